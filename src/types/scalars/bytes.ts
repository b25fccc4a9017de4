import { refuse } from '../value-error.ts';
import type { Codec } from './codec.ts';

const EXPECTED = 'Bytes in base64, such as "aGVsbG8="';

/** Few enough bytes to pass as the arguments of one call. */
const CHUNK = 8192;

export function toBase64(bytes: Uint8Array): string {
  let binary = '';
  for (let start = 0; start < bytes.length; start += CHUNK) {
    binary += String.fromCharCode(...bytes.subarray(start, start + CHUNK));
  }
  return btoa(binary);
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
  compare(a, b) {
    const shared = Math.min(a.length, b.length);
    for (let index = 0; index < shared; index++) {
      const difference = (a[index] ?? 0) - (b[index] ?? 0);
      if (difference !== 0) return difference;
    }
    return a.length - b.length;
  },
};
