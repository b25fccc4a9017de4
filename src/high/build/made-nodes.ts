import type { Expr } from '../../expr/expr.ts';
import type { Declarations, FieldDeclaration } from '../declare/declarations.ts';
import { subscriptionRootOf } from '../subscription/declare.ts';
import { fieldsOf } from './inheritance.ts';

/** The names of the nodes that an object type's fields may give: by `Node.from(…)`, or as failures. */
export function nodesMadeBy(type: string, graph: Declarations): string[] {
  const names: string[] = [];
  const parts = new Set(expressionsOf(type, graph));
  for (const part of parts) {
    if (part.kind === 'node') names.push(part.name);
    for (const own of resultParts(part)) parts.add(own);
  }
  if (type !== 'Mutation') return names;
  const failures = graph.mutations.flatMap(({ declaration }) => declaration.failures);
  return [...names, ...failures.map(({ name }) => name)];
}

function expressionsOf(type: string, graph: Declarations): Expr[] {
  const written = (fields: readonly FieldDeclaration[]): Expr[] =>
    fields.flatMap(({ expr }) => expr ?? []);
  if (type === 'Query') return written(graph.query);
  if (graph.subscriptions.length > 0 && type === subscriptionRootOf(graph))
    return written(graph.subscriptions);
  if (type === 'Mutation') {
    return graph.mutations.flatMap(({ declaration }) =>
      declaration.kind === 'custom' ? declaration.result : [],
    );
  }
  const node = graph.nodes.find(({ name }) => name === type);
  if (node) return written(fieldsOf(node, graph, []));
  return graph.connections.flatMap(({ name, fields, edgeName, edgeFields, node }) => {
    if (name === type) return [node, ...written(fields)];
    return edgeName === type ? written(edgeFields) : [];
  });
}

/** The parts whose nodes can be in the result, unlike those that are only tested or counted. */
function resultParts(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case 'record':
      return Object.values(expr.fields);
    case 'list':
      return expr.items;
    case 'concat':
      return expr.lists;
    case 'if':
      return [expr.yes, expr.no];
    case 'ifSome':
      return [expr.of, expr.yes.body, expr.no];
    case 'orElse':
      return [expr.of, expr.fallback];
    case 'each':
    case 'flatMap':
      return [expr.of, expr.lambda.body];
    case 'shorthand':
      return expr.operands;
    case 'field':
      return [expr.of, expr.body];
    case 'get':
    case 'visible':
    case 'first':
    case 'last':
    case 'at':
    case 'reverse':
    case 'positions':
    case 'groupBy':
    case 'distinct':
    case 'filter':
    case 'orderBy':
    case 'take':
    case 'skip':
    case 'find':
    case 'as':
    case 'node':
    case 'unknownMethod':
      return [expr.of];
    case 'literal':
    case 'variable':
    case 'root':
    case 'argument':
    case 'context':
    case 'now':
    case 'tableCall':
    case 'isNull':
    case 'count':
    case 'call':
    case 'apply':
    case 'in':
    case 'some':
    case 'every':
    case 'sum':
    case 'avg':
    case 'min':
    case 'max':
    case 'stddev':
    case 'median':
    case 'percentile':
    case 'isEmpty':
    case 'join':
    case 'walk':
    case 'invalid':
      return [];
  }
}
