import { restrict } from '../expr/term/rows.ts';
import type { Term } from '../expr/term/term.ts';
import { variablesOf } from '../expr/term/traverse.ts';
import {
  choose,
  fork,
  HIDDEN,
  isAbsent,
  mapPresent,
  type Value,
} from '../typecheck/normal/value.ts';

/** Whether the viewer may see a node, given its `self`. */
export type Rule = (self: Value) => Term;

/** The value as the node of this name, and hidden wherever its rule does not hold. */
export function asNode(name: string, value: Value, rule: Rule | undefined): Value {
  const node = (self: Value): Value => ({ kind: 'node', name, self });
  if (!rule) return mapPresent(value, node);
  if (value.kind !== 'branch') {
    return mapPresent(value, (self) => choose(rule(self), node(self), HIDDEN));
  }
  return fork(() => {
    const { test, yes, no } = value.open();
    const isLookup =
      test.kind === 'first' && yes.kind === 'row' && variablesOf(test.rows).includes(yes.variable);
    if (!isLookup || !isAbsent(no)) {
      return { test, yes: asNode(name, yes, rule), no: asNode(name, no, rule) };
    }
    // The rule joins the lookup, so a hidden row is never loaded, and looks like one that is absent.
    return { test: { ...test, rows: restrict(test.rows, rule(yes)) }, yes: node(yes), no: HIDDEN };
  });
}
