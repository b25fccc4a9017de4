// JavaScript's methods for taking text apart and putting it together, with indexes by code point.

import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import type { Type } from '../../types/type.ts';
import {
  type Evaluate,
  firstMismatch,
  method,
  type Operator,
  ofBases,
  type Parameter,
} from './operator.ts';
import { codePointCount, string } from './strings.ts';

/** The most code points that text can be padded to. */
export const MAX_PADDED = 10_000;
/** The most code points that one `replaceAll` can add. It is no ratio, so nested calls only add up. */
export const MAX_ADDED = 100_000;

export const PADDED_TOO_LONG = `Text cannot be padded to more than ${MAX_PADDED} characters.`;
export const ADDED_TOO_MUCH = `A replacement cannot add more than ${MAX_ADDED} characters to a text.`;

const index = ofBases('an Int', ['int'], {
  bigInt: 'Convert it with .toInt()',
  decimal: 'Convert it with .toInt()',
  float: 'Convert it with .toInt()',
});

/** A method whose last parameter may be left out. */
function withOptionalLast(parameters: readonly Parameter[], result: Type, run: Evaluate): Operator {
  return {
    ...method(parameters, result, [], () => run),
    type: (operands) =>
      firstMismatch(
        operands,
        parameters.slice(0, Math.max(operands.length, parameters.length - 1)),
      ) ?? result,
  };
}

const SURROGATE = /[\ud800-\udfff]/;

/** The index in UTF-16 units for one in code points, which counts from the end if it is negative. */
function unitIndex(text: string, at: number): number {
  if (!SURROGATE.test(text)) return at;
  let units = 0;
  for (
    let left = at < 0 ? codePointCount(text) + at : at;
    left > 0 && units < text.length;
    left--
  ) {
    units += (text.codePointAt(units) as number) > 0xffff ? 2 : 1;
  }
  return units;
}

function slice(text: string, start: number, end?: number): string {
  return text.slice(unitIndex(text, start), end === undefined ? undefined : unitIndex(text, end));
}

function indexOf(text: string, part: string, from = 0): number {
  const found = text.indexOf(part, from > 0 ? unitIndex(text, from) : 0);
  return found <= 0 ? found : codePointCount(text.slice(0, found));
}

function split(text: string, separator: string): string[] {
  return separator === '' ? [...text] : text.split(separator);
}

function occurrences(text: string, part: string): number {
  if (part === '') return codePointCount(text) + 1;
  let count = 0;
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + part.length)) count++;
  return count;
}

function replaceAll(text: string, part: string, replacement: string): string {
  const gain = codePointCount(replacement) - codePointCount(part);
  if (gain > 0 && gain * occurrences(text, part) > MAX_ADDED) throw new ClientError(ADDED_TOO_MUCH);
  return (part === '' ? ['', ...text, ''] : text.split(part)).join(replacement);
}

function checkPadded(length: number): number {
  if (length > MAX_PADDED) throw new ClientError(PADDED_TOO_LONG);
  return length;
}

function padding(text: string, length: number, filler = ' '): string {
  const lacking = checkPadded(length) - codePointCount(text);
  if (lacking <= 0 || filler === '') return '';
  return slice(filler.repeat(Math.ceil(lacking / codePointCount(filler))), 0, lacking);
}

function padder(run: (text: string, length: number, filler?: string) => string): Operator {
  return {
    ...withOptionalLast([string, index, string], t.string, run),
    raisesFor: ['string'],
    checks: { 1: checkPadded },
    expands: true,
  };
}

export const substrings = {
  slice: withOptionalLast([string, index, index], t.string, slice),
  indexOf: withOptionalLast([string, string, index], t.int, indexOf),
  split: { ...method([string, string], t.list(t.string), [], () => split), expands: true },
  replaceAll: {
    ...method([string, string, string], t.string, ['string'], () => replaceAll),
    expands: true,
  },
  padStart: padder((text, length, filler) => padding(text, length, filler) + text),
  padEnd: padder((text, length, filler) => text + padding(text, length, filler)),
} satisfies Record<string, Operator>;
