import type { SortKey, Variable } from '../../expr/expr.ts';
import { bindsTable, reversed } from '../../expr/term/rows.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import {
  and,
  branch,
  equals,
  FALSE,
  isLiteral,
  isNull,
  isPart,
  isTrivial,
  literal,
  not,
  or,
  TRUE,
  variableTerm,
  when,
} from '../../expr/term/terms.ts';
import { factsOf } from '../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import { isOrdered } from '../../types/compare.ts';
import { t } from '../../types/t.ts';
import { optionalOf, type Type } from '../../types/type.ts';

/** One of the keys that put a list's rows in their order. */
export interface PageKey extends SortKey<Term> {
  /** Whether it can be null in a row that has it. In the other parts of a union it always is. */
  readonly nullable: boolean;
  /** Whether it is an expression that the process could work out too, perhaps differently. */
  readonly isComputed?: boolean;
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

/**
 * Keys that give the rows' own order and leave no tie. Undefined if a row has no identity. A cursor
 * holds one value for each, so which keys a list has is part of the format of cursors.
 */
export function keysOf(rows: Rows, low: LowModel): PageKey[] | undefined {
  return keysBy(rows, low, ({ key }) => key);
}

/**
 * Adds sort keys until no two different rows tie. A database may order tied rows differently in each
 * statement, and pages by offset would then skip or repeat some. A table's key settles every tie. A
 * table with no key is sorted by all its columns that have an order.
 */
export function withoutTies(rows: Rows, low: LowModel): Rows {
  if (rows.kind !== 'order') return rows;
  const keys = keysBy(rows, low, ({ key, columns }) =>
    key.length > 0 ? key : [...columns].flatMap(([name, type]) => (isOrdered(type) ? [name] : [])),
  );
  return keys ? { ...rows, keys } : rows;
}

function keysBy(
  rows: Rows,
  low: LowModel,
  identity: (table: TableModel) => readonly string[],
): PageKey[] | undefined {
  const of = (inner: Rows): PageKey[] | undefined => keysBy(inner, low, identity);
  switch (rows.kind) {
    case 'unit':
    case 'bind':
      return [];
    case 'items':
    case 'window':
    case 'members':
      return undefined;
    case 'group':
      return rows.keys.map(({ type }, at) =>
        ascending(variableTerm(rows.variables[at] as Variable, type)),
      );
    case 'walk': {
      const row: Rows = { ...rows, kind: 'scan', match: [], single: false };
      return both([ascending(variableTerm(rows.depth, t.int))], of(row));
    }
    case 'reverse':
      return of(rows.rows)?.map(reversed);
    case 'scan': {
      const { variable, single } = rows;
      if (single) return [];
      const table = low.tables.get(rows.table) as TableModel;
      const keys = identity(table).map((name) =>
        ascending({ kind: 'column', variable, name, type: table.columns.get(name) as Type }),
      );
      return keys.length > 0 ? keys : undefined;
    }
    case 'order': {
      const own = rows.keys.map((key) => ({
        ...key,
        nullable: key.key.type.kind === 'optional',
        isComputed: !isTrivial(key.key) && !(key.key.kind === 'reduce' && bindsTable(key.key.rows)),
      }));
      return both(own, of(rows.rows))?.filter(isFirstUse);
    }
    case 'join':
      return both(of(rows.outer), of(rows.inner));
    case 'union': {
      const { variable, parts } = rows;
      const tag = {
        ...ascending(variableTerm(variable, t.int)),
        union: { variable, parts: parts.length },
      };
      return parts
        .map((part, at) => of(part)?.map((key) => inPart(key, isPart(variable, at))))
        .reduce(both, [tag]);
    }
    case 'link':
    case 'filter':
    case 'take':
    case 'skip':
    case 'distinct':
    case 'positions':
      return of(rows.rows);
  }
}

/** A column that comes again can break no tie. */
function isFirstUse({ key }: PageKey, at: number, keys: readonly PageKey[]): boolean {
  const isSame = ({ key: other }: PageKey): boolean =>
    key.kind === 'column' &&
    other.kind === 'column' &&
    other.variable === key.variable &&
    other.name === key.name;
  return !keys.slice(0, at).some(isSame);
}

function both(first: PageKey[] | undefined, second: PageKey[] | undefined): PageKey[] | undefined {
  return first && second && [...first, ...second];
}

function inPart(key: PageKey, isOwn: Term): PageKey {
  const type = optionalOf(key.key.type);
  return { ...key, key: branch(when(isOwn), key.key, literal(null, type), type) };
}

/** How many keys may have their ties sought apart. With no index, each range reads the whole table. */
const MAX_SPLITS = 2;

/** The condition that a row comes after a position, or is at it if `inclusive`. */
export function after(
  keys: readonly PageKey[],
  positions: readonly Position[],
  inclusive: boolean,
): Term {
  return alternatives(keys, positions, inclusive, 0).reduce(or);
}

/** Whether an index may have it: it is a column, or is one for the requests that a field's rule allows. */
export function isColumn(key: Term | undefined): boolean {
  if (key?.kind !== 'branch' || key.test.kind !== 'true') return key?.kind === 'column';
  const { free, tables } = factsOf(key.test.term);
  return free.size === 0 && tables.length === 0 && isLiteral(key.no, null) && isColumn(key.yes);
}

/** The condition that a row comes after a position, in parts that are each one range of an index. */
export function rangesAfter(keys: readonly PageKey[], positions: readonly Position[]): Term {
  if (!isColumn(keys[0]?.key)) return after(keys, positions, false);
  return asRanges(alternatives(keys, positions, false, MAX_SPLITS));
}

/** The same for a position's own row and those after it. The first part finds that row by its key. */
export function rangesFrom(keys: readonly PageKey[], positions: readonly Position[]): Term {
  if (!keys.every(({ key }) => isColumn(key))) return after(keys, positions, true);
  const same = keys.map(({ key }, at) => {
    const { known, term } = positions[at] as Position;
    return known === null ? isNull(key) : equals(key, term);
  });
  return asRanges([same.reduceRight(and), after(keys, positions, false)]);
}

function asRanges(ranges: readonly Term[]): Term {
  const either = (rest: Term, range: Term): Term => {
    if (rest === FALSE) return range;
    return {
      kind: 'branch',
      test: when(range),
      yes: TRUE,
      no: rest,
      isRanges: true,
      type: t.boolean,
    };
  };
  return ranges.filter((range) => !isLiteral(range, false)).reduceRight(either, FALSE);
}

/** They are in the order of their rows, and no row meets two. */
function alternatives(
  keys: readonly PageKey[],
  positions: readonly Position[],
  inclusive: boolean,
  splits: number,
): Term[] {
  const [first] = keys;
  const [position] = positions;
  if (!first || !position) return [inclusive ? TRUE : FALSE];
  const rest = (count: number): Term => after(keys.slice(count), positions.slice(count), inclusive);
  const among = (ties: Term, count: number): Term[] =>
    alternatives(keys.slice(count), positions.slice(count), inclusive, splits - 1).map((own) =>
      and(ties, own),
    );
  const { known } = position;
  if (known === null) {
    if (!first.nullable) return [rest(1)];
    const isAbsent = isNull(first.key);
    const amongNulls = splits > 0 ? among(isAbsent, 1) : [and(isAbsent, rest(1))];
    return first.nulls === 'last' ? amongNulls : [...amongNulls, not(isAbsent)];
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
  // Keys of one direction and one table are compared as one row, if none but the first can be null.
  const endsRun = (key: PageKey, at: number): boolean =>
    at > 0 &&
    (key.nullable ||
      areOfTwoTables(first.key, key.key) ||
      key.direction !== first.direction ||
      positions[at]?.known !== true);
  const count = keys.some(endsRun) ? keys.findIndex(endsRun) : keys.length;
  const own = keys.slice(0, count).map(({ key }) => key);
  const given = positions.slice(0, count).map(({ term }) => term);
  const beyond = (strict: boolean): Term => {
    const operands = first.direction === 'asc' ? [...given, ...own] : [...own, ...given];
    return { kind: 'precedes', strict, operands, type: t.boolean };
  };
  const nulls = first.nullable && first.nulls === 'last' ? [isNull(first.key)] : [];
  if (count === keys.length) return [beyond(!inclusive), ...nulls];
  if (splits <= 0 || !own.every(isColumn))
    return [and(beyond(false), or(beyond(true), rest(count))), ...nulls];
  const ties = own.map((key, at) => equals(key, given[at] as Term)).reduce(and);
  return [...among(ties, count), beyond(true), ...nulls];
}

function areOfTwoTables(first: Term, second: Term): boolean {
  return first.kind === 'column' && second.kind === 'column' && first.variable !== second.variable;
}
