import { JsonNumber } from '../../types/json/number.ts';

/** Past 2^53 a double gets an exponent, so that no reader takes its last digits for exact. */
export function numberText(value: number | JsonNumber): string {
  const isRough = Number.isInteger(value) && !Number.isSafeInteger(value);
  return isRough ? (value as number).toExponential() : String(value);
}

/** The one form of a number in a query: plain, unless that would be written another way. */
export function numberOf(text: string): number | JsonNumber {
  const nearest = Number(text) + 0;
  return numberText(nearest) === text || text === '-0' ? nearest : new JsonNumber(text);
}
