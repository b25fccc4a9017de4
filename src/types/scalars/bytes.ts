import { refuse } from '../value-error.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'Bytes in base64, such as "aGVsbG8="';

/** A Buffer over the same memory. */
export function asBuffer({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

export function toBase64(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('base64');
}

/** Takes the URL-safe alphabet too, with or without padding and line breaks. */
function fromBase64(text: string): Uint8Array {
  let binary: string;
  try {
    binary = atob(text.replaceAll('-', '+').replaceAll('_', '/'));
  } catch {
    return refuse(EXPECTED, text, 'it is not valid base64');
  }
  return new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
}

export const bytesCodec: Codec<Uint8Array> = {
  accept(value) {
    if (value instanceof Uint8Array) return value;
    return typeof value === 'string' ? fromBase64(value) : refuse(EXPECTED, value);
  },
  serialize: toBase64,
  compare: (a, b) => Buffer.compare(a, b),
};
