import { isType } from '../types/assert.ts';
import type { Expr, Nulls } from './expr.ts';
import type {
  EachForm,
  IfForm,
  IfSomeForm,
  LiteralForm,
  SortForm,
  TextForm,
} from './form-types.ts';
import { exprOf, isCallback, parameterOf, reader, resultOf } from './handle.ts';
import { runLambda } from './journal.ts';
import { expressionCall, invalid, lambdaOf } from './methods.ts';
import { SortOrder } from './sort-order.ts';

/** Gives an untyped builder of expressions the signature that authors see. */
export function form<Signature>(build: (...operands: unknown[]) => Expr): Signature {
  return ((...operands: unknown[]) => resultOf(build(...operands))) as Signature;
}

/**
 * Maps a list.
 *
 * @example each(self.actors, (actor) => actor.name.upper())
 */
export const each = form<EachForm>((list, callback, ...extra) => {
  const lambda = lambdaOf(reader, callback);
  if (lambda && extra.length === 0) return { kind: 'each', of: exprOf(list), lambda };
  return invalid('each(...)', 'each takes a list and a function: each(list, (item) => ...).');
});

/**
 * Chooses between two values. Only the branch taken is evaluated.
 *
 * @example if_(self.actors.count().gt(1), 'recast', 'original')
 */
export const if_ = form<IfForm>((...operands) => {
  if (operands.length !== 3) {
    return invalid('if_(...)', 'if_ takes a test and both branches: if_(test, yes, no).');
  }
  const [test, yes, no] = operands;
  return { kind: 'if', test: exprOf(test), yes: exprOf(yes), no: exprOf(no) };
});

/**
 * Unwraps an optional, or an array of them. If any is null it gives the fallback, or null if there
 * is none.
 *
 * @example ifSome(self.image, (image) => image.name, 'no-photo.jpg')
 * @example ifSome([self.width, self.height], (width, height) => width.times(height), 0)
 */
export const ifSome = form<IfSomeForm>((optional, callback, ...rest) => {
  const isSeveral = Array.isArray(optional);
  const fallback = (): Expr => exprOf(rest.length > 0 ? rest[0] : null);
  if (isSeveral && optional.length > 0 && isCallback(callback) && rest.length <= 1) {
    return ifAll(Array.from(optional, exprOf), callback, fallback());
  }
  const yes = !isSeveral && lambdaOf(reader, callback, 'value');
  if (yes && rest.length <= 1) return { kind: 'ifSome', of: exprOf(optional), yes, no: fallback() };
  return invalid(
    'ifSome(...)',
    'ifSome takes an optional, a function and perhaps a fallback: ifSome(optional, (value) => ..., fallback).',
  );
});

const PLAIN_PARAMETERS = /^[^(=]*\(([\p{ID_Continue}$,\s]*)\)/u;

/** One `ifSome` for each optional, each inside the one before. */
function ifAll(
  optionals: readonly Expr[],
  callback: (...values: unknown[]) => unknown,
  no: Expr,
): Expr {
  const names = PLAIN_PARAMETERS.exec(Function.prototype.toString.call(callback))?.[1]?.split(',');
  const bindings = optionals.map((of, at) => ({
    of,
    variable: { name: names?.[at]?.trim() || `value${at + 1}` },
  }));
  const run = (): Expr => {
    const values = bindings.map(({ variable }, at) =>
      parameterOf({ length: callback.length - at }, variable),
    );
    return exprOf(callback(...values));
  };
  return bindings.reduceRight(
    (body, { of, variable }): Expr => ({ kind: 'ifSome', of, yes: { variable, body }, no }),
    runLambda(expressionCall(run)),
  );
}

/**
 * A template of text.
 *
 * @example text`${actor.name} as ${self.name}`
 */
export const text = form<TextForm>((strings, ...values) => {
  if (!Array.isArray(strings) || strings.length !== values.length + 1) {
    return invalid('text(...)', 'text is the tag of a template, with no parentheses: text`...`.');
  }
  const operands = strings.flatMap((string: unknown, index) => [
    ...(string === '' && values.length > 0 ? [] : [exprOf(string)]),
    ...(index < values.length ? [exprOf(values[index])] : []),
  ]);
  return { kind: 'apply', operator: 'text', operands };
});

/**
 * The handle of a constant, to call methods on it or to give it a type.
 *
 * @example literal('0.99', t.decimal).times(self.quantity)
 */
export const literal = form<LiteralForm>((value, type) => {
  if (type === undefined || value === undefined) return exprOf(value);
  if (isType(type) && typeof value !== 'function') {
    return { kind: 'literal', value, declared: type };
  }
  return invalid(
    'literal(...)',
    'literal takes a constant and perhaps its type: literal(1, t.decimal). For a handle, use x.as(type).',
  );
});

function sortForm(direction: 'asc' | 'desc'): SortForm {
  const sort = (key: unknown, options?: { nulls?: Nulls }): unknown =>
    new SortOrder(key, direction, options?.nulls);
  return sort as SortForm;
}

/** An ascending key of `orderBy`. Nulls come last unless `nulls` says otherwise. */
export const asc = sortForm('asc');

/**
 * A descending key of `orderBy`. Nulls come first unless `nulls` says otherwise.
 *
 * @example root.track.orderBy((track) => desc(track.composer, { nulls: 'last' }))
 */
export const desc = sortForm('desc');
