import type { JsonNumber } from '../../types/json/number.ts';
import { FormatError, quote } from '../format.ts';

/** A value of a GraphQL enum, which a document writes without quotes. */
export class EnumValue {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

/** EDN's `#inst`, until the schema says which kind of date it stands for. */
export class Instant {
  /** In RFC 3339's full form. */
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export type Value =
  null | boolean | number | string | JsonNumber | EnumValue | Instant | readonly Value[] | Members;

export interface Members {
  readonly [name: string]: Value;
}

export interface FieldSelection {
  readonly kind: 'field';
  readonly name: string;
  readonly alias: string | null;
  readonly args: Members;
  /** Null for a leaf. */
  readonly selections: readonly QuerySelection[] | null;
}

export interface FragmentSelection {
  readonly kind: 'fragment';
  readonly on: string;
  readonly selections: readonly QuerySelection[];
}

/** A field, a link or a fragment of a query. */
export type QuerySelection = FieldSelection | FragmentSelection;

export interface Operation {
  readonly operation: 'query' | 'mutation';
  readonly selections: readonly QuerySelection[];
}

/** How deep selections may nest, and values too. It bounds every recursion over a query. */
export const MAX_DEPTH = 64;
export const TOO_DEEP = `The query is nested more than ${MAX_DEPTH} deep.`;

export function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new FormatError(TOO_DEEP);
}

/** A reader stops here, so that a huge query is refused before it is translated. */
const MAX_SELECTIONS = 20_000;

/** Gives a function that counts selections, and refuses the query once there are too many. */
export function selectionCounter(): (added: number) => void {
  let count = 0;
  return (added) => {
    count += added;
    if (count > MAX_SELECTIONS) {
      throw new FormatError(`The query has more than ${MAX_SELECTIONS} selections. Split it.`);
    }
  };
}

export function isName(name: unknown): name is string {
  return typeof name === 'string' && /^[_A-Za-z]\w*$/.test(name);
}

/** Every name passes here on its way into GraphQL text. */
export function checkName(name: unknown, role: string): string {
  if (isName(name)) return name;
  throw new FormatError(
    `${quote(String(name))} cannot be ${role}. A GraphQL name has letters, digits and _, and starts with no digit.`,
  );
}

export function isMembers(value: unknown): value is Members {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isList(value: Value): value is readonly Value[] {
  return Array.isArray(value);
}

export function mapMembers<To>(
  members: Members,
  convert: (value: Value) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(members).map(([name, value]) => [name, convert(value)]));
}
