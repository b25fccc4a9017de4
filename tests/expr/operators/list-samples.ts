import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { t } from '../../../src/types/t.ts';
import { baseOf } from '../../../src/types/type.ts';
import { type Sampling, valuesOf } from './samples.ts';

// They lie around the start of the era, where PostgreSQL skips a year, and at the ends of months.
const days = [
  '-000001-12-31',
  '0000-01-30',
  '0000-02-29',
  '0000-11-30',
  '0001-01-01',
  '0001-02-28',
  '0001-05-31',
  '0004-02-29',
];
const end = (type) =>
  baseOf(type) === 'int' ? fc.integer({ min: -20, max: 20 }) : fc.constantFrom(...days);

/** How the operators that take or give a list are sampled. */
export const listSampling: Sampling = {
  range: { values: { 0: end, 1: end }, agree: isDeepStrictEqual },
  joinText: {
    values: { 0: () => fc.array(valuesOf(t.string), { maxLength: 4 }) },
    longCalls: [[t.list(t.string), t.string]],
  },
};
