import { GraphQLID } from 'graphql';
import { remembered } from '../remembered.ts';
import type { Base, ScalarType } from '../type.ts';
import { scalarOf } from './built-in.ts';
import { toBase64 } from './bytes.ts';
import { codecOf } from './index.ts';
import { intFromText } from './int.ts';

const ids = new Map<Base, ScalarType>();

/** The ID whose values are of this base. The schema has one `ID` for them all. */
export function idOf<B extends Base>(base: B): ScalarType<B> {
  return remembered(ids, base, () => scalarOf(base, GraphQLID)) as ScalarType<B>;
}

export function isId(type: ScalarType): boolean {
  return type.graphql === GraphQLID;
}

/** From a key, or the string that a client gave for it, to the key. */
export function idAcceptor(base: Base): (value: unknown) => unknown {
  const { accept } = codecOf(base);
  if (base === 'int') {
    return (value) => (typeof value === 'string' ? intFromText(value) : accept(value));
  }
  if (base === 'string') {
    return (value) => (Number.isSafeInteger(value) ? String(value) : accept(value));
  }
  return accept;
}

/** From a key to the string that a client sees. */
export function idPrinter(base: Base): (key: unknown) => string {
  return base === 'bytes' ? (key) => toBase64(key as Uint8Array) : String;
}
