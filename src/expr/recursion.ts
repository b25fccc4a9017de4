import { placesIn, printPlace } from './place.ts';

/** Enough frames to hold a whole turn of a recursion, with Bilevel's own between the author's. */
const FRAMES = 40;

/** Runs code that may call itself without end. If it does, `instead` is told what is wrong. */
export function unlessEndless<Result>(
  run: () => Result,
  instead: (problem: string) => Result,
): Result {
  const limit = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', FRAMES);
  try {
    return run();
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    return instead(describe(error));
  } finally {
    Reflect.set(Error, 'stackTraceLimit', limit);
  }
}

function describe(error: RangeError): string {
  const places = placesIn(error).map(printPlace);
  const repeated = new Set(places.filter((place, at) => places.indexOf(place) < at));
  const fault =
    repeated.size > 0
      ? `A function calls itself without end, at ${[...repeated].sort().join(' and ')}.`
      : 'A function calls itself without end, or the expression is nested too deeply.';
  return `${fault} A handle has no value that could stop a recursion: pass the function a depth to count down, or use define(…).`;
}
