import type { Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import { not } from '../../expr/term/terms.ts';
import { t } from '../../types/t.ts';
import type { Argument } from '../../types/type.ts';
import { optionalField, whenPresent } from './value-filters.ts';
import { allOf, anyOf, conditionsOf, type Filter, itemOf, type Skeleton } from './where.ts';

export const CONNECTIVES: readonly string[] = ['and', 'or', 'not'];

/** A field that a client may filter by. */
export interface Filterable {
  readonly filter: Filter;
  /** Whether it is a node or a record, which has to be there for its filter to match. */
  readonly isObject: boolean;
  read(object: Value): Value;
}

/** Conditions on the fields of a node or a record. `fields` is late, as filters lead to each other. */
export function objectFilter(name: string, fields: () => ReadonlyMap<string, Filterable>): Filter {
  const filter: Filter = {
    type: t.input(
      name,
      (): Record<string, Argument> => ({
        ...Object.fromEntries(
          [...fields()].map(([own, field]) => [own, optionalField(field.filter.type)]),
        ),
        and: optionalField(t.list(filter.type)),
        or: optionalField(t.list(filter.type)),
        not: optionalField(filter.type),
      }),
      { description: 'Conditions that must all hold.' },
    ),
    conditions(own, value, skeleton, operand) {
      if (own === 'not') return [not(allOf(conditionsOf(filter, value, skeleton, operand)))];
      if (own === 'and' || own === 'or') {
        const parts = (skeleton as Skeleton[]).map((part, at) =>
          conditionsOf(filter, value, part, itemOf(operand, at, filter.type)),
        );
        return own === 'and' ? [allOf(parts.flat())] : [anyOf(parts.map(allOf))];
      }
      const field = fields().get(own) as Filterable;
      const inner = (of: Value): Term[] => conditionsOf(field.filter, of, skeleton, operand);
      if (!field.isObject) return inner(field.read(value));
      return [whenPresent(field.read(value), (present) => allOf(inner(present)))];
    },
  };
  return filter;
}
