import { isPlainObject } from '../../expr/handle.ts';
import { exceeded, type Limits } from './limits.ts';

/** What an operation's arguments come to, with its fragments expanded. */
export interface Inputs {
  /** The values that are written out. */
  values: number;
  /** How often each variable is used. */
  readonly uses: Map<string, number>;
  introspects: boolean;
}

/** A long string costs as much to check and to send as many short values. */
export function weightOfText(text: string): number {
  return 1 + (text.length >> 7);
}

/** Throws if the variables are too deep or too large. Each use of one is coerced and sent anew. */
export function admitVariables(
  limits: Limits,
  { values, uses }: Inputs,
  variables: Readonly<Record<string, unknown>> | null | undefined,
): void {
  if (uses.size === 0 || !variables) return;
  let total = values;
  for (const [name, count] of uses) {
    total += (sizeOf(variables[name], 0, limits) - 1) * count;
  }
  if (total > limits.maxInputValues) throw exceeded(limits, 'maxInputValues');
}

function sizeOf(value: unknown, depth: number, limits: Limits): number {
  if (typeof value !== 'object') return typeof value === 'string' ? weightOfText(value) : 1;
  if (!Array.isArray(value) && !isPlainObject(value)) return 1;
  if (depth >= limits.maxInputDepth) throw exceeded(limits, 'maxInputDepth');
  let size = 1;
  for (const member of Array.isArray(value) ? value : Object.values(value)) {
    size += sizeOf(member, depth + 1, limits);
  }
  return size;
}
