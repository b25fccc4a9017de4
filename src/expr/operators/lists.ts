import { ClientError } from '../../types/client-error.ts';
import { fromDays, isInfinite, type Moment } from '../../types/scalars/calendar.ts';
import { t } from '../../types/t.ts';
import { baseOf } from '../../types/type.ts';
import { unit } from './dates.ts';
import { addMonths, printAs, readAs } from './moment.ts';
import { firstMismatch, mismatch, type Operator, ofBases, type Parameter } from './operator.ts';
import { codePointCount } from './strings.ts';

/** More than 27 years of days. A client may choose both ends. */
export const MAX_RANGE = 10_000;
export const RANGE_TOO_LONG = 'A range can have 10,000 items at most. Ask for a shorter one.';

/** The length of each unit of a range of dates. */
export const rangeUnits = {
  day: { days: 1 },
  week: { days: 7 },
  month: { months: 1 },
  quarter: { months: 3 },
  year: { months: 12 },
} as const;

export type RangeUnit = keyof typeof rangeUnits;

function listOf<Item>(length: number, item: (index: number) => Item): Item[] {
  if (length > MAX_RANGE) throw new ClientError(RANGE_TOO_LONG);
  return Array.from({ length: Math.max(0, length) }, (_, index) => item(index));
}

function monthOf({ days }: Moment): number {
  const { year, month } = fromDays(days);
  return year * 12 + month;
}

/** Each date is counted from the first, so the 31st comes back after a shorter month. */
function datesBetween(from: string, to: string, unit: RangeUnit): string[] {
  if (isInfinite(from) || isInfinite(to)) throw new ClientError(RANGE_TOO_LONG);
  const [first, last] = [readAs('date', from), readAs('date', to)];
  const step = rangeUnits[unit];
  const nth = (index: number): Moment =>
    'days' in step
      ? { days: first.days + index * step.days, micros: 0 }
      : addMonths(first, index * step.months);
  const steps = Math.floor(
    'days' in step
      ? (last.days - first.days) / step.days
      : (monthOf(last) - monthOf(first)) / step.months,
  );
  const length = nth(steps).days > last.days ? steps : steps + 1;
  return listOf(length, (index) => printAs('date', nth(index)));
}

const toDate = 'Convert it with .toDate()';
const toInt = 'Convert it with .toInt()';
const end = ofBases('an Int or a Date', ['int', 'date'], {
  dateTime: toDate,
  localDateTime: toDate,
  bigInt: toInt,
  float: toInt,
  decimal: toInt,
});
const int = ofBases('an Int, as the first end is', ['int']);
const date = ofBases('a Date, as the first end is', ['date'], {
  dateTime: toDate,
  localDateTime: toDate,
});

const texts: Parameter = {
  expected: 'a list of Strings',
  accepts: (type) => type.kind === 'list' && baseOf(type.of) === 'string',
};

/** A separator is repeated for each item, so a client's must not weigh more than an item does. */
export const MAX_SEPARATOR = 100;
export const SEPARATOR_TOO_LONG = 'A separator can have 100 characters at most.';

export function checkSeparator(separator: string): string {
  if (separator.length <= MAX_SEPARATOR || codePointCount(separator) <= MAX_SEPARATOR)
    return separator;
  throw new ClientError(SEPARATOR_TOO_LONG);
}

export const lists = {
  range: {
    form: 'function',
    unifies: false,
    raisesFor: ['int', 'date'],
    makesItems: true,
    keywords: { 2: Object.keys(rangeUnits) },
    type(operands) {
      if (baseOf(operands[0]) !== 'date') {
        const surplus = operands.length > 2 && mismatch(2, 'no unit for Ints', 'Remove it');
        return firstMismatch(operands.slice(0, 2), [end, int]) ?? (surplus || t.list(t.int));
      }
      const parameters = operands.length > 2 ? [end, date, unit] : [end, date];
      return firstMismatch(operands, parameters) ?? t.list(t.date);
    },
    evaluate: ([type], keywords) =>
      baseOf(type) === 'int'
        ? (from: number, to: number) => listOf(to - from + 1, (index) => from + index)
        : (from: string, to: string) => datesBetween(from, to, (keywords[2] ?? 'day') as RangeUnit),
  },
  /** What `list.join(separator)` is, once the list is one of Strings. */
  joinText: {
    form: 'function',
    unifies: false,
    raisesFor: [],
    expands: true,
    checks: { 1: checkSeparator },
    type: (operands) =>
      firstMismatch(operands, [texts, ofBases('a String', ['string'])]) ?? t.string,
    evaluate: () => (items: (string | null)[], separator: string) =>
      items.join(checkSeparator(separator)),
  },
} satisfies Record<string, Operator>;
