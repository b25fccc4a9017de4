import { exprOf, handleOf, isCallback } from '../../expr/handle.ts';
import { runDeclaration } from '../../expr/journal.ts';
import { expressionCall } from '../../expr/methods.ts';
import type { Operand } from '../../expr/operand-types.ts';
import type { GraphInterface } from '../declare/abstract-types.ts';
import type { Self } from '../declare/node-types.ts';
import { lookUp } from '../declare/references.ts';

/**
 * Says which node a row is, for an interface that has a key and is over a table. A gateway that asks
 * for the interface by its key is given that node.
 *
 * @example
 * resolveEntity(Member, (self) => if_(self.kind.eq('bot'), Bot.from(self), Person.from(self)));
 */
export function resolveEntity<Name extends string, Over, Low, Context>(
  entity: GraphInterface<Name, Over, Low, Context>,
  node: NoInfer<(self: Self<Low, Over>) => Operand>,
): void;
export function resolveEntity(entity: unknown, node: unknown): void {
  const found = lookUp(entity);
  if (found?.declaration.kind !== 'interface' || !isCallback(node)) {
    throw new TypeError(
      'resolveEntity takes an interface, then a function from self to one of its nodes.',
    );
  }
  const { graph, declaration } = found;
  const { name } = declaration;
  const where = `resolveEntity(${name})`;
  if (declaration.resolveEntity) throw new TypeError(`${where} was called twice.`);
  const self = handleOf({ kind: 'variable', variable: declaration.self });
  const read = expressionCall(() => exprOf(node(self)), { where, isRule: false });
  declaration.resolveEntity = { kind: 'node', name, of: runDeclaration(graph.journal, read) };
}
