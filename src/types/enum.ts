import { assertName, assertTypeName } from './assert.ts';
import { checkOptionNames } from './options.ts';
import { whyUnstorable } from './scalars/string.ts';
import type { Documentation, EnumType, EnumValue, MemberDocumentation } from './type.ts';
import { kindOf } from './value-error.ts';

/** One value of an enum, with its documentation. */
export interface EnumValueOptions extends MemberDocumentation {
  /** What the column holds. It is the value's name unless given. */
  readonly stored?: string | number | undefined;
}

/** Names and what is stored for each. A TypeScript enum is one of these. */
export type EnumMembers = { readonly [name: string]: string | number | EnumValueOptions };

/**
 * An enum over a text, integer or PostgreSQL enum column. Expressions and clients see its names.
 * Its values sort as they are listed.
 *
 * @example
 * t.enum('Format', ['AUDIO', 'VIDEO']);
 * t.enum('Term', { SHORT: '3 weeks', LONG: { stored: '1 year', deprecated: 'Not sold.' } });
 */
export function enumType<const Name extends string>(
  name: string,
  values: readonly Name[] | { readonly [Key in Name]: EnumMembers[string] },
  options?: Documentation,
): EnumType<Name>;
export function enumType(
  name: string,
  declared: readonly string[] | EnumMembers,
  options: Documentation = {},
): EnumType {
  assertTypeName(name, 't.enum');
  const where = `t.enum(${name})`;
  const values = entriesOf(declared, where).map(([key, member]) => toValue(key, member, where));
  if (values.length === 0) throw new TypeError(`${where}: an enum needs at least one value.`);
  assertDistinct(values, where);
  checkOptionNames(where, options, ['description', 'directives']);
  const { description, directives } = options;
  return { kind: 'enum', name, values, description, directives };
}

function entriesOf(declared: unknown, where: string): [string, unknown][] {
  if (Array.isArray(declared)) return declared.map((name) => [name, name]);
  if (typeof declared !== 'object' || declared === null) {
    throw new TypeError(
      `${where}: expected a list of names, or an object of names and stored values, ` +
        `but found ${kindOf(declared)}.`,
    );
  }
  const members = new Map(Object.entries(declared));
  // A numeric TypeScript enum also maps each number back to its name.
  return [...members].filter(([key, member]) => {
    const forward: unknown = members.get(member);
    return typeof forward !== 'number' || String(forward) !== key;
  });
}

function toValue(name: string, member: unknown, where: string): EnumValue {
  assertName(name, where, ' Map a name to the stored value: { THREE_WEEKS: "3 weeks" }.');
  if (name === 'true' || name === 'false' || name === 'null') {
    throw new TypeError(`${where}: GraphQL reserves the name ${name}. Map another name to it.`);
  }
  const isDetailed = typeof member === 'object' && member !== null;
  const details: EnumValueOptions = isDetailed ? member : {};
  const stored = isDetailed ? (details.stored ?? name) : member;
  if (!isStorable(stored)) {
    throw new TypeError(
      `${where}: ${name} must be stored as an integer, or as text that PostgreSQL can hold.`,
    );
  }
  const { description, deprecated, directives } = details;
  return { name, stored, description, deprecated, directives };
}

function isStorable(value: unknown): value is string | number {
  return typeof value === 'string' ? !whyUnstorable(value) : Number.isSafeInteger(value);
}

function assertDistinct(values: readonly EnumValue[], where: string): void {
  const names = new Map<string, string>();
  for (const { name, stored } of values) {
    const other = names.get(String(stored));
    if (other === name) throw new TypeError(`${where}: ${name} is listed twice.`);
    if (other !== undefined) {
      throw new TypeError(
        `${where}: ${other} and ${name} are both stored as ${JSON.stringify(stored)}, ` +
          'so they could not be told apart. Keep one of them.',
      );
    }
    names.set(String(stored), name);
  }
}
