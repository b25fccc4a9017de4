import type { Expr } from '../expr/expr.ts';
import { printAccess, printBriefly } from '../expr/print.ts';
import type { TableModel } from '../low/model.ts';
import { isPlainData } from '../types/plain-data.ts';
import { printType } from '../types/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { listOf } from '../types/type.ts';
import { allOf, type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { conform } from './conform.ts';
import { coreOf } from './unify.ts';

const NOTHING: Expr = { kind: 'literal', value: null };

/** How a table function is called: `root.similar({ title: String })`. */
function usageOf({ name, params = new Map() }: TableModel): string {
  const each = [...params].map(
    ([own, { type }]) => `${own}: ${isPlainData(type) ? printType(type) : '…'}`,
  );
  return `root${printAccess(name)}(${each.length > 0 ? `{ ${each.join(', ')} }` : ''})`;
}

/** For `root.name`, where that is a table function. */
export function reportUncalled(checker: Checker, expr: Expr, table: TableModel): undefined {
  return checker.report(expr, {
    message: `${table.name} is a table function, so it has no rows until it is called.`,
    fix: `Call it as ${usageOf(table)}`,
  });
}

/** The checked call has an argument for each parameter, in the parameters' order. */
export function inferTableCall(checker: Checker, expr: ExprOf<'tableCall'>): Inferred | undefined {
  const { name } = expr;
  const table = checker.scope.low.tables.get(name);
  if (!table?.params) {
    // An unknown name is reported as it would be without the call.
    if (!checker.infer({ kind: 'root', name })) return undefined;
    const message = `root${printAccess(name)} is not a table function, so it takes no arguments.`;
    return checker.report(expr, { message, fix: 'Remove the parentheses.' });
  }
  if (table.isVolatile && !checker.scope.mayWrite) {
    return checker.report(expr, {
      message: `${name} is volatile: it may write, so only a mutation's read can call it.`,
      fix: 'Call it there or, if it only reads, declare it stable in the database and unmark it.',
    });
  }
  const { params } = table;
  const given = new Map(Object.entries(expr.args));
  const fix = `Call it as ${usageOf(table)}`;
  const stray = [...given.keys()].find((own) => !params.has(own));
  if (stray !== undefined) {
    const suggestion = didYouMean(stray, params.keys());
    const message = `${name} has no parameter "${stray}".${suggestion}`;
    return checker.report(expr, { message, ...(suggestion ? {} : { fix }) });
  }
  // The check of the low graph reports these.
  if (![...params.values()].every(({ type }) => isPlainData(type))) return undefined;
  const missing = [...params].filter(
    ([own, { type }]) => !given.has(own) && type.kind !== 'optional',
  );
  if (missing.length > 0) {
    const message = `${printBriefly(expr)} lacks ${missing.map(([own]) => own).join(', ')}.`;
    return checker.report(expr, { message, fix });
  }
  const args = allOf(
    [...params].map(([field, { type }]) => {
      const value = checker.infer(given.get(field) ?? NOTHING, coreOf(type));
      const checked = conform(checker, value, type, { by: expr, expected: type, field });
      return checked && ([field, checked] as const);
    }),
  );
  const type = listOf({ kind: 'row', table: name });
  return args && settled(expr, { kind: 'tableCall', name, args: Object.fromEntries(args), type });
}
