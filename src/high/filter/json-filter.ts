import { some } from '../../derive/normal/normalise.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { data } from '../../derive/normal/value.ts';
import type { OperatorName } from '../../expr/operators/index.ts';
import { isIndex, isJsonContainer, isJsonNumber } from '../../expr/operators/json.ts';
import type { Term } from '../../expr/term/term.ts';
import { apply, equals, isNull, native, not, TRUE } from '../../expr/term/terms.ts';
import { t } from '../../types/t.ts';
import { optionalOf, type ScalarType, type Type } from '../../types/type.ts';
import { ORDER_TESTS, optionalField } from './value-filters.ts';
import type { Filter, FilterMember, Skeleton } from './where.ts';

const MAX_STEPS = 100;

/** `contains` is taken, so the tests for a part of a string have other names than a String's. */
const TEXT_TESTS: Readonly<Record<string, OperatorName>> = {
  containsText: 'contains',
  startsWith: 'startsWith',
  containsTextIgnoreCase: 'containsIgnoreCase',
  startsWithIgnoreCase: 'startsWithIgnoreCase',
};

function membersOf(json: ScalarType): Record<string, FilterMember> {
  const bound: FilterMember = {
    ...optionalField(json, 'A number or a string. It matches only a value of its own kind.'),
    skeletonOf: (given, refuse) =>
      isJsonNumber(given) ||
      (typeof given === 'string' ? false : refuse('must be a number or a string')),
  };
  const tests = {
    eq: optionalField(json),
    ne: optionalField(json, 'The opposite of eq, so it matches null too.'),
    in: optionalField(t.list(json)),
    isNull: optionalField(t.boolean, "Whether it is missing, or is JSON's null."),
    ...Object.fromEntries(ORDER_TESTS.map((name) => [name, bound])),
    contains: optionalField(json, 'It has all these members or items, at any depth.'),
    ...Object.fromEntries(Object.keys(TEXT_TESTS).map((name) => [name, optionalField(t.string)])),
  };
  const path: FilterMember = {
    ...optionalField(
      t.list(t.string),
      'The keys and indexes that lead to the value to test. By default, it is the whole.',
    ),
    qualifies: Object.keys(tests),
    skeletonOf(given, refuse) {
      const steps = given as string[];
      if (steps.length > MAX_STEPS) refuse(`has more than ${MAX_STEPS} steps`);
      return !isIndex(steps[0] ?? '0');
    },
  };
  return { path, ...tests };
}

/** Conditions on untyped JSON, or on the part of it that a path leads to. `json` is their operands' type. */
export function jsonFilter(name: string, json: ScalarType): Filter {
  return {
    type: t.input(name, membersOf(json), { description: 'Conditions that must all hold.' }),
    conditions(test, document, skeleton, operand, path) {
      const whole = toTerm(document, optionalOf(t.json));
      const value = path ? ofOptional('jsonAt', t.json, whole, path.operand) : whole;
      const own = testOf(test, value, skeleton, operand);
      const startsWithKey = path?.skeleton === true;
      if (!startsWithKey || (test !== 'eq' && test !== 'contains')) return [own];
      const outline = test === 'eq' ? outlineOf : outlineOfPart;
      const implied = native('outline', outline, [path.operand, operand], t.json);
      // It follows from the test itself, and an index on the whole document serves it.
      return [holds('jsonContains', whole, implied), own];
    },
  };
}

function testOf(test: string, value: Term, skeleton: Skeleton, operand: Term): Term {
  if (test === 'isNull') return skeleton ? isNull(value) : not(isNull(value));
  if (test === 'eq') return holds('jsonEquals', value, operand);
  if (test === 'ne') return not(holds('jsonEquals', value, operand));
  if (test === 'in')
    return some(data(operand), (item) => holds('jsonEquals', value, toTerm(item, t.json)));
  if (test === 'contains') return holds('jsonContains', value, operand);
  const ofText = TEXT_TESTS[test];
  if (ofText) return holds(ofText, ofOptional('jsonText', t.string, value), operand);
  const [kind, type] = skeleton
    ? (['jsonNumber', t.decimal] as const)
    : (['jsonText', t.string] as const);
  return holds(test as OperatorName, ofOptional(kind, type, value), apply(kind, [operand], type));
}

/** Null passes through, as in SQL. A test for it at each step would read the document again each time. */
function ofOptional(operator: OperatorName, type: Type, ...operands: Term[]): Term {
  return { kind: 'apply', operator, operands, passesNull: true, type: optionalOf(type) };
}

function holds(operator: OperatorName, value: Term, operand: Term): Term {
  return equals(ofOptional(operator, t.boolean, value, operand), TRUE);
}

/** What a document must contain if it has this value at a path that starts with a key. */
function outlineOf(path: readonly string[], value: unknown): unknown {
  if (path.some(isIndex)) return {};
  return path.reduceRight((inner, key) => ({ [key]: inner }), value);
}

/** The same, if what it has there contains the value. A bare value may be an item of an array. */
function outlineOfPart(path: readonly string[], part: unknown): unknown {
  return isJsonContainer(part) ? outlineOf(path, part) : {};
}
