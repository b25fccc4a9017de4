import type { Sampling } from './samples.ts';

/** How the operators of text and numbers are sampled. */
export const valueSampling: Sampling = {
  upper: {
    // PGlite's libc gives ß a capital, where glibc keeps it.
    differs: ([text], database) => database === 'pglite' && String(text).includes('ß'),
  },
};
