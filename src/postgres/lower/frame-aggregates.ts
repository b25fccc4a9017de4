// An aggregate of a frame's members, as one of GROUP BY or as a window function.

import { idOf, keyOf } from '../../expr/term/key.ts';
import { type FrameAggregate, frameAggregateOf } from '../../expr/term/rows.ts';
import type { Term, TermOf } from '../../expr/term/term.ts';
import { and, branch, NULL, TRUE, when } from '../../expr/term/terms.ts';
import { factsOf, mapTerm } from '../../expr/term/traverse.ts';
import { nativeOf } from '../../types/type.ts';
import { aggregateOf } from './aggregates.ts';
import { sql } from './fragment.ts';
import { asKey, rawOf, selected, windowOf } from './layers.ts';
import { bind, boundOf, isolated, type SqlScope, type TermLowering } from './scope.ts';
import type { Bound, BoundFrame } from './select.ts';
import { carried, type Sql } from './values.ts';

interface OnePass extends FrameAggregate {
  readonly frame: BoundFrame;
  /** For a moving window, how many rows it has before the position's own. */
  readonly preceding: number | undefined;
  /** Set for a count of the different values of this, null among them. */
  readonly distinct: Term | undefined;
}

/** The value whose groups are counted, if that is what the term does. */
function countedKeyOf({ by, rows }: TermOf<'reduce'>): Term | undefined {
  return by === 'count' && rows.kind === 'group' && rows.keys.length === 1
    ? rows.keys[0]
    : undefined;
}

/** Undefined unless the frame's own select can work the aggregate out. */
function onePassOf(term: TermOf<'reduce'>, { bindings }: SqlScope): OnePass | undefined {
  const { rows, by, item, fraction } = term;
  // The last few of `soFar`, as in a moving average.
  const isMoving =
    rows.kind === 'take' &&
    rows.term.kind === 'literal' &&
    rows.rows.kind === 'reverse' &&
    rows.rows.rows.kind === 'members' &&
    rows.rows.rows.extent === 'soFar';
  const preceding = isMoving ? Number((rows.term as TermOf<'literal'>).value) - 1 : undefined;
  const distinct = countedKeyOf(term);
  const aggregate = frameAggregateOf(
    isMoving || (distinct && rows.kind === 'group')
      ? { ...term, rows: rows.rows, item: distinct ?? item }
      : term,
  );
  const frame = aggregate && (bindings.get(aggregate.members.frame) as BoundFrame | undefined);
  if (!aggregate || !frame || preceding === -1) return undefined;
  const { outer, rows: own } = frame.layer;
  const keys = own.kind === 'group' ? own.variables : [];
  const isKnown =
    aggregate.others.every((other) => outer.has(other) || keys.includes(other)) &&
    (!fraction || [...factsOf(fraction).free].every((other) => outer.has(other)));
  const readsOthers = aggregate.others.length > 0 || (fraction && factsOf(fraction).free.size > 0);
  if (!isKnown || (frame.isMoved && readsOthers)) return undefined;
  // A twin may raise an error for a group that is left out later. No window function sorts.
  const isBarred =
    own.kind === 'group'
      ? factsOf(term).calls
      : by === 'percentile' || distinct || nativeOf(item.type);
  return isBarred ? undefined : { ...aggregate, frame, preceding, distinct };
}

export function frameAggregate(
  terms: TermLowering,
  term: TermOf<'reduce'>,
  scope: SqlScope,
): Sql | undefined {
  const found = factsOf(term).members ? onePassOf(term, scope) : undefined;
  if (!found) return undefined;
  const { layer, carry } = found.frame;
  const { rows, source, pass } = layer;
  const keys = layer.keys.map((key): Bound => ({ kind: 'value', value: () => key }));
  const inner = bind(
    bind(source, found.members.variables, boundOf(rows.rows, source)),
    rows.kind === 'group' ? rows.variables : [],
    keys,
  );
  const passes = found.conditions.reduce(and, TRUE);
  const { by, fraction } = term;
  const item = found.distinct ?? term.item;
  const nameOf = (variable: { readonly name: string }): number =>
    idOf(source.bindings.get(variable) ?? inner.bindings.get(variable) ?? variable);
  const key = keyOf([passes, item, ...(fraction ? [fraction] : [])], nameOf);
  const aggregate = selected(layer, `${by} ${found.preceding} ${!!found.distinct}`, key, () => {
    const clauses: Sql[] = [];
    if (passes !== TRUE) clauses.push(sql` filter (where ${pass(terms.condition(passes, inner))})`);
    if (rows.kind === 'positions') clauses.push(sql` ${windowOf(layer, found.preceding)}`);
    if (found.distinct)
      return distinctCount(rawOf(pass(asKey(terms.value(item, inner)))), sql.join(clauses, sql``));
    const guarded = factsOf(item).calls ? branch(when(passes), item, NULL, item.type) : item;
    const own = aggregateOf(term, {
      item: () => pass(terms.value(guarded, inner)),
      fraction: (given) => isolated(terms, given, { select: layer.select, bindings: layer.outer }),
      clauses: sql.join(clauses, sql``),
    });
    // PostgreSQL 15 stops early at a bound on a bare count, and fails if its filter has a subquery.
    return by === 'count' && clauses.length > 1 ? sql`(${own} + 0)` : own;
  });
  return carried(aggregate, (raw) => carry(raw, term.type));
}

/** SQL's own count leaves out null, which is a key like any other. */
function distinctCount(key: Sql, clauses: Sql): Sql {
  const hasNull = sql`(count(*)${clauses} > count(${key})${clauses})`;
  return sql`(count(distinct ${key})${clauses} + ${hasNull}::int4)`;
}

/** Whether a condition on groups reads only their keys and aggregates, and so needs no join. */
export function isForHaving(condition: Term, grouped: SqlScope): boolean {
  const { free, calls } = factsOf(condition);
  // What may raise an error has to come after the conditions in WHERE.
  let isPlain = !calls && [...free].every((own) => grouped.bindings.has(own));
  const visit = (term: Term): Term => {
    if (term.kind === 'reduce') isPlain &&= onePassOf(term, grouped) !== undefined;
    else if (isPlain) mapTerm(term, { term: visit, rows: refuse });
    return term;
  };
  const refuse = <Part>(rows: Part): Part => {
    isPlain = false;
    return rows;
  };
  visit(condition);
  return isPlain;
}
