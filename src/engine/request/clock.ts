import { isInfinite } from '../../types/scalars/calendar.ts';
import { dateTimeCodec } from '../../types/scalars/timestamp.ts';
import { refuse, ValueError } from '../../types/value-error.ts';

const systemClock = (): Date => new Date();

/** The service's clock. What an author's own gives is copied as text, so it cannot change later. */
export function checkedClock(clock: (() => unknown) | undefined): () => Date | string {
  if (!clock) return systemClock;
  return () => {
    try {
      const instant = dateTimeCodec.accept(clock());
      return isInfinite(instant) ? refuse('a finite DateTime', instant) : instant;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new TypeError(`The service's clock gave no instant. ${error.message}`);
    }
  };
}
