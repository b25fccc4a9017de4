import type { GraphQLObjectType, GraphQLSchema } from 'graphql';
import { recordOf, type Value } from '../../derive/normal/value.ts';
import { printExpr } from '../../expr/print.ts';
import { underRule } from '../../high/build/field-rules.ts';
import { fieldsOf } from '../../high/build/inheritance.ts';
import type { ObjectModel } from '../../high/build/model.ts';
import type { Declarations, FieldDeclaration } from '../../high/declare/declarations.ts';
import type { HighModel } from '../../high/model.ts';
import { OWN } from '../../high/relay/connection-value.ts';
import { subscriptionRootOf } from '../../high/subscription/declare.ts';
import type { TableModel } from '../../low/model.ts';
import { printType } from '../../types/print.ts';
import { listOf } from '../../types/type.ts';
import { readsOf, standIn } from './reads.ts';
import type { GraphReport, TableReport, TypeReport } from './reports.ts';

/** Each field's expression as text, by coordinate. The fields that the library writes have none. */
export function expressionsOf(graph: Declarations): Map<string, string> {
  const holders: (readonly [string, readonly FieldDeclaration[]])[] = [
    ['Query', graph.query],
    ...(graph.subscriptions.length > 0
      ? [[subscriptionRootOf(graph), graph.subscriptions] as const]
      : []),
    ...graph.nodes.map((node) => [node.name, fieldsOf(node, graph, [])] as const),
    ...graph.connections.map(({ name, fields }) => [name, fields] as const),
    ...graph.connections.map(({ edgeName, edgeFields }) => [edgeName, edgeFields] as const),
  ];
  const expressions = new Map<string, string>();
  for (const [holder, fields] of holders) {
    for (const field of fields) {
      const expr = underRule(field);
      if (expr) expressions.set(`${holder}.${field.name}`, printExpr(expr));
    }
  }
  return expressions;
}

export function reportGraph(
  graph: Declarations,
  model: HighModel,
  schema: GraphQLSchema,
): GraphReport {
  const { low } = model;
  const expressions = expressionsOf(graph);
  const report = (object: ObjectModel): TypeReport[] => {
    const { name, over } = object;
    const definitions = (schema.getType(name) as GraphQLObjectType | undefined)?.getFields();
    if (!definitions) return [];
    const fields = [...object.fields.values()].map((field) => {
      const expression = expressions.get(`${name}.${field.name}`) ?? null;
      const items = expression === null ? undefined : itemsOf(graph, name);
      const reads = readsOf(low, items ?? object.standIn?.() ?? standIn(low, 'self', over), field);
      return { name: field.name, type: String(definitions[field.name]?.type), expression, reads };
    });
    return [{ name, table: over?.kind === 'row' ? over.table : null, fields }];
  };
  const types = [...model.objects.values()].flatMap(report);
  return {
    types: types.sort((a, b) => rankOf(a) - rankOf(b)),
    tables: [...low.tables.values()].map(reportTable),
  };
}

/** The root, then the nodes over tables, and last the connections, payloads and records. */
function rankOf({ name, table }: TypeReport): number {
  if (name === 'Query') return 0;
  return table === null ? 2 : 1;
}

/** What `self` is to the author's own fields on a connection or an edge. */
function itemsOf({ low, connections }: Declarations, type: string): Value | undefined {
  const connection = connections.find(({ name, edgeName }) => name === type || edgeName === type);
  if (!connection) return undefined;
  const { name, itemType } = connection;
  return recordOf({ [OWN]: standIn(low, 'self', name === type ? listOf(itemType) : itemType) });
}

function reportTable({ name, store, columns, key, links }: TableModel): TableReport {
  return {
    name,
    storedAs: store.name,
    isSource: store.kind === 'source',
    columns: [...columns].map(([column, type]) => ({
      name: column,
      type: printType(type),
      isKey: key.includes(column),
    })),
    links: [...links.values()].map((link) => ({
      name: link.name,
      target: link.target,
      isMany: link.cardinality === 'many',
    })),
  };
}
