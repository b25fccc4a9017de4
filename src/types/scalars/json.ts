import { exactNumber, JsonNumber } from '../json/number.ts';
import { jsonFormOf } from '../json/stringify.ts';
import { setOwn } from '../own-keys.ts';
import { refuse, ValueError, within } from '../value-error.ts';
import type { Codec } from './codec.ts';
import { decimalCodec } from './decimal.ts';
import { whyUnstorable } from './string.ts';

const EXPECTED = 'a JSON value';

/** Well within what PostgreSQL's parser takes. A value that holds itself ends here too. */
const MAX_DEPTH = 500;

class TooDeep extends Error {}

function copyText(text: string): string {
  const reason = whyUnstorable(text);
  return reason === undefined ? text : refuse(EXPECTED, text, reason);
}

/** `jsonb` holds a number as a `numeric`, and has its limits. */
function copyExactNumber(value: bigint | JsonNumber): unknown {
  try {
    decimalCodec.accept(value);
    return exactNumber(value.toString());
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    return refuse(EXPECTED, value, error.mismatch.reason);
  }
}

function copyMember(step: string | number, member: unknown, depth: number): unknown {
  try {
    return copy(member ?? null, depth + 1);
  } catch (error) {
    throw within(step, error);
  }
}

function copy(original: unknown, depth: number): unknown {
  const value = jsonFormOf(original);
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'string') return copyText(value);
  if (typeof value === 'number') {
    return Number.isFinite(value) ? value + 0 : refuse(EXPECTED, value, 'it is not finite');
  }
  if (typeof value === 'bigint' || value instanceof JsonNumber) return copyExactNumber(value);
  if (depth >= MAX_DEPTH) throw new TooDeep();
  if (Array.isArray(value)) {
    return Array.from(value, (item, index) => copyMember(index, item, depth));
  }
  // A Map, a Set or a promise would otherwise turn silently into an empty object.
  if (Object.prototype.toString.call(value) !== '[object Object]') {
    return refuse(EXPECTED, value, 'JSON has no form for it');
  }
  const result: Record<string, unknown> = {};
  for (const [key, member] of Object.entries(value as object)) {
    if (member !== undefined) setOwn(result, copyText(key), copyMember(key, member, depth));
  }
  return result;
}

/** JSON's null as a whole value is the null of an optional, and so is no value of this base. */
export const jsonCodec: Codec<unknown> = {
  accept(value) {
    try {
      return copy(value ?? refuse(EXPECTED, value), 0) ?? refuse(EXPECTED, null);
    } catch (error) {
      if (!(error instanceof TooDeep)) throw error;
      return refuse(EXPECTED, value, `it is nested more than ${MAX_DEPTH} deep, or holds itself`);
    }
  },
};
