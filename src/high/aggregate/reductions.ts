// What `sum`, `avg`, `min`, `max` and `distinctCount` mean for a client. Each leaves out nulls, as SQL's does.

import { distinct } from '../../derive/normal/groups.ts';
import { filterList, first, mapList } from '../../derive/normal/lists.ts';
import { reduce, toTerm } from '../../derive/normal/to-term.ts';
import { data, mapPresent, type Value } from '../../derive/normal/value.ts';
import type { Aggregate } from '../../expr/expr.ts';
import { aggregates } from '../../expr/operators/aggregates.ts';
import { order } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import { apply } from '../../expr/term/terms.ts';
import type { LowModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { baseOf, optionalOf, required, type Type } from '../../types/type.ts';
import { isAnyId, isPresent } from '../filter/value-filters.ts';

export interface Reduction {
  readonly description: string;
  /** The type of the result for values of a type. Undefined if it makes no sense of them. */
  type(values: Type): Type | undefined;
  /** `values` is a list of that type. */
  term(values: Value, type: Type, low: LowModel): Term;
}

function typeOf(by: Aggregate, values: Type): Type | undefined {
  const type = aggregates[by].type(required(values));
  return type.kind === 'mismatch' || isAnyId(required(values)) ? undefined : type;
}

/** The nulls stay among the rows, so that the aggregates of all fields take one pass. */
function reduced(
  by: Aggregate,
  values: Value,
  type: Type,
  convert: (value: Value) => Value = (value) => value,
): Term {
  return reduce(values, by, aggregates[by].type(required(type)) as Type, ({ rows, item }) => ({
    rows,
    item: { ...toTerm(convert(item), type), type },
  }));
}

/** GraphQL's Int has 32 bits, which the sum of a column soon passes. */
function summed(values: Type): Type {
  if (baseOf(values) !== 'int') return values;
  return values.kind === 'optional' ? t.optional(t.bigInt) : t.bigInt;
}

function asBigInt(value: Value): Value {
  return mapPresent(value, (own) => data(apply('toBigInt', [toTerm(own, t.int)], t.bigInt)));
}

function extreme(by: 'min' | 'max', description: string): Reduction {
  return {
    description,
    type: (values) => typeOf(by, values),
    term(values, type) {
      if (baseOf(type) !== 'string') return reduced(by, values, type);
      // An expression's `min` goes by code point. A client's agrees with its orders and filters.
      const direction = by === 'min' ? 'asc' : 'desc';
      const sorted = mapList(filterList(values, isPresent), ({ rows, item }) => ({
        rows: order(rows, [
          { key: toTerm(item, type), direction, nulls: by === 'min' ? 'last' : 'first' },
        ]),
        item,
      }));
      return toTerm(first(sorted), optionalOf(type));
    },
  };
}

export const reductions: Readonly<Record<string, Reduction>> = {
  sum: {
    description: 'The sum of each field. It is zero if there is no value.',
    type: (values) => typeOf('sum', values) && typeOf('sum', summed(values)),
    term: (values, type) =>
      reduced('sum', values, summed(type), baseOf(type) === 'int' ? asBigInt : undefined),
  },
  avg: {
    description: 'The mean of each field.',
    type: (values) => typeOf('avg', values),
    term: (values, type) => reduced('avg', values, type),
  },
  min: extreme('min', 'The least value of each field.'),
  max: extreme('max', 'The greatest value of each field.'),
  distinctCount: {
    description: 'How many different values each field has, apart from null.',
    type: () => t.int,
    term: (values, type, low) =>
      reduce(
        distinct(filterList(values, isPresent), { low, type, of: (value) => value }),
        'count',
        t.int,
      ),
  },
};
