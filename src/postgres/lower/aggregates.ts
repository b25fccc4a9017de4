import type { Aggregate } from '../../expr/expr.ts';
import { BAD_FRACTION } from '../../expr/operators/statistics.ts';
import type { Term, TermOf } from '../../expr/term/term.ts';
import { baseOf, required, type Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { raised } from './raise.ts';
import { orderedNativeOf } from './stored.ts';
import { byCodePoint } from './text-operators.ts';
import { carried, type Sql, sortable, storedValues } from './values.ts';

/** Writes the call of an aggregate function. */
type Call = (name: string, operand: Sql) => Sql;

type SqlAggregate = (item: Sql, type: Type, call?: Call) => Sql;

const plainly: Call = (name, operand) => sql`${sql.raw(name)}(${operand})`;

/** PostgreSQL has no `min` or `max` of a boolean, a uuid or a bytea, and enums are held as text. */
function extreme(name: 'min' | 'max'): SqlAggregate {
  return (item, type, call = plainly) => {
    const of = (value: Sql): Sql => call(name, value);
    const own = required(type);
    if (own.kind === 'enum') return sql`((${storedValues(own)})[${of(sortable(item, own))}])`;
    if (orderedNativeOf(item)) {
      const direction = sql.raw(name === 'min' ? 'asc' : 'desc');
      const sorted = (raw: Sql): Sql => call('array_agg', sql`${raw} order by ${raw} ${direction}`);
      return carried(item, (raw) => sql`((${sorted(raw)})[1])`);
    }
    switch (baseOf(type)) {
      case 'string':
        // Left as "C", the collation would pass to whatever sorts the result or changes its case.
        return sql`(${of(byCodePoint(item))} collate "default")`;
      case 'boolean':
        return call(name === 'min' ? 'bool_and' : 'bool_or', item);
      case 'uuid':
        return sql`${of(sql`${item}::text collate "C"`)}::uuid`;
      case 'bytes':
        return sql`decode(${of(sql`encode(${item}, 'hex') collate "C"`)}, 'hex')`;
      default:
        return of(item);
    }
  };
}

/** The sum of no values of the type. */
export function zeroOf(type: Type): Sql {
  return baseOf(type) === 'interval' ? sql`interval '0'` : sql`0`;
}

const ALL = sql`*`;

/** The whole select item of each aggregate. Only an item of an optional type may be NULL. */
export const sqlAggregates: Readonly<Record<Aggregate, SqlAggregate>> = {
  sum: (item, type, call = plainly) => sql`coalesce(${call('sum', item)}, ${zeroOf(type)})`,
  // The float `avg` also sums squares, and so overflows long before the sum does.
  avg: (item, type, call = plainly) =>
    baseOf(type) === 'int' || baseOf(type) === 'float'
      ? sql`(${call('sum', item)}::float8 / ${call('count', type.kind === 'optional' ? item : ALL)})`
      : call('avg', item),
  min: extreme('min'),
  max: extreme('max'),
  stddev: (item, _, call = plainly) => call('stddev_samp', item),
};

/** How the parts of a reduction are written in the select that aggregates. */
export interface AggregateParts {
  item(): Sql;
  fraction(term: Term): Sql;
  /** FILTER and OVER, each after a space. */
  readonly clauses?: Sql;
}

export function aggregateOf({ by, item, fraction }: TermOf<'reduce'>, parts: AggregateParts): Sql {
  const { clauses = sql`` } = parts;
  const call: Call = (name, operand) =>
    clauses.text === '' ? plainly(name, operand) : sql`(${plainly(name, operand)}${clauses})`;
  if (by === 'count') return call('count', ALL);
  if (by === 'exists') return sql`(${call('count', ALL)} > 0)`;
  if (!fraction) return sqlAggregates[by as Aggregate](parts.item(), item.type, call);
  const given = parts.fraction(fraction);
  const checked =
    fraction.kind === 'literal' || fraction.kind === 'constant'
      ? given
      : sql`case when ${given} not between 0 and 1 then ${raised(BAD_FRACTION, given)} else ${given} end`;
  return sql`(percentile_cont(${checked}) within group (order by ${parts.item()})${clauses})`;
}
