import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseMoment, printMoment } from '../../../src/types/scalars/calendar.ts';

it('agrees with the calendar of JavaScript', () => {
  fc.assert(
    fc.property(fc.date({ noInvalidDate: true }), (date) => {
      const days = Math.floor(date.getTime() / 86_400_000);
      const moment = { days, micros: (date.getTime() - days * 86_400_000) * 1000 };
      expect(parseMoment(date.toISOString())).toEqual(moment);
      expect(printMoment(moment)).toBe(date.toISOString().replace(/\.?0{0,3}Z$/, ''));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
