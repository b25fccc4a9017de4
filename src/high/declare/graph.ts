import { scopeOf } from '../../expr/handle.ts';
import { type Journal, openJournal } from '../../expr/journal.ts';
import { modelOf } from '../../low/graph.ts';
import type { LowGraph } from '../../low/graph-types.ts';
import { checkOptionNames } from '../../types/options.ts';
import type { Fields, RecordType } from '../../types/type.ts';
import { declareCustom, declareMutations } from '../mutation/declare.ts';
import { declareConnection } from '../relay/declare-connection.ts';
import { declareNodeInterface } from '../relay/node-interface.ts';
import { declareEvents, declareSubscriptions } from '../subscription/declare.ts';
import { declareInterface, declareUnion } from './abstract.ts';
import type { Declarations } from './declarations.ts';
import { declareFields } from './field.ts';
import { referencesTo } from './field-references.ts';
import type { AnyHighGraph, HighGraph } from './graph-types.ts';
import { declareNode } from './node.ts';
import { declareTransform } from './transform.ts';

const declared = new WeakMap<object, Declarations>();

/**
 * Starts the API over a low graph. `context` declares what each request brings.
 *
 * @example highGraph(low, { context: { userId: t.optional(t.int) } })
 */
export function highGraph<Low extends LowGraph, Context extends Fields = Record<never, never>>(
  low: Low,
  options?: { readonly context?: Context },
): HighGraph<Low, Context>;
export function highGraph(low: LowGraph, options: { context?: Fields } = {}): unknown {
  checkOptionNames('highGraph', options, ['context']);
  const { context = {} } = options;
  const journal: Journal = { runs: [], hoisted: [], contextReads: [], calls: [] };
  openJournal(journal);
  const graph: Declarations = {
    low: modelOf(low),
    context,
    journal,
    nodes: [],
    interfaces: [],
    unions: [],
    transforms: [],
    connections: [],
    query: [],
    subscriptions: [],
    mutations: [],
    generated: [],
  };
  const root = scopeOf('root', [...graph.low.tables.keys(), ...graph.low.values.keys()], journal);
  const high = {
    root,
    context: scopeOf('context', Object.keys(context), journal),
    node: (name: string, over: string | RecordType, options?: object) =>
      declareNode(graph, name, over, options),
    interface: (name: string, options?: object) => declareInterface(graph, name, options),
    union: (name: string, members: unknown, options?: object) =>
      declareUnion(graph, name, members, options),
    transform: (name: string, options: object, body: unknown) =>
      declareTransform(graph, name, options, body),
    nodeInterface: (options?: object) => declareNodeInterface(graph, options),
    connection: (of: unknown, options?: object) => declareConnection(graph, of, options),
    mutation: (options: Record<string, unknown>) => declareCustom(graph, options),
    mutations: (mutations: unknown) => declareMutations(graph, mutations),
    query(callback: unknown): unknown {
      const fields = declareFields(graph, 'Query', 'high.query', callback, root);
      graph.query.push(...fields);
      return referencesTo(graph, undefined, fields);
    },
    subscription: (callback: unknown) => declareSubscriptions(graph, callback, root),
    events: declareEvents,
  };
  declared.set(high, graph);
  return high;
}

/** All that has been declared on a high graph so far. */
export function declarationsOf(high: AnyHighGraph): Declarations {
  const graph = declared.get(high);
  if (!graph) throw new TypeError('Expected a high graph. Make one with highGraph(low).');
  return graph;
}
