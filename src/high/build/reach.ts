import type { Problem } from '../../typecheck/problem.ts';
import { coreOf } from '../../typecheck/unify.ts';
import type { Declarations, NodeDeclaration } from '../declare/declarations.ts';
import { subscriptionRootOf } from '../subscription/declare.ts';
import { nodesMadeBy } from './made-nodes.ts';
import type { AbstractModel, ObjectModel, Signature } from './model.ts';

/** The nodes that a client can reach. Only their rules say which rows of a table it can see. */
export interface Reach {
  /** Those that queries, mutations, subscriptions and entities lead to. */
  readonly returned: readonly NodeDeclaration[];
  /** The others that `node(id:)` leads to. */
  readonly byIdOnly: readonly NodeDeclaration[];
}

/** Whether the graph has the root fields `node` and `nodes`. */
export function hasLookups({ relay, subgraph }: Declarations): boolean {
  return relay !== undefined && subgraph?.nodeFields !== false;
}

export function lookupNames(graph: Declarations): string[] {
  return hasLookups(graph) ? ['node', 'nodes'] : [];
}

export function reachOf(
  graph: Declarations,
  objects: ReadonlyMap<string, ObjectModel>,
  abstracts: readonly AbstractModel[],
): Reach {
  const lookups: unknown[] = lookupNames(graph).map((name) =>
    objects.get('Query')?.fields.get(name),
  );
  const fieldsOf = (type: string): Signature[] =>
    [...(objects.get(type)?.fields.values() ?? [])].filter((field) => !lookups.includes(field));
  const membersOf = (name: string): readonly string[] => {
    const abstract = abstracts.find((each) => each.name === name);
    if (abstract?.kind !== 'interface') return abstract?.members ?? [];
    return [...objects.values()].flatMap((own) => (own.interfaces.includes(name) ? own.name : []));
  };
  const reached = new Set<string>();
  // A field of an abstract type gives only the nodes that reachable fields make, but `_entities` any.
  const unmade = new Set(graph.nodes.map(({ name }) => name));
  const awaited = new Set<string>();
  const visit = (roots: readonly string[]): void => {
    const pending = [...roots];
    for (const name of pending) {
      if (reached.has(name)) continue;
      reached.add(name);
      pending.push(...fieldsOf(name).flatMap(typeNames));
      for (const made of nodesMadeBy(name, graph)) {
        if (unmade.delete(made) && awaited.has(made)) pending.push(made);
      }
      for (const member of membersOf(name)) {
        if (name !== '_Entity' && unmade.has(member)) awaited.add(member);
        else pending.push(member);
      }
    }
  };
  visit([
    'Query',
    'Mutation',
    ...(graph.subscriptions.length > 0 ? [subscriptionRootOf(graph)] : []),
  ]);
  const returned = graph.nodes.filter(({ name }) => reached.has(name));
  if (lookups.length > 0) visit(membersOf('Node'));
  const byIdOnly = graph.nodes.filter((node) => reached.has(node.name) && !returned.includes(node));
  return { returned, byIdOnly };
}

function typeNames({ type }: Signature): readonly string[] {
  const core = coreOf(type);
  if (core.kind === 'node') return core.names;
  return core.kind === 'record' && core.name !== undefined ? [core.name] : [];
}

function tableOf({ over }: NodeDeclaration): string | undefined {
  return over.kind === 'row' ? over.table : undefined;
}

/** The first of the lists to have any nodes over the table, and those nodes. */
function firstOver(table: string, lists: readonly (readonly NodeDeclaration[])[]) {
  const candidates = lists.map((nodes) => nodes.filter((node) => tableOf(node) === table));
  return candidates.find((nodes) => nodes.length > 0) ?? [];
}

/**
 * The nodes whose rules say which rows a foreign key may lead to. If a client can reach none, the
 * rules of the others still hold, so that removing a field never lifts a check.
 */
export function nodesShowing(
  table: string,
  reach: Reach,
  { nodes }: Declarations,
): NodeDeclaration[] {
  const ruled = nodes.filter(({ rules }) => rules.length > 0);
  return firstOver(table, [reach.returned, reach.byIdOnly, ruled]);
}

/** The nodes whose global IDs a client knows a table's rows by. */
export function nodesIdentifying(
  table: string,
  reach: Reach,
  { nodes }: Declarations,
): NodeDeclaration[] {
  const lists = [reach.returned, reach.byIdOnly, nodes];
  return firstOver(
    table,
    lists.map((list) => list.filter(({ globalId }) => globalId)),
  );
}

/** The nodes that only `node(id:)` leads to, over a table whose rows fields give as another node. */
export function secondaryNodes({ returned, byIdOnly }: Reach): NodeDeclaration[] {
  const tables = new Set(returned.flatMap((node) => tableOf(node) ?? []));
  return byIdOnly.filter(({ over }) => over.kind === 'row' && tables.has(over.table));
}

/** A warning for each node that nothing returns. One that a mutation writes has its use. */
export function reachWarnings(reach: Reach, { nodes, generated }: Declarations): Problem[] {
  const used = new Set([
    ...[...reach.returned, ...reach.byIdOnly].map(({ name }) => name),
    ...generated.flatMap(({ node, links }) => [
      node,
      ...links.flatMap((own) => [...own.nodes.values()]),
    ]),
  ]);
  const warning = (name: string, message: string): Problem => ({
    where: name,
    message,
    fix: `Return it from a field, as in ${name}.from(…), or remove it.`,
  });
  return [
    ...nodes
      .filter(({ name }) => !used.has(name))
      .map(({ name }) => warning(name, 'No client can reach it.')),
    ...secondaryNodes(reach).map((node) =>
      warning(
        node.name,
        `No query leads to it but by node(id:), which serves rows of ${tableOf(node)} as ${node.name} under no other node's rule.`,
      ),
    ),
  ];
}
