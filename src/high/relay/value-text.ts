// The text of a value inside a global ID or a cursor. Clients store these, so it must never change.
import { acceptor } from '../../types/accept.ts';
import { toBase64 } from '../../types/scalars/bytes.ts';
import { t } from '../../types/t.ts';
import { required, type Type } from '../../types/type.ts';
import { refuse } from '../../types/value-error.ts';

/** Bytes are in base64. Any other value is its canonical text, or an enum's name. */
export function toText(value: unknown): string {
  return value instanceof Uint8Array ? toBase64(value) : String(value);
}

/** The inverse of `toText`. It throws a `ValueError` for text that no value of the type has. */
export function fromText(text: unknown, type: Type): unknown {
  if (typeof text !== 'string') return refuse('text', text);
  const shape = required(type);
  if (shape.kind !== 'scalar') return acceptor(shape)(text);
  switch (shape.base) {
    case 'boolean':
      return text === 'true' || (text === 'false' ? false : refuse('true or false', text));
    case 'int':
    case 'float': {
      // `Number` also reads blanks, hexadecimal and the empty text.
      const value = Number(text);
      return String(value) === text ? acceptor(t[shape.base])(value) : refuse('a number', text);
    }
    default:
      return acceptor(t[shape.base])(text);
  }
}
