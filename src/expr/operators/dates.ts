import { t } from '../../types/t.ts';
import type { Base, ScalarType, Type } from '../../types/type.ts';
import {
  addMonths,
  addSeconds,
  type Moment,
  printMoment,
  readMoment,
  secondsPerDay,
  weekdayOf,
  weekOf,
  yearDayOf,
} from './moment.ts';
import {
  baseOf,
  firstMismatch,
  type Keywords,
  type Mismatch,
  method,
  mismatch,
  type Operator,
  ofBases,
  operandAt,
  type Parameter,
} from './operator.ts';

/** Weeks and their days are those of ISO 8601: Monday is 1. There is no year 0: 1 BC is -1. */
const parts = {
  year: ({ year }) => (year > 0 ? year : year - 1),
  quarter: ({ month }) => Math.ceil(month / 3),
  month: ({ month }) => month,
  week: weekOf,
  day: ({ day }) => day,
  dayOfWeek: weekdayOf,
  dayOfYear: yearDayOf,
  hour: ({ seconds }) => Math.floor(seconds / 3600),
  minute: ({ seconds }) => Math.floor(seconds / 60) % 60,
  second: ({ seconds }) => seconds % 60,
} satisfies Record<string, (moment: Moment) => number>;

interface Unit {
  /** The start of the unit that holds the moment. */
  start(moment: Moment): Moment;
  add(moment: Moment, amount: number): Moment;
}

function months(length: number): Unit {
  return {
    start: ({ year, month }) => {
      return { year, month: month - ((month - 1) % length), day: 1, seconds: 0, fraction: '' };
    },
    add: (moment, amount) => addMonths(moment, amount * length),
  };
}

function seconds(length: number): Unit {
  return {
    start: (moment) => ({ ...addSeconds(moment, -(moment.seconds % length)), fraction: '' }),
    add: (moment, amount) => addSeconds(moment, amount * length),
  };
}

const day = seconds(secondsPerDay);

const units = {
  year: months(12),
  quarter: months(3),
  month: months(1),
  week: {
    start: (moment) => day.start(day.add(moment, 1 - weekdayOf(moment))),
    add: (moment, amount) => day.add(moment, amount * 7),
  },
  day,
  hour: seconds(3600),
  minute: seconds(60),
  second: seconds(1),
} satisfies Record<string, Unit>;

export type DatePart = keyof typeof parts;
export type DateUnit = keyof typeof units;

const dateBases: readonly Base[] = ['date', 'dateTime', 'localDateTime'];
const dated = ofBases('a Date, DateTime or LocalDateTime', dateBases);
const temporal = ofBases('a Date, Time, DateTime or LocalDateTime', [...dateBases, 'time']);
const amount = ofBases('an Int for the amount', ['int'], {
  string: "The amount comes first, as in .add(3, 'day')",
  float: 'Use a whole number of a smaller unit',
});
const unit = ofBases("a unit such as 'day'", ['string']);

/** Checks a call whose last operand is a unit, which the receiver must have. */
function unitMismatch(
  operands: readonly Type[],
  keywords: Keywords,
  parameters: readonly Parameter[],
  choices: object,
): Mismatch | undefined {
  const problem = firstMismatch(operands, parameters);
  if (problem) return problem;
  const position = parameters.length - 1;
  const keyword = keywords[position] ?? '';
  if (!Object.hasOwn(choices, keyword)) {
    return mismatch(position, `one of '${Object.keys(choices).join("', '")}'`);
  }
  const ofClock = keyword === 'hour' || keyword === 'minute' || keyword === 'second';
  if (baseOf(operands[0]) === 'date' && ofClock) {
    return mismatch(
      0,
      `a time of day for '${keyword}'`,
      'Convert it with .toDateTime() or .toLocalDateTime()',
    );
  }
  if (baseOf(operands[0]) === 'time' && !ofClock) {
    return mismatch(0, `a date for '${keyword}'`, "A Time has only 'hour', 'minute' and 'second'");
  }
  return undefined;
}

/** The plain scalar of the receiver's base. */
function plainDate(operands: readonly Type[]): ScalarType {
  const plain = [t.date, t.time, t.dateTime, t.localDateTime];
  return operandAt(
    plain.filter(({ base }) => base === baseOf(operands[0])),
    0,
  );
}

function isInfinite(value: string): boolean {
  return value === 'infinity' || value === '-infinity';
}

/** `infinity` and `-infinity` stay as they are, whatever the change. */
function changing(
  base: Base,
  change: (moment: Moment, amount: number) => Moment,
): (value: string, amount: number) => string {
  return (value, amount) =>
    isInfinite(value) ? value : printMoment(change(readMoment(value), amount), base);
}

/** A date is its midnight, and a LocalDateTime is taken to be in UTC. */
export function dateConversion(target: ScalarType): Operator {
  return method([dated], target, () => changing(target.base, (moment) => moment));
}

export const dates = {
  part: {
    form: 'method',
    unifies: false,
    keywords: { 1: Object.keys(parts) },
    type: (operands, keywords) =>
      unitMismatch(operands, keywords, [temporal, unit], parts) ?? t.int,
    evaluate(_operands, keywords) {
      const part = parts[keywords[1] as DatePart];
      return (value: string) => {
        if (!isInfinite(value)) return part(readMoment(value));
        throw new RangeError(`${value} has no ${keywords[1]}. Rule it out first, with if_.`);
      };
    },
  },
  truncate: {
    form: 'method',
    unifies: false,
    keywords: { 1: Object.keys(units) },
    type: (operands, keywords) =>
      unitMismatch(operands, keywords, [temporal, unit], units) ?? plainDate(operands),
    evaluate: (operands, keywords) =>
      changing(plainDate(operands).base, units[keywords[1] as DateUnit].start),
  },
  add: {
    form: 'method',
    unifies: false,
    keywords: { 2: Object.keys(units) },
    type: (operands, keywords) =>
      unitMismatch(operands, keywords, [temporal, amount, unit], units) ?? plainDate(operands),
    evaluate(operands, keywords) {
      const { base } = plainDate(operands);
      const { add } = units[keywords[2] as DateUnit];
      if (base !== 'time') return changing(base, add);
      return changing(base, (moment, count) => add(moment, count % secondsPerDay));
    },
  },
} satisfies Record<string, Operator>;
