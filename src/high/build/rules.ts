import {
  choose,
  fork,
  HIDDEN,
  isAbsent,
  mapPresent,
  type Value,
} from '../../derive/normal/value.ts';
import { isSingle, restrict } from '../../expr/term/rows.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import { branch, TRUE } from '../../expr/term/terms.ts';
import { variablesOf } from '../../expr/term/traverse.ts';
import { t } from '../../types/t.ts';

/** Whether the viewer may see a node, given its `self`. */
export type Rule = (self: Value) => Term;

/** The value as the node of this name, and hidden wherever its rule does not hold. */
export function asNode(name: string, value: Value, rule: Rule | undefined): Value {
  const node = (self: Value): Value => ({ kind: 'node', name, self });
  if (!rule) return mapPresent(value, node);
  if (value.kind !== 'branch') {
    return mapPresent(value, (self) => choose(rule(self), node(self), HIDDEN));
  }

  /** The rule for as much of an item as the rows themselves give, and the item once it is met. */
  const split = (item: Value, rows: Rows): { condition: Term; met: Value } => {
    if (isItemOf(item, rows)) return { condition: rule(item), met: node(item) };
    const choice = item.kind === 'branch' ? item.open() : undefined;
    if (choice?.test.kind !== 'true') return { condition: TRUE, met: asNode(name, item, rule) };
    const [yes, no] = [split(choice.yes, rows), split(choice.no, rows)];
    return {
      condition:
        yes.condition === no.condition
          ? yes.condition
          : branch(choice.test, yes.condition, no.condition, t.boolean),
      met: choose(choice.test.term, yes.met, no.met),
    };
  };

  return fork(() => {
    const { test, yes, no } = value.open();
    if (test.kind !== 'first') {
      return { test, yes: asNode(name, yes, rule), no: asNode(name, no, rule) };
    }
    // The rule joins the lookup, so a hidden row is never loaded, and what follows for a row that is
    // absent follows for it too: the next row, or the fallback.
    const { condition, met } = split(yes, test.rows);
    const otherwise = isAbsent(no) && condition !== TRUE ? HIDDEN : asNode(name, no, rule);
    return { test: { ...test, rows: restrict(test.rows, condition) }, yes: met, no: otherwise };
  });
}

/** False for what is only reached from an item: the first note's folder is not another note's. */
function isItemOf(value: Value, rows: Rows): boolean {
  if (value.kind === 'record') return !isSingle(rows);
  if (value.kind === 'row') return variablesOf(rows).includes(value.variable);
  if (value.kind !== 'data') return false;
  const { term } = value;
  return (
    term.kind === 'variable' &&
    term.type.kind !== 'optional' &&
    variablesOf(rows).includes(term.variable)
  );
}
