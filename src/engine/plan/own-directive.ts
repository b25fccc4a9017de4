import type { HighModel } from '../../high/model.ts';
import { GraphError } from '../../typecheck/problem.ts';
import { type DirectiveDefinition, required, type ScalarType } from '../../types/type.ts';

/**
 * The model with a directive that an option of the service adds, whose arguments are built-in scalars.
 * `owner` and `fix` are for the error, if the graph has a directive of that name.
 */
export function withOwnDirective(
  model: HighModel,
  directive: DirectiveDefinition,
  { owner, fix }: { readonly owner: string; readonly fix: string },
): HighModel {
  const names = [...model.transforms.keys(), ...model.directives.map(({ name }) => name)];
  if (names.includes(directive.name)) {
    const message = `The graph and ${owner} both have a directive of this name.`;
    throw new GraphError([{ where: `@${directive.name}`, message, fix }]);
  }
  const scalars = Object.values(directive.args).map(({ type }) => required(type) as ScalarType);
  const valueTypes = new Map([
    ...model.valueTypes,
    ...scalars.map((own) => [own.name, own] as const),
  ]);
  return { ...model, valueTypes, directives: [...model.directives, directive] };
}
