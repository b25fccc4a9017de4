import {
  type ASTVisitor,
  type DirectiveNode,
  type FieldNode,
  GraphQLError,
  getNamedType,
  specifiedRules,
  type ValidationContext,
  type ValidationRule,
} from 'graphql';
import { each } from '../../derive/normal/lists.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data, mapPresent, type Value } from '../../derive/normal/value.ts';
import type { TransformModel } from '../../high/build/model.ts';
import type { HighModel } from '../../high/model.ts';
import { required, type Type } from '../../types/type.ts';

/** The specification's rules, and one that keeps each transform to the fields of its type. */
export function validationRules({ transforms }: HighModel): readonly ValidationRule[] {
  const rule = (context: ValidationContext): ASTVisitor => ({
    Field(node) {
      const found = getNamedType(context.getType())?.name;
      const isMeta =
        node.name.value.startsWith('__') || context.getParentType()?.name.startsWith('__');
      for (const [transform, use] of transformsOn(transforms, [node])) {
        if (isMeta) {
          const message = `Directive "@${transform.name}" cannot be used in introspection.`;
          context.reportError(new GraphQLError(message, { nodes: use }));
        } else if (found && found !== transform.type.name) {
          context.reportError(misplaced(transform, use, found));
        }
      }
    },
  });
  return transforms.size === 0 ? specifiedRules : [...specifiedRules, rule];
}

export function misplaced(
  { name, type }: TransformModel,
  use: DirectiveNode,
  found: string,
): GraphQLError {
  const message = `Directive "@${name}" is for fields of type "${type.name}", but this is of type "${found}".`;
  return new GraphQLError(message, { nodes: use });
}

/** In the order written. Where merged selections repeat one, the first use counts. */
export function transformsOn(
  transforms: HighModel['transforms'],
  nodes: readonly FieldNode[],
): Map<TransformModel, DirectiveNode> {
  const uses = new Map<TransformModel, DirectiveNode>();
  for (const use of nodes.flatMap((node) => node.directives ?? [])) {
    const transform = transforms.get(use.name.value);
    if (transform && !uses.has(transform)) uses.set(transform, use);
  }
  return uses;
}

/** Changes each scalar of a value, through its optionals and lists. */
export function mapScalars(value: Value, type: Type, change: (scalar: Value) => Value): Value {
  const shape = required(type);
  if (shape.kind === 'list') return each(value, (item) => mapScalars(item, shape.of, change));
  return mapPresent(data(toTerm(value, type)), change);
}
