import { t } from '../../types/t.ts';
import type { SortKey, Variable } from '../expr.ts';
import type { Rows, RowsOf, Term, TermOf } from './term.ts';
import { apply, forPart, isLiteral, literal, size } from './terms.ts';
import { factsOf, mayRefuse, sourcesOf, variablesOf } from './traverse.ts';

export const UNIT: Rows = { kind: 'unit' };

export function join(outer: Rows, inner: Rows): Rows {
  if (outer.kind === 'unit') return inner;
  return inner.kind === 'unit' ? outer : { kind: 'join', outer, inner };
}

function eachPart(
  union: RowsOf<'union'>,
  change: (part: Rows, own: (term: Term) => Term) => Rows,
): Rows {
  const parts = union.parts.map((part, index) =>
    change(part, (term) => forPart(term, union.variable, index)),
  );
  return { ...union, parts };
}

/** Filters as early as keeps the meaning, so that the filter meets the table's indexes. */
export function filter(rows: Rows, term: Term): Rows {
  if (isLiteral(term, true)) return rows;
  if (rows.kind === 'order' || rows.kind === 'reverse')
    return { ...rows, rows: filter(rows.rows, term) };
  if (rows.kind === 'union') return eachPart(rows, (part, own) => filter(part, own(term)));
  return { kind: 'filter', rows, term };
}

/** Filters ahead of any `take` and `skip`, as if the rows that fail had never been there. */
export function restrict(rows: Rows, term: Term): Rows {
  switch (rows.kind) {
    case 'take':
    case 'skip':
    case 'order':
    case 'reverse':
      return { ...rows, rows: restrict(rows.rows, term) };
    case 'union':
      return eachPart(rows, (part, own) => restrict(part, own(term)));
    case 'filter':
      return heedsEveryRow(rows)
        ? { ...rows, rows: restrict(rows.rows, term) }
        : filter(rows, term);
    case 'join': {
      const { free } = factsOf(term);
      const side = variablesOf(rows.inner).some((own) => free.has(own)) ? 'inner' : 'outer';
      return heedsEveryRow(rows[side])
        ? { ...rows, [side]: restrict(rows[side], term) }
        : filter(rows, term);
    }
    case 'unit':
    case 'bind':
    case 'items':
    case 'scan':
    case 'link':
    case 'window':
    case 'distinct':
    case 'group':
    case 'positions':
    case 'members':
    case 'walk':
      return filter(rows, term);
  }
}

/** Conditions that all the rows have passed. */
export function passedBy(rows: Rows): readonly Term[] {
  if (rows.kind === 'members') return rows.passed;
  if (rows.kind === 'group' || rows.kind === 'union' || rows.kind === 'walk') return [];
  const earlier = sourcesOf(rows).flatMap(passedBy);
  return rows.kind === 'filter' ? [...earlier, rows.term] : earlier;
}

/** Whether a row that is dropped later still counts: for a `take` or a `skip`, or by failing a filter. */
function heedsEveryRow(rows: Rows): boolean {
  if (rows.kind === 'take' || rows.kind === 'skip') return true;
  return (rows.kind === 'filter' && mayRefuse(rows.term)) || sourcesOf(rows).some(heedsEveryRow);
}

export function ascending<Key>(key: Key): SortKey<Key> {
  return { key, direction: 'asc', nulls: 'last' };
}

export function reversed<Key extends SortKey<unknown>>(key: Key): Key {
  const direction = key.direction === 'asc' ? 'desc' : 'asc';
  return { ...key, direction, nulls: key.nulls === 'last' ? 'first' : 'last' };
}

export function order(rows: Rows, keys: readonly SortKey<Term>[]): Rows {
  const varying = keys.filter(({ key }) => key.kind !== 'literal');
  if (varying.length === 0) return rows;
  if (rows.kind === 'order') return { ...rows, keys: [...varying, ...rows.keys] };
  return { kind: 'order', rows, keys: varying };
}

export function reverse(rows: Rows): Rows {
  if (rows.kind === 'reverse') return rows.rows;
  return isSingle(rows) ? rows : { kind: 'reverse', rows };
}

export function take(rows: Rows, count: Term): Rows {
  const term = size(count);
  return { kind: 'take', rows: limitParts(rows, term), term };
}

export function skip(rows: Rows, count: Term): Rows {
  return { kind: 'skip', rows, term: size(count) };
}

/** No part of a union need give more rows than are taken from the whole. */
function limitParts(rows: Rows, count: Term): Rows {
  if (rows.kind === 'skip') {
    return { ...rows, rows: limitParts(rows.rows, apply('plus', [count, rows.term], t.int)) };
  }
  if (rows.kind === 'union') return eachPart(rows, (part) => atMost(part, count));
  if (rows.kind !== 'order' || rows.rows.kind !== 'union') return rows;
  const limited = eachPart(rows.rows, (part, own) => {
    const keys = rows.keys.map((key) => ({ ...key, key: own(key.key) }));
    return atMost(order(part, keys), count);
  });
  return { ...rows, rows: limited };
}

export function atMost(rows: Rows, count: Term): Rows {
  return isSingle(rows) ? rows : take(rows, count);
}

export function firstOnly(rows: Rows): Rows {
  return atMost(rows, literal(1, t.int));
}

/** Whether there is never more than one binding. */
export function isSingle(rows: Rows): boolean {
  switch (rows.kind) {
    case 'unit':
    case 'bind':
      return true;
    case 'items':
    case 'union':
    case 'walk':
      return false;
    case 'members':
      return rows.extent === 'previous' || rows.extent === 'next';
    case 'scan':
      return rows.single;
    case 'join':
      return isSingle(rows.outer) && isSingle(rows.inner);
    case 'take':
      return isLiteral(rows.term, 1) || isSingle(rows.rows);
    case 'link':
    case 'filter':
    case 'skip':
    case 'order':
    case 'window':
    case 'reverse':
    case 'distinct':
    case 'group':
    case 'positions':
      return isSingle(rows.rows);
  }
}

/** A table that the rows read from end to end, with no link, filter or limit. */
export function wholeTableOf(rows: Rows): string | undefined {
  switch (rows.kind) {
    case 'scan':
      return rows.match.length === 0 && !rows.args ? rows.table : undefined;
    case 'order':
    case 'skip':
    case 'reverse':
    case 'positions':
      return wholeTableOf(rows.rows);
    case 'members':
      return rows.whole;
    case 'join':
      return wholeTableOf(rows.outer) ?? wholeTableOf(rows.inner);
    case 'union':
      return rows.parts.map(wholeTableOf).find((table) => table !== undefined);
    case 'unit':
    case 'bind':
    case 'items':
    case 'link':
    case 'filter':
    case 'take':
    case 'window':
    case 'distinct':
    case 'group':
    case 'walk':
      return undefined;
  }
}

export function bindsTable(rows: Rows): boolean {
  return rows.kind === 'scan' || sourcesOf(rows).some(bindsTable);
}

/** The scan that the rows come from, if they are only some of one table's rows, in key order. */
export function onlyScanOf(rows: Rows): RowsOf<'scan'> | undefined {
  if (rows.kind === 'link' || rows.kind === 'filter') return onlyScanOf(rows.rows);
  return rows.kind === 'scan' ? rows : undefined;
}

/** Whether the rows are found by equality alone, so that finding them again costs little. */
export function isLookup(rows: Rows): boolean {
  return onlyScanOf(rows)?.single ?? false;
}

/** An aggregate of a frame's members, which can be worked out in one pass over all the rows. */
export interface FrameAggregate {
  readonly members: RowsOf<'members'>;
  /** The conditions that its members pass, in order. */
  readonly conditions: readonly Term[];
  /** The variables that these and the item read, apart from the members' own. */
  readonly others: readonly Variable[];
}

export function frameAggregateOf({ by, rows, item }: TermOf<'reduce'>): FrameAggregate | undefined {
  const conditions: Term[] = [];
  let members = rows;
  while (members.kind === 'filter' || members.kind === 'order' || members.kind === 'reverse') {
    if (members.kind === 'filter') conditions.unshift(members.term);
    members = members.rows;
  }
  if (by === 'collect' || members.kind !== 'members' || isSingle(members)) return undefined;
  const { variables } = members;
  const read = new Set([...conditions, item].flatMap((term) => [...factsOf(term).free]));
  return { members, conditions, others: [...read].filter((own) => !variables.includes(own)) };
}
