import type { Sampling } from './samples.ts';

/** How the operators of dates and times are sampled. */
export const timeSampling: Sampling = {
  add: {
    // SQL refuses an amount that no interval holds, even when it is added to infinity.
    differs: ([a, b]) => String(a).endsWith('infinity') && Math.abs(Number(b)) > 1e8,
  },
};
