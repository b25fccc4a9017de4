import type { SortKey } from '../../expr/expr.ts';
import { equalitiesOf } from '../../expr/term/equalities.ts';
import { ascending, onlyScanOf } from '../../expr/term/rows.ts';
import type { RowsOf, Term } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import { linksExactly } from './constraints.ts';
import { bind, type SqlScope, type TermLowering } from './scope.ts';
import type { BoundRow } from './select.ts';
import type { ColumnRef } from './stored.ts';
import { ordinalityOf, tableSource } from './table-source.ts';
import { fromColumn, type Sql, sortable } from './values.ts';

export function lowerScan(terms: TermLowering, scan: RowsOf<'scan'>, scope: SqlScope): SqlScope {
  const table = terms.low.tables.get(scan.table) as TableModel;
  const source = tableSource(terms, scan, scope);
  const row = scope.select.addTable(table, undefined, source, scan.variable);
  scope.select.where.push(...matchesOf(terms, scan, row, scope));
  const ordinality = ordinalityOf(row);
  if (ordinality) scope.select.order = [ascending(ordinality)];
  else if (!scan.single && !scan.isUnordered) scope.select.order = keyOrder(row);
  return bind(scope, [scan.variable], [row]);
}

export function matchesOf(
  terms: TermLowering,
  scan: RowsOf<'scan'>,
  row: BoundRow,
  scope: SqlScope,
): Sql[] {
  return scan.match.flatMap(({ column, value }) => {
    const own = terms.matches(row, column, value, scope);
    const isOfUse = !scan.single || value.kind !== 'column';
    const given = isOfUse && givenFor(terms, { table: row.table, column }, value, scope);
    if (given) row.given?.set(column, given);
    // With its parent's key in sight, the planner knows whether there are ten children or a million.
    const isHinted = given && given !== value;
    return isHinted ? [own, terms.matches(row, column, given, scope)] : [own];
  });
}

/** Notes the columns that a filter compares with parameters, for the links that lead on from its rows. */
export function noteGiven(terms: TermLowering, rows: RowsOf<'filter'>, scope: SqlScope): void {
  const variable = onlyScanOf(rows)?.variable;
  const row = variable && (scope.bindings.get(variable) as BoundRow);
  for (const { column, value } of equalitiesOf(rows))
    if (terms.parameters.isOnce(value) && !row?.table.collations?.has(column))
      row?.given?.set(column, value);
}

/** The parameter that a column must equal, if it equals the term. */
function givenFor(
  { parameters, storage }: TermLowering,
  own: ColumnRef,
  term: Term,
  scope: SqlScope,
): Term | undefined {
  if (own.table.collations?.has(own.column)) return undefined;
  if (term.kind !== 'column') return parameters.isOnce(term) ? term : undefined;
  const parent = scope.bindings.get(term.variable) as BoundRow;
  const given = parent.given?.get(term.name);
  const from = { table: parent.table, column: term.name };
  return given && linksExactly(storage, from, own) ? given : undefined;
}

export function columnOf({ table, column: raw }: BoundRow, column: string): Sql {
  return fromColumn(raw(column), table.columns.get(column) as Type, { table, column });
}

export function keyOrder(row: BoundRow): SortKey<Sql>[] {
  const { key, columns } = row.table;
  return key.map((name) => ascending(sortable(columnOf(row, name), columns.get(name) as Type)));
}
