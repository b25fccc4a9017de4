import { exprOf, handleOf, isCallback, resultOf } from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall, invalid } from '../../expr/methods.ts';
import { checkOptionNames } from '../../types/options.ts';
import type { RecordType } from '../../types/type.ts';
import { writingMethods } from '../mutation/declare-generated.ts';
import { declareInvariant } from '../mutation/declare-invariant.ts';
import { identify } from '../relay/node-interface.ts';
import type { Declarations, NodeDeclaration } from './declarations.ts';
import { declareFields } from './field.ts';
import { referencesTo } from './field-references.ts';
import { listingMethods } from './listing.ts';
import type { AnyNode, NodeOptions } from './node-types.ts';
import { declaredAll, lookUp, overOf, referenceTo, register } from './references.ts';

const USAGE =
  "high.node takes a name, then a table's name or a t.record: high.node('Album', 'album').";

/** Adds a node to a graph, and gives the object by which its author refers to it. */
export function declareNode(
  graph: Declarations,
  name: string,
  over: string | RecordType,
  options: NodeOptions = {},
): AnyNode {
  if (typeof name !== 'string') throw new TypeError(USAGE);
  const where = `high.node(${name})`;
  checkOptionNames(where, options, ['implements', 'description', 'directives']);
  const node: NodeDeclaration = {
    kind: 'node',
    name,
    over: overOf(over, USAGE),
    self: { name: 'self' },
    fields: [],
    filterable: [],
    sortable: [],
    groupable: [],
    rules: [],
    invariants: [],
    implements: declaredAll(graph, options.implements ?? [], 'interface', `${where}: implements`),
    description: options.description,
    directives: options.directives,
  };
  identify(graph, node);
  graph.nodes.push(node);
  const self = handleOf({ kind: 'variable', variable: node.self });
  return register(graph, node, {
    ...referenceTo(name),
    ...listingMethods(node),
    ...writingMethods(graph, node),
    get globalId() {
      if (node.globalId) return node.globalId;
      throw new TypeError(
        `${name} has no global ID. Declare it with { implements: [Node] }, where Node is high.nodeInterface().`,
      );
    },
    rule(callback: unknown, ...others: unknown[]): void {
      if (!isCallback(callback))
        throw new TypeError(`${name}.rule takes a function from self to a condition.`);
      // One that was dropped would leave rows open. `forEach` adds an index and a list, which are none.
      if (others.some((other) => typeof other === 'function'))
        throw new TypeError(`${name}.rule takes one function. Call it again for another rule.`);
      const use = { where: `${name}.rule`, isRule: true };
      node.rules.push(
        runDeclaration(
          graph.journal,
          expressionCall(() => exprOf(callback(self)), use),
        ),
      );
    },
    invariant: (options: unknown, callback: unknown) =>
      declareInvariant(graph, node, options, callback),
    fields(callback: unknown): unknown {
      const fields = declareFields(graph, name, `${name}.fields`, callback, self);
      node.fields.push(...fields);
      return referencesTo(graph, node, fields);
    },
    visible(...operands: unknown[]): unknown {
      if (operands.length === 1)
        return resultOf({ kind: 'visible', name, of: exprOf(operands[0]) });
      const problem = `${name}.visible takes one argument: a row, or an optional or a list of them.`;
      return resultOf(invalid(`${name}.visible(...)`, problem));
    },
  });
}

/** What has been declared of a node, and the graph that it is in. */
export function declarationOf(node: AnyNode): { graph: Declarations; node: NodeDeclaration } {
  const found = lookUp(node);
  if (found?.declaration.kind !== 'node') {
    throw new TypeError('Expected a node. Make one with high.node(name, table).');
  }
  return { graph: found.graph, node: found.declaration };
}
