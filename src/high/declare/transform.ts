import { exprOf, isCallback, parameterOf, scopeOf } from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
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
  // Without arguments the body gets the value alone, so a `define` function can be the body.
  const names = Object.keys(args);
  const rest = names.length === 0 ? [] : [scopeOf('argument', names)];
  const call = expressionCall(() => exprOf(body(parameterOf(body, value), ...rest)), {
    where: `@${name}`,
    isRule: false,
  });
  const expr = runDeclaration(graph.journal, call);
  graph.transforms.push({ name, type, args, description, value, expr });
}
