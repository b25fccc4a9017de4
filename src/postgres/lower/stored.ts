import type { TableModel } from '../../low/model.ts';
import type { NativeName, SqlName, Type } from '../../types/type.ts';
import { nativeOf } from '../../types/type.ts';
import { hasStableText, isUnordered } from '../native-types.ts';
import { Fragment, sql } from './fragment.ts';

// Only the database knows whether a `t.float` is a `real`, or a `t.string` a `citext`. The pieces
// here have it decide. CASE takes its type and collation from all of its branches, and the planner
// then drops a branch whose test is constant, so what is left is the bare column, with its indexes.

/** The column in which a value is stored. */
export interface ColumnRef {
  readonly table: TableModel;
  readonly column: string;
}

/**
 * A value in the form in which its type is held, which also remembers the form in which it is stored.
 * Comparisons and orders use that one. The result of any other operator has forgotten it.
 */
export class Stored extends Fragment {
  readonly raw: Fragment;
  /** Without its optional. */
  readonly type: Type;
  readonly origin: ColumnRef | undefined;

  constructor(held: Fragment, raw: Fragment, type: Type, origin: ColumnRef | undefined) {
    super(held.text, held.values);
    this.raw = raw;
    this.type = type;
    this.origin = origin;
  }
}

/** The database's type of a stored value, if it has an order and an equality of its own. */
export function orderedNativeOf(value: Fragment): NativeName | undefined {
  const native = value instanceof Stored ? nativeOf(value.type) : undefined;
  return native && !isUnordered(native) ? native : undefined;
}

export function sqlName({ schema, name }: SqlName): Fragment {
  return schema === undefined ? sql.id(name) : sql.id(schema, name);
}

/** An enum's operators do not take a domain over it. */
export function withoutDomain(raw: Fragment): Fragment {
  return sql`(case when true then ${raw} end)`;
}

/** A constant. 2^24 + 1 is the least whole number that a `real` cannot hold. */
export function isReal(raw: Fragment): Fragment {
  return sql`(case when false then ${raw} else 16777217 end) <> 16777217`;
}

/** A `real` as it is, and any other number as a double. */
export function asOwnFloat(raw: Fragment): Fragment {
  return sql`(case when false then ${raw} + 0::real else ${raw} end)`;
}

/** A `real` goes through its text, so that 0.15 is the double 0.15 that the process has for it. */
export function asDouble(raw: Fragment): Fragment {
  return sql`(case when ${isReal(raw)} then ${raw}::text::float8 else ${raw}::float8 end)`;
}

/** A constant: whether the text's collation is nondeterministic, and so ignores control characters. */
export function isLooselyCollated(text: Fragment): Fragment {
  return sql`(case when false then ${text} else '' end) = chr(1)`;
}

const STYLES = [
  ['TimeZone', 'UTC'],
  ['DateStyle', 'ISO'],
  ['IntervalStyle', 'postgres'],
  ['bytea_output', 'hex'],
] as const;

/** The empty text, once each style has been set. */
function setStyles(value: (name: string, standard: string) => Fragment): Fragment {
  const calls = STYLES.map(
    ([name, standard]) => sql`set_config(${sql.lit(name)}, ${value(name, standard)}, true)`,
  );
  return sql`left(concat(${sql.join(calls)}), 0)`;
}

const SET_STYLES = setStyles((_, standard) => sql.lit(standard));
const RESTORE_STYLES = setStyles((name) => sql.id('styles', name));
const OLD_STYLES = sql.join(
  STYLES.map(([name]) => sql`current_setting(${sql.lit(name)}) as ${sql.id(name)}`),
);

/**
 * What psql shows for a value: for a native type, in UTC and the default styles. They are set around
 * this one value, since the rest of the statement, with its views and policies, is to see the session's
 * own. A `t.asText` keeps the session's: it is joined by its text, and no join can hash such a subquery.
 */
export function outputText(raw: Fragment, native: NativeName | undefined): Fragment {
  // An index can hold this cast, and no `concat`.
  if (native?.name === 'citext') return sql`(${raw}::text)`;
  // A cast to text is not always the type's output, and `is null` looks inside a composite.
  const text =
    !native || hasStableText(native)
      ? sql`concat(${raw})`
      : sql`(select concat(${SET_STYLES}, concat(${raw}), ${RESTORE_STYLES}) from (select ${OLD_STYLES} offset 0) as "styles")`;
  return sql`(case when num_nonnulls(${raw}) = 1 then ${text} end)`;
}

/** The items of arrays of one length, and their numbers. In FROM, `unnest` would spread a composite. */
export function unnested(arrays: readonly Fragment[]): Fragment {
  const items = sql.join(arrays.map((array) => sql`unnest(${array})`));
  return sql`(select ${items}, generate_series(1, cardinality(${arrays[0] as Fragment})))`;
}
