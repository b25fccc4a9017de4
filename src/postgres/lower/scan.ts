import type { SortKey } from '../../expr/expr.ts';
import { ascending } from '../../expr/term/rows.ts';
import type { RowsOf } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import { bind, type SqlScope, type TermLowering } from './scope.ts';
import type { BoundRow } from './select.ts';
import { ordinalityOf, tableSource } from './table-source.ts';
import { fromColumn, type Sql, sortable } from './values.ts';

export function lowerScan(terms: TermLowering, scan: RowsOf<'scan'>, scope: SqlScope): SqlScope {
  const table = terms.low.tables.get(scan.table) as TableModel;
  const source = tableSource(terms, scan, scope);
  const row = scope.select.addTable(table, undefined, source, scan.variable);
  scope.select.where.push(...matchesOf(terms, scan, row, scope));
  const ordinality = ordinalityOf(row);
  if (ordinality) scope.select.order = [ascending(ordinality)];
  else if (!scan.single) scope.select.order = keyOrder(row);
  return bind(scope, [scan.variable], [row]);
}

export function matchesOf(
  terms: TermLowering,
  scan: RowsOf<'scan'>,
  row: BoundRow,
  scope: SqlScope,
): Sql[] {
  return scan.match.map(({ column, value }) => terms.matches(row, column, value, scope));
}

export function columnOf({ table, column: raw }: BoundRow, column: string): Sql {
  return fromColumn(raw(column), table.columns.get(column) as Type, { table, column });
}

export function keyOrder(row: BoundRow): SortKey<Sql>[] {
  const { key, columns } = row.table;
  return key.map((name) => ascending(sortable(columnOf(row, name), columns.get(name) as Type)));
}
