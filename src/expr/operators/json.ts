// What a client's filter on untyped JSON is made of. Expressions have no methods for these.

import { JsonNumber } from '../../types/json/number.ts';
import { decimalCodec } from '../../types/scalars/decimal.ts';
import { t } from '../../types/t.ts';
import { baseOf, type Type } from '../../types/type.ts';
import {
  type Evaluate,
  firstMismatch,
  type Operator,
  ofBases,
  type Parameter,
} from './operator.ts';

const document = ofBases('JSON', ['json']);
const steps: Parameter = {
  expected: 'a list of Strings',
  accepts: (type) =>
    type.kind === 'list' && type.of.kind === 'scalar' && baseOf(type.of) === 'string',
};

/** Whether a step of a path names an item, where it meets an array. This is how PostgreSQL reads it. */
export function isIndex(step: string): boolean {
  return /^[ \t-\r]*[+-]?\d+$/.test(step);
}

export function isJsonNumber(value: unknown): value is number | JsonNumber {
  return typeof value === 'number' || value instanceof JsonNumber;
}

export function isJsonContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(value instanceof JsonNumber);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return isJsonContainer(value) && !Array.isArray(value);
}

function partAt(whole: unknown, step: string): unknown {
  if (Array.isArray(whole)) return isIndex(step) ? whole.at(Number(step)) : undefined;
  return isObject(whole) && Object.hasOwn(whole, step) ? whole[step] : undefined;
}

function areEqual(a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((item, at) => areEqual(item, b[at]));
  if (isObject(a) && isObject(b)) {
    const keys = Object.keys(a);
    return (
      keys.length === Object.keys(b).length && keys.every((key) => areEqual(a[key], partAt(b, key)))
    );
  }
  if (a instanceof JsonNumber && b instanceof JsonNumber)
    return decimalCodec.compare?.(decimalCodec.accept(a), decimalCodec.accept(b)) === 0;
  return a === b;
}

function holds(whole: unknown, part: unknown): boolean {
  if (Array.isArray(whole) && Array.isArray(part))
    return part.every((wanted) => whole.some((item) => holds(item, wanted)));
  if (isObject(whole) && isObject(part))
    return Object.keys(part).every((key) => holds(partAt(whole, key), part[key]));
  return areEqual(whole, part);
}

/** Only at the top may an array contain a bare value. */
function contains(whole: unknown, part: unknown): boolean {
  return holds(whole, Array.isArray(whole) && !isJsonContainer(part) ? [part] : part);
}

function internal(parameters: readonly Parameter[], result: Type, evaluate: Evaluate): Operator {
  return {
    form: 'function',
    unifies: false,
    raisesFor: [],
    type: (operands) => firstMismatch(operands, parameters) ?? result,
    evaluate: () => evaluate,
  };
}

export const json = {
  jsonAt: internal(
    [document, steps],
    t.optional(t.json),
    (whole: unknown, path: string[]) => path.reduce(partAt, whole) ?? null,
  ),
  jsonText: internal([document], t.optional(t.string), (value) =>
    typeof value === 'string' ? value : null,
  ),
  jsonNumber: internal([document], t.optional(t.decimal), (value) =>
    isJsonNumber(value) ? decimalCodec.accept(String(value)) : null,
  ),
  jsonEquals: internal([document, document], t.boolean, areEqual),
  jsonContains: internal([document, document], t.boolean, contains),
} satisfies Record<string, Operator>;
