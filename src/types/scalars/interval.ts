import { refuse } from '../value-error.ts';
import {
  isInfinite,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  printFraction,
} from './calendar.ts';
import { type Fail, fractionOf, infinityRank } from './calendar-text.ts';
import { type Codec, compareNatively } from './codec.ts';

const EXPECTED = 'an Interval as an ISO 8601 duration, such as "P1Y2M3DT4H5M6.5S"';

/** The three parts stay apart, because months and days have no fixed length. */
export interface Span {
  months: bigint;
  days: bigint;
  micros: bigint;
}

interface Unit {
  readonly words: RegExp;
  readonly part: keyof Span;
  readonly size: number;
}

/** In the order of an ISO 8601 duration. */
const UNITS: readonly Unit[] = [
  { words: /^(?:year|yr)s?$/, part: 'months', size: 12 },
  { words: /^(?:month|mon)s?$/, part: 'months', size: 1 },
  { words: /^weeks?$/, part: 'days', size: 7 },
  { words: /^days?$/, part: 'days', size: 1 },
  { words: /^(?:hour|hr)s?$/, part: 'micros', size: MICROS_PER_HOUR },
  { words: /^(?:minute|min)s?$/, part: 'micros', size: MICROS_PER_MINUTE },
  { words: /^(?:second|sec)s?$/, part: 'micros', size: MICROS_PER_SECOND },
];

const AMOUNT = String.raw`([+-]?\d{1,20}(?:\.\d+)?)`;
const designated = (letters: string): string =>
  Array.from(letters, (letter) => `(?:${AMOUNT}${letter})?`).join('');
const ISO = new RegExp(`^([+-]?)p(?=.)${designated('ymwd')}(?:t(?=.)${designated('hms')})?$`);
const WORD = new RegExp(`^${AMOUNT} *([a-z]+)(?:$|,? +)`);
const CLOCK = /^([+-]?)(\d{1,20}):([0-5]\d):([0-5]\d(?:\.\d+)?)$/;

/** One amount for each of `UNITS`. */
type Amounts = (string | undefined)[];

/** Reads `1 year 2 mons 3 days 04:05:06` or `90 minutes`. */
function readWords(text: string, fail: Fail): Amounts {
  const amounts: Amounts = [];
  const set = (index: number, amount: string | undefined): void => {
    if (index < 0) fail('it has an unknown unit');
    if (amounts[index] !== undefined) fail('it has the same unit twice');
    amounts[index] = amount;
  };
  let rest = text;
  for (let match = WORD.exec(rest); match; match = WORD.exec(rest)) {
    const [whole, amount, word = ''] = match;
    const index = UNITS.findIndex((unit) => unit.words.test(word));
    set(index, amount);
    rest = rest.slice(whole.length);
  }
  if (rest === '' && text !== '') return amounts;
  const [, sign, ...clock] = CLOCK.exec(rest) ?? fail('it is not in that form');
  for (const [index, amount] of clock.entries()) set(UNITS.length - 3 + index, `${sign}${amount}`);
  return amounts;
}

function read(input: string, fail: Fail): Span {
  const text = input.trim().toLowerCase();
  const iso = ISO.exec(text);
  const amounts = iso ? iso.slice(2) : readWords(text, fail);
  const span: Span = { months: 0n, days: 0n, micros: 0n };
  for (const [index, { part, size }] of UNITS.entries()) {
    const amount = amounts[index];
    if (amount === undefined) continue;
    const [whole = '', fraction = '0'] = amount.replace(/^[+-]/, '').split('.');
    if (part !== 'micros' && /[1-9]/.test(fraction)) {
      fail('only hours, minutes and seconds may have a fraction');
    }
    const magnitude = BigInt(whole) * BigInt(size) + BigInt(fractionOf(fraction, size));
    span[part] += amount.startsWith('-') === (iso?.[1] === '-') ? magnitude : -magnitude;
  }
  return span;
}

/** As PostgreSQL's `iso_8601` style: each amount has its own sign. */
function print({ months, days, micros }: Span): string {
  const amount = (count: bigint, letter: string): string => (count ? `${count}${letter}` : '');
  const minutes = micros / BigInt(MICROS_PER_MINUTE);
  const rest = Math.abs(Number(micros % BigInt(MICROS_PER_MINUTE)));
  const seconds = Math.floor(rest / MICROS_PER_SECOND) + printFraction(rest % MICROS_PER_SECOND);
  const date = amount(months / 12n, 'Y') + amount(months % 12n, 'M') + amount(days, 'D');
  const time =
    amount(minutes / 60n, 'H') +
    amount(minutes % 60n, 'M') +
    (rest === 0 ? '' : `${micros < 0n ? '-' : ''}${seconds}S`);
  if (time === '') return date === '' ? 'PT0S' : `P${date}`;
  return `P${date}T${time}`;
}

/** PostgreSQL 17 and later take the two spans whose parts are all extreme for the infinities. */
function infinityOf({ months, days, micros }: Span): string | undefined {
  if (months !== days) return undefined;
  if (days === 2n ** 31n - 1n && micros === 2n ** 63n - 1n) return 'infinity';
  return days === -(2n ** 31n) && micros === -(2n ** 63n) ? '-infinity' : undefined;
}

/** The canonical text of an interval's three parts. */
export function intervalOf(span: Span): string {
  return infinityOf(span) ?? print(span);
}

function parse(value: unknown): string {
  if (typeof value !== 'string') return refuse(EXPECTED, value);
  const fail: Fail = (reason) => refuse(EXPECTED, value, reason);
  const span = read(value, fail);
  return isStorable(span) ? print(span) : fail('it is too long to be stored');
}

/** Whether PostgreSQL can hold it as a finite interval. */
export function isStorable(span: Span): boolean {
  return (
    BigInt.asIntN(32, span.months) === span.months &&
    BigInt.asIntN(32, span.days) === span.days &&
    BigInt.asIntN(64, span.micros) === span.micros &&
    !infinityOf(span)
  );
}

/** Reads the canonical text of a finite interval. */
export function spanOf(text: string): Span {
  return read(text, (reason) => refuse(EXPECTED, text, reason));
}

/** PostgreSQL compares intervals as if every month had 30 days and every day 24 hours. */
function lengthOf(text: string): bigint {
  const { months, days, micros } = spanOf(text);
  return (months * 30n + days) * BigInt(MICROS_PER_DAY) + micros;
}

export const intervalCodec: Codec<string> = {
  accept: (value) => (typeof value === 'string' && isInfinite(value) ? value : parse(value)),
  // Older servers have no infinite interval, so a client may not give one.
  parse,
  compare: (a, b) =>
    isInfinite(a) || isInfinite(b)
      ? infinityRank(a) - infinityRank(b)
      : compareNatively(lengthOf(a), lengthOf(b)),
};
