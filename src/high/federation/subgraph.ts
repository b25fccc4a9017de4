import { isPlainObject } from '../../expr/handle.ts';
import { declarationsOf } from '../declare/graph.ts';
import type { AnyHighGraph } from '../declare/graph-types.ts';

/**
 * Makes a graph an Apollo Federation 2 subgraph, with the root fields `_service` and `_entities`.
 * `nodeFields: false` leaves out Relay's `node` and `nodes`, which only one subgraph can have.
 */
export function subgraph(
  high: AnyHighGraph,
  options: { readonly nodeFields?: boolean | undefined } = {},
): void {
  const graph = declarationsOf(high);
  const isKnown =
    isPlainObject(options) && Object.keys(options).every((name) => name === 'nodeFields');
  const nodeFields = isKnown ? (options.nodeFields ?? true) : undefined;
  if (typeof nodeFields !== 'boolean') {
    throw new TypeError('subgraph has one option: subgraph(high, { nodeFields: false }).');
  }
  graph.subgraph = { nodeFields };
}
