import type { Accepted } from '../types/accepted.ts';
import { isType } from '../types/assert.ts';
import { checkOptionNames } from '../types/options.ts';
import { isPlainData } from '../types/plain-data.ts';
import type { AnyValue, Defined, DefineOptions } from './define-types.ts';
import type { Definition } from './expr.ts';
import { exprOf, isCallback, resultOf } from './handle.ts';
import { invalid } from './methods.ts';
import type { SomeType } from './value-types.ts';

const definitions = new WeakMap<object, Definition>();

/**
 * Makes a function usable in expressions. With `sql` and no `run` or `batch`, the database runs it.
 *
 * @example
 * const imageUrl = define({
 *   name: 'imageUrl',
 *   params: [t.record({ id: t.int, name: t.string })],
 *   returns: t.string,
 *   run: (image) => `http://example.com/${image.id}-${image.name}`,
 * });
 */
export function define<
  const Params extends readonly SomeType[],
  Returns extends SomeType,
  const Result extends Accepted<Returns> & AnyValue,
>(options: DefineOptions<Params, Returns, Result>): Defined<Params, Returns>;
export function define(options: Written): unknown {
  const { name, params, returns, run, batch, sql } = options;
  const label = typeof name === 'string' && name !== '' ? name : 'define';
  checkOptionNames('define', options, ['name', 'params', 'returns', 'run', 'batch', 'sql']);
  const problem = problemWith(options);
  const body = run
    ? { kind: 'plain', run }
    : batch
      ? { kind: 'batch', run: batch }
      : { kind: 'sql' };
  const definition = { kind: 'function', name, params, returns, body, sql } as Definition;
  const call = (...operands: unknown[]): unknown =>
    resultOf(
      problem
        ? invalid(`${label}(...)`, problem)
        : { kind: 'call', definition, operands: operands.map(exprOf) },
    );
  if (!problem) definitions.set(call, definition);
  return Object.defineProperty(call, 'name', { value: label });
}

/** The definition behind what `define` returned. Undefined for anything else, or if it has a problem. */
export function definitionOf(defined: unknown): Definition | undefined {
  return typeof defined === 'function' ? definitions.get(defined) : undefined;
}

type Written = {
  readonly [Option in 'name' | 'params' | 'returns' | 'run' | 'batch' | 'sql']?: unknown;
};

function problemWith({ name, params, returns, run, batch, sql }: Written): string | undefined {
  if (typeof name !== 'string' || name === '') {
    return "define needs a name, as in define({ name: 'imageUrl', ... }).";
  }
  if (!Array.isArray(params) || !params.every(isType)) {
    return `The params of ${name} must be an array of types, such as [t.int, t.string].`;
  }
  if (!isType(returns)) return `The returns of ${name} must be a type, such as t.string.`;
  const isSqlOnly = run === undefined && batch === undefined;
  if (isSqlOnly && sql === undefined)
    return `${name} needs a function: give it either run or batch, or sql alone.`;
  if (!isSqlOnly && (!isCallback(run ?? batch) || (run && batch))) {
    return `${name} needs one function: give it either run or batch.`;
  }
  if (isSqlOnly && [...params, returns].some((type) => !isPlainData(type))) {
    return `${name} has only its sql, so its params and returns must be scalars, enums, or lists or records of them.`;
  }
  if (sql !== undefined && !isCallback(sql)) {
    return `The sql of ${name} must be a function that gives a Kysely expression.`;
  }
  return undefined;
}
