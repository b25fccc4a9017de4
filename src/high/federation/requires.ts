import { handleOf, isCallback, isPlainObject } from '../../expr/handle.ts';
import type { Operand } from '../../expr/operand-types.ts';
import { isType } from '../../types/assert.ts';
import { type Fields, required, type Type } from '../../types/type.ts';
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
  return amended(body(handleOf({ kind: 'argument', name: REQUIRED })), (declaration) => ({
    ...declaration,
    requires: fields,
    directives: [...(declaration.directives ?? []), requiresFields({ fields: fieldSet(fields) })],
  }));
}

function fieldSet(fields: Fields): string {
  const selection = (type: Type): string => {
    const shape = required(type);
    if (shape.kind === 'list') return selection(shape.of);
    return shape.kind === 'record' ? ` { ${fieldSet(shape.fields)} }` : '';
  };
  return Object.entries(fields)
    .map(([name, type]) => name + selection(type))
    .join(' ');
}
