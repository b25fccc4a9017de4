import { JsonNumber } from '../../types/json/number.ts';
import { FormatError } from '../format.ts';
import { numberOf } from './numbers.ts';
import { checkEnumName, printLiteral, printSelections } from './print.ts';
import {
  checkDepth,
  checkName,
  EnumValue,
  isMembers,
  type Members,
  type Operation,
  type QuerySelection,
  type Value,
} from './selection.ts';

/** An operation as a value. It is also a request, so `service.execute` takes it as it is. */
export interface Query extends Operation {
  /** The GraphQL text. */
  readonly query: string;
}

/** What an argument may be. A member that is `undefined` is left out. */
export type QueryValue =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | Uint8Array
  | JsonNumber
  | EnumValue
  | readonly QueryValue[]
  | { readonly [name: string]: QueryValue | undefined };

interface FieldOptions {
  readonly args?: { readonly [name: string]: QueryValue | undefined } | undefined;
  readonly alias?: string | undefined;
}

/** A string is a field with no arguments. */
type Selections = readonly (string | QuerySelection)[];

export function queryOf({ operation, selections }: Operation): Query {
  const body = printSelections(selections, ({ args }, name) => printLiteral(args[name] ?? null));
  return { operation, selections, query: operation === 'query' ? body : `mutation ${body}` };
}

function field(name: string, options: FieldOptions = {}): QuerySelection {
  return fieldOf(name, options, null);
}

function link(name: string, selections: Selections): QuerySelection;
function link(name: string, options: FieldOptions, selections: Selections): QuerySelection;
function link(name: string, second: FieldOptions | Selections, third?: Selections): QuerySelection {
  const [options, selections] = Array.isArray(second) ? [{}, second] : [second, third];
  return fieldOf(name, options as FieldOptions, selectionsOf(selections, `The link "${name}"`));
}

function fieldOf(
  name: string,
  options: FieldOptions,
  selections: readonly QuerySelection[] | null,
): QuerySelection {
  checkName(name, 'a field');
  const { alias, args = {}, ...others } = isMembers(options) ? (options as FieldOptions) : {};
  if (!isMembers(options) || !isMembers(args) || Object.keys(others).length > 0) {
    throw new FormatError(
      `The options of "${name}" are "args" and "alias", as { args: { id: 1 }, alias: 'first' }.`,
    );
  }
  return {
    kind: 'field',
    name,
    alias: alias === undefined || alias === name ? null : checkName(alias, 'an alias'),
    args: argumentOf(args, name, 0) as Members,
    selections,
  };
}

function selectionsOf(given: unknown, owner: string): QuerySelection[] {
  if (!Array.isArray(given) || given.length === 0) {
    throw new FormatError(`${owner} selects nothing. Give it an array of fields, as ['name'].`);
  }
  return Array.from(given, (each) => {
    if (typeof each === 'string') return field(each);
    if (each?.kind === 'field' || each?.kind === 'fragment') return each;
    throw new FormatError(`${owner} may select only names, q.field, q.link and q.fragment.`);
  });
}

function argumentOf(value: unknown, place: string, depth: number): Value {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number' && Number.isFinite(value)) return value + 0;
  if (typeof value === 'bigint' || value instanceof JsonNumber) return numberOf(String(value));
  if (value instanceof EnumValue) return value;
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (value instanceof Uint8Array) {
    return btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join(''));
  }
  checkDepth(depth);
  if (Array.isArray(value)) {
    return Array.from(value, (item, index) => argumentOf(item, `${place}[${index}]`, depth + 1));
  }
  if (!isMembers(value)) {
    const found = typeof value === 'function' ? 'a function' : String(value);
    throw new FormatError(`The argument ${place} is ${found}, which no query can hold.`);
  }
  // In order of name, since the maps of EDN and Protocol Buffers keep no order.
  return Object.fromEntries(
    Object.entries(value)
      .filter(([, own]) => own !== undefined)
      .sort(byName)
      .map(([name, own]) => [name, argumentOf(own, `${place}.${name}`, depth + 1)]),
  );
}

export function byName([a]: readonly [string, unknown], [b]: readonly [string, unknown]): number {
  return a < b ? -1 : 1;
}

/**
 * Builds queries as values.
 *
 * @example
 * await service.execute(q.query([q.link('album', { args: { id: 1 } }, ['title'])]));
 */
export const q = {
  /** A query of these root fields. */
  query: (selections: Selections): Query =>
    queryOf({ operation: 'query', selections: selectionsOf(selections, 'The query') }),
  /** A mutation of these fields, which run in order. */
  mutation: (selections: Selections): Query =>
    queryOf({ operation: 'mutation', selections: selectionsOf(selections, 'The mutation') }),
  /** A field of a scalar or an enum, with arguments or an alias. */
  field,
  /** A field that has fields of its own. */
  link,
  /** Selections that apply to objects of one type. */
  fragment: (on: string, selections: Selections): QuerySelection => ({
    kind: 'fragment',
    on: checkName(on, 'a type'),
    selections: selectionsOf(selections, `The fragment on ${on}`),
  }),
  /** An enum's value, as an argument. */
  enum: (name: string): QueryValue => new EnumValue(checkEnumName(name)),
};
