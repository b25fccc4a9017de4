import { acceptor, ValueError } from '../types/accept.ts';
import type { Type } from '../types/type.ts';

/** The canonical form of a value that a test gave to `where`, at this path in its options. */
export function accepted(
  where: string,
  type: Type,
  value: unknown,
  path: ValueError['path'],
): unknown {
  try {
    return acceptor(type)(value);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    const { message } = new ValueError(error.mismatch, [...path, ...error.path]);
    throw new TypeError(`${where}: ${message}`);
  }
}
