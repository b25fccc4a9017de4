// What a graph declares of nulls and links proves nothing. What the catalogue says of them does.

import type { StorageOf } from '../../database/storage.ts';
import { isPlainKeyType } from '../../expr/term/equalities.ts';
import { onlyScanOf } from '../../expr/term/rows.ts';
import type { Rows, Term, TermOf } from '../../expr/term/term.ts';
import { isAlwaysNull } from '../../expr/term/terms.ts';
import type { TableModel } from '../../low/model.ts';
import { baseOf, isConverted, type Type } from '../../types/type.ts';
import type { SqlScope, TermLowering } from './scope.ts';
import type { BoundRow } from './select.ts';
import type { ColumnRef } from './stored.ts';

type Column = TermOf<'column'>;

/** Whether a link's two columns have just one way to be equal. Text may have several, as with `citext`. */
export function linksExactly(storage: StorageOf, from: ColumnRef, to: ColumnRef): boolean {
  const types = [from, to].map(({ table, column }) => table.columns.get(column) as Type);
  if (to.table.collations?.has(to.column) || types.some(isConverted)) return false;
  if (!types.every((type) => baseOf(type) === 'string')) return types.every(isPlainKeyType);
  const [own, other] = [from, to].map(({ table, column }) => storage(table, column)?.text);
  return !!own && !!other;
}

/** The column by which a link leaves, if a foreign key has it lead to a row wherever that is not null. */
export function foreignKeyOf(
  { low, storage }: TermLowering,
  rows: Rows,
  scope: SqlScope,
): Column | undefined {
  const scan = rows.kind === 'link' ? rows.rows : rows;
  const [match, ...others] = scan.kind === 'scan' && scan.single ? scan.match : [];
  if (scan.kind !== 'scan' || match?.value.kind !== 'column' || others.length > 0) return undefined;
  const { column, value } = match;
  const target = low.tables.get(scan.table) as TableModel;
  const { table } = scope.bindings.get(value.variable) as BoundRow;
  if (!linksExactly(storage, { table, column: value.name }, { table: target, column }))
    return undefined;
  const references = storage(table, value.name)?.references;
  const id = storage(target, column)?.id;
  return id !== undefined && references?.includes(id) ? value : undefined;
}

/** Set for a term that is a column of a linked row, and null if there is no such row. */
export function linkedColumnOf(term: Term): { rows: Rows; column: Column } | undefined {
  if (term.kind !== 'branch' || term.test.kind !== 'first') return undefined;
  const { test, yes, no } = term;
  const isOwn = yes.kind === 'column' && yes.variable === onlyScanOf(test.rows)?.variable;
  return isOwn && isAlwaysNull(no) ? { rows: test.rows, column: yes } : undefined;
}

/** Whether it is a column that can hold no null, of a row that is sure to be there. */
export function isNotNull(terms: TermLowering, term: Term, scope: SqlScope): boolean {
  const holdsNone = (table: TableModel, { name }: Column): boolean =>
    table.columns.get(name)?.kind !== 'optional' && terms.storage(table, name)?.isNotNull === true;
  if (term.kind === 'column')
    return holdsNone((scope.bindings.get(term.variable) as BoundRow).table, term);
  const linked = linkedColumnOf(term);
  if (!linked) return false;
  const key = foreignKeyOf(terms, linked.rows, scope);
  const target = terms.low.tables.get(onlyScanOf(linked.rows)?.table as string) as TableModel;
  return holdsNone(target, linked.column) && !!key && isNotNull(terms, key, scope);
}
