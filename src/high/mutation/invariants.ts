import { memberNames } from '../../typecheck/assignable.ts';
import { remembered } from '../../types/remembered.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { BuildState } from '../build/build-state.ts';
import type { Reading } from '../build/model.ts';
import type { NodeDeclaration } from '../declare/declarations.ts';
import type { InvariantDeclaration } from './declarations.ts';

export interface Invariant extends Omit<InvariantDeclaration, 'expr'> {
  readonly condition: Reading;
}

const checked = new WeakMap<BuildState, Map<NodeDeclaration, Invariant[]>>();

/** Checks a node's invariants, once for a build. Those that are wrong are left out. */
export function invariantsOf(node: NodeDeclaration, build: BuildState): readonly Invariant[] {
  const byNode = remembered(checked, build, () => new Map<NodeDeclaration, Invariant[]>());
  return remembered(byNode, node, () => node.invariants.flatMap((own) => check(own, node, build)));
}

function check(
  { message, columns, expr }: InvariantDeclaration,
  { name, self, over }: NodeDeclaration,
  { graph: { low }, fields, problems }: BuildState,
): Invariant[] {
  const where = `${name}.invariant`;
  const table = over.kind === 'row' ? low.tables.get(over.table) : undefined;
  // A table that is not there has been reported with its node.
  if (over.kind === 'row' && !table) return [];
  if (table?.store.kind !== 'sql' || table.params) {
    const own = `${name} is not over a database's table, so no write would check it.`;
    problems.push({ where, message: own, fix: 'Put it on a node that is written.' });
    return [];
  }
  const known = memberNames(over, low);
  for (const column of columns.filter((own) => !known.includes(own))) {
    const own = `${table.name} has no column or link "${column}".${didYouMean(column, known)}`;
    problems.push({ where, message: own, fix: 'Name columns, not fields.' });
  }
  const condition = fields.expressions.readRule(expr, { self, over, where });
  return condition ? [{ message, columns, condition }] : [];
}
