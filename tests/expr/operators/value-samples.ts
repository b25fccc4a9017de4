import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { t } from '../../../src/types/t.ts';
import type { Type } from '../../../src/types/type.ts';
import { type Sampling, size, valuesOf } from './samples.ts';

/** Few letters, so that one text is often found in another. */
const text = (maxLength: number) => (type: Type) =>
  fc.oneof(
    { weight: 4, arbitrary: fc.string({ unit: fc.constantFrom(...'aaA😀😀é$&'), maxLength }) },
    valuesOf(type),
  );

const index = (type: Type) =>
  fc.oneof({ weight: 6, arbitrary: fc.integer({ min: -9, max: 12 }) }, valuesOf(type));

const length = () =>
  fc.oneof(fc.integer({ min: -2, max: 14 }), fc.constantFrom(-(2 ** 40), 3, 10_000));

/** Two libraries of mathematics may round the last binary digit differently. */
function agree(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (typeof a !== 'number' || typeof b !== 'number' || !Number.isFinite(a - b) || a === b)
    return false;
  return Math.abs(a - b) <= Math.max(Math.abs(a) * Number.EPSILON, Number.MIN_VALUE);
}

const padding = {
  values: { 0: text(8), 1: length, 2: text(3) },
  longCalls: [[t.string, t.int, t.string]],
};

const extreme = {
  longCalls: [t.int, t.decimal, t.string, size].map((type) => [
    t.optional(type),
    type,
    t.optional(type),
  ]),
};

/** How the operators of text and numbers are sampled. */
export const valueSampling: Sampling = {
  upper: {
    // PGlite's libc gives ß a capital, where glibc keeps it.
    differs: ([text], database) => database === 'pglite' && String(text).includes('ß'),
  },
  slice: { values: { 0: text(8), 1: index, 2: index }, longCalls: [[t.string, t.int, t.int]] },
  indexOf: {
    values: { 0: text(8), 1: text(2), 2: index },
    longCalls: [[t.string, t.string, t.int]],
  },
  split: { values: { 0: text(8), 1: text(2) }, agree: isDeepStrictEqual },
  replaceAll: {
    values: { 0: text(8), 1: text(2), 2: text(3) },
    longCalls: [[t.string, t.string, t.string]],
  },
  padStart: padding,
  padEnd: padding,
  matches: {
    longCalls: ['/^[a-z]/i', '/\\s|\\W$/', '/^.{2}$/s'].map((pattern) => [t.string, pattern]),
  },
  least: { ...extreme, agree: isDeepStrictEqual },
  greatest: { ...extreme, agree: isDeepStrictEqual },
  pow: { agree },
  ln: { agree },
  exp: { agree },
};
