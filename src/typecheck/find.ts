import type { Checked, Expr } from '../expr/expr.ts';
import { printBriefly } from '../expr/print.ts';
import type { TableModel } from '../low/model.ts';
import { didYouMean } from '../types/suggest.ts';
import { listOf, optionalOf, required } from '../types/type.ts';
import { allOf, type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { conform, recordOf } from './conform.ts';
import { requireList } from './lists.ts';
import { canFindBy } from './low-graph.ts';
import { reportNullable, reportUnmet, reportWrongType } from './wording.ts';

export function inferFind(checker: Checker, expr: ExprOf<'find'>): Inferred | undefined {
  const list = requireList(checker, inferSearched(checker, expr.of), expr);
  const written = checker.infer(expr.key);
  if (!list) return undefined;
  const instead = 'Use filter(…).first() instead.';
  const table = list.item.kind === 'row' && checker.scope.low.tables.get(list.item.table);
  if (!table) {
    return reportWrongType(checker, list.value, { by: expr, expected: 'a list of rows' }, instead);
  }
  if (table.key.length === 0) {
    const demand = { by: expr, expected: 'rows with a key' };
    return reportUnmet(checker, list.value, demand, `${table.name} has none.`, instead);
  }
  const key = written && checkKey(checker, expr, table, written);
  const type = optionalOf(list.item);
  return key && settled(expr, { kind: 'find', of: list.value.checked, key, type });
}

/** A source that can load by key need not be able to list its rows. */
function inferSearched(checker: Checker, of: Expr): Inferred | undefined {
  if (of.kind !== 'root') return checker.infer(of);
  const table = checker.scope.low.tables.get(of.name);
  if (table?.store.kind !== 'source' || table.store.list) return checker.infer(of);
  if (canFindBy(table, table.key))
    return settled(of, { ...of, type: listOf({ kind: 'row', table: of.name }) });
  return checker.report(of, {
    message: `The source ${of.name} cannot find a row by its key.`,
    fix: 'Give it a load function, or a list function.',
  });
}

function checkKey(
  checker: Checker,
  expr: ExprOf<'find'>,
  table: TableModel,
  written: Inferred,
): Checked | undefined {
  const { type } = written.checked;
  const byColumn = required(type).kind === 'record';
  const shape = `{ ${table.key.join(', ')} }`;
  const demand = { by: expr, expected: `the key of ${table.name}, ${shape}` };
  if (!byColumn && table.key.length > 1) {
    const example = table.key.map((name) => `${name}: …`).join(', ');
    return reportWrongType(checker, written, demand, `Name each column: find({ ${example} })`);
  }
  if (byColumn) {
    if (type.kind !== 'record') return reportNullable(checker, written, demand);
    const text = printBriefly(expr.key);
    const extra = Object.keys(type.fields).find((name) => !table.key.includes(name));
    const missing = table.key.filter((name) => !Object.hasOwn(type.fields, name));
    if (extra !== undefined) {
      const fault = `"${extra}" is not a key column.${didYouMean(extra, missing)}`;
      const fix = 'To search by other columns, use filter(…).first()';
      return reportUnmet(checker, written, demand, fault, fix);
    }
    if (missing.length > 0) {
      return reportUnmet(checker, written, demand, `${text} lacks ${missing.join(', ')}.`);
    }
  }
  const fields = allOf(
    table.key.map((name) => {
      const column = table.columns.get(name);
      if (!column) {
        const message = `The key of ${table.name} names "${name}", which is not a column.`;
        return checker.report(expr, { message });
      }
      const value = byColumn ? checker.infer(fieldOf(expr.key, name)) : written;
      const wanted = { by: expr, expected: column, field: name };
      const checked = conform(checker, value, optionalOf(column), wanted);
      return checked && ([name, checked] as const);
    }),
  );
  return fields && recordOf(fields);
}

function fieldOf(record: Expr, name: string): Expr {
  return (record.kind === 'record' && record.fields[name]) || { kind: 'get', of: record, name };
}
