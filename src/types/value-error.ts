import { JsonNumber } from './json/number.ts';

export type Path = (string | number)[];

export interface ValueMismatch {
  readonly expected: string;
  readonly found: string;
  /** Why a value of the right kind would not do. */
  readonly reason?: string | undefined;
}

/** A value that does not fit its type. The message never quotes the value, which may be private. */
export class ValueError extends Error {
  override readonly name: string = 'ValueError';
  readonly mismatch: ValueMismatch;
  /** From the whole value to the part at fault. */
  readonly path: Path;

  constructor(mismatch: ValueMismatch, path: Path = []) {
    const start = path.length === 0 ? 'Expected' : `At ${printPath(path)}: expected`;
    const reason = mismatch.reason === undefined ? '' : `: ${mismatch.reason}`;
    super(`${start} ${mismatch.expected}, but found ${mismatch.found}${reason}.`);
    this.mismatch = mismatch;
    this.path = path;
  }
}

export function refuse(expected: string, value: unknown, reason?: string): never {
  throw new ValueError({ expected, found: kindOf(value), reason });
}

/** The error as seen from the list or record that holds the value. */
export function within(step: string | number, error: unknown): unknown {
  return error instanceof ValueError
    ? new ValueError(error.mismatch, [step, ...error.path])
    : error;
}

/** Prints a path as `tracks[2].name`. */
export function printPath(path: Readonly<Path>): string {
  return path
    .map((step, index) => (typeof step === 'number' ? `[${step}]` : index ? `.${step}` : step))
    .join('');
}

export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  if (Array.isArray(value)) return 'a list';
  if (value instanceof JsonNumber) return 'a number';
  if (value instanceof Date) return 'a Date object';
  if (value instanceof Uint8Array) return 'bytes';
  return value instanceof Promise ? 'a promise' : 'an object';
}
