// The file of pinned numbers. Users commit it, so every version of it must open for ever.
import {
  type GraphQLNamedType,
  type GraphQLOutputType,
  type GraphQLSchema,
  isAbstractType,
  isEnumType,
  isListType,
  isNonNullType,
  isObjectType,
  isScalarType,
  isSpecifiedScalarType,
} from 'graphql';
import { isMembers } from '../query/selection.ts';
import { ALIASES, scalarLayout } from './layout.ts';

/** The content of the file that `bilevel proto` pins numbers in. */
export interface FieldNumbers {
  readonly version: number;
  /** For each type, the number of every field, member and enum value that it has ever had. */
  readonly types: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

/** What gets a number: a field, a member of a union or an interface, or an enum's value. */
export interface Member {
  readonly name: string;
  /** Its key in the file. A field's has its type, so that another type gets another number. */
  readonly key: string;
}

export const NO_NUMBERS: FieldNumbers = { version: 1, types: {} };

/** A file of numbers that cannot be used. */
export class NumbersError extends Error {}

export function numberedTypes(schema: GraphQLSchema): GraphQLNamedType[] {
  return Object.values(schema.getTypeMap())
    .filter((type) => isObjectType(type) || isAbstractType(type) || isEnumType(type))
    .filter(({ name }) => !name.startsWith('__'))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function membersOf(schema: GraphQLSchema, type: GraphQLNamedType): Member[] {
  if (isEnumType(type)) return type.getValues().map(({ name }) => ({ name, key: name }));
  if (isAbstractType(type)) {
    return schema.getPossibleTypes(type).map(({ name }) => ({ name, key: `... on ${name}` }));
  }
  return Object.values(isObjectType(type) ? type.getFields() : {}).map((field) => {
    // Whether a single value may be null makes no difference on the wire.
    const signature = signatureOf(field.type).replace(/(?<!\])!$/, '');
    return { name: field.name, key: `${field.name}: ${signature}` };
  });
}

function signatureOf(type: GraphQLOutputType): string {
  if (isNonNullType(type)) return `${signatureOf(type.ofType)}!`;
  if (isListType(type)) return `[${signatureOf(type.ofType)}]`;
  if (isEnumType(type)) return `enum ${type.name}`;
  if (!isScalarType(type) || isSpecifiedScalarType(type)) return type.name;
  return `${scalarLayout(type) === 'custom' ? 'custom' : 'scalar'} ${type.name}`;
}

export function pinsOf({ types }: FieldNumbers, type: string): Map<string, number> {
  return new Map(Object.entries((Object.hasOwn(types, type) && types[type]) || {}));
}

/** Checks a parsed file, which a merge or an editor may have damaged. */
export function checkNumbers(file: unknown): FieldNumbers {
  const { version, types } = isMembers(file) ? file : { version: null, types: null };
  if (typeof version === 'number' && version > NO_NUMBERS.version) {
    throw new NumbersError(`The field numbers are of version ${version}. Upgrade Bilevel.`);
  }
  if (version !== NO_NUMBERS.version || !isMembers(types)) {
    throw new NumbersError(
      'The field numbers need a "version" and "types", as in the JSON that "bilevel proto" writes.',
    );
  }
  for (const [type, pins] of Object.entries(types)) {
    if (!isMembers(pins)) throw new NumbersError(`The numbers of ${type} must be an object.`);
    const owners = new Map<unknown, string>();
    for (const [key, number] of Object.entries(pins)) {
      if (!Number.isInteger(number) || Number(number) < 1 || Number(number) >= ALIASES) {
        throw new NumbersError(`In ${type}, "${key}" needs a number from 1 to ${ALIASES - 1}.`);
      }
      if (owners.has(number)) {
        throw new NumbersError(
          `In ${type}, "${owners.get(number)}" and "${key}" both have the number ${number}. Delete the line of the one that no client has yet, and run "bilevel proto".`,
        );
      }
      owners.set(number, key);
    }
  }
  return file as FieldNumbers;
}

/** Gives numbers to what has none, and names those. No pin is ever changed or dropped. */
export function pinNumbers(
  schema: GraphQLSchema,
  before: FieldNumbers,
): { numbers: FieldNumbers; added: string[] } {
  const types = new Map(Object.entries(before.types));
  const added: string[] = [];
  for (const type of numberedTypes(schema)) {
    const pins = pinsOf(before, type.name);
    let last = Math.max(0, ...pins.values());
    for (const { name, key } of membersOf(schema, type)) {
      if (pins.has(key)) continue;
      pins.set(key, ++last);
      added.push(`${type.name}.${name}`);
    }
    types.set(type.name, Object.fromEntries(pins));
  }
  const sorted = Object.fromEntries([...types].sort(([a], [b]) => (a < b ? -1 : 1)));
  return { numbers: checkNumbers({ version: NO_NUMBERS.version, types: sorted }), added };
}
