import type { Expr } from '../expr/expr.ts';
import { conversionTo } from '../expr/operators/numeric.ts';
import { printAccess, printBriefly } from '../expr/print.ts';
import { printType } from '../types/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { baseOf, required, type Type } from '../types/type.ts';
import { memberNames, type TypeMismatch } from './assignable.ts';
import type { Checker, Demand, Inferred } from './checker.ts';

/** Reports that a value is not what a demand wants. `fault` completes "…, but ". */
export function reportUnmet(
  checker: Checker,
  value: Inferred,
  demand: Demand,
  fault: string,
  fix?: string,
): undefined {
  const expected =
    typeof demand.expected === 'string' ? demand.expected : printType(demand.expected);
  const want = demand.by ? `${printConsumer(demand.by)} needs` : 'The declared type is';
  const purpose = demand.field === undefined ? '' : ` for ${demand.field}`;
  return checker.report(value.source, {
    message: `${want} ${expected}${purpose}, but ${fault}`,
    expected,
    found: printType(value.checked.type),
    ...(fix ? { fix } : {}),
  });
}

export function reportWrongType(
  checker: Checker,
  value: Inferred,
  demand: Demand,
  fix?: string,
): undefined {
  const fault = `${printBriefly(value.source)} is ${printType(value.checked.type)}.`;
  return reportUnmet(checker, value, demand, fault, fix);
}

export function reportNullable(
  checker: Checker,
  value: Inferred,
  demand: Demand,
  fix = unwrapFix(value.source, demand.by),
): undefined {
  const { type } = value.checked;
  if (required(type).kind === 'never') {
    return reportUnmet(checker, value, demand, 'got null.', 'Give a value instead.');
  }
  const state = type.kind === 'node' ? 'hidden' : 'null';
  return reportUnmet(checker, value, demand, `${printBriefly(value.source)} may be ${state}.`, fix);
}

/** Reports a mismatch, naming the very field or item at fault. */
export function reportMismatch(
  checker: Checker,
  value: Inferred,
  demand: Demand,
  mismatch: TypeMismatch,
): undefined {
  const { path, found, wanted } = mismatch;
  const place = path.reduce(
    (text, step) => text + (step === 'item' ? '[…]' : printAccess(step.field)),
    printBriefly(value.source),
  );
  if (mismatch.kind === 'missing') {
    const suggestion = didYouMean(mismatch.name, memberNames(mismatch.found, checker.scope.low));
    const fault = `${place} has no ${memberWord(found)} "${mismatch.name}".${suggestion}`;
    const fix = `Give it a record that has ${mismatch.name}: ${printType(wanted)}.`;
    return reportUnmet(checker, value, demand, fault, suggestion ? undefined : fix);
  }
  if (mismatch.kind === 'null') {
    if (path.length === 0) return reportNullable(checker, value, demand);
    const fix = 'Declare it with t.optional(…), or give it a default with orElse(…).';
    return reportUnmet(checker, value, demand, `${place} may be null.`, fix);
  }
  const fix =
    path.length === 0
      ? conversionFix(place, found, wanted)
      : `Make it ${printType(wanted)}, or declare it as ${printType(found)}.`;
  return reportUnmet(checker, value, demand, `${place} is ${printType(found)}.`, fix);
}

export function memberWord(of: Type): string {
  return of.kind === 'row' ? 'column or link' : 'field';
}

/** How to get from one type to another, if there is a usual way. */
export function conversionFix(place: string, found: Type, wanted: Type): string | undefined {
  const [from, to] = [required(found), required(wanted)];
  if (from.kind === 'list' && to.kind !== 'list') {
    return to.kind === 'scalar' && to.base === 'boolean'
      ? `Test its items with ${place}.some(…), or its size with ${place}.count().gt(0)`
      : `Take one item with ${place}.first(), or use each(${place}, (item) => …)`;
  }
  if (from.kind !== 'list' && to.kind === 'list') return `Put it in a list: [${place}]`;
  if (to.kind === 'enum' && baseOf(from) === 'string')
    return `If it is written out, give it its type: literal(…, ${to.name}), or t.list(${to.name}) for a list`;
  if (to.kind !== 'scalar') return undefined;
  if (to.base === 'boolean') {
    return found.kind === 'optional'
      ? `To test for a value, write ${place}.isNull().not()`
      : `Only a Boolean is true or false. Compare it, as in ${place}.eq(…)`;
  }
  if (from.kind !== 'scalar' && from.kind !== 'enum') return undefined;
  if (to.base === 'string') return `Convert it: ${place}.toText()`;
  const numbers: Partial<Record<string, string>> = { int: 'toInt', ...conversionTo };
  const convertible = from.kind === 'scalar' && numbers[from.base] && numbers[to.base];
  return convertible ? `Convert it: ${place}.${numbers[to.base]}()` : undefined;
}

/** The use of an optional, rewritten so that it is safe. */
function unwrapFix(optional: Expr, use: Expr | undefined): string {
  const text = printBriefly(optional);
  const name = shortName(optional) ?? 'value';
  const direct =
    use &&
    ('operands' in use ? use.operands.includes(optional) : 'of' in use && use.of === optional);
  if (!direct) return `Give it a default: ${text}.orElse(fallback)`;
  const body = printBriefly(use, new Map([[optional, name]]));
  return `Unwrap it: ifSome(${text}, (${name}) => ${body}, fallback)`;
}

/** A call reads as a signature, `imageUrl(image)`, since the message goes on to name its operand. */
function printConsumer(expr: Expr): string {
  if (expr.kind !== 'call') return printBriefly(expr);
  const operands = expr.operands.map((operand) => shortName(operand) ?? printBriefly(operand));
  return `${expr.definition.name}(${operands.join(', ')})`;
}

function shortName(expr: Expr): string | undefined {
  if (expr.kind === 'variable') return expr.variable.name;
  const named = expr.kind === 'get' || expr.kind === 'argument' || expr.kind === 'context';
  return named && printAccess(expr.name).startsWith('.') ? expr.name : undefined;
}
