import type { SortKey, Variable } from '../../expr/expr.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import {
  and,
  branch,
  FALSE,
  isNull,
  isPart,
  literal,
  not,
  or,
  TRUE,
  variableTerm,
  when,
} from '../../expr/term/terms.ts';
import type { LowModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { optionalOf, type Type } from '../../types/type.ts';

/** One of the keys that put a list's rows in their order. */
export interface PageKey extends SortKey<Term> {
  /** Whether it can be null in a row that has it. In the other parts of a union it always is. */
  readonly nullable: boolean;
  /** Set on the key that is the number of a union's part. */
  readonly union?: { readonly variable: Variable; readonly parts: number };
}

/** One key of a cursor: a term for its value, and what the plan knows of that value. */
export interface Position {
  readonly term: Term;
  /** Null for a null, the number of a union's part, and otherwise true. */
  readonly known: null | number | true;
}

function ascending(key: Term): PageKey {
  return { key, direction: 'asc', nulls: 'last', nullable: key.type.kind === 'optional' };
}

/** Keys that give the rows' own order and leave no tie. Undefined if a row has no identity. */
export function keysOf(rows: Rows, low: LowModel): PageKey[] | undefined {
  switch (rows.kind) {
    case 'unit':
    case 'bind':
      return [];
    case 'items':
    case 'window':
      return undefined;
    case 'scan': {
      const { variable, single } = rows;
      const { key = [], columns } = low.tables.get(rows.table) ?? {};
      if (single) return [];
      if (key.length === 0) return undefined;
      return key.map((name) =>
        ascending({ kind: 'column', variable, name, type: columns?.get(name) as Type }),
      );
    }
    case 'order': {
      const own = rows.keys.map((key) => ({ ...key, nullable: key.key.type.kind === 'optional' }));
      return both(own, keysOf(rows.rows, low));
    }
    case 'join':
      return both(keysOf(rows.outer, low), keysOf(rows.inner, low));
    case 'union': {
      const { variable, parts } = rows;
      const tag = {
        ...ascending(variableTerm(variable, t.int)),
        union: { variable, parts: parts.length },
      };
      return parts
        .map((part, at) => keysOf(part, low)?.map((key) => inPart(key, isPart(variable, at))))
        .reduce(both, [tag]);
    }
    default:
      return keysOf(rows.rows, low);
  }
}

function both(first: PageKey[] | undefined, second: PageKey[] | undefined): PageKey[] | undefined {
  return first && second && [...first, ...second];
}

function inPart(key: PageKey, isOwn: Term): PageKey {
  const type = optionalOf(key.key.type);
  return { ...key, key: branch(when(isOwn), key.key, literal(null, type), type) };
}

export function reversed(key: PageKey): PageKey {
  const direction = key.direction === 'asc' ? 'desc' : 'asc';
  return { ...key, direction, nulls: key.nulls === 'last' ? 'first' : 'last' };
}

/**
 * The condition that a row comes after a position, or is at it if `inclusive`. It is given as
 * alternatives, in the order of their rows: an index serves each, but not their `or`.
 */
export function after(
  keys: readonly PageKey[],
  positions: readonly Position[],
  inclusive: boolean,
): Term[] {
  const [first] = keys;
  const [position] = positions;
  if (!first || !position) return [inclusive ? TRUE : FALSE];
  const rest = (count: number): Term =>
    after(keys.slice(count), positions.slice(count), inclusive).reduce(or);
  const { known } = position;
  if (known === null) {
    if (!first.nullable) return [rest(1)];
    const amongNulls = and(isNull(first.key), rest(1));
    return first.nulls === 'last' ? [amongNulls] : [amongNulls, not(isNull(first.key))];
  }
  if (first.union && known !== true) {
    const { variable, parts } = first.union;
    const later = Array.from({ length: parts }, (_, at) => at).filter((at) =>
      first.direction === 'asc' ? at > known : at < known,
    );
    return [
      later.reduce(
        (sofar, at) => or(isPart(variable, at), sofar),
        and(isPart(variable, known), rest(1)),
      ),
    ];
  }
  // Keys of one direction that are never null are compared as one row.
  const endsRun = (key: PageKey, at: number): boolean =>
    at > 0 &&
    (first.nullable ||
      key.nullable ||
      key.direction !== first.direction ||
      positions[at]?.known !== true);
  const count = keys.some(endsRun) ? keys.findIndex(endsRun) : keys.length;
  const beyond = (strict: boolean): Term => {
    const own = keys.slice(0, count).map(({ key }) => key);
    const given = positions.slice(0, count).map(({ term }) => term);
    const operands = first.direction === 'asc' ? [...given, ...own] : [...own, ...given];
    return { kind: 'precedes', strict, operands, type: t.boolean };
  };
  const amongValues =
    count === keys.length ? beyond(!inclusive) : and(beyond(false), or(beyond(true), rest(count)));
  return first.nullable && first.nulls === 'last'
    ? [amongValues, isNull(first.key)]
    : [amongValues];
}
