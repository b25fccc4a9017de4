import type { Stores } from '../../derive/capabilities.ts';
import { obstacleTo } from '../../derive/close.ts';
import { each, listFrom, listingOf, mapList } from '../../derive/normal/lists.ts';
import { get } from '../../derive/normal/tables.ts';
import { reduce, toTerm } from '../../derive/normal/to-term.ts';
import {
  data,
  HIDDEN,
  mapPresent,
  NOTHING,
  recordOf,
  type Value,
} from '../../derive/normal/value.ts';
import { filter, order } from '../../expr/term/rows.ts';
import type { Rows } from '../../expr/term/term.ts';
import { native } from '../../expr/term/terms.ts';
import { t } from '../../types/t.ts';
import type { ArgumentValues, CallSite } from '../build/call-site.ts';
import type { Order, Sorting } from '../filter/orders.ts';
import { type Filter, readFilter } from '../filter/where.ts';
import { KeysetCursors } from './cursor.ts';
import { keysOf, type PageKey, withoutTies } from './keyset.ts';
import { keysetPage } from './keyset-page.ts';
import { offsetPage } from './offset-page.ts';
import { timedList } from './page-instant.ts';
import { type Page, type PageSizes, type Paging, pagingOf } from './paging.ts';

/** A connection at one field. */
export interface ConnectionUse extends PageSizes {
  readonly stores: Stores;
  /** The field, as `Album.trackConnection`. Its cursors are good for no other. */
  readonly field: string;
  readonly nodeOf: (item: Value) => Value;
  readonly where: Filter | undefined;
  readonly order: Order | undefined;
  readonly hasAggregates: boolean;
  /** Told what the cursors of the author's own order hold. */
  readonly onOwnOrder: (keys: readonly PageKey[], rows: Rows) => void;
}

/** The key under which a connection and its edges hold what the author's own fields read. */
export const OWN = '__own';

/** The key under which a connection holds the nodes that its filter keeps, in any order. */
export const NODES = '__nodes';

/** Records of an item and its node, for each item that has a node which the viewer may see. */
export function visibleEdges(items: Value, nodeOf: ConnectionUse['nodeOf']): Value {
  return each(items, (item) =>
    mapPresent(nodeOf(item), (node) => recordOf({ node, item }), HIDDEN),
  );
}

/** A connection over these items. Where an argument is refused it is null, and its field fails. */
export function connectionValue(items: Value, site: CallSite, use: ConnectionUse): Value {
  const conditions = use.where ? readFilter(use.where, site, { path: ['where'] }) : () => [];
  const sorting = use.order?.read(site);
  if (!conditions || (use.order && !sorting)) return NOTHING;
  const visible = visibleEdges(items, use.nodeOf);
  const filtered = listFrom(() => {
    const { rows, item } = listingOf(visible);
    return { rows: conditions(get(item, 'node')).reduce(filter, rows), item };
  });
  const sorted = listFrom(() => {
    const { rows, item } = listingOf(filtered);
    const keys = sorting?.keys(get(item, 'node')) ?? [];
    // The client's order takes the place of the author's, whose values then stay out of cursors.
    return {
      rows: keys.length > 0 ? order(withoutOrder(rows), keys) : rows,
      item,
    };
  });
  const page = pageOf(sorted, site, use, sorting);
  if (!page) return NOTHING;

  const cursor = (pick: (cursors: string[]) => string | null): Value => {
    const cursors = toTerm(
      each(page.items, (item) => get(item, 'cursor')),
      t.list(t.string),
    );
    return data(native('pick', pick, [cursors], t.optional(t.string)));
  };
  const nodeIn = (item: Value): Value => get(get(item, 'edge'), 'node');
  const nodes = mapList(filtered, ({ rows, item }) => ({
    rows: withoutOrder(rows),
    item: get(item, 'node'),
  }));
  return lazyRecord({
    edges: () =>
      each(page.items, (item) =>
        lazyRecord({
          cursor: () => get(item, 'cursor'),
          node: () => nodeIn(item),
          [OWN]: () => get(get(item, 'edge'), 'item'),
        }),
      ),
    nodes: () => each(page.items, nodeIn),
    pageInfo: () =>
      lazyRecord({
        hasNextPage: () => data(page.hasNextPage()),
        hasPreviousPage: () => data(page.hasPreviousPage()),
        startCursor: () => cursor(firstOf),
        endCursor: () => cursor(lastOf),
      }),
    // Aggregates of the same rows share a scan.
    totalCount: () => data(reduce(use.hasAggregates ? nodes : filtered, 'count', t.int)),
    [OWN]: () => each(filtered, (edge) => get(edge, 'item')),
    [NODES]: () => nodes,
  });
}

const withoutOrder = (rows: Rows): Rows => (rows.kind === 'order' ? rows.rows : rows);
const firstOf = (cursors: string[]): string | null => cursors[0] ?? null;
const lastOf = (cursors: string[]): string | null => cursors.at(-1) ?? null;

function lazyRecord(fields: Readonly<Record<string, () => Value>>): Value {
  return { kind: 'record', field: (name) => (fields[name] as () => Value)() };
}

function pageOf(
  list: Value,
  site: CallSite,
  use: ConnectionUse,
  sorting: Sorting | undefined,
): Page | undefined {
  const { stores, field } = use;
  const { low } = stores;
  const paging = (args: ArgumentValues): Paging => pagingOf(args, use);
  const { rows } = listingOf(list);
  // A cursor's keys can be searched for only in a list that one statement gives.
  if (obstacleTo(rows, stores)) return offsetPage(list, site, paging);
  const keys = keysOf(rows, low);
  if (!keys) {
    const settled = mapList(list, (own) => ({ ...own, rows: withoutTies(own.rows, low) }));
    return offsetPage(settled, site, paging);
  }
  const order = sorting?.text ?? '';
  if (order === '') use.onOwnOrder(keys, rows);
  const exactOrder = sorting?.exactText;
  const options = { low, site, keys, pagingOf: paging, exactOrder };
  const timed = timedList(list, { rows, keys }, { site, field, order, exactOrder });
  if (timed) return keysetPage(timed.list, { ...options, ...timed });
  return keysetPage(list, { ...options, cursors: new KeysetCursors(field, order, keys) });
}
