import type { Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import { not } from '../../expr/term/terms.ts';
import { t } from '../../types/t.ts';
import type { Argument } from '../../types/type.ts';
import { type ArgumentsMember, argumentsIn, type GivenArguments } from './listed-fields.ts';
import { optionalField, whenPresent } from './value-filters.ts';
import {
  allOf,
  anyOf,
  conditionsOf,
  type Filter,
  type FilterMember,
  itemOf,
  type Skeleton,
} from './where.ts';

export const CONNECTIVES: readonly string[] = ['and', 'or', 'not'];

/** A field that a client may filter by. */
export interface Filterable {
  readonly filter: Filter;
  /** Whether it is a node or a record, which has to be there for its filter to match. */
  readonly isObject: boolean;
  readonly args?: ArgumentsMember | undefined;
  readonly deprecated?: string | undefined;
  read(object: Value, given?: GivenArguments): Value;
}

/** Conditions on the fields of a node or a record. `fields` is late, as filters lead to each other. */
export function objectFilter(name: string, fields: () => ReadonlyMap<string, Filterable>): Filter {
  const filter: Filter = {
    type: t.input(
      name,
      (): Record<string, Argument> => ({
        ...Object.fromEntries([...fields()].flatMap(([own, field]) => membersFor(own, field))),
        and: optionalField(t.list(filter.type)),
        or: optionalField(t.list(filter.type)),
        not: optionalField(filter.type),
      }),
      { description: 'Conditions that must all hold.' },
    ),
    conditions(own, value, skeleton, operand, args) {
      if (own === 'not') return [not(allOf(conditionsOf(filter, value, skeleton, operand)))];
      if (own === 'and' || own === 'or') {
        const parts = (skeleton as Skeleton[]).map((part, at) =>
          conditionsOf(filter, value, part, itemOf(operand, at, filter.type)),
        );
        return own === 'and' ? [allOf(parts.flat())] : [anyOf(parts.map(allOf))];
      }
      const field = fields().get(own) as Filterable;
      const inner = (of: Value): Term[] => conditionsOf(field.filter, of, skeleton, operand);
      const read = field.read(value, args && argumentsIn(args.operand));
      if (!field.isObject) return inner(read);
      return [whenPresent(read, (present) => allOf(inner(present)))];
    },
  };
  return filter;
}

function membersFor(
  name: string,
  { filter, args, deprecated }: Filterable,
): [string, FilterMember][] {
  const own: [string, FilterMember] = [name, { ...optionalField(filter.type), deprecated }];
  if (!args) return [own];
  const { argument, isNeeded } = args;
  return [own, [args.name, { ...argument, qualifies: [name], isNeeded, skeletonOf: () => 0 }]];
}
