import { t } from '../../types/t.ts';
import type { Base } from '../../types/type.ts';
import { matcherOf } from '../pattern/matcher.ts';
import { patternOf } from '../pattern/pattern.ts';
import {
  type Evaluate,
  firstMismatch,
  method,
  type Operator,
  ofBases,
  operandAt,
  type Parameter,
} from './operator.ts';

const convertibleBases: readonly Base[] = [
  'int',
  'bigInt',
  'decimal',
  'boolean',
  'uuid',
  'date',
  'time',
  'dateTime',
  'localDateTime',
];

const printableScalar = ofBases(
  'a String, Int, BigInt, Decimal, Boolean, UUID, enum, date or time',
  ['string', ...convertibleBases],
  { float: 'Choose its digits first, as in .toDecimal().round(2)' },
);

/** What has one text in the process and in SQL. That text is `String(value)`. */
export const printable: Parameter = {
  ...printableScalar,
  accepts: (type) => type.kind === 'enum' || printableScalar.accepts(type),
};

export const string: Parameter = {
  ...ofBases('a String', ['string']),
  fix: (type) => (printable.accepts(type) ? 'Convert it with .toText()' : undefined),
};

function joiner(count: number): Evaluate {
  if (count === 2) return (a, b) => `${a}${b}`;
  if (count === 3) return (a, b, c) => `${a}${b}${c}`;
  return (...parts) => {
    let joined = '';
    for (const part of parts) joined += part;
    return joined;
  };
}

/**
 * Maps case as libc does: one code point to one, whatever stands beside it. Where JavaScript would
 * give several (ß to SS), libc keeps the letter, but for those that `single` knows.
 */
function caseMapper(
  map: (text: string) => string,
  single: (letter: string) => string,
): (text: string) => string {
  return (text) => {
    if (!/[^\0-\x7f]/.test(text)) return map(text);
    let result = '';
    for (const letter of text) {
      const mapped = map(letter);
      result += mapped.length === letter.length ? mapped : single(letter);
    }
    return result;
  };
}

/** A Greek vowel with an iota below has a capital of one code point, 8 or 9 further on. */
function singleCapital(letter: string): string {
  const code = letter.charCodeAt(0);
  if (code >= 0x1f80 && code <= 0x1faf) return String.fromCharCode(code | 8);
  return 'ᾳῃῳ'.includes(letter) ? String.fromCharCode(code + 9) : letter;
}

const upper = caseMapper((text) => text.toUpperCase(), singleCapital);
const lower = caseMapper(
  (text) => text.toLowerCase(),
  (letter) => (letter === 'İ' ? 'i' : letter),
);

export function codePointCount(text: string): number {
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0);
}

function search(found: (text: string, part: string) => boolean): Operator {
  return method([string, string], t.boolean, [], () => found);
}

export const strings = {
  text: {
    form: 'template',
    unifies: false,
    raisesFor: [],
    type: (parts) =>
      firstMismatch(
        parts,
        parts.map(() => printable),
      ) ?? t.string,
    evaluate: (parts) => joiner(parts.length),
  },
  upper: method([string], t.string, [], () => upper),
  lower: method([string], t.string, [], () => lower),
  trim: method([string], t.string, [], () => (text: string) => text.trim()),
  length: method(
    [{ ...string, fix: (type) => (type.kind === 'list' ? 'Use .count()' : string.fix?.(type)) }],
    t.int,
    [],
    () => codePointCount,
  ),
  contains: search((text, part) => text.includes(part)),
  startsWith: search((text, part) => text.startsWith(part)),
  endsWith: search((text, part) => text.endsWith(part)),
  containsIgnoreCase: search((text, part) => lower(text).includes(lower(part))),
  startsWithIgnoreCase: search((text, part) => lower(text).startsWith(lower(part))),
  matches: {
    ...method(
      [string, { ...string, expected: 'a pattern, such as /^[a-z]+$/' }],
      t.boolean,
      [],
      (_, keywords) => matcherOf(patternOf(operandAt(keywords, 1) as string).automaton),
    ),
    keywords: { 1: 'pattern' },
  },
} satisfies Record<string, Operator>;
