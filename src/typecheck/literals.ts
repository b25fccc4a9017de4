import type { Checked, Expr } from '../expr/expr.ts';
import { printBriefly } from '../expr/print.ts';
import { acceptor, ValueError } from '../types/accept.ts';
import { printType } from '../types/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { never, optionalOf, required, type Type } from '../types/type.ts';
import type { Checker, Demand, ExprOf, Inferred } from './checker.ts';
import { allOf, settled } from './checker.ts';
import { firm, loose } from './unify.ts';
import { reportUnmet } from './wording.ts';

export function inferLiteral(checker: Checker, expr: ExprOf<'literal'>): Inferred | undefined {
  const own = expr.declared ?? looseTypeOf(expr.value);
  if (!own) {
    return checker.report(expr, {
      message: `${printBriefly(expr)} has no type of its own.`,
      fix:
        expr.value instanceof RegExp
          ? 'Only matches(/…/) takes a pattern. Elsewhere, give plain text.'
          : 'Declare one: literal(value, type)',
    });
  }
  const checked = literalOf(expr.value, firm(own));
  if (checked instanceof ValueError) {
    const expected = printType(own);
    const message = `${printBriefly(expr)} is not a valid ${expected}: ${checked.message}`;
    return checker.report(expr, { message, expected });
  }
  if (expr.declared) return settled(expr, checked);
  const inferred: Inferred = {
    source: expr,
    checked,
    loose: own,
    adapt: (target, demand) => readAs(checker, inferred, expr.value, target, demand),
  };
  return inferred;
}

/** The JavaScript value that `inferred` was written as, made a literal of the target type. */
export function readAs(
  checker: Checker,
  inferred: Inferred,
  value: unknown,
  target: Type,
  demand: Demand,
): Checked | undefined {
  const type = value === null ? target : required(target);
  const checked = literalOf(value, type);
  if (!(checked instanceof ValueError)) return checked;
  const text = printBriefly(inferred.source);
  if (type.kind !== 'enum') {
    const fault = `${text} is not a valid ${printType(type)}.`;
    return reportUnmet(checker, inferred, demand, fault, checked.message);
  }
  const names = type.values.map(({ name }) => name);
  const suggestion = didYouMean(String(value), names);
  const fault = `${text} is not one of its values.${suggestion}`;
  const fix = suggestion ? undefined : `Use one of ${names.join(', ')}.`;
  return reportUnmet(checker, inferred, demand, fault, fix);
}

/** The value of an expression that is made of undeclared literals alone; otherwise undefined. */
export function constantOf(expr: Expr): unknown {
  if (expr.kind === 'literal') return expr.declared ? undefined : expr.value;
  if (expr.kind === 'list') return allOf(expr.items.map(constantOf));
  if (expr.kind !== 'record') return undefined;
  const fields = Object.entries(expr.fields).map(([name, of]) => [name, constantOf(of)] as const);
  return fields.some(([, value]) => value === undefined) ? undefined : Object.fromEntries(fields);
}

function literalOf(value: unknown, type: Type): Checked | ValueError {
  if (value === null && type.kind === 'optional') return { kind: 'literal', value, type };
  try {
    return { kind: 'literal', value: acceptor(type)(value), type };
  } catch (error) {
    if (error instanceof ValueError) return error;
    throw error;
  }
}

function looseTypeOf(value: unknown): Type | undefined {
  if (value === null) return optionalOf(never);
  if (typeof value === 'number') return Number.isSafeInteger(value) ? loose.int : loose.float;
  if (typeof value === 'string') return loose.string;
  if (typeof value === 'boolean') return loose.boolean;
  if (typeof value === 'bigint') return loose.bigInt;
  if (value instanceof Date) return loose.dateTime;
  return value instanceof Uint8Array ? loose.bytes : undefined;
}
