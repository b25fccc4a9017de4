// An index gives a column's least or greatest value at once. PostgreSQL uses it for that only in a
// subquery with no groups and no other kind of aggregate, so such an extreme gets one to itself.

import { equalitiesOf } from '../../expr/term/equalities.ts';
import { onlyScanOf } from '../../expr/term/rows.ts';
import type { TermOf } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import { baseOf, isConverted } from '../../types/type.ts';
import { sqlAggregates } from './aggregates.ts';
import { sql } from './fragment.ts';
import { isOrderedAsDeclared, textStorageOf } from './indexed-order.ts';
import { lowerRows } from './rows.ts';
import { nested, type SqlScope, type TermLowering } from './scope.ts';
import { asPlainText } from './text-operators.ts';
import type { Sql } from './values.ts';

/** PostgreSQL has no `min` or `max` of these. */
const WITHOUT_EXTREMES: readonly unknown[] = ['boolean', 'uuid', 'bytes'];

/** Undefined for any other aggregate, and where it is needed for every row of the parents' table. */
export function soughtExtreme(
  terms: TermLowering,
  term: TermOf<'reduce'>,
  scope: SqlScope,
): Sql | undefined {
  const { by, rows, item } = term;
  if (by !== 'min' && by !== 'max') return undefined;
  if (scope.select.groups?.isPage === false || !hasIndex(terms, term)) return undefined;
  const inner = lowerRows(terms, rows, nested(scope));
  const value = terms.value(item, inner);
  const of = (own: Sql): Sql => sql`${sql.raw(by)}(${own})`;
  const text = textStorageOf(value, terms.storage);
  let extreme: Sql;
  if (isOrderedAsDeclared(value, terms.storage)) extreme = sql`${of(value.raw)}::text`;
  else if (text) extreme = asPlainText(of(text === 'own' ? value : sql`${value} collate "C"`));
  else extreme = sqlAggregates[by](value, item.type);
  return sql`(${inner.select.write([extreme], false)})`;
}

/** Whether the item is a column that an index has behind only such columns as the rows agree in. */
function hasIndex({ low, storage }: TermLowering, { rows, item }: TermOf<'reduce'>): boolean {
  const scan = onlyScanOf(rows);
  if (item.kind !== 'column' || item.variable !== scan?.variable) return false;
  if (isConverted(item.type) || WITHOUT_EXTREMES.includes(baseOf(item.type))) return false;
  const { indexes = [] } = storage(low.tables.get(scan.table) as TableModel, item.name) ?? {};
  // The tables under a view may have any index.
  if (!indexes) return true;
  const fixed: unknown[] = equalitiesOf(rows).map(({ column }) => column);
  return indexes.some(
    (ahead) =>
      (ahead.length > 0 || scan.match.length === 0) && ahead.every((own) => fixed.includes(own)),
  );
}
