import type { Expr } from '../../expr/expr.ts';
import type { Outcome } from '../../expr/journal.ts';
import { expressionsIn, withNested } from '../mutation/declarations.ts';
import { mutationsIn } from '../mutation/unnamed.ts';
import { subscriptionRootOf } from '../subscription/declare.ts';
import type { Declarations } from './declarations.ts';
import { fieldOutcomes } from './field.ts';

/** Every expression that a graph declares, with its place. */
export function declaredIn(graph: Declarations): Outcome[] {
  const { nodes, interfaces, connections, query, transforms } = graph;
  const outcome = (where: string, expr: Expr | undefined, isRule = false): Outcome[] =>
    expr ? [{ where, expr, isRule }] : [];
  return [
    ...nodes.flatMap(({ name, rules, invariants }) => [
      ...rules.flatMap((own) => outcome(`${name}.rule`, own, true)),
      ...invariants.flatMap(({ expr }) => outcome(`${name}.invariant`, expr, true)),
    ]),
    ...[...nodes, ...interfaces, ...connections].flatMap((own) =>
      fieldOutcomes(own.name, own.fields),
    ),
    ...connections.flatMap(({ edgeName, edgeFields, node }) => [
      ...fieldOutcomes(edgeName, edgeFields),
      ...outcome(`${edgeName}.node`, node),
    ]),
    ...fieldOutcomes('Query', query),
    ...fieldOutcomes(subscriptionRootOf(graph), graph.subscriptions),
    ...transforms.flatMap(({ name, expr }) => outcome(`@${name}`, expr)),
    ...mutationsIn(graph).flatMap(({ where, declaration }) =>
      withNested(declaration).flatMap((own) => [
        ...outcome(where, own.rule, true),
        ...expressionsIn(own).flatMap((expr) => outcome(where, expr)),
      ]),
    ),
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
