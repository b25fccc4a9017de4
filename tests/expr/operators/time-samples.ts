import fc from 'fast-check';
import type { OperatorSamples, Sampling } from './samples.ts';

/** Their history is the same in every build of IANA's data. */
export const zones = [
  'UTC',
  'America/New_York',
  'europe/london',
  'Australia/Lord_Howe',
  'Pacific/Apia',
  'Asia/Kathmandu',
  'Etc/GMT+3',
];

const zoned: OperatorSamples = { values: { 1: () => fc.constantFrom(...zones) } };

/** How the operators of dates and times are sampled. */
export const timeSampling: Sampling = {
  add: {
    // SQL refuses an amount that no interval holds, even when it is added to infinity.
    differs: ([a, b]) => String(a).endsWith('infinity') && Math.abs(Number(b)) > 1e8,
  },
  toDate: zoned,
  toDateTime: zoned,
  toLocalDateTime: zoned,
};
