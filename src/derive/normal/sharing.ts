// A handle that is used twice is one expression with two parents. Left alone it is planned once
// for each path to it, and a chain of twenty steps that each use the last twice has a million.

import type { Checked } from '../../expr/expr.ts';
import { remembered } from '../../types/remembered.ts';
import { t } from '../../types/t.ts';
import { isLeaf } from './value.ts';

/** Up to this many parts, a copy is cheaper than a variable, and SQL's planner sees through it. */
const MAX_COPIED = 40;

export function partsOf(expr: Checked): readonly Checked[] {
  switch (expr.kind) {
    case 'record':
      return Object.values(expr.fields);
    case 'list':
      return expr.items;
    case 'concat':
      return expr.lists;
    case 'if':
      return [expr.test, expr.yes, expr.no];
    case 'ifSome':
      return [expr.of, expr.yes.body, expr.no];
    case 'orElse':
      return [expr.of, expr.fallback];
    case 'call':
    case 'apply':
    case 'shorthand':
      return expr.operands;
    case 'field':
      return [expr.of, ...Object.values(expr.args)];
    case 'tableCall':
      return Object.values(expr.args);
    case 'in':
      return [expr.of, expr.list];
    case 'orderBy':
      return [expr.of, ...expr.keys.map(({ key }) => key)];
    case 'take':
    case 'skip':
      return [expr.of, expr.count];
    case 'find':
      return [expr.of, expr.key];
    case 'each':
    case 'filter':
    case 'flatMap':
    case 'some':
    case 'every':
    case 'sum':
    case 'avg':
    case 'min':
    case 'max':
    case 'stddev':
    case 'median':
    case 'groupBy':
    case 'distinct':
      return [expr.of, expr.lambda.body];
    case 'percentile':
      return [expr.of, expr.fraction, expr.lambda.body];
    case 'walk':
      return [expr.of, expr.lambda.body, ...(expr.maxDepth ? [expr.maxDepth] : [])];
    case 'at':
      return [expr.of, expr.index];
    case 'join':
      return [expr.of, expr.separator];
    case 'get':
    case 'isNull':
    case 'first':
    case 'last':
    case 'count':
    case 'isEmpty':
    case 'reverse':
    case 'positions':
    case 'as':
    case 'node':
    case 'visible':
    case 'unknownMethod':
      return [expr.of];
    case 'literal':
    case 'variable':
    case 'root':
    case 'argument':
    case 'context':
    case 'now':
    case 'invalid':
      return [];
  }
}

function memoised<Result>(compute: (expr: Checked) => Result): (expr: Checked) => Result {
  const known = new WeakMap<Checked, Result>();
  return (expr) => remembered(known, expr, compute);
}

/** The number of parts, with each counted once for every path to it. */
const sizeOf: (expr: Checked) => number = memoised((expr) =>
  partsOf(expr).reduce((sum, part) => sum + sizeOf(part), 1),
);

export function isLarge(expr: Checked): boolean {
  return sizeOf(expr) > MAX_COPIED;
}

/** The large scalars that are evaluated whenever this one is, parts ahead of wholes. */
const certainIn: (expr: Checked) => ReadonlySet<Checked> = memoised((expr) => {
  if (!isLeaf(expr.type) || !isLarge(expr)) return new Set();
  // A rule shares nothing with its field's value, in which a comparison may mean something else.
  if (expr.kind === 'if' && expr.isRule) return new Set([expr]);
  const parts = partsOf(expr);
  const of = (part: Checked | undefined): Checked[] => (part ? [...certainIn(part)] : []);
  const [first, yes, no] = parts;
  switch (expr.kind) {
    case 'if':
    case 'ifSome': {
      const otherwise = certainIn(no as Checked);
      return new Set([...of(first), ...of(yes).filter((part) => otherwise.has(part)), expr]);
    }
    case 'orElse':
    case 'isNull':
    case 'as':
      return new Set([...of(first), expr]);
    case 'apply':
    case 'call': {
      const isLazy = expr.kind === 'apply' && (expr.operator === 'and' || expr.operator === 'or');
      return new Set([...(isLazy ? of(first) : parts.flatMap(of)), expr]);
    }
    default:
      // Safe for any kind: a part that is not known to be evaluated is only copied, not shared.
      return new Set([expr]);
  }
});

/**
 * The scalars to work out once, ahead of this one and in this order. Each would be evaluated on
 * every path anyway, so no branch that is not taken gets to fail.
 */
export const sharedIn: (expr: Checked) => readonly Checked[] = memoised((expr) => {
  const certain = certainIn(expr);
  if (certain.size < 2) return [];
  const uses = new Map<Checked, number>();
  const visit = (part: Checked): void => {
    const count = uses.get(part) ?? 0;
    uses.set(part, count + 1);
    if (count === 0) partsOf(part).filter(isLarge).forEach(visit);
  };
  visit(expr);
  return [...certain].filter((part) => (uses.get(part) as number) > 1);
});

type Choice = Checked & { readonly kind: 'if' | 'ifSome' };

/**
 * A choice between a list and the same list changed, with the choice moved into the change:
 * `if_(test, list.filter(p), list)` is `list.filter(if_(test, p, true))`, and likewise for `concat`.
 */
export function withListOnce(expr: Choice): Checked | undefined {
  const [, yes, no] = partsOf(expr) as [Checked, Checked, Checked];
  const inYes = partsOf(yes)[0] === no;
  const [changed, list] = inYes ? [yes, no] : [no, yes];
  if (partsOf(changed)[0] !== list) return undefined;
  const choice = (change: Checked, same: Checked): Checked => {
    const [body, no] = inYes ? [change, same] : [same, change];
    const { type } = same;
    return expr.kind === 'if'
      ? { ...expr, yes: body, no, type }
      : { ...expr, yes: { ...expr.yes, body }, no, type };
  };
  if (changed.kind === 'concat') {
    const none: Checked = { kind: 'list', items: [], type: changed.type };
    return {
      ...changed,
      lists: [list, choice({ ...changed, lists: changed.lists.slice(1) }, none)],
    };
  }
  // Outside a chain, a filter stays a choice of two lists, each of which can use its own index.
  const isChain = list.kind === 'if' || list.kind === 'ifSome' || isLarge(list);
  if (changed.kind !== 'filter' || !isChain) return undefined;
  const body = choice(changed.lambda.body, { kind: 'literal', value: true, type: t.boolean });
  return { ...changed, lambda: { ...changed.lambda, body } };
}
