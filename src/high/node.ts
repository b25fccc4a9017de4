import { exprOf, handleOf } from '../expr/handle.ts';
import { invalid } from '../expr/methods.ts';
import type { Documentation, RecordType } from '../types/type.ts';
import type { Declarations, NodeDeclaration } from './declarations.ts';
import { declareFields } from './field.ts';
import type { AnyNode } from './node-types.ts';

interface Declared {
  readonly graph: Declarations;
  readonly node: NodeDeclaration;
}

const declared = new WeakMap<object, Declared>();

/** Adds a node to a graph, and gives the object by which its author refers to it. */
export function declareNode(
  graph: Declarations,
  name: string,
  over: string | RecordType,
  { description, directives }: Documentation = {},
): AnyNode {
  if (typeof name !== 'string' || (typeof over !== 'string' && over?.kind !== 'record')) {
    throw new TypeError(
      "high.node takes a name, then a table's name or a t.record: high.node('Album', 'album').",
    );
  }
  const node: NodeDeclaration = {
    name,
    over: typeof over === 'string' ? { kind: 'row', table: over } : over,
    self: { name: 'self' },
    fields: [],
    description,
    directives,
  };
  const reference = {
    name,
    fields(callback: unknown): void {
      const self = handleOf({ kind: 'variable', variable: node.self });
      node.fields.push(...declareFields(`${name}.fields`, callback, self));
    },
    from(...operands: unknown[]): unknown {
      if (operands.length === 1) return handleOf({ kind: 'node', name, of: exprOf(operands[0]) });
      const problem = `${name}.from takes one argument: a row, or an optional or a list of them.`;
      return handleOf(invalid(`${name}.from(...)`, problem));
    },
  };
  graph.nodes.push(node);
  declared.set(reference, { graph, node });
  return reference;
}

/** What has been declared of a node, and the graph that it is in. */
export function declarationOf(node: AnyNode): Declared {
  const found = declared.get(node);
  if (!found) throw new TypeError('Expected a node. Make one with high.node(name, table).');
  return found;
}
