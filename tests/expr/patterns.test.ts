import fc from 'fast-check';
import { expect, it } from 'vitest';
import { PatternError } from '../../src/expr/pattern/error.ts';
import { matcherOf } from '../../src/expr/pattern/matcher.ts';
import { patternOf } from '../../src/expr/pattern/pattern.ts';
import { postgresPattern } from '../../src/postgres/lower/pattern.ts';
import { describeEachDatabase } from '../support/databases.ts';

const seed = Number(process.env.TEST_SEED ?? 20_210_101);
const numRuns = Number(process.env.TEST_RUNS ?? 200);

const matches = (pattern: RegExp | string, text: string) =>
  matcherOf(patternOf(String(pattern)).automaton)(text);

function refusalOf(pattern: string): string | undefined {
  try {
    patternOf(pattern);
    return undefined;
  } catch (error) {
    if (error instanceof PatternError) return `${error.message} ${error.fix}`;
    throw error;
  }
}

const atoms = String.raw`a a b k É . \d \w \W \s [^a] [a-c\-\]] [] [^] \n \. \\ \u00e9 😀 '`.split(
  ' ',
);
const quantifiers = ['', '', '', '', '*', '+', '?', '*?', '{2}', '{0}', '{1,2}', '{2,}'];

const { source } = fc.letrec<{ source: string; term: string }>((tie) => ({
  source: fc
    .array(fc.array(tie('term'), { minLength: 1, maxLength: 3 }), {
      minLength: 1,
      maxLength: 2,
    })
    .map((choices) => choices.map((terms) => terms.join('')).join('|')),
  term: fc.oneof(
    { maxDepth: 2, withCrossShrink: true },
    {
      weight: 5,
      arbitrary: fc
        .tuple(fc.constantFrom(...atoms), fc.constantFrom(...quantifiers))
        .map((own) => own.join('')),
    },
    { weight: 3, arbitrary: fc.constantFrom('^', '$', '\\b', '\\B', '(|a)') },
    fc
      .tuple(tie('source'), fc.constantFrom(...quantifiers))
      .map(([inner, count]) => `(${inner})${count}`),
  ),
}));

const patterns = fc
  .sample(fc.tuple(source, fc.constantFrom('', 'i', 'su', 'iu', 'm')), { seed, numRuns })
  .map(([own, flags]) => new RegExp(own, flags))
  .filter((pattern) => !refusalOf(String(pattern)));

const letters = [..."aaabAkK\u212a1٣_ \n\r\u2028\u00a0\u0085.-]\\'éÉſ😀"];
const texts = [
  '',
  ...fc.sample(fc.string({ unit: fc.constantFrom(...letters), maxLength: 5 }), {
    seed,
    numRuns: 60,
  }),
];

it('matches what JavaScript does', () => {
  expect(patterns.length).toBeGreaterThan(numRuns / 2);
  for (const pattern of patterns) {
    // JavaScript sees halves of characters without the u flag, and V8 tries assertions between them with it.
    const seesHalves = !pattern.unicode || pattern.source.includes('\\B');
    if (!pattern.unicode && pattern.source.includes('😀')) continue;
    const own = texts.filter((text) => !seesHalves || !text.includes('😀'));
    const found = own.filter((text) => matches(pattern, text));
    expect(found, String(pattern)).toEqual(own.filter((text) => pattern.test(text)));
  }
});

it.each([
  ['/^.$/', '😀', true],
  ['/^[^a]$/', '😀', true],
  ['/^😀{2}$/', '😀😀', true],
  ['/^[a-z]$/', '😀', false],
  ['/^a$/', 'a\n', false],
  ['/^\\p{Lu}\\u{1F600}\\ud83d\\ude00$/u', '𐐀😀😀', true],
  ['/^[\\w-.]+\\@a{,2}}]$/', 'a-.@a{,2}}]', true],
  ['/^(?<year>\\d{4})\\/\\x41\\cJ[\\b]\\0?$/', '2020/A\n\b', true],
  ['/(?:)/', '', true],
])('%s on %j is %s', (pattern, text, result) => expect(matches(pattern, text)).toBe(result));

it('finishes on a text that would keep a backtracking engine for years', () => {
  expect(matches(/a.*a.*a.*a.*b/, 'a'.repeat(50_000))).toBe(false);
  expect(matches(/^(a?){40}a{40}$/, 'a'.repeat(40))).toBe(true);
});

it.each([
  ['/a/y', 'Use only the flags'],
  ['/(?=a)/', 'a pattern of its own'],
  ['/(?<!a)b/', 'a pattern of its own'],
  ['/(?i:a)/', 'Give the flags to the whole pattern'],
  ['/(a)\\1/', 'backreference'],
  ['/(?<x>a)\\k<x>/u', 'backreference'],
  ['/\\p{L}/', 'Add the u flag'],
  ['/[\\p{L}]/', 'Add the u flag'],
  ['/[😀]/', 'Add the u flag'],
  ['/\\ud83d\\ude00/', 'Add the u flag'],
  ['/\\Aa\\z/', 'use ^ and $'],
  ['/[[:alpha:]]/', 'no class in JavaScript'],
  ['/a{1,256}/', 'counts only to 255'],
  ['/(a{200}){200}/', 'too large'],
  ['/(((){255}){255}){255}/', 'too large'],
  ...[
    '(a+)+',
    '(a*)*',
    '(a|a)*',
    '(a|ab|b)+',
    '(\\w+\\s?)*',
    '(.*,)*',
    '(\\d|\\w)+',
    '(a{1,2})+',
  ].map((own) => [`/^${own}$/`, 'exponential']),
  ['/(\\b|a){20}/', 'at most four in a row'],
  ['/(^|,)*a/', 'at most four in a row'],
  ['/(.?){200}/', 'write a{0,200}'],
  ['/(a|A)+/i', 'exponential'],
])('refuses %s', (pattern, wording) => expect(refusalOf(pattern)).toContain(wording));

const everyday = [
  /^[a-z0-9]+(?:-[a-z0-9]+)*$/,
  /^[^\s@]+@[^\s@]+\.[^\s@]+$/,
  /^([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z]{2,63}$/i,
  /^(\w+ )*\w*$/,
  /^"(?:[^"\\]|\\.)*"$/,
  /^(a|A|ab)+$/,
  /^\s*\b\w*\b\s*$/m,
  /^\p{L}[\p{L}\p{M}' -]{0,254}$/u,
];

it.each(everyday)('takes %s', (pattern) => expect(refusalOf(String(pattern))).toBeUndefined());

describeEachDatabase('patterns in SQL', '', (db) => {
  it('match what they do in the process', async () => {
    for (const pattern of [...patterns, ...everyday]) {
      const rows = await db.rows<{ text: string }>(
        'select text from unnest($1::text[]) with ordinality as given(text, n) where text ~ $2 order by n',
        [texts, postgresPattern(patternOf(String(pattern)).syntax)],
      );
      const expected = texts.filter((text) => matches(pattern, text));
      expect(
        rows.map(({ text }) => text),
        String(pattern),
      ).toEqual(expected);
    }
  });
});
