import { exprOf, handleOf, isCallback, isPlainObject } from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
import { checkOptionNames } from '../../types/options.ts';
import { t } from '../../types/t.ts';
import type { Declarations, NodeDeclaration } from '../declare/declarations.ts';
import { referencesTo } from '../declare/field-references.ts';
import { namesOf } from './declare-generated.ts';

/** Adds an invariant to a node, and gives a reference to its condition. */
export function declareInvariant(
  graph: Declarations,
  node: NodeDeclaration,
  options: unknown,
  callback: unknown,
): unknown {
  const where = `${node.name}.invariant`;
  if (!isPlainObject(options) || !isCallback(callback)) {
    throw new TypeError(
      `${where} takes its options, then a function from self to a condition: ${where}({ message: '…' }, (self) => …).`,
    );
  }
  checkOptionNames(where, options, ['message', 'columns']);
  const { message, columns = [] } = options;
  if (typeof message !== 'string' || message.trim() === '') {
    throw new TypeError(`${where} needs a message, which the client gets if it fails.`);
  }
  const self = handleOf({ kind: 'variable', variable: node.self });
  const condition = expressionCall(() => exprOf(callback(self)), { where, isRule: true });
  const expr = runDeclaration(graph.journal, condition);
  node.invariants.push({ message, columns: namesOf(columns, `${where}: columns`), expr });
  const field = { name: 'invariant', args: {}, type: t.boolean, expr };
  return referencesTo(graph, node, [field]).invariant;
}
