import { listingOf, mapList } from '../../derive/normal/lists.ts';
import { reduce } from '../../derive/normal/to-term.ts';
import { data, recordOf, type Value } from '../../derive/normal/value.ts';
import { skip, take } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import { exists, FALSE, native, or } from '../../expr/term/terms.ts';
import { t } from '../../types/t.ts';
import type { Type } from '../../types/type.ts';
import type { ArgumentValues, CallSite } from '../build/call-site.ts';
import { offsetCursor, offsetOf } from './cursor.ts';
import {
  isCutAgain,
  isOverfull,
  loadedCount,
  type Page,
  type Paging,
  windowOf,
  windowOn,
} from './paging.ts';

/** The offsets between the cursors: from `from`, up to but not including `to`. */
interface Range extends Paging {
  readonly from: number;
  readonly to: number;
}

const endOf = ({ to }: Range, total: number): number => Math.min(to, total);
const backwardStart = (range: Range, total: number): number =>
  Math.max(range.from, endOf(range, total) - range.size);
const backwardCount = (range: Range, total: number): number =>
  Math.max(0, endOf(range, total) - backwardStart(range, total));
const hasEarlier = (range: Range, total: number): boolean =>
  backwardStart(range, total) > range.from;
const hasLater = ({ to }: Range, total: number): boolean => total > to;
const forwardStart = ({ from }: Range): number => from;
const forwardCount = ({ from, to, size }: Range): number =>
  Math.max(0, Math.min(size + 1, to - from));
const cursorAt = (start: number, index: number): string => offsetCursor(start + index);

/** A page of a list whose rows have no keys that a database could seek, found by position. */
export function offsetPage(
  list: Value,
  site: CallSite,
  pagingOf: (args: ArgumentValues) => Paging,
): Page | undefined {
  const direction = site.observe(
    site.derive('page', t.string, (args) => {
      const { backward, after } = pagingOf(args);
      if (backward) return 'backward';
      return after === null ? 'forward' : 'onward';
    }),
  );
  if (direction === undefined) return undefined;
  const backward = direction === 'backward';
  const range = site.derive('range', t.json, (args): Range => {
    const paging = pagingOf(args);
    const from = paging.after === null ? 0 : offsetOf(paging.after, 'after') + 1;
    const to = paging.before === null ? Number.MAX_SAFE_INTEGER : offsetOf(paging.before, 'before');
    return { ...paging, from, to };
  });
  // Only a page from the end needs the list's length.
  const of = (name: string, run: (range: Range, total: number) => unknown, type: Type): Term =>
    native(name, run, backward ? [range, reduce(list, 'count', t.int)] : [range], type);
  const start = (): Term => of('start', backward ? backwardStart : forwardStart, t.int);
  const loaded = mapList(list, ({ rows, item }) => ({
    rows: take(skip(rows, start()), of('count', backward ? backwardCount : forwardCount, t.int)),
    item,
  }));
  const window = site.derive('window', t.json, (args) => windowOf(pagingOf(args), false));
  const ofLoaded = (name: string, run: (count: number, range: Range) => boolean): Term =>
    native(name, run, [loadedCount(loaded), range], t.boolean);
  return {
    items: windowOn(loaded, window, (edge, index) =>
      recordOf({ edge, cursor: data(native('cursor', cursorAt, [start(), index], t.string)) }),
    ),
    hasNextPage: () =>
      backward ? of('hasLater', hasLater, t.boolean) : ofLoaded('hasMore', isOverfull),
    hasPreviousPage() {
      if (backward) return of('hasEarlier', hasEarlier, t.boolean);
      const skipsAny = direction === 'onward' ? exists(listingOf(list).rows) : FALSE;
      return or(ofLoaded('isCut', isCutAgain), skipsAny);
    },
  };
}
