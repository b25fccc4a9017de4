// A key that reads `now` has another value by the time the next page is asked for, and a cursor that
// held the old one would skip or repeat rows. So such a cursor also holds the instant of its first
// page, and the order is worked out for that.

import { mapList } from '../../derive/normal/lists.ts';
import type { Value } from '../../derive/normal/value.ts';
import { type Definitions, defineKeys } from '../../derive/stored/sample.ts';
import type { Variable } from '../../expr/expr.ts';
import type { OperatorName } from '../../expr/operators/index.ts';
import { isNow, NOW } from '../../expr/term/now.ts';
import type { Rows, RowsOf, Term, Test } from '../../expr/term/term.ts';
import { native } from '../../expr/term/terms.ts';
import {
  factsOf,
  type Mapper,
  mapRows,
  mapTerm,
  type Piece,
  somePiece,
  subjectOf,
} from '../../expr/term/traverse.ts';
import { ClientError } from '../../types/client-error.ts';
import { isInfinite } from '../../types/scalars/calendar.ts';
import { t } from '../../types/t.ts';
import type { CallSite } from '../build/call-site.ts';
import type { Sorting } from '../filter/orders.ts';
import { invalidCursor, KeysetCursors } from './cursor.ts';
import type { PageKey } from './keyset.ts';

/**
 * A client can write any instant into a cursor, and so learn what a key was or will be. These bound
 * that, in milliseconds. The second allows for the clocks of two servers.
 */
const MAX_AGE = 86_400_000;
const MAX_LEAD = 5000;

/** The operators that only shift a key as `now` goes on, so that no instant tells more than another. */
const SHIFTS: readonly OperatorName[] = ['plus', 'minus', 'negate', 'total', 'until'];

function isShift(term: Term): boolean {
  if (term.kind !== 'apply') return term.kind === 'branch';
  // With a unit, `until` rounds.
  return SHIFTS.includes(term.operator) && !(term.operator === 'until' && term.operands.length > 2);
}

/** A list whose order is worked out for the instant of its first page. */
export interface TimedList {
  readonly list: Value;
  /** Their last value is the instant. */
  readonly cursors: KeysetCursors;
  readonly instant: Term;
}

/** Undefined if no key reads `now`. `rows` and `keys` are those of one opening of the list. */
export function timedList(
  list: Value,
  { rows, keys }: { readonly rows: Rows; readonly keys: readonly PageKey[] },
  {
    site,
    field,
    order,
    exactOrder,
  }: {
    readonly site: CallSite;
    readonly field: string;
    readonly order: string;
    readonly exactOrder: Sorting['exactText'];
  },
): TimedList | undefined {
  const uses = new Set<boolean>();
  const definitions: Definitions = new Map();
  defineKeys(rows, definitions);
  const groupKeys = [...definitions.values()].map(({ term }) => term);
  for (const key of [...keys.map((own) => own.key), ...groupKeys]) {
    replaceNow(key, (isShifted) => {
      uses.add(isShifted);
      return NOW;
    });
  }
  if (uses.size === 0) return undefined;
  const last: PageKey = { key: NOW, direction: 'asc', nulls: 'last', nullable: false };
  const cursors = new KeysetCursors(field, order, [...keys, last]);
  const given = site.derive('instant', t.optional(t.dateTime), (args) => {
    const [after, before] = (['after', 'before'] as const).map((side) => {
      const cursor = args.value(side) as string | null;
      const own =
        cursor === null
          ? null
          : (cursors.under(exactOrder?.of(args)).decode(cursor, side).at(-1) as string);
      if (own !== null && isInfinite(own)) throw invalidCursor(side);
      return own;
    });
    if (after && before && after !== before) throw invalidCursor('before');
    return after ?? before;
  });
  const instant = native(
    'pagedAt',
    uses.has(false) ? recentInstant : anyInstant,
    [given, NOW],
    t.dateTime,
  );
  const mapper: Mapper = {
    term: (term) => term,
    rows(rows: Rows): Rows {
      const mapped = mapRows(rows, mapper);
      if (mapped.kind === 'group')
        return { ...mapped, keys: mapped.keys.map((key) => replaceNow(key, () => instant)) };
      if (mapped.kind !== 'order') return mapped;
      const own = mapped.keys.map((each) => ({
        ...each,
        key: replaceNow(each.key, () => instant),
      }));
      return { ...mapped, keys: own };
    },
  };
  return {
    list: mapList(list, (own) => ({ ...own, rows: mapper.rows(own.rows) })),
    cursors,
    instant,
  };
}

function anyInstant(given: string | null, now: string): string {
  return given ?? now;
}

function recentInstant(given: string | null, now: string): string {
  if (given === null || given === now) return now;
  const age = Date.parse(now) - Date.parse(given);
  if (age >= -MAX_LEAD && age <= MAX_AGE) return given;
  throw new ClientError(
    'The cursor has expired, as its order depends on the time. Start again without it.',
    {
      code: 'INVALID_CURSOR',
    },
  );
}

/**
 * Replaces each `now` that a key's value is made from. Conditions and lists keep the true one, since
 * a rule may be among them.
 */
function replaceNow(key: Term, replacement: (isShifted: boolean) => Term): Term {
  const visit = (term: Term, isShifted: boolean): Term => {
    if (isNow(term)) return replacement(isShifted);
    const value = (part: Term): Term => visit(part, isShifted && isShift(term));
    if (term.kind !== 'branch') return mapTerm(term, { term: value, rows: (rows) => rows });
    let { test } = term;
    const held = heldBy(test);
    if (held && !isTested(held.variable, term.yes)) {
      const own = { ...held, term: visit(held.term, false) };
      test = own.kind === 'some' ? own : { kind: 'first', rows: own };
    }
    return { ...term, test, yes: value(term.yes), no: value(term.no) };
  };
  return visit(key, true);
}

/** The value to which a test gives a name, if it does. */
function heldBy(test: Test): (Test & { readonly kind: 'some' }) | RowsOf<'bind'> | undefined {
  if (test.kind === 'first') return test.rows.kind === 'bind' ? test.rows : undefined;
  return test.kind === 'some' ? test : undefined;
}

/** Whether a condition or a list in the term reads the variable, or a value that is made from it. */
function isTested(variable: Variable, term: Term): boolean {
  const reads = (piece: Piece): boolean => factsOf(piece).free.has(variable);
  return somePiece(term, (piece) => {
    if (piece.kind === 'reduce') return reads(piece.rows);
    if (piece.kind !== 'branch' || !reads(subjectOf(piece.test))) return false;
    const held = heldBy(piece.test);
    return !held || isTested(held.variable, piece.yes);
  });
}
