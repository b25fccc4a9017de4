import type { Checked } from '../../expr/expr.ts';
import { required, type Type } from '../../types/type.ts';
import type { Environment, Normalise } from './environment.ts';
import { each } from './lists.ts';
import { mapLeaves, NOTHING, type Value } from './value.ts';

export function visibleRows(
  expr: Checked & { readonly kind: 'visible' },
  env: Environment,
  normalise: Normalise,
): Value {
  const { name, of } = expr;
  // By way of the node, so that the two cannot differ in what they allow, or in when they drop it.
  return withoutNodes(normalise({ kind: 'node', name, of, type: of.type }, env), of.type);
}

/** What the nodes in a value were made from, which was of this type. A hidden one is null. */
function withoutNodes(value: Value, type: Type): Value {
  const shape = required(type);
  if (shape.kind === 'list') return each(value, (item) => withoutNodes(item, shape.of));
  return mapLeaves(value, (leaf) => (leaf.kind === 'node' ? leaf.self : NOTHING));
}
