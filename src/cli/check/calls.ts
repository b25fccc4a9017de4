import type { Definition, Expr } from '../../expr/expr.ts';
import { operators } from '../../expr/operators/index.ts';
import { CONFIG_POSITION } from '../../expr/operators/search.ts';
import type { Declarations, FieldDeclaration } from '../../high/declare/declarations.ts';
import { expressionsIn, withNested } from '../../high/mutation/declarations.ts';
import { mutationsIn } from '../../high/mutation/unnamed.ts';
import { subscriptionRootOf } from '../../high/subscription/declare.ts';
import { remembered } from '../../types/remembered.ts';

/** What a graph's expressions take the database to have, each with the places that use it. */
export interface Calls {
  /** The functions that have `sql`. */
  readonly functions: Map<Definition, Set<string>>;
  /** The text search configurations that are written out. */
  readonly configs: Map<string, Set<string>>;
}

export function callsIn(graph: Declarations): Calls {
  const calls: Calls = { functions: new Map(), configs: new Map() };
  for (const [where, declared] of placesIn(graph)) {
    for (const expr of objectsIn(declared) as Set<Expr>) {
      if (expr.kind === 'call' && expr.definition?.sql) {
        remembered(calls.functions, expr.definition, () => new Set()).add(where);
      } else if (expr.kind === 'apply' && operators[expr.operator]?.needsDatabase) {
        const config = expr.operands[CONFIG_POSITION];
        if (config?.kind !== 'literal') continue;
        remembered(calls.configs, String(config.value), () => new Set()).add(where);
      }
    }
  }
  return calls;
}

type Place = readonly [where: string, declared: unknown];

function placesIn(graph: Declarations): Place[] {
  const fields = (holder: string, all: readonly FieldDeclaration[]): Place[] =>
    all.map(({ name, expr, rule, events }) => [
      `${holder}.${name}`,
      [expr, rule, events?.rule, events?.filter],
    ]);
  return [
    ...fields('Query', graph.query),
    ...fields(subscriptionRootOf(graph), graph.subscriptions),
    ...[...graph.nodes, ...graph.interfaces].flatMap((own) => fields(own.name, own.fields)),
    ...graph.nodes.map(({ name, rules }): Place => [`${name}.rule`, rules]),
    ...graph.nodes.map(({ name, invariants }): Place => [`${name}.invariant`, invariants]),
    ...graph.connections.flatMap((own): Place[] => [
      [own.name, own.node],
      ...fields(own.name, own.fields),
      ...fields(own.edgeName, own.edgeFields),
    ]),
    ...graph.transforms.map(({ name, expr }): Place => [`@${name}`, expr]),
    ...mutationsIn(graph).map(
      ({ where, declaration }): Place => [
        where,
        withNested(declaration).map((own) => [own.rule, expressionsIn(own)]),
      ],
    ),
  ];
}

/** Every object within a value, so every expression of whatever form, but none within a literal. */
export function objectsIn(value: unknown): Set<unknown> {
  const found = new Set<unknown>([[value]]);
  for (const object of found as Set<{ readonly kind?: unknown }>) {
    if (object.kind === 'literal') continue;
    for (const part of Object.values(object)) {
      if (typeof part === 'object' && part !== null) found.add(part);
    }
  }
  return found;
}
