import type { BuildState } from '../build/build-state.ts';
import type { FieldModel } from '../build/model.ts';
import { buildCustom } from './custom.ts';
import type { FailureDeclaration } from './declarations.ts';
import { buildGenerated } from './generated.ts';
import { invariantsOf } from './invariants.ts';
import { type MutationModel, operandValue } from './model.ts';

/** Checks a graph's mutations, and adds the `Mutation` type if there are any. */
export function buildMutations(build: BuildState): Map<string, MutationModel> {
  const { graph, types, problems } = build;
  const mutations = new Map<string, MutationModel>();
  for (const node of graph.nodes) invariantsOf(node, build);
  if (graph.mutations.length === 0) return mutations;
  const fields = new Map<string, FieldModel>();
  const root = { name: 'Mutation', over: undefined, fields, interfaces: [] };
  if (types.claim(root.name, root, root.name)) types.objects.set(root.name, root);
  const seen = new Set<string>();
  for (const { name, declaration } of graph.mutations) {
    if (seen.has(name)) {
      const where = `Mutation.${name}`;
      problems.push({ where, message: 'It is declared twice.', fix: 'Keep one of them.' });
      continue;
    }
    seen.add(name);
    const built =
      declaration.kind === 'custom'
        ? buildCustom(name, declaration, build)
        : buildGenerated(name, declaration, build);
    if (!built) continue;
    const failures = declaration.failures.map(
      (node) => [node.name, afterFailure(built.field, node, build)] as const,
    );
    mutations.set(name, { ...built, failures: new Map(failures) });
    fields.set(name, built.field);
  }
  return mutations;
}

function afterFailure(
  field: FieldModel,
  { name, over }: FailureDeclaration,
  { fields, problems }: BuildState,
): FieldModel {
  if (over.kind === 'row') {
    problems.push({
      where: `Mutation.${field.name}`,
      message: `Its failure ${name} is over a table, but a failure is a value that code gives.`,
      fix: `Declare it over a record: high.node('${name}', t.record({ message: t.string }))`,
    });
  }
  return { ...field, value: () => fields.expressions.asNode(name, operandValue(over)) };
}
