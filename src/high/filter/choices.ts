// An item of `orderBy` or of `by` picks a field by a value of an enum, and may give it arguments.

import { member } from '../../expr/term/terms.ts';
import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import { type Argument, type EnumType, type RecordType, required } from '../../types/type.ts';
import type { CallSite, Derived } from '../build/call-site.ts';
import { argumentsIn, type GivenArguments, type ListedField } from './listed-fields.ts';
import { itemOf } from './where.ts';

/** One value of such an enum. A count reads no field. */
export interface Choice {
  readonly field: ListedField | undefined;
}

export type Item = { readonly field: string } & Readonly<Record<string, unknown>>;

/** `lifetimeValue` as `LIFETIME_VALUE`. */
export function constantName(field: string): string {
  return field.replace(/(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toUpperCase();
}

/** The fields by their constants. `onClash` is told of each that another has the constant of. */
export function byConstant(
  fields: readonly ListedField[],
  onClash: (field: ListedField, reason: string) => void,
): Map<string, ListedField> {
  const found = new Map<string, ListedField>();
  for (const field of fields) {
    const constant = constantName(field.name);
    const other = found.get(constant);
    if (other) onClash(field, `${other.name} is ${constant} too`);
    else found.set(constant, field);
  }
  return found;
}

export function choiceEnum(name: string, choices: ReadonlyMap<string, Choice>): EnumType {
  const values = [...choices].map(([constant, { field }]) => [
    constant,
    { deprecated: field?.signature.deprecated },
  ]);
  // With no choice left, the build has failed already.
  return t.enum(name, choices.size > 0 ? Object.fromEntries(values) : ['NONE']);
}

/** The members in which an item gives arguments to the fields that take any. */
export function argumentsMembers(choices: ReadonlyMap<string, Choice>): Record<string, Argument> {
  const members = [...choices.values()].flatMap(({ field }) => field?.argumentsMember() ?? []);
  return Object.fromEntries(members.map(({ name, argument }) => [name, argument]));
}

/** The arguments that an item gives to its field, or null. It throws if it gives another's, or lacks them. */
export function argumentsOf(
  item: Item,
  choices: ReadonlyMap<string, Choice>,
  place: string,
): unknown {
  const own = choices.get(item.field)?.field?.argumentsMember();
  const stray = Object.keys(item).find(
    (name) => /Args_*$/.test(name) && name !== own?.name && (item[name] ?? null) !== null,
  );
  if (stray) throw new ClientError(`${place} has ${stray}, which ${item.field} does not take.`);
  const given = own ? (item[own.name] ?? null) : null;
  if (own?.isNeeded && given === null)
    throw new ClientError(`${place} needs ${own.name} for ${item.field}.`);
  return given;
}

/** One member of one item of a field's argument, which is known to be given. */
export function memberAt(
  site: CallSite,
  list: { readonly name: string; readonly item: RecordType },
  at: number,
  name: string,
): Derived {
  const items = site.derive(list.name, t.list(list.item), (args) => args.value(list.name));
  const own = member(itemOf(items, at, list.item), name) as Derived;
  return { ...own, type: required(own.type) };
}

/** The arguments that one item of a field's argument is known to give to a field. */
export function argumentsAt(
  site: CallSite,
  list: { readonly name: string; readonly item: RecordType },
  at: number,
  field: ListedField | undefined,
): GivenArguments {
  return argumentsIn(memberAt(site, list, at, field?.argumentsMember()?.name as string));
}
