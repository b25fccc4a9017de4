import type { Expr } from '../../expr/expr.ts';
import type { Outcome } from '../../expr/journal.ts';
import type { Declarations } from './declarations.ts';
import { fieldOutcomes } from './field.ts';

/** Every expression that a graph declares, with its place. */
export function declaredIn(graph: Declarations): Outcome[] {
  const { nodes, interfaces, connections, query, mutations, transforms } = graph;
  const outcome = (where: string, expr: Expr | undefined, isRule = false): Outcome[] =>
    expr ? [{ where, expr, isRule }] : [];
  return [
    ...nodes.flatMap(({ name, rules }) =>
      rules.flatMap((own) => outcome(`${name}.rule`, own, true)),
    ),
    ...[...nodes, ...interfaces, ...connections].flatMap((own) =>
      fieldOutcomes(own.name, own.fields),
    ),
    ...connections.flatMap(({ edgeName, edgeFields, node }) => [
      ...fieldOutcomes(edgeName, edgeFields),
      ...outcome(`${edgeName}.node`, node),
    ]),
    ...fieldOutcomes('Query', query),
    ...transforms.flatMap(({ name, expr }) => outcome(`@${name}`, expr)),
    ...mutations.flatMap(({ name, declaration }) => {
      const where = `Mutation.${name}`;
      const others =
        declaration.kind === 'custom' ? [declaration.result] : declaration.set.values();
      return [
        ...outcome(where, declaration.rule, true),
        ...[...others].flatMap((own) => (typeof own === 'function' ? [] : outcome(where, own))),
      ];
    }),
  ];
}

/** Some expressions, and all the objects that they are made of. */
export function partsOf(wholes: readonly Expr[]): ReadonlySet<object> {
  const parts = new Set<object>(wholes);
  for (const part of parts) {
    if ('kind' in part && part.kind === 'literal') continue;
    for (const own of Object.values(part)) if (typeof own === 'object' && own) parts.add(own);
  }
  return parts;
}
