import { comparator, isOrdered } from '../../types/compare.ts';
import { printType } from '../../types/print.ts';
import { t } from '../../types/t.ts';
import {
  type Base,
  baseOf,
  isScalarOrEnum,
  optionalOf,
  required,
  type Type,
} from '../../types/type.ts';
import { mixingFix } from './numeric.ts';
import {
  firstMismatch,
  mismatch,
  type OperandMismatch,
  type Operator,
  operandAt,
  type Parameter,
} from './operator.ts';

/** What `lt`, `min` and their kin take. */
export const ordered: Parameter = {
  expected: 'a value that has an order',
  accepts: (type) => isScalarOrEnum(type) && isOrdered(type),
};

const equatable: Parameter = {
  expected: 'a scalar or an enum that can be compared',
  accepts: ordered.accepts,
  fix: (type) =>
    type.kind === 'row' || type.kind === 'record'
      ? 'Compare its fields, such as its key'
      : undefined,
};

const dateBases: readonly (Base | undefined)[] = ['date', 'dateTime', 'localDateTime'];

function comparableWith(receiver: Type): Parameter {
  return {
    expected: printType(receiver),
    accepts: (type) =>
      type.kind === 'enum'
        ? receiver.kind === 'enum' && receiver.name === type.name
        : type.kind === 'scalar' && type.base === baseOf(receiver),
    fix: (type) =>
      dateBases.includes(baseOf(receiver)) && dateBases.includes(baseOf(type))
        ? 'Convert one with .toDate(), .toDateTime() or .toLocalDateTime()'
        : mixingFix(receiver, type),
  };
}

function equalityType(operands: readonly Type[]): Type | OperandMismatch {
  const values = operands.map(required);
  const nullAt = operands.findIndex((type) => type.kind === 'optional' && type.of.kind === 'never');
  if (nullAt >= 0) return mismatch(nullAt, 'a value', 'Null equals nothing. Use .isNull()');
  const problem = firstMismatch(values, [equatable, comparableWith(operandAt(values, 0))]);
  if (problem) return problem;
  if (operands.some((type) => type.kind !== 'optional')) return t.boolean;
  return mismatch(
    1,
    'one side that is never null',
    'Two nulls must not match by accident, as an anonymous viewer would match a row with no owner. Say what null means: ifSome(a, (a) => a.eq(b), false)',
  );
}

/** The bases whose canonical values are equal only when `===` says so. */
const identicalBases: readonly (Base | undefined)[] = [
  ...dateBases,
  'boolean',
  'int',
  'bigInt',
  'string',
  'uuid',
  'time',
];

function equality(operands: readonly Type[]): (a: unknown, b: unknown) => boolean {
  const type = required(operandAt(operands, 0));
  if (type.kind === 'enum' || identicalBases.includes(baseOf(type))) return (a, b) => a === b;
  const compare = comparator(type);
  return (a, b) => a !== null && b !== null && compare(a, b) === 0;
}

function comparison(type: Operator['type'], evaluate: Operator['evaluate']): Operator {
  return { form: 'method', unifies: true, raisesFor: [], type, evaluate };
}

function orderingType(operands: readonly Type[]): Type | OperandMismatch {
  const receiver = required(operandAt(operands, 0));
  return firstMismatch(operands, [ordered, comparableWith(receiver)]) ?? t.boolean;
}

function ordering(holds: (order: number) => boolean): Operator {
  return comparison(orderingType, (operands) => {
    const compare = comparator(operandAt(operands, 0));
    return (a: unknown, b: unknown) => holds(compare(a, b));
  });
}

function extremeType(operands: readonly Type[]): Type | OperandMismatch {
  const values = operands.map(required);
  const [first] = values;
  if (!first) return mismatch(0, ordered.expected);
  const own = {
    ...ordered,
    fix: (type: Type) => (type.kind === 'list' ? LIST_EXTREME : undefined),
  };
  const problem = firstMismatch(values, [own, ...values.slice(1).map(() => comparableWith(first))]);
  if (problem) return problem;
  // Among other values of its base, an ID or a scalar with a name is only a plain one.
  const isMixed = values.some((type) => printType(type) !== printType(first));
  const type = first.kind === 'scalar' && isMixed ? t[first.base] : first;
  return operands.every(({ kind }) => kind === 'optional') ? optionalOf(type) : type;
}

const LIST_EXTREME = 'For the items of a list, use .min() or .max()';

/** Of equal values it gives the first, as PostgreSQL does. */
function extreme(beats: (order: number) => boolean): Operator {
  return {
    ...comparison(extremeType, (operands) => {
      const compare = comparator(operandAt(operands, 0));
      return (...values: unknown[]) =>
        values.reduce((best, value) =>
          value !== null && (best === null || beats(compare(value, best))) ? value : best,
        );
    }),
    form: 'function',
    skipsNull: true,
  };
}

export const comparisons = {
  eq: comparison(equalityType, equality),
  ne: comparison(equalityType, (operands) => {
    const equal = equality(operands);
    return (a: unknown, b: unknown) => !equal(a, b);
  }),
  lt: ordering((order) => order < 0),
  lte: ordering((order) => order <= 0),
  gt: ordering((order) => order > 0),
  gte: ordering((order) => order >= 0),
  least: extreme((order) => order < 0),
  greatest: extreme((order) => order > 0),
} satisfies Record<string, Operator>;
