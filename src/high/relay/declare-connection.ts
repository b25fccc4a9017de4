import type { Expr } from '../../expr/expr.ts';
import { exprOf, handleOf, isCallback } from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
import { assertTypeName } from '../../types/assert.ts';
import { checkOptionNames } from '../../types/options.ts';
import { listOf, type RecordType, type Type } from '../../types/type.ts';
import type {
  ConnectionDeclaration,
  Declarations,
  TypeDeclaration,
} from '../declare/declarations.ts';
import { declareFields } from '../declare/field.ts';
import { lookUp, overOf } from '../declare/references.ts';
import type { ConnectionOptions } from './connection-types.ts';

interface Options extends ConnectionOptions {
  readonly edge?: { readonly over: string | RecordType; readonly node: unknown };
}

/** Adds a connection type to a graph, and gives the object by which its author refers to it. */
export function declareConnection(
  graph: Declarations,
  reference: unknown,
  options: Options = {},
): object {
  const found = lookUp(reference);
  if (found?.graph !== graph) {
    throw new TypeError('high.connection takes a node, an interface or a union of the same graph.');
  }
  const of = found.declaration;
  const { maxGroups = 1000 } = options;
  const { name = of.name, maxPageSize = 100, pageSize = Math.min(20, maxPageSize), edge } = options;
  assertTypeName(name, 'high.connection');
  const where = `high.connection(${name})`;
  checkOptionNames(where, options, [
    'name',
    'pageSize',
    'maxPageSize',
    'maxGroups',
    'edge',
    'description',
    'directives',
  ]);
  if (
    ![pageSize, maxPageSize].every((size) => Number.isInteger(size) && size > 0) ||
    pageSize > maxPageSize
  ) {
    throw new TypeError(`${where}: pageSize must be a whole number from 1 to maxPageSize.`);
  }
  if (!Number.isInteger(maxGroups) || maxGroups < 1)
    throw new TypeError(`${where}: maxGroups must be a whole number, 1 or more.`);
  const usage = `${where}: an edge has a table in over, and a function from its row to the node in node.`;
  if (edge && !isCallback(edge.node)) throw new TypeError(usage);
  const item = { name: 'edge' };
  const itemExpr: Expr = { kind: 'variable', variable: item };
  const nodeOf = (callback: (row: unknown) => unknown): Expr =>
    runDeclaration(
      graph.journal,
      expressionCall(() => exprOf(callback(handleOf(itemExpr))), { isRule: false }),
    );
  const connection: ConnectionDeclaration = {
    name: `${name}Connection`,
    edgeName: `${name}Edge`,
    of,
    pageSize,
    maxPageSize,
    maxGroups,
    itemType: edge ? overOf(edge.over, usage) : itemTypeOf(of),
    item,
    items: { name: 'items' },
    node:
      edge && isCallback(edge.node)
        ? nodeOf(edge.node)
        : { kind: 'node', name: of.name, of: itemExpr },
    fields: [],
    edgeFields: [],
    description: options.description,
    directives: options.directives,
  };
  graph.connections.push(connection);
  return {
    name: connection.name,
    fields(callback: unknown): void {
      const items = handleOf({ kind: 'variable', variable: connection.items });
      connection.fields.push(
        ...declareFields(graph, connection.name, `${connection.name}.fields`, callback, items),
      );
    },
    edgeFields(callback: unknown): void {
      const own = declareFields(
        graph,
        connection.edgeName,
        `${connection.name}.edgeFields`,
        callback,
        handleOf(itemExpr),
      );
      connection.edgeFields.push(...own);
    },
    from(list: unknown): unknown {
      const items = edge ? exprOf(list) : asItems(exprOf(list), of);
      return handleOf({
        kind: 'node',
        name: connection.name,
        of: { kind: 'record', fields: { items } },
      });
    },
  };
}

function itemTypeOf(of: TypeDeclaration): Type {
  return of.kind === 'node' ? of.over : { kind: 'node', names: [of.name], guarded: false };
}

/** A connection of one node takes rows, and one of an abstract type nodes, wrapped or not. */
function asItems(list: Expr, { kind, name }: TypeDeclaration): Expr {
  if (kind !== 'node') return { kind: 'node', name, of: list };
  return list.kind === 'node' && list.name === name ? list.of : list;
}

/** What the checker takes a connection to be made from. */
export function sourceTypeOf({ itemType }: ConnectionDeclaration): RecordType {
  return { kind: 'record', fields: { items: listOf(itemType) } };
}
