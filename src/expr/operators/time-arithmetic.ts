import { carry, isInfinite, MICROS_PER_DAY, type Moment } from '../../types/scalars/calendar.ts';
import { intervalOf, spanOf } from '../../types/scalars/interval.ts';
import { t } from '../../types/t.ts';
import { type Base, baseOf, required, type Type } from '../../types/type.ts';
import { arithmetic } from './arithmetic.ts';
import { BOUNDED, type DateUnit, plainDate, temporal, unit, unitMismatch, units } from './dates.ts';
import * as interval from './interval.ts';
import { addMonths, microsBetween, printAs, readAs, withinRange } from './moment.ts';
import { number } from './numeric.ts';
import {
  type Evaluate,
  firstMismatch,
  method,
  mismatch,
  type OperandMismatch,
  type Operator,
  ofBases,
  operandAt,
  type Parameter,
} from './operator.ts';

const DAY = BigInt(MICROS_PER_DAY);
const RAISING: readonly Base[] = [...BOUNDED, 'interval'];

/** The units that an Interval can be read in, with their seconds. Longer ones have no fixed length. */
export const fixedUnits = {
  week: 604_800,
  day: 86_400,
  hour: 3600,
  minute: 60,
  second: 1,
} as const;
export type FixedUnit = keyof typeof fixedUnits;

const SCALE = "To make one of a number, write literal('PT1H', t.interval).times(hours)";
const SWAP = 'Start from the time: time.plus(interval)';
const BETWEEN = 'To measure between two times, use a.until(b)';

const forTimes = (fix: string): Partial<Record<Base, string>> =>
  Object.fromEntries(BOUNDED.map((base) => [base, fix]));

const span = ofBases('an Interval', ['interval'], { int: SCALE, float: SCALE, ...forTimes(SWAP) });
const step = ofBases('an Interval', ['interval'], forTimes(BETWEEN));
const factor = ofBases('an Int or a Float', ['int', 'float'], {
  decimal: 'Convert it with .toFloat()',
  bigInt: 'Convert it with .toFloat()',
});

/** A parameter that takes the kind of date or time that the receiver is. */
function sameAs(operands: readonly Type[]): Parameter {
  const { name, base } = plainDate([required(operandAt(operands, 0))]);
  const convert = 'Convert one with .toDate(), .toDateTime() or .toLocalDateTime()';
  return ofBases(
    `a ${name}`,
    [base],
    base === 'time' ? {} : { date: convert, dateTime: convert, localDateTime: convert },
  );
}

const baseAt = (operands: readonly Type[], at: number): Base | undefined =>
  operands[at] && baseOf(required(operands[at]));

function finite(base: Base, value: string): Moment {
  if (!isInfinite(value)) return readAs(base, value);
  throw new RangeError(`No time can be measured to or from ${value}. Rule it out first, with if_.`);
}

/** In days of 24 hours and a rest, which for two Times is all that there is. */
function difference(base: Base, from: string, to: string): string {
  const micros = microsBetween(finite(base, from), finite(base, to));
  const days = base === 'time' ? 0n : micros / DAY;
  return intervalOf({ months: 0n, days, micros: micros - days * DAY });
}

/** Months go first, then days, then the rest. A Time takes only the rest, and goes round the clock. */
function moved(base: Base, value: string, by: string): string {
  if (isInfinite(value) || isInfinite(by)) {
    if (base === 'time') throw new RangeError(`A Time cannot be moved by ${by}.`);
    return interval.infiniteSum(value, by);
  }
  const { months, days, micros } = spanOf(by);
  let moment = readAs(base, value);
  if (base !== 'time') {
    if (months !== 0n) moment = withinRange(addMonths(moment, Number(months)));
    moment = withinRange({ ...moment, days: moment.days + Number(days) });
  }
  return printAs(
    base,
    carry({
      days: moment.days + Number(micros / DAY),
      micros: moment.micros + Number(micros % DAY),
    }),
  );
}

/** An Interval may have hours, so a Date that is moved by one has a time of day. */
function movedType(operands: readonly Type[]): Type {
  return baseOf(operands[0]) === 'date' ? t.localDateTime : plainDate(operands);
}

type Overload = Pick<Operator, 'type' | 'evaluate'>;

function moving(sign: 1 | -1): Overload {
  return {
    type: (operands) => firstMismatch(operands, [temporal, step]) ?? movedType(operands),
    evaluate(operands) {
      const base = baseOf(movedType(operands)) as Base;
      return (a: string, by: string) => moved(base, a, sign > 0 ? by : interval.negate(by));
    },
  };
}

const subtraction: Overload = {
  type: (operands) => firstMismatch(operands, [temporal, sameAs(operands)]) ?? t.interval,
  evaluate(operands) {
    const { base } = plainDate(operands);
    return (a: string, b: string) => difference(base, b, a);
  },
};

function ofIntervals(parameters: readonly Parameter[], evaluate: Evaluate): Overload {
  return method([span, ...parameters], t.interval, RAISING, () => evaluate);
}

/** An operator of numbers, which means something else where `pick` gives that. */
function overloaded(
  ofNumbers: Operator,
  pick: (operands: readonly Type[]) => Overload | undefined,
): Operator {
  return {
    ...ofNumbers,
    raisesFor: [...ofNumbers.raisesFor, ...RAISING],
    type: (operands, keywords) => (pick(operands) ?? ofNumbers).type(operands, keywords),
    evaluate: (operands, keywords) => (pick(operands) ?? ofNumbers).evaluate(operands, keywords),
  };
}

function onInterval(ofNumbers: Operator, own: Overload): Operator {
  return overloaded(ofNumbers, (operands) =>
    baseAt(operands, 0) === 'interval' ? own : undefined,
  );
}

function additive(ofNumbers: Operator, sign: 1 | -1): Operator {
  const [ofSpans, move] = [
    ofIntervals([span], sign > 0 ? interval.plus : interval.minus),
    moving(sign),
  ];
  const isTime = (base: Base | undefined): boolean => BOUNDED.includes(base as Base);
  return {
    ...overloaded(ofNumbers, (operands) => {
      const [receiver, other] = [baseAt(operands, 0), operands[1]];
      if (receiver === 'interval') return ofSpans;
      // The rule for numbers has the advice for a time plus a number.
      if (!isTime(receiver) || (other && number.accepts(required(other)))) return undefined;
      return sign < 0 && isTime(baseAt(operands, 1)) ? subtraction : move;
    }),
    textArgument: (receiver) =>
      RAISING.includes(baseOf(receiver) as Base) ? t.interval : undefined,
  };
}

function untilType(operands: readonly Type[], keyword: string | undefined): Type | OperandMismatch {
  if (!temporal.accepts(required(operandAt(operands, 0)))) return mismatch(0, temporal.expected);
  const ends = [temporal, sameAs(operands)];
  if (operands.length < 3) return firstMismatch(operands, ends) ?? t.interval;
  return (
    firstMismatch(operands, [...ends, unit]) ??
    unitMismatch(baseOf(operands[0]), keyword ?? '', 2, units) ??
    t.int
  );
}

/** The arithmetic of times and Intervals. Where numbers have an operator too, this one does both. */
export const timeArithmetic = {
  plus: additive(arithmetic.plus, 1),
  minus: additive(arithmetic.minus, -1),
  times: onInterval(arithmetic.times, ofIntervals([factor], interval.times)),
  negate: onInterval(arithmetic.negate, ofIntervals([], interval.negate)),
  abs: onInterval(arithmetic.abs, ofIntervals([], interval.abs)),
  until: {
    form: 'method',
    unifies: false,
    raisesFor: BOUNDED,
    keywords: { 2: Object.keys(units) },
    textArgument: (receiver) => (temporal.accepts(receiver) ? plainDate([receiver]) : undefined),
    type: (operands, keywords) => untilType(operands, keywords[2]),
    evaluate(operands, keywords) {
      const { base } = plainDate(operands);
      if (operands.length < 3) return (from: string, to: string) => difference(base, from, to);
      const { count } = units[keywords[2] as DateUnit];
      return (from: string, to: string) => count(finite(base, from), finite(base, to));
    },
  },
  total: {
    form: 'method',
    unifies: false,
    raisesFor: [],
    keywords: { 1: Object.keys(fixedUnits) },
    type: (operands, keywords) =>
      firstMismatch(operands, [step, unit]) ??
      unitMismatch('interval', keywords[1] ?? '', 1, fixedUnits) ??
      t.float,
    evaluate(_, keywords) {
      const length = fixedUnits[keywords[1] as FixedUnit];
      return (value: string) => interval.seconds(value) / length;
    },
  },
} satisfies Record<string, Operator>;
