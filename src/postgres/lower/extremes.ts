// An index gives a column's least or greatest value at once. PostgreSQL sees that for `min` and `max` only
// where there is no join, group or other aggregate, so such an extreme is written as the first of an order.

import type { StorageOf } from '../../database/storage.ts';
import { equalitiesOf } from '../../expr/term/equalities.ts';
import { ascending, onlyScanOf, reversed } from '../../expr/term/rows.ts';
import type { TermOf } from '../../expr/term/term.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import type { TableModel } from '../../low/model.ts';
import { baseOf, isConverted, required, type Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { isOrderedAsDeclared, textStorageOf } from './indexed-order.ts';
import { lowerRows } from './rows.ts';
import { nested, type SqlScope, type TermLowering } from './scope.ts';
import { asPlainText } from './text-operators.ts';
import { nullTest, type Sql, sortable } from './values.ts';

/** Undefined for any other aggregate, and where it is needed for every row of the parents' table. */
export function soughtExtreme(
  terms: TermLowering,
  term: TermOf<'reduce'>,
  scope: SqlScope,
): Sql | undefined {
  const { by, rows, item } = term;
  if (by !== 'min' && by !== 'max') return undefined;
  if (scope.select.groups?.isPage === false || !hasIndex(terms, term, scope)) return undefined;
  const inner = lowerRows(terms, rows, nested(scope));
  const value = terms.value(item, inner);
  const key = orderOf(value, item.type, terms.storage);
  if (!key) return undefined;
  const { select } = inner;
  select.where.push(nullTest(value, false));
  select.order = [by === 'min' ? ascending(key) : reversed(ascending(key))];
  select.limit = sql`1`;
  const extreme = sql`(${select.write([value], true)})`;
  return baseOf(item.type) === 'string' ? asPlainText(extreme) : extreme;
}

/** Undefined where the column's order may not be that of its extremes. */
function orderOf(value: Sql, type: Type, storage: StorageOf): Sql | undefined {
  if (required(type).kind === 'enum')
    return isOrderedAsDeclared(value, storage) ? value.raw : undefined;
  if (baseOf(type) !== 'string') return sortable(value, type);
  const text = textStorageOf(value, storage);
  return text === 'own' ? value : text ? sql`${value} collate "C"` : undefined;
}

/** Whether the item is a column that an index has behind only such columns as the rows agree in. */
function hasIndex(
  { low, storage }: TermLowering,
  { rows, item }: TermOf<'reduce'>,
  { select }: SqlScope,
): boolean {
  const scan = onlyScanOf(rows);
  if (item.kind !== 'column' || item.variable !== scan?.variable) return false;
  if (isConverted(item.type)) return false;
  const { indexes = [] } = storage(low.tables.get(scan.table) as TableModel, item.name) ?? {};
  // The tables under a view may have any index.
  if (!indexes) return true;
  const fixed: unknown[] = equalitiesOf(rows).map(({ column }) => column);
  // By an index on the column alone, a parent's first child may come after all the others'. The planner
  // weighs that for one table, as it would for `max`, but that must not cost a page its grouped join.
  const { free, tables } = factsOf(rows);
  const mayLead = tables.length === 1 && (free.size === 0 || !select.groups);
  return indexes.some(
    (ahead) => (ahead.length > 0 || mayLead) && ahead.every((own) => fixed.includes(own)),
  );
}
