import type { Expr } from '../../expr/expr.ts';
import { checkOptionNames } from '../../types/options.ts';
import { t } from '../../types/t.ts';
import { interfacesOf } from '../build/inheritance.ts';
import { declareInterface } from '../declare/abstract.ts';
import type {
  Declarations,
  InterfaceDeclaration,
  NodeDeclaration,
} from '../declare/declarations.ts';
import { base64Codec, type GlobalIdCodec, globalIdType } from './global-id.ts';

/** Adds Relay's `Node` interface to a graph. */
export function declareNodeInterface(
  graph: Declarations,
  options: { readonly codec?: GlobalIdCodec } = {},
): object {
  checkOptionNames('high.nodeInterface', options, ['codec']);
  const { codec = base64Codec } = options;
  if (graph.relay) throw new TypeError('high.nodeInterface was called twice. Export its result.');
  if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    throw new TypeError('high.nodeInterface: a codec has an encode and a decode function.');
  }
  const reference = declareInterface(graph, 'Node', { description: 'An object with a global ID.' });
  const origin = graph.interfaces.at(-1) as InterfaceDeclaration;
  const description = 'Its global ID.';
  origin.fields.push({ name: 'id', args: {}, type: t.id(), expr: undefined, origin, description });
  graph.relay = { node: origin, codec };
  return reference;
}

/** Gives a node its global ID, if it implements `Node`. */
export function identify({ low, relay }: Declarations, node: NodeDeclaration): void {
  if (!relay || !interfacesOf(node).includes(relay.node)) return;
  const { name, over, self } = node;
  const table = over.kind === 'row' ? low.tables.get(over.table) : undefined;
  if (table?.params) {
    throw new TypeError(
      `high.node(${name}): it cannot implement Node, since no ID finds a row of the table function ${table.name} without its arguments. Link to a table, and give that table's node.`,
    );
  }
  if (!table?.key.length) {
    throw new TypeError(
      `high.node(${name}): to implement Node, it must be over a table with a key.`,
    );
  }
  const column = (own: string): Expr => ({
    kind: 'get',
    of: { kind: 'variable', variable: self },
    name: own,
  });
  const expr: Expr =
    table.key.length === 1
      ? column(table.key[0] as string)
      : { kind: 'record', fields: Object.fromEntries(table.key.map((own) => [own, column(own)])) };
  node.globalId = globalIdType(name, table, relay.codec);
  node.fields.push({ name: 'id', args: {}, type: node.globalId, expr });
}
