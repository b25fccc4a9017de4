import { exprOf, handleOf, isCallback, scopeOf } from '../../expr/handle.ts';
import { assertName, isType } from '../../types/assert.ts';
import { declareArguments } from '../../types/directive.ts';
import { checkOptionNames } from '../../types/options.ts';
import type { Declarations } from './declarations.ts';

interface Options {
  readonly type?: unknown;
  readonly args?: unknown;
  readonly description?: string | undefined;
}

/** Adds an operation directive that transforms a field's value. */
export function declareTransform(
  graph: Declarations,
  name: string,
  options: Options | undefined,
  body: unknown,
): void {
  assertName(name, 'high.transform');
  const where = `high.transform(${name})`;
  const { type, description } = options ?? {};
  if (!isType(type) || (type.kind !== 'scalar' && type.kind !== 'enum') || !isCallback(body)) {
    throw new TypeError(
      `${where} takes a scalar or an enum, and a function of it: high.transform('upper', { type: t.string }, (value) => value.upper()).`,
    );
  }
  checkOptionNames(where, options, ['type', 'args', 'description']);
  const args = declareArguments(options?.args ?? {}, where);
  const value = { name: 'value' };
  const handle = handleOf({ kind: 'variable', variable: value });
  // Without arguments the body gets the value alone, so a `define` function can be the body.
  const names = Object.keys(args);
  const expr = exprOf(names.length === 0 ? body(handle) : body(handle, scopeOf('argument', names)));
  graph.transforms.push({ name, type, args, description, value, expr });
}
