import { listFrom, listingOf, mapList } from '../../derive/normal/lists.ts';
import { get } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data, type Listing, recordOf, type Value } from '../../derive/normal/value.ts';
import { filter, join, order, reversed, take } from '../../expr/term/rows.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import { branch, exists, FALSE, native, or, TRUE, variableTerm } from '../../expr/term/terms.ts';
import type { LowModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { required } from '../../types/type.ts';
import type { ArgumentValues, CallSite } from '../build/call-site.ts';
import type { Sorting } from '../filter/orders.ts';
import { itemOf } from '../filter/where.ts';
import { invalidCursor, type KeysetCursors } from './cursor.ts';
import {
  after,
  isColumn,
  keysOf,
  type PageKey,
  type Position,
  rangesAfter,
  rangesFrom,
} from './keyset.ts';
import {
  isCutAgain,
  isOverfull,
  loadedCount,
  type Page,
  type Paging,
  windowOf,
  windowOn,
} from './paging.ts';

type Side = 'after' | 'before';

/** All that a page's statement depends on, apart from values. */
interface PageShape extends Record<Side, Position['known'][] | null> {
  readonly backward: boolean;
  readonly cutsAgain: boolean;
}

export interface KeysetPaging {
  readonly low: LowModel;
  readonly site: CallSite;
  readonly cursors: KeysetCursors;
  /** The keys of one opening of the list. Those of any other differ in their variables alone. */
  readonly keys: readonly PageKey[];
  /** Set if a cursor holds an instant after its keys. */
  readonly instant?: Term;
  readonly exactOrder: Sorting['exactText'];
  readonly pagingOf: (args: ArgumentValues) => Paging;
}

/** A page of a list in a database, found by the values that its rows sort by. */
export function keysetPage(list: Value, options: KeysetPaging): Page | undefined {
  const { low, site, cursors, keys, exactOrder, pagingOf } = options;
  const valuesAt = (args: ArgumentValues, side: Side): unknown[] | null => {
    const cursor = args.value(side) as string | null;
    if (cursor === null) return null;
    return cursors.under(exactOrder?.of(args)).decode(cursor, side).slice(0, keys.length);
  };
  const observed = site.observe(
    site.derive('page', t.string, (args) => {
      const { backward, last } = pagingOf(args);
      const known = (side: Side): PageShape[Side] =>
        valuesAt(args, side)?.map((value, at) =>
          value === null || keys[at]?.union ? (value as null | number) : true,
        ) ?? null;
      const shape: PageShape = {
        backward,
        cutsAgain: last !== null,
        after: known('after'),
        before: known('before'),
      };
      return JSON.stringify(shape);
    }),
  );
  if (observed === undefined) return undefined;
  const shape = JSON.parse(observed) as PageShape;
  const { backward } = shape;
  const positionsAt = (side: Side): Position[] | undefined => {
    if (!shape[side]) return undefined;
    const values = site.derive(side, t.json, (args) => valuesAt(args, side));
    const refusal = (cause: unknown): Error => invalidCursor(side, cause);
    return shape[side].map((known, at) => ({
      known,
      term: { ...itemOf(values, at, required((keys[at] as PageKey).key.type)), refusal },
    }));
  };
  const positions = { after: positionsAt('after'), before: positionsAt('before') };
  const [start, end]: [Side, Side] = backward ? ['before', 'after'] : ['after', 'before'];
  const ownKeys = (rows: Rows): PageKey[] => keysOf(rows, low) as PageKey[];

  /** The keys in the order in which rows lie away from a side's cursor, on the page's side of it. */
  const from = (side: Side, own: readonly PageKey[]): readonly PageKey[] =>
    side === 'before' ? own.map(reversed) : own;

  const candidates = listFrom(() => {
    const listing = listingOf(list);
    const own = ownKeys(listing.rows);
    let { rows } = listing;
    const [first, last] = [positions[start], positions[end]];
    if (first) rows = filter(rows, rangesAfter(from(start, own), first));
    if (last) rows = filter(rows, after(from(end, own), last, false));
    if (backward) rows = order(rows, own.map(reversed));
    const values = Object.fromEntries(own.map(({ key }, at) => [at, data(key)]));
    return { rows, item: recordOf({ ...values, edge: listing.item }) };
  });

  const limit = site.derive('limit', t.int, (args) => pagingOf(args).size + 1);
  const loaded = mapList(candidates, ({ rows, item }) =>
    withCursors({ rows: take(rows, limit), item }, options),
  );
  const paging = site.derive('paging', t.json, pagingOf);
  const window = site.derive('window', t.json, (args) => windowOf(pagingOf(args), backward));

  const hasMore = (): Term =>
    native('hasMore', isOverfull, [loadedCount(loaded), paging], t.boolean);
  const hasOutside = (): Term => {
    const position = positions[start];
    if (!position) return FALSE;
    const { rows } = listingOf(list);
    const outward = from(end, ownKeys(rows));
    const outside = filter(rows, rangesFrom(outward, position));
    if (!isColumn(outward[0]?.key)) return exists(outside);
    // For a bare EXISTS, PostgreSQL may scan the table in the hope of an early match. The cursor's own
    // row is most often still there, and otherwise an index that serves the page gives the nearest.
    return branch({ kind: 'first', rows: order(outside, outward) }, TRUE, FALSE, t.boolean);
  };
  return {
    items: windowOn(loaded, window, (item) => item),
    hasNextPage: backward ? hasOutside : hasMore,
    hasPreviousPage() {
      if (backward) return hasMore();
      if (!shape.cutsAgain) return hasOutside();
      return or(
        native('isCut', isCutAgain, [loadedCount(loaded), paging], t.boolean),
        hasOutside(),
      );
    },
  };
}

/**
 * A cursor must hold the very value that the database sorted by, or the next page would skip or
 * repeat rows. So computed keys are bound among the rows, which has the statement select them.
 */
function withCursors(listing: Listing, options: KeysetPaging): Listing {
  const { keys, cursors, instant, exactOrder } = options;
  let { rows } = listing;
  const values = keys.map(({ key: { type }, isComputed }, at) => {
    const term = toTerm(get(listing.item, String(at)), type);
    if (!isComputed) return term;
    const variable = { name: 'key' };
    rows = join(rows, { kind: 'bind', term, variable });
    return variableTerm(variable, type);
  });
  if (instant) values.push(instant);
  const cursor = data(
    exactOrder
      ? native('cursor', cursors.encodeUnder, [exactOrder.term, ...values], t.string)
      : native('cursor', cursors.encode, values, t.string),
  );
  return { rows, item: recordOf({ cursor, edge: get(listing.item, 'edge') }) };
}
