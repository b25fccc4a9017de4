import { each, first } from '../../derive/normal/lists.ts';
import { allRows, get } from '../../derive/normal/tables.ts';
import { NOTHING, recordOf, type Value } from '../../derive/normal/value.ts';
import { t } from '../../types/t.ts';
import { type Argument, type EnumType, listOf, optionalOf, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { FieldModel } from '../build/model.ts';
import type { TypeWithFields } from '../declare/declarations.ts';
import { hasAggregates } from '../declare/listing.ts';
import { argumentsMembers, byConstant, choiceEnum } from '../filter/choices.ts';
import type { ListedField } from '../filter/listed-fields.ts';
import { DIRECTION_MEMBERS } from '../filter/orders.ts';
import { optionalField } from '../filter/value-filters.ts';
import { NODES } from '../relay/connection-value.ts';
import {
  type AddObject,
  aggregateOrder,
  aggregateType,
  havingFilter,
  type Measures,
  measuresOf,
  type NameType,
} from './aggregate-type.ts';
import { type GroupKey, groupKeyOf, hasUnits, UNITS } from './group-keys.ts';
import { groupsOf } from './groups.ts';

/**
 * Gives `aggregate` and `groups` to the connections of each type that lists fields for them. It comes
 * after the author's own types and fields, which keep their names.
 */
export function buildAggregates(build: BuildState): void {
  const { graph, types, listed } = build;
  let units: EnumType | undefined;
  const unitType = (): EnumType => {
    units ??= t.enum(types.freeName('GroupUnit'), UNITS);
    return units;
  };
  for (const type of listed.types.values()) {
    if (!hasAggregates(type)) continue;
    const measures = measuresOf(type, build);
    const keys = keysOf(type, build);
    for (const { name, maxGroups } of graph.connections.filter(({ of }) => of === type)) {
      const prefix = name.replace(/Connection$/, '');
      const nameType: NameType = (suffix) => types.partName(name, prefix + suffix);
      const addObject = objectAdder(nameType, () => anyGroup(type, keys, build), build);
      const aggregate = aggregateType(measures, addObject);
      const fields = types.objects.get(name)?.fields as Map<string, FieldModel> | undefined;
      // Another type has its name, which is reported already.
      if (!fields) continue;
      if (!fields.has('aggregate')) fields.set('aggregate', aggregateField(aggregate));
      if (keys.size === 0 || fields.has('groups')) continue;
      const parts = { nameType, measures, keys, aggregate, addObject, unitType, maxGroups };
      const groups = groupsField(parts, build);
      types.arguments(groups.args, 'ARGUMENT_DEFINITION', `${name}.groups`);
      fields.set('groups', groups);
    }
  }
}

function aggregateField(type: Type): FieldModel {
  return {
    name: 'aggregate',
    description: 'Aggregates of all the items that the filter keeps, not just the page.',
    args: {},
    type,
    value: (self) => recordOf({ nodes: get(self, NODES) }),
  };
}

function keysOf(type: TypeWithFields, build: BuildState): Map<string, GroupKey> {
  const refuse = ({ name }: ListedField, reason: string): [] =>
    build.listed.refuse(type, name, 'groupable', reason);
  const fields = byConstant(build.listed.of(type, 'groupable'), refuse);
  return new Map(
    [...fields].flatMap(([constant, field]) => {
      const key = groupKeyOf(field, build);
      return typeof key === 'string' ? refuse(field, key) : [[constant, key] as const];
    }),
  );
}

function objectAdder(nameType: NameType, standIn: () => Value, { types }: BuildState): AddObject {
  return (suffix, description, own) => {
    const name = nameType(`Aggregate${suffix}`);
    // Its fields are no plain data, so its record names none of them.
    const over = { kind: 'record', name, fields: {} } as const;
    const fields = own.map((field): [string, FieldModel] => {
      const where = `${name}.${field.name}`;
      const isOwn = field.type.kind === 'list' || field.type.kind === 'record';
      return [
        field.name,
        isOwn ? field : { ...field, type: types.result(field.type, name, where) },
      ];
    });
    types.claim(name, { declaration: over }, name);
    types.objects.set(name, {
      name,
      description,
      over,
      fields: new Map(fields),
      interfaces: [],
      standIn,
    });
    return over;
  };
}

interface GroupsParts {
  readonly nameType: NameType;
  readonly maxGroups: number;
  readonly measures: Measures;
  readonly keys: ReadonlyMap<string, GroupKey>;
  readonly aggregate: Type;
  readonly addObject: AddObject;
  readonly unitType: () => EnumType;
}

function groupsField(parts: GroupsParts, build: BuildState): FieldModel {
  const { nameType, maxGroups, measures, keys, aggregate, addObject } = parts;
  const keyFields = [...keys.values()].map(({ field }): FieldModel => {
    const { name, signature } = field;
    const { deprecated, cached } = signature;
    const value: FieldModel['value'] = (self) => get(get(self, 'key'), name);
    return { name, args: {}, type: optionalOf(field.type), deprecated, cached, value };
  });
  const key = addObject(
    'Key',
    'What the items of a group share. A field that is not in "by" is null.',
    keyFields,
  );
  const group = addObject('Group', 'The items that have one key.', [
    { name: 'key', args: {}, type: key, value: (self) => self },
    { name: 'aggregate', args: {}, type: aggregate, value: (self) => self },
  ]);
  const by = t.input(nameType('GroupBy'), {
    field: choiceEnum(nameType('GroupField'), keys),
    ...unitMembers(parts),
    ...DIRECTION_MEMBERS,
    ...argumentsMembers(keys),
  });
  const having = havingFilter(nameType, measures, build);
  const order = aggregateOrder(nameType, measures);
  return {
    name: 'groups',
    description: 'All the items that the filter keeps, in groups.',
    args: {
      by: { kind: 'argument', type: listOf(by) },
      having: optionalField(having.type),
      orderBy: optionalField(listOf(order.type), 'The keys break its ties, in the order of "by".'),
      first: optionalField(
        t.int,
        `How many to give: ${maxGroups} at most. By default it is all, and more than that is an error.`,
      ),
      skip: optionalField(t.int, 'How many to leave out ahead of those.'),
    },
    type: listOf(group),
    value: (self, site) =>
      groupsOf(get(self, NODES), site, {
        low: build.graph.low,
        by,
        keys,
        having,
        order,
        maxGroups,
      }),
  };
}

function unitMembers({ keys, unitType }: GroupsParts): Record<string, Argument> {
  if (![...keys.values()].some(({ field }) => hasUnits(field.type))) return {};
  return {
    unit: optionalField(unitType(), 'Groups dates and times by the start of this unit.'),
    zone: optionalField(
      t.string,
      "The time zone in which a DateTime's unit starts. The default is UTC.",
    ),
  };
}

/** A group that has all the rows and all the keys. An interface has no rows of its own. */
function anyGroup(
  type: TypeWithFields,
  keys: ReadonlyMap<string, GroupKey>,
  build: BuildState,
): Value {
  if (type.kind !== 'node' || type.over.kind !== 'row') return NOTHING;
  const rows = allRows(build.graph.low, type.over.table);
  const nodes = each(rows, (row) => build.fields.expressions.asNode(type.name, row));
  const key = [...keys.values()].map(({ field }) => [field.name, field.read(first(nodes))]);
  return recordOf({ nodes, key: recordOf(Object.fromEntries(key)) });
}
