import { keyOf } from '../../expr/term/key.ts';
import {
  filter,
  firstOnly,
  join,
  passedBy,
  restrict,
  reverse,
  skip,
  UNIT,
} from '../../expr/term/rows.ts';
import type { Rows, Term, Test } from '../../expr/term/term.ts';
import {
  apply,
  branch,
  FALSE,
  isNull,
  isPart,
  literal,
  not,
  TRUE,
  variableTerm,
  when,
} from '../../expr/term/terms.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import { t } from '../../types/t.ts';
import { required } from '../../types/type.ts';
import {
  choose,
  data,
  fork,
  isAbsent,
  type Listing,
  leavesOf,
  mapPresent,
  NOTHING,
  type Value,
} from './value.ts';

/** Each part of a union is a join in SQL, so a longer list that is written out is not made one. */
const MAX_PARTS = 8;

const EMPTY: Listing = { rows: filter(UNIT, FALSE), item: NOTHING };

/** A list's rows and item, whatever form the list has. A choice of lists becomes a union. */
export function listingOf(list: Value): Listing {
  if (list.kind === 'list') return list.open();
  if (list.kind === 'data') {
    const type = required(list.term.type);
    if (type.kind !== 'list' || type.of.kind === 'never') return EMPTY;
    const variable = { name: 'item' };
    const item = data(variableTerm(variable, type.of));
    return { rows: { kind: 'items', term: list.term, variable }, item };
  }
  if (list.kind !== 'branch') return EMPTY;
  const { test, yes, no } = list.open();
  const parts = [within(passing(test), listingOf(yes))];
  if (!isAbsent(no)) parts.push(within(failing(list.open().test), listingOf(no)));
  return concatenated(parts);
}

function within(outer: Rows, listing: Listing): Listing {
  if (listing === EMPTY) return EMPTY;
  return { rows: join(outer, listing.rows), item: listing.item };
}

/** One binding where the test passes, and otherwise none. */
export function passing(test: Test): Rows {
  if (test.kind === 'first') return firstOnly(test.rows);
  if (test.kind === 'true') return filter(UNIT, test.term);
  const { term, variable } = test;
  return filter({ kind: 'bind', term, variable }, not(isNull(variableTerm(variable, term.type))));
}

export function failing(test: Test): Rows {
  return filter(UNIT, not(branch(test, TRUE, FALSE, t.boolean)));
}

function concatenated(listings: readonly Listing[]): Listing {
  const parts = listings.filter((listing) => listing !== EMPTY);
  const last = parts.at(-1);
  if (!last || parts.length === 1) return last ?? EMPTY;
  const variable = { name: 'part' };
  const item = parts
    .slice(0, -1)
    .reduceRight((rest, part, at) => choose(isPart(variable, at), part.item, rest), last.item);
  return { rows: { kind: 'union', variable, parts: parts.map(({ rows }) => rows) }, item };
}

export function listFrom(open: () => Listing): Value {
  return { kind: 'list', open: () => withoutHidden(open()) };
}

export function listOfItems(items: readonly Value[]): Value {
  const open = (): Listing =>
    withoutHidden(
      items.length > MAX_PARTS
        ? byPosition(items)
        : concatenated(items.map((item) => ({ rows: UNIT, item }))),
    );
  return { kind: 'list', open, items };
}

/** The positions as rows, and a binary search for the item, which evaluates no other. */
function byPosition(items: readonly Value[]): Listing {
  const variable = { name: 'position' };
  const search = (from: number, to: number): Value => {
    if (to - from === 1) return items[from] as Value;
    const middle = (from + to) >> 1;
    const operands = [variableTerm(variable, t.int), literal(middle, t.int)];
    return choose(apply('lt', operands, t.boolean), search(from, middle), search(middle, to));
  };
  const term = literal([...items.keys()], t.list(t.int));
  return { rows: { kind: 'items', term, variable }, item: search(0, items.length) };
}

export function concat(lists: readonly Value[]): Value {
  return listFrom(() => concatenated(lists.map(listingOf)));
}

/** Changes a list on each side of the branches that lead to it. */
export function mapList(list: Value, change: (listing: Listing) => Listing): Value {
  return mapPresent(list, (leaf) =>
    listFrom(() => {
      const listing = listingOf(leaf);
      return listing === EMPTY ? EMPTY : change(listing);
    }),
  );
}

export function each(list: Value, change: (item: Value) => Value): Value {
  return mapList(list, ({ rows, item }) => ({ rows, item: change(item) }));
}

export function flatMap(list: Value, change: (item: Value) => Value): Value {
  return mapList(list, ({ rows, item }) => {
    const inner = listingOf(change(item));
    return { rows: join(rows, inner.rows), item: inner.item };
  });
}

export function filterList(list: Value, condition: (item: Value) => Term): Value {
  return mapList(list, ({ rows, item }) => ({ rows: filter(rows, condition(item)), item }));
}

export function first(list: Value): Value {
  return mapPresent(list, firstOrNull);
}

export function reverseList(list: Value): Value {
  return mapList(list, ({ rows, item }) => ({ rows: reverse(rows), item }));
}

/** The item at an index, which counts from the end if it is negative. */
export function itemAt(list: Value, index: () => Term): Value {
  const after = (own: Value, count: () => Term): Value =>
    first(mapList(own, ({ rows, item }) => ({ rows: skip(rows, count()), item })));
  const known = index();
  if (known.kind === 'literal') {
    const at = known.value as number;
    return after(at < 0 ? reverseList(list) : list, () => literal(at < 0 ? -1 - at : at, t.int));
  }
  // Both sides may be loaded, whichever is taken, so neither count is ever negative.
  const isNegative = (): Term => apply('lt', [index(), literal(0, t.int)], t.boolean);
  const either = (ifNegative: Term, otherwise: Term): Term =>
    branch(when(isNegative()), ifNegative, otherwise, t.int);
  const zero = literal(0, t.int);
  const fromEnd = (): Term => either(apply('minus', [literal(-1, t.int), index()], t.int), zero);
  return choose(
    isNegative(),
    after(reverseList(list), fromEnd),
    after(list, () => either(zero, index())),
  );
}

function firstOrNull(list: Value): Value {
  return fork(() => {
    const { rows, item } = listingOf(list);
    return { test: { kind: 'first', rows }, yes: item, no: NOTHING };
  });
}

/** An optional that is null by several ways, as one test, so that a fallback is planned once. */
export function withOneAbsence(optional: Value): Value {
  const leaves = leavesOf(optional);
  const nulls = leaves.filter(({ kind }) => kind === 'null').length;
  if (nulls < 2 || leaves.length !== nulls + 1 || leaves.every(isAbsent)) return optional;
  return firstOrNull(mapPresent(optional, (present) => listOfItems([present])));
}

/** Drops hidden nodes before anything is taken or skipped, so that no gap gives them away. */
function withoutHidden(listing: Listing): Listing {
  const { rows, item } = listing;
  if (!leavesOf(item).some((leaf) => leaf.kind === 'hidden')) return listing;
  if (isHidden(item)) return EMPTY;
  const rule = isVisible(item);
  // As in `Node.from(Node.visible(rows))`.
  const isMet = passedBy(rows).some(
    (own) => factsOf(own).size === factsOf(rule).size && keyOf([own]) === keyOf([rule]),
  );
  return { rows: isMet ? rows : restrict(rows, rule), item: visiblePart(item) };
}

/** Whether no request sees it, as under a rule that is just `false`. */
function isHidden(value: Value): boolean {
  return leavesOf(value).every((leaf) => leaf.kind === 'hidden');
}

function isVisible(value: Value): Term {
  if (value.kind !== 'branch') return value.kind === 'hidden' ? FALSE : TRUE;
  const { test, yes, no } = value.open();
  return branch(test, isVisible(yes), isVisible(no), t.boolean);
}

/** The value, given that it is not hidden. */
function visiblePart(value: Value): Value {
  if (value.kind === 'hidden') return { kind: 'missing', link: 'to a node that a rule allows' };
  if (value.kind !== 'branch') return value;
  const opened = value.open();
  if (isHidden(opened.yes)) return visiblePart(opened.no);
  if (opened.test.kind === 'true' && isHidden(opened.no)) return visiblePart(opened.yes);
  return fork(() => {
    const { test, yes, no } = value.open();
    return { test, yes: visiblePart(yes), no: visiblePart(no) };
  });
}
