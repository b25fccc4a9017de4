// Groups, distinct rows and positions. Each is a select of its own between that of its rows and the
// one that goes on with the result, so that no later condition or join changes what it sees.

import type { SortKey } from '../../expr/expr.ts';
import { ascending } from '../../expr/term/rows.ts';
import type { RowsOf } from '../../expr/term/term.ts';
import { rowVariablesOf, somePiece, variablesOf } from '../../expr/term/traverse.ts';
import { remembered } from '../../types/remembered.ts';
import { nativeOf, required } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { sortKey } from './indexed-order.ts';
import { bind, boundOf, carryBound, nested, type SqlScope, type TermLowering } from './scope.ts';
import { type Bound, type Carry, type Layer, sortItem } from './select.ts';
import { orderedNativeOf, Stored } from './stored.ts';
import type { Sql } from './values.ts';

const itself: Carry = (value) => value;

function layerOver(terms: TermLowering, rows: Layer['rows'], scope: SqlScope): Layer {
  const source = terms.uncut(rows.rows, nested(scope));
  const select = scope.select.child();
  const { pass } = select.addSubquery(source.select);
  const keys = (rows.kind === 'positions' ? [] : rows.keys).map((key) =>
    asKey(terms.value(key, source)),
  );
  return { rows, select, outer: scope.bindings, source, pass, keys, known: new Map() };
}

/** A type with no equality is compared as its text. */
export function asKey(value: Sql): Sql {
  const isText = value instanceof Stored && nativeOf(value.type) && !orderedNativeOf(value);
  return isText ? sql`${value}` : value;
}

/** What a key is grouped by: the column as it is stored, which needs no conversion for each row. */
export function rawOf(key: Sql): Sql {
  return key instanceof Stored ? key.raw : key;
}

/** One item of the layer's select, which is the same object whenever it is asked for. */
export function selected(layer: Layer, use: string, key: unknown, make: () => Sql): Sql {
  return remembered(
    remembered(layer.known, use, () => new Map()),
    key,
    make,
  );
}

/** The OVER clause of a position. All have one frame, so that PostgreSQL makes one pass for them. */
export function windowOf(layer: Layer, preceding: number | 'unbounded' = 'unbounded'): Sql {
  const keys = sourceOrder(layer).map(sortItem);
  const order = keys.length === 0 ? sql`` : sql`order by ${sql.join(keys)} `;
  return sql`over (${order}rows ${sql.raw(String(preceding))} preceding)`;
}

export function indexIn(layer: Layer): Sql {
  return selected(layer, 'index', '', () => sql`(row_number() ${windowOf(layer)} - 1)`);
}

/** With a `limit` that is known to follow, a layer's own select has it too, or is planned to give all its rows. */
export function lowerLayer(
  terms: TermLowering,
  rows: Layer['rows'],
  scope: SqlScope,
  limit?: Sql,
): SqlScope {
  if (rows.kind === 'group') return lowerGroup(terms, rows, scope, limit);
  if (rows.kind === 'distinct') return lowerDistinct(terms, rows, scope, limit);
  return lowerPositions(terms, rows, scope, limit);
}

function stopAt({ select }: Layer, limit: Sql | undefined, order: () => SortKey<Sql>[]): void {
  if (!limit) return;
  select.order = order();
  select.limit = limit;
}

function sourceOrder({ source, pass }: Layer): SortKey<Sql>[] {
  return source.select.order.map((key) => ({ ...key, key: pass(key.key) }));
}

function lowerGroup(
  terms: TermLowering,
  rows: RowsOf<'group'>,
  scope: SqlScope,
  limit: Sql | undefined,
): SqlScope {
  const layer = layerOver(terms, rows, scope);
  const keys = layer.keys.map(layer.pass);
  layer.select.grouping = keys.map(rawOf);
  stopAt(layer, limit, () => groupOrder(terms, rows, keys));
  const own: Bound[] = [
    { kind: 'frame', layer, carry: itself, isMoved: false },
    ...keys.map((key): Bound => ({ kind: 'value', value: () => key })),
  ];
  const { pass } = scope.select.addSubquery(layer.select);
  scope.select.order = groupOrder(terms, rows, keys.map(pass));
  const variables = variablesOf(rows);
  scope.select.grouped = bind({ select: layer.select, bindings: scope.bindings }, variables, own);
  return bind(
    scope,
    variables,
    own.map((bound) => carryBound(bound, pass)),
  );
}

/** Gives the layer's rows to the scope, with their variables and their order as they were. */
function passThrough(layer: Layer, scope: SqlScope): { scope: SqlScope; pass: Carry } {
  const { pass } = scope.select.addSubquery(layer.select);
  const through: Carry = (value) => pass(layer.pass(value));
  scope.select.order = layer.source.select.order.map((key) => ({ ...key, key: through(key.key) }));
  const bound = boundOf(layer.rows.rows, layer.source).map((own) => carryBound(own, through));
  return { scope: bind(scope, variablesOf(layer.rows.rows), bound), pass };
}

function lowerDistinct(
  terms: TermLowering,
  rows: RowsOf<'distinct'>,
  scope: SqlScope,
  limit: Sql | undefined,
): SqlScope {
  const layer = layerOver(terms, rows, scope);
  const { select, source, pass } = layer;
  select.distinctOn = layer.keys.map((key) => rawOf(pass(key)));
  select.order = [...select.distinctOn.map(ascending), ...sourceOrder(layer)];
  const isSortedByKeys = layer.keys.map(rawOf).every(({ text, values }, at) => {
    return values.length === 0 && source.select.order[at]?.key.text === text;
  });
  const byKeys = (): SortKey<Sql>[] =>
    sourceOrder(layer).map((own, at) => ({ ...own, key: select.distinctOn[at] ?? own.key }));
  if (isSortedByKeys) stopAt(layer, limit, byKeys);
  return passThrough(layer, scope).scope;
}

function lowerPositions(
  terms: TermLowering,
  rows: RowsOf<'positions'>,
  scope: SqlScope,
  limit: Sql | undefined,
): SqlScope {
  const layer = layerOver(terms, rows, scope);
  const { scope: inner, pass } = passThrough(layer, scope);
  const index = (): Sql => pass(indexIn(layer));
  // The rows' own order lets a page stop early, but rows with no key may tie in it.
  const mayTie = somePiece(rows.rows, (piece) =>
    rowVariablesOf(piece).some(([, table]) => terms.low.tables.get(table)?.key.length === 0),
  );
  if (mayTie) inner.select.order.push(ascending(index()));
  else stopAt(layer, limit, () => sourceOrder(layer));
  return bind(
    inner,
    [rows.frame, rows.index],
    [
      { kind: 'frame', layer, carry: pass, isMoved: false },
      { kind: 'value', value: index },
    ],
  );
}

function groupOrder(
  { storage }: TermLowering,
  rows: RowsOf<'group'>,
  keys: readonly Sql[],
): SortKey<Sql>[] {
  return rows.keys.map(({ type }, at) =>
    ascending(sortKey(keys[at] as Sql, required(type), storage)),
  );
}
