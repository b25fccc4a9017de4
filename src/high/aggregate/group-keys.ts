// What a client groups by: a field's value, a date cut to a unit, or the row that a link leads to.

import { get, rowByKey } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { choose, data, mapPresent, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { DateUnit } from '../../expr/operators/dates.ts';
import { plainDate, temporal, unitMismatch, units } from '../../expr/operators/dates.ts';
import { zoneOf } from '../../expr/operators/zone.ts';
import type { Term } from '../../expr/term/term.ts';
import { apply, equals, literal } from '../../expr/term/terms.ts';
import { ClientError } from '../../types/client-error.ts';
import { isOrdered } from '../../types/compare.ts';
import { printType } from '../../types/print.ts';
import { t } from '../../types/t.ts';
import { baseOf, optionalOf, required, type Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import type { Choice, Item } from '../filter/choices.ts';
import type { ListedField } from '../filter/listed-fields.ts';
import { withEncodedIds } from '../relay/global-id.ts';

/** How the values of one field are told apart. */
export interface GroupKey extends Choice {
  readonly field: ListedField;
  /** The types of the values that make it up. Each is optional. */
  readonly parts: readonly Type[];
  partsOf(value: Value): Value[];
  /** The field's value, as a client sees it, in a group that has these parts. */
  valueOf(parts: readonly Value[]): Value;
}

export const UNITS: readonly string[] = Object.keys(units).map((unit) => unit.toUpperCase());

/** The key for a field, or the reason that it can be none. */
export function groupKeyOf(field: ListedField, { graph, fields }: BuildState): GroupKey | string {
  const type = required(field.type);
  if (isOrdered(type)) {
    return {
      field,
      parts: [optionalOf(type)],
      partsOf: (value) => [value],
      valueOf: ([part]) => withEncodedIds(part as Value, type),
    };
  }
  if (type.kind !== 'node') return `${printType(type)} cannot be compared`;
  const node = graph.nodes.find(({ name }) => name === type.names[0]);
  const table = node?.over.kind === 'row' ? graph.low.tables.get(node.over.table) : undefined;
  if (!node || !table?.key.length || table.params)
    return `${type.names[0]} is not a node over a table with a key`;
  const parts = table.key.map((column) => optionalOf(table.columns.get(column) as Type));
  return {
    field,
    parts,
    partsOf(value) {
      const row = mapPresent(value, (own) => (own.kind === 'node' ? own.self : NOTHING));
      return table.key.map((column) => get(row, column));
    },
    valueOf(own) {
      const key = own.map((part, at) => toTerm(part, parts[at] as Type));
      return fields.expressions.asNode(node.name, rowByKey(graph.low, table.name, key));
    },
  };
}

export function hasUnits(type: Type): boolean {
  return temporal.accepts(required(type));
}

/** The unit that an item of `by` gives. It throws if that, or its zone, does not suit the field. */
export function unitOf(item: Item, type: Type, place: string): DateUnit | undefined {
  const unit = (item.unit as string | null | undefined)?.toLowerCase() as DateUnit | undefined;
  if (unit && (!hasUnits(type) || unitMismatch(baseOf(type), unit, 1, units))) {
    const kind = printType(required(type));
    throw new ClientError(
      `${place} cannot have the unit ${item.unit}, as its field is of the type ${kind}.`,
    );
  }
  if (typeof item.zone !== 'string') return unit;
  if (!unit || baseOf(type) !== 'dateTime')
    throw new ClientError(`${place} has a zone, which is only for a DateTime with a unit.`);
  zoneOf(item.zone);
  return unit;
}

/** The start of the unit that holds a value, by the clocks of a zone or else of UTC. */
export function truncated(value: Value, type: Type, unit: DateUnit, zone: Term | undefined): Value {
  const plain = plainDate([type]);
  const startOf = (term: Term): Term =>
    apply('truncate', [term, literal(unit, t.string)], term.type);
  return mapPresent(value, (present) => {
    const own = { ...toTerm(present, plain), type: plain };
    if (!zone) return data(startOf(own));
    const local = apply('toLocalDateTime', [own, zone], t.localDateTime);
    if (!['hour', 'minute', 'second'].includes(unit))
      return data(apply('toDateTime', [startOf(local), zone], t.dateTime));
    // The clocks show one hour twice in autumn, so its start is found from the instant itself. An
    // infinite one has no distance from anything, and is its own start.
    const elapsed = apply('minus', [local, startOf(local)], t.interval);
    const start = data(apply('minus', [own, elapsed], t.dateTime));
    return choose(equals(local, startOf(local)), data(own), start);
  });
}
