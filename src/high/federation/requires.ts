import { handleOf, isCallback, isPlainObject } from '../../expr/handle.ts';
import type { Operand } from '../../expr/operand-types.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { isType } from '../../types/assert.ts';
import { type Fields, globalIdOf, type Type } from '../../types/type.ts';
import { amended } from '../declare/field.ts';
import type { ArgumentHandles, Field } from '../declare/field-types.ts';
import { requiresFields } from './directives.ts';
import { REQUIRED } from './representation.ts';

/**
 * A field of an entity that reads fields which another subgraph owns. They are declared `@external`,
 * and the gateway sends their values. `body` gives an expression, or a `field`.
 *
 * @example requires({ grams: t.int }, ({ grams }) => grams.times(self.price_per_gram))
 */
export function requires<Required extends Fields>(
  fields: Required,
  body: NoInfer<(required: ArgumentHandles<Required>) => Operand | Field>,
): Field;
export function requires(fields: Fields, body: unknown): unknown {
  const types = isPlainObject(fields) ? Object.values(fields) : [];
  if (types.length === 0 || !types.every(isType) || !isCallback(body)) {
    throw new TypeError(
      "requires takes the other subgraph's fields, then a function of them: requires({ grams: t.int }, ({ grams }) => …).",
    );
  }
  const selected = fieldSet(fields, '');
  return amended(body(handleOf({ kind: 'variable', variable: REQUIRED })), (declaration) => ({
    ...declaration,
    requires: fields,
    directives: [...(declaration.directives ?? []), requiresFields({ fields: selected })],
  }));
}

/** It throws for a type that does not say which of its fields to select. */
function fieldSet(fields: Fields, above: string): string {
  const selection = (type: Type, path: string): string => {
    const core = coreOf(type);
    if (core.kind === 'node' || core.kind === 'row' || (core.kind === 'record' && core.input)) {
      const name = core.kind === 'node' ? core.names[0] : '…';
      throw new TypeError(
        `requires takes "${path}" as a record of the fields that it reads, with the name of their type: t.record({ … }, { name: '${name}' }).`,
      );
    }
    const isObject = core.kind === 'record' && !globalIdOf(core);
    return isObject ? ` { ${fieldSet(core.fields, `${path}.`)} }` : '';
  };
  return Object.entries(fields)
    .map(([name, type]) => name + selection(type, above + name))
    .join(' ');
}
