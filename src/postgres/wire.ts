import { type Convert, convertList } from '../types/containers.ts';
import {
  documentReader,
  documentWriter,
  enumReader,
  enumWriter,
  isDocument,
} from '../types/document.ts';
import { parseJsonVerbatim } from '../types/json/parse.ts';
import { stringifyJson } from '../types/json/stringify.ts';
import { printType } from '../types/print.ts';
import type { Type } from '../types/type.ts';
import { refuse } from '../types/value-error.ts';
import { wireFormatOf } from './scalars.ts';

/**
 * From a cell that was selected with `selectValue` to the canonical value. It throws a `ValueError`
 * for a cell that does not fit the type.
 */
export function decoder(type: Type): (cell: unknown) => unknown {
  if (isDocument(type)) {
    const read = documentReader(type);
    return (cell) => read(typeof cell === 'string' ? parseJsonVerbatim(cell) : cell);
  }
  switch (type.kind) {
    case 'scalar':
      return wireFormatOf(type.base).decode;
    case 'enum':
      return enumReader(type);
    case 'optional':
      return optionalDecoder(type.of);
    case 'list':
      return convertList(type, decoder(type.of));
    case 'never':
      return (cell) => refuse('no value', cell);
    default:
      throw new TypeError(`A cell cannot hold ${printType(type)}.`);
  }
}

function optionalDecoder(of: Type): Convert {
  const decode = decoder(of);
  return of.kind === 'scalar' && of.base === 'json'
    ? (cell) => (cell === null || cell === 'null' ? null : decode(cell))
    : (cell) => (cell === null ? null : decode(cell));
}

/** From a canonical value to PostgreSQL's input text for `sqlType(type)`. Null stays null. */
export function encoder(type: Type): (value: unknown) => string | null {
  if (type.kind === 'optional') return encoder(type.of);
  const encode = presentEncoder(type);
  return (value) => (value === null || value === undefined ? null : encode(value));
}

function presentEncoder(type: Type): (value: unknown) => string {
  if (isDocument(type)) {
    const write = documentWriter(type);
    return (value) => stringifyJson(write(value));
  }
  switch (type.kind) {
    case 'scalar':
      return wireFormatOf(type.base).encode;
    case 'enum': {
      const write = enumWriter(type);
      return (name) => String(write(name));
    }
    case 'list': {
      const encode = encoder(type.of);
      return (items) => arrayText((items as unknown[]).map(encode));
    }
    case 'never':
      return (value) => refuse('no value', value);
    default:
      throw new TypeError(`A parameter cannot hold ${printType(type)}.`);
  }
}

/** An array literal. Every item is quoted, so the text `NULL` and the empty string stay text. */
export function arrayText(items: readonly (string | null)[]): string {
  let text = '';
  for (const item of items) {
    const own = item === null ? 'NULL' : `"${NEEDS_ESCAPE.test(item) ? escaped(item) : item}"`;
    text += text === '' ? own : `,${own}`;
  }
  return `{${text}}`;
}

const NEEDS_ESCAPE = /["\\]/;

function escaped(item: string): string {
  return item.replace(/["\\]/g, '\\$&');
}
