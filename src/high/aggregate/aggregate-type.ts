import { each } from '../../derive/normal/lists.ts';
import { get } from '../../derive/normal/tables.ts';
import { reduce } from '../../derive/normal/to-term.ts';
import { data, type Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import { isOrdered } from '../../types/compare.ts';
import { printType } from '../../types/print.ts';
import { t } from '../../types/t.ts';
import { type EnumType, required, type ScalarType, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { FieldModel } from '../build/model.ts';
import { capitalised } from '../build/type-registry.ts';
import type { TypeWithFields } from '../declare/declarations.ts';
import { byConstant, constantName } from '../filter/choices.ts';
import type { GivenArguments, ListedField } from '../filter/listed-fields.ts';
import { CONNECTIVES, type Filterable, objectFilter } from '../filter/object-filter.ts';
import { type Order, orderOver, type SortChoice } from '../filter/orders.ts';
import type { Filter } from '../filter/where.ts';
import { reductions } from './reductions.ts';

/** One aggregate of one field. */
interface Measure {
  readonly field: ListedField;
  readonly type: Type;
  term(nodes: Value, given: GivenArguments | undefined): Term;
}

/** The measures of a node or an interface, by the name of their aggregate. None has an empty list. */
export type Measures = ReadonlyMap<string, readonly Measure[]>;

/** Adds an object type whose `self` is a record with a list of `nodes`, and gives a field's type for it. */
export type AddObject = (suffix: string, description: string, fields: FieldModel[]) => Type;

/** Gives a name to one of a connection's types, from what is to follow its prefix. */
export type NameType = (suffix: string) => string;

const countOf = (nodes: Value): Term => reduce(nodes, 'count', t.int);

/** It reports each field that cannot be aggregated. */
export function measuresOf(type: TypeWithFields, { graph, listed }: BuildState): Measures {
  const refuse = ({ name }: ListedField, reason: string): [] =>
    listed.refuse(type, name, 'aggregatable', reason);
  const comparable = listed
    .of(type, 'aggregatable')
    .flatMap((own) =>
      isOrdered(own.type) ? own : refuse(own, `${printType(own.type)} cannot be compared`),
    );
  const fields = [...byConstant(comparable, refuse).values()];
  const all = Object.entries(reductions).map(([name, reduction]): [string, Measure[]] => [
    name,
    fields.flatMap((field) => {
      const result = reduction.type(field.type);
      const term: Measure['term'] = (nodes, given) =>
        reduction.term(
          each(nodes, (node) => field.read(node, given)),
          field.type,
          graph.low,
        );
      return result ? { field, type: result, term } : [];
    }),
  ]);
  return new Map(all.filter(([, measures]) => measures.length > 0));
}

/** The type of `aggregate`. */
export function aggregateType(measures: Measures, addObject: AddObject): Type {
  const count: FieldModel = {
    name: 'count',
    args: {},
    type: t.int,
    value: (self) => data(countOf(get(self, 'nodes'))),
  };
  const parts = [...measures].map(([name, own]): FieldModel => {
    const description = reductions[name]?.description as string;
    const type = addObject(capitalised(name), description, own.map(measureField));
    return { name, args: {}, type, value: (self) => self };
  });
  return addObject('', 'Aggregates of all the items, of which each leaves out nulls.', [
    count,
    ...parts,
  ]);
}

function measureField({ field, type, term }: Measure): FieldModel {
  const { deprecated, cached } = field.signature;
  return {
    name: field.name,
    args: field.args,
    type,
    deprecated,
    cached,
    value: (self, site) => data(term(get(self, 'nodes'), (name) => site.argument(name))),
  };
}

/** Conditions on the aggregates of a list of nodes. */
export function havingFilter(
  nameType: NameType,
  measures: Measures,
  { filters }: BuildState,
): Filter {
  const leaf = (type: Type, read: Filterable['read']): Filterable => ({
    filter: filters.leaf(required(type) as ScalarType | EnumType),
    isObject: false,
    read,
  });
  const members = new Map([['count', leaf(t.int, (nodes) => data(countOf(nodes)))]]);
  for (const [aggregate, own] of measures) {
    const fields = new Map(
      own
        .filter(({ field }) => !CONNECTIVES.includes(field.name))
        .map(({ field, type, term }) => [
          field.name,
          {
            ...leaf(type, (nodes, given) => data(term(nodes, given))),
            args: field.argumentsMember(),
          },
        ]),
    );
    const filter = objectFilter(nameType(`Having${capitalised(aggregate)}`), () => fields);
    members.set(aggregate, { filter, isObject: false, read: (nodes) => nodes });
  }
  return objectFilter(nameType('Having'), () => members);
}

/** An order by the aggregates of a list of nodes: `COUNT`, `SUM_TOTAL`. */
export function aggregateOrder(nameType: NameType, measures: Measures): Order {
  const choices = new Map<string, SortChoice>([['COUNT', { field: undefined, key: countOf }]]);
  for (const [aggregate, own] of measures) {
    for (const { field, term } of own)
      choices.set(`${constantName(aggregate)}_${constantName(field.name)}`, { field, key: term });
  }
  const names = {
    input: nameType('AggregateOrderBy'),
    choices: nameType('AggregateOrderField'),
  };
  return orderOver(names, () => choices);
}
