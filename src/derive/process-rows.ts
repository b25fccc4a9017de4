// Rows that no one statement can give. The process works on them, and their parts are placed in turn.

import type { Variable } from '../expr/expr.ts';
import { ascending, join, order } from '../expr/term/rows.ts';
import type { Rows, RowsOf, Step, Term } from '../expr/term/term.ts';
import { member, variableTerm } from '../expr/term/terms.ts';
import type { LowModel, TableModel } from '../low/model.ts';
import { t } from '../types/t.ts';
import type { Type } from '../types/type.ts';
import type { Obstacle, Stores } from './capabilities.ts';
import type { Frames } from './frames.ts';
import { keyColumnsOf, scanByKey } from './normal/tables.ts';
import type { RowValue } from './normal/value.ts';
import { type Derived, guard, type Scope } from './query-block.ts';
import type { Asking } from './stored/comparisons.ts';
import { rankingsOf, sortedFirst } from './stored/order.ts';
import { defineKeys } from './stored/sample.ts';

/** What a derivation does for the rows at hand. */
export interface Deriving extends Asking {
  readonly stores: Stores;
  readonly frames: Frames;
  rows(rows: Rows, scope: Scope): Derived;
  /** A term whose reader counts on its declared type. */
  strictly(term: Term, scope: Scope): Term;
  /** A condition or a key of these rows. */
  partOf(term: Term, scope: Scope): Term;
  /** Notes that the process needs all of some rows, in order to do this to them. */
  readsWhole(rows: Rows, purpose: string): void;
}

export function rowsInProcess(
  rows: Rows,
  scope: Scope,
  obstacle: Obstacle | undefined,
  derivation: Deriving,
): Derived {
  const { strictly, partOf, readsWhole, frames } = derivation;
  const sourceOf = (own: { readonly rows: Rows }): Derived => derivation.rows(own.rows, scope);
  switch (rows.kind) {
    case 'unit':
      return { rows, scope };
    case 'bind':
    case 'items':
      derivation.definitions.set(rows.variable, { term: rows.term, isItem: rows.kind === 'items' });
      return { rows: { ...rows, term: strictly(rows.term, scope) }, scope };
    case 'link':
      return sourceOf(rows);
    case 'take':
    case 'skip':
    case 'window': {
      const inner = sourceOf(rows);
      return { ...inner, rows: { ...rows, rows: inner.rows, term: strictly(rows.term, scope) } };
    }
    case 'filter': {
      readsWhole(rows.rows, 'filter');
      const inner = sourceOf(rows);
      const term = partOf(rows.term, inner.scope);
      return { rows: { ...rows, rows: inner.rows, term }, scope: guard(inner.scope) };
    }
    case 'order': {
      const sorted = sortedFirst(rows, derivation.stores);
      if (sorted) return derivation.rows(sorted, scope);
      readsWhole(rows.rows, 'sort');
      const inner = sourceOf(rows);
      const keys = rows.keys.map((key) => ({ ...key, key: partOf(key.key, inner.scope) }));
      const rankings = rankingsOf(
        rows.keys.map(({ key }) => key),
        rows.rows,
        derivation,
      );
      return { ...inner, rows: { ...rows, rows: inner.rows, keys, rankings } };
    }
    case 'distinct':
    case 'group': {
      readsWhole(rows.rows, 'group');
      const inner = sourceOf(rows);
      const keys = rows.keys.map((key) => partOf(key, inner.scope));
      const rankings = rankingsOf(rows.keys, rows.rows, derivation);
      const own = { ...rows, rows: inner.rows, keys, rankings };
      if (rows.kind === 'distinct') return { rows: own, scope: guard(inner.scope) };
      frames.note(rows, inner);
      defineKeys(rows, derivation.definitions);
      return { rows: own, scope };
    }
    case 'reverse':
    case 'positions': {
      const inner = sourceOf(rows);
      if (rows.kind === 'positions') frames.note(rows, inner);
      return { ...inner, rows: { ...rows, rows: inner.rows } };
    }
    case 'members':
      return frames.members(rows, scope);
    case 'walk':
      return rows.holdsKeys
        ? { rows: walkInProcess(rows, scope, derivation), scope }
        : derivation.rows(overKeys(rows, derivation.low), scope);
    case 'join': {
      const outer = derivation.rows(rows.outer, scope);
      const inner = derivation.rows(rows.inner, outer.scope);
      return { ...inner, rows: { ...rows, outer: outer.rows, inner: inner.rows } };
    }
    case 'union': {
      let inner = scope;
      const parts = rows.parts.map((part) => {
        const derived = derivation.rows(part, inner);
        inner = derived.scope;
        return derived.rows;
      });
      return { rows: { ...rows, parts }, scope: inner };
    }
    case 'scan':
      throw new Error(`The table ${rows.table} cannot be loaded: ${obstacle?.reason}.`);
  }
}

/** A walk's rows come from several loads. So the process keeps their keys, and finds each by its key. */
function overKeys(walk: RowsOf<'walk'>, low: LowModel): Rows {
  const table = low.tables.get(walk.table) as TableModel;
  const names = table.key;
  const type = t.record(
    Object.fromEntries(names.map((name) => [name, table.columns.get(name) as Type])),
  );
  const rowOf = (variable: Variable): RowValue => ({ kind: 'row', low, table, variable });
  const found = (row: Variable, key: Variable): Rows =>
    scanByKey(
      rowOf(row),
      names.map((name) => member(variableTerm(key, type), name)),
    );
  const toKey = (step: Step): Step => ({
    ...step,
    row: { kind: 'record', names, operands: step.key, type },
  });
  const [from, variable] = [{ name: 'key' }, { name: 'key' }];
  const first = walk.first.map(toKey);
  const next = walk.next.map((step) =>
    toKey({ ...step, rows: join(found(walk.from, from), step.rows) }),
  );
  const keys: Rows = { ...walk, first, from, next, variable, holdsKeys: true };
  const sortKeys = [variableTerm(walk.depth, t.int), ...keyColumnsOf(rowOf(walk.variable))];
  return order(join(keys, found(walk.variable, variable)), sortKeys.map(ascending));
}

function walkInProcess(walk: RowsOf<'walk'>, scope: Scope, derivation: Deriving): Rows {
  const { strictly } = derivation;
  const step = (own: Step): Step => {
    const inner = derivation.rows(own.rows, scope);
    const key = own.key.map((term) => strictly(term, inner.scope));
    return { rows: inner.rows, row: strictly(own.row, inner.scope), key };
  };
  return {
    ...walk,
    start: walk.start.map((term) => strictly(term, scope)),
    maxDepth: walk.maxDepth && strictly(walk.maxDepth, scope),
    first: walk.first.map(step),
    next: walk.next.map(step),
  };
}
