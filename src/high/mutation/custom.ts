import { didYouMean } from '../../types/suggest.ts';
import { t } from '../../types/t.ts';
import { required } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { interfacesOf } from '../build/inheritance.ts';
import type { FieldModel } from '../build/model.ts';
import type { CustomDeclaration } from './declarations.ts';
import { type MutationModel, operandValue } from './model.ts';

/** A mutation whose write is the author's own function. Undefined if it has problems. */
export function buildCustom(
  name: string,
  custom: CustomDeclaration,
  build: BuildState,
): Omit<MutationModel, 'failures'> | undefined {
  const { args, returns, database } = custom;
  const where = `Mutation.${name}`;
  const over = returns ?? t.boolean;
  checkDatabase(database, where, build);
  const { fields } = build;
  const rule = custom.rule && fields.expressions.readRule(custom.rule, { args, where });
  const declaration = { ...custom.documentation, name, args, type: custom.type };
  const built = fields.field(
    { name: 'Mutation', self: custom.value, over },
    { ...declaration, expr: custom.result },
  );
  if (!built) return undefined;
  const field: FieldModel = { ...built, value: (_, site) => built.value(operandValue(over), site) };
  checkMembers(custom, field, where, build);
  return { field, database, write: { kind: 'custom', declaration: custom, rule } };
}

function checkDatabase(name: string | undefined, where: string, build: BuildState): void {
  const known = [...build.graph.low.tables.values()].flatMap(({ store }) =>
    store.kind === 'sql' && store.database !== undefined ? [store.database] : [],
  );
  if (name === undefined || known.includes(name)) return;
  const message = `No table is in the database "${name}".${didYouMean(name, known)}`;
  build.problems.push({ where, message });
}

function checkMembers(
  { failures }: CustomDeclaration,
  field: FieldModel,
  where: string,
  build: BuildState,
): void {
  const shape = required(field.type);
  const result = shape.kind === 'node' ? shape.names[0] : undefined;
  const { unions, nodes } = build.graph;
  const members = (
    unions.find(({ name }) => name === result)?.members ??
    nodes.filter((node) => interfacesOf(node).some(({ name }) => name === result))
  ).map(({ name }) => name);
  for (const { name } of failures.filter((each) => !members.includes(each.name))) {
    build.problems.push({
      where,
      message: `It may fail with ${name}, but its result is no union or interface that has ${name}.`,
      fix: `Declare high.union('Result', [Success, ${name}]), and give Result.from(…) as the result.`,
    });
  }
}
