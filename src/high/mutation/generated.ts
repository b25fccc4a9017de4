import type { SqlStore } from '../../low/model.ts';
import { type Argument, optionalOf, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { inputOf } from './input.ts';
import type { MutationModel, SetColumn } from './model.ts';
import { payloadOf } from './payload.ts';
import { targetOf } from './target.ts';

/** A create, an update, an upsert or a delete. Undefined if it has problems. */
export function buildGenerated(
  name: string,
  declaration: GeneratedDeclaration,
  build: BuildState,
): Omit<MutationModel, 'failures'> | undefined {
  const { types, problems } = build;
  const { expressions } = build.fields;
  const { documentation } = declaration;
  const where = `Mutation.${name}`;
  const before = problems.length;
  types.checkName(name, where);
  const target = targetOf(declaration, where, build);
  if (!target || problems.length > before) return undefined;
  const { node, table } = target;
  const { self, over } = node;
  const rule = declaration.rule && expressions.readRule(declaration.rule, { self, over, where });
  const set = [...declaration.set].map(([column, given]): SetColumn => {
    const type = table.columns.get(column) as Type;
    if (typeof given === 'function') return { kind: 'function', column, type, setter: given };
    const options = { expected: optionalOf(type), where: `${where}: set.${column}` };
    const reading = expressions.read(given, options);
    return { kind: 'expression', column, type, reading };
  });
  const input = inputOf(name, declaration, target, build);
  if (!input || problems.length > before) return undefined;

  const args: Record<string, Argument> = { input: { kind: 'argument', type: input.type } };
  types.uses(documentation, 'FIELD_DEFINITION', where);
  types.arguments(args, 'ARGUMENT_DEFINITION', where);
  return {
    field: { ...documentation, name, args, ...payloadOf(name, declaration, target, build) },
    database: (table.store as SqlStore).database,
    write: { kind: 'generated', declaration, rule, target, input, set },
  };
}
