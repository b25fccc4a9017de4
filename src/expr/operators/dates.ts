import {
  fromDays,
  isInfinite,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  type Moment,
  parseMoment,
  toDays,
} from '../../types/scalars/calendar.ts';
import { t } from '../../types/t.ts';
import { type Base, baseOf, type ScalarType, type Type } from '../../types/type.ts';
import {
  addMonths,
  addSteps,
  dayOfWeek,
  dayOfYear,
  microsBetween,
  monthsBetween,
  printAs,
  readAs,
  weekOfYear,
} from './moment.ts';
import {
  byBase,
  type Evaluate,
  firstMismatch,
  mismatch,
  type OperandMismatch,
  type Operator,
  ofBases,
  type Parameter,
} from './operator.ts';
import { zoneOf } from './zone.ts';

/** As in ISO 8601, Monday is day 1 of a week, and year 0 is 1 BC. */
const parts = {
  year: ({ days }) => fromDays(days).year,
  quarter: ({ days }) => Math.ceil(fromDays(days).month / 3),
  month: ({ days }) => fromDays(days).month,
  week: ({ days }) => weekOfYear(days),
  day: ({ days }) => fromDays(days).day,
  dayOfWeek: ({ days }) => dayOfWeek(days),
  dayOfYear: ({ days }) => dayOfYear(days),
  hour: ({ micros }) => Math.floor(micros / MICROS_PER_HOUR),
  minute: ({ micros }) => Math.floor(micros / MICROS_PER_MINUTE) % 60,
  second: ({ micros }) => Math.floor(micros / MICROS_PER_SECOND) % 60,
} satisfies Record<string, (moment: Moment) => number>;

interface Unit {
  /** The start of the unit that holds the moment. */
  start(moment: Moment): Moment;
  add(moment: Moment, amount: number): Moment;
  /** How many whole units lie between the two. It is negative if `to` is the earlier. */
  count(from: Moment, to: Moment): number;
}

function ofMonths(length: number): Unit {
  return {
    start({ days }) {
      const { year, month } = fromDays(days);
      return { days: toDays({ year, month: month - ((month - 1) % length), day: 1 }), micros: 0 };
    },
    add: (moment, amount) => addMonths(moment, amount * length),
    count: (from, to) => Math.trunc(monthsBetween(from, to) / length) + 0,
  };
}

function ofMicros(length: number): Unit {
  return {
    start: ({ days, micros }) => ({ days, micros: micros - (micros % length) }),
    add: (moment, amount) => addSteps(moment, amount, length),
    count: (from, to) => Number(microsBetween(from, to) / BigInt(length)),
  };
}

export const units: Readonly<Record<DateUnit, Unit>> = {
  year: ofMonths(12),
  quarter: ofMonths(3),
  month: ofMonths(1),
  week: {
    ...ofMicros(7 * MICROS_PER_DAY),
    start: ({ days }) => ({ days: days + 1 - dayOfWeek(days), micros: 0 }),
    add: ({ days, micros }, amount) => ({ days: days + amount * 7, micros }),
  },
  day: ofMicros(MICROS_PER_DAY),
  hour: ofMicros(MICROS_PER_HOUR),
  minute: ofMicros(MICROS_PER_MINUTE),
  second: ofMicros(MICROS_PER_SECOND),
};

export type DatePart = keyof typeof parts;
export type DateUnit = Exclude<DatePart, 'dayOfWeek' | 'dayOfYear'>;

const dateBases: readonly Base[] = ['date', 'dateTime', 'localDateTime'];
const dated = ofBases('a Date, DateTime or LocalDateTime', dateBases);
export const temporal: Parameter = ofBases('a Date, Time, DateTime or LocalDateTime', [
  ...dateBases,
  'time',
]);
const amount = ofBases('an Int for the amount', ['int'], {
  string: "The amount comes first, as in .add(3, 'day')",
  float: 'Use a whole number of a smaller unit',
});
export const unit: Parameter = ofBases("a unit such as 'day'", ['string']);

/** Checks that the keyword at this position is one of the choices, and a unit that the base has. */
export function unitMismatch(
  base: Base | undefined,
  keyword: string,
  position: number,
  choices: object,
): OperandMismatch | undefined {
  if (!Object.hasOwn(choices, keyword)) {
    return mismatch(position, `one of '${Object.keys(choices).join("', '")}'`);
  }
  const ofClock = keyword === 'hour' || keyword === 'minute' || keyword === 'second';
  if (base === 'date' && ofClock) {
    return mismatch(
      0,
      `a time of day for '${keyword}'`,
      'Convert it with .toDateTime() or .toLocalDateTime()',
    );
  }
  if (base === 'time' && !ofClock) {
    return mismatch(0, `a date for '${keyword}'`, "A Time has only 'hour', 'minute' and 'second'");
  }
  return undefined;
}

/** The plain scalar of the receiver's base. */
export function plainDate(operands: readonly Type[]): ScalarType {
  const { date, time, dateTime, localDateTime } = t;
  return byBase<ScalarType>(operands[0], { date, time, dateTime, localDateTime });
}

/** `infinity` and `-infinity` stay as they are, whatever the change. */
function changing(
  base: Base,
  change: (moment: Moment, amount: number) => Moment,
): (value: string, amount: number) => string {
  return (value, amount) =>
    isInfinite(value) ? value : printAs(base, change(readAs(base, value), amount));
}

/** Each has a range that a result may leave, or infinities that have no parts. */
export const BOUNDED: readonly Base[] = ['date', 'time', 'dateTime', 'localDateTime'];

const zone = ofBases("a time zone, such as 'Europe/Paris'", ['string']);

function checkZone(name: string): string {
  zoneOf(name);
  return name;
}

/** A date is its midnight. The clock that an instant is read on, or from, is the zone's or UTC's. */
export function dateConversion(target: ScalarType): Operator {
  const toInstant = target.base === 'dateTime';
  return {
    form: 'method',
    unifies: false,
    raisesFor: BOUNDED,
    checks: { 1: checkZone },
    type(operands) {
      if (operands.length < 2) return firstMismatch(operands, [dated]) ?? target;
      const problem = firstMismatch(operands, [dated, zone]);
      if (problem || toInstant !== (baseOf(operands[0]) === 'dateTime')) return problem ?? target;
      return toInstant
        ? mismatch(0, 'a Date or LocalDateTime to place in a zone', USE_WALL_CLOCK)
        : mismatch(0, 'a DateTime to read in a zone', USE_INSTANT);
    },
    evaluate(operands) {
      if (operands.length < 2) return changing(target.base, (moment) => moment);
      return (value: string, name: string) => {
        const own = zoneOf(name);
        if (isInfinite(value)) return value;
        const moment = parseMoment(value);
        return printAs(target.base, toInstant ? own.instant(moment) : own.wallClock(moment));
      };
    },
  };
}

const USE_WALL_CLOCK = 'For the time on the clocks there, use .toLocalDateTime(zone)';
const USE_INSTANT = 'Leave out the zone, or first say where it is from with .toDateTime(zone)';

/** A method whose last argument, after those of `parameters`, is the name of one of the choices. */
function withUnit<Name extends string>(
  parameters: readonly Parameter[],
  choices: Record<Name, unknown>,
  result: (operands: readonly Type[]) => Type,
  evaluate: (base: Base, name: Name) => Evaluate,
): Operator {
  const position = parameters.length;
  return {
    form: 'method',
    unifies: false,
    raisesFor: BOUNDED,
    keywords: { [position]: Object.keys(choices) },
    type: (operands, keywords) =>
      firstMismatch(operands, [...parameters, unit]) ??
      unitMismatch(baseOf(operands[0]), keywords[position] ?? '', position, choices) ??
      result(operands),
    evaluate: (operands, keywords) =>
      evaluate(plainDate(operands).base, keywords[position] as Name),
  };
}

function partReader(base: Base, name: DatePart): (value: string) => number {
  const part = parts[name];
  return (value) => {
    if (!isInfinite(value)) return part(readAs(base, value));
    throw new RangeError(`${value} has no ${name}. Rule it out first, with if_.`);
  };
}

export const dates = {
  part: withUnit([temporal], parts, () => t.int, partReader),
  truncate: withUnit([temporal], units, plainDate, (base, name) =>
    changing(base, units[name].start),
  ),
  add: withUnit([temporal, amount], units, plainDate, (base, name) =>
    changing(base, units[name].add),
  ),
} satisfies Record<string, Operator>;
