// PostgreSQL's `.`, `\w`, `\b` and case folding differ from JavaScript's, and follow the locale. So a
// pattern is written out with every class as its code points, and with no flags.

import type { Characters } from '../../expr/pattern/characters.ts';
import type { Syntax } from '../../expr/pattern/parse.ts';

const LAST = 0x10_ffff;

function character(code: number): string {
  const plain = String.fromCodePoint(code);
  if (/\w/.test(plain)) return plain;
  if (/[ -~]/.test(plain)) return `\\${plain}`;
  const digits = code.toString(16);
  return code > 0xffff ? `\\U${digits.padStart(8, '0')}` : `\\u${digits.padStart(4, '0')}`;
}

/** The characters that are not among these, but for NUL and the surrogates, which no text has. */
function others(characters: Characters): Characters {
  const starts = [1, ...characters.map(([, last]) => last + 1)];
  return starts
    .map((first, at) => [first, (characters[at]?.[0] ?? LAST + 1) - 1] as const)
    .filter(([first, last]) => first <= last && !(first === 0xd800 && last === 0xdfff));
}

function ranges(characters: Characters): string {
  return characters
    .map(([first, last]) => character(first) + (last > first ? `-${character(last)}` : ''))
    .join('');
}

function oneOf(characters: Characters): string {
  const [first, last] = characters[0] ?? [];
  if (first === undefined) return `[^${ranges([[1, LAST]])}]`;
  if (characters.length === 1 && first === last) return character(first);
  if (characters.at(-1)?.[1] !== LAST) return `[${ranges(characters)}]`;
  const excluded = others(characters);
  return excluded.length === 0 ? '.' : `[^${ranges(excluded)}]`;
}

function quantifier(min: number, max: number): string {
  if (max === Infinity) return ['*', '+'][min] ?? `{${min},}`;
  return min === max ? `{${min}}` : `{${min},${max}}`;
}

/** The pattern in PostgreSQL's syntax, for the `~` operator. */
export function postgresPattern(syntax: Syntax): string {
  switch (syntax.kind) {
    case 'character':
      return oneOf(syntax.among);
    case 'sequence':
      return syntax.parts.map(postgresPattern).join('');
    case 'choice':
      return `(?:${syntax.parts.map(postgresPattern).join('|')})`;
    case 'repeat': {
      const of = postgresPattern(syntax.of);
      const isAtom = syntax.of.kind === 'character' || syntax.of.kind === 'choice';
      return (isAtom ? of : `(?:${of})`) + quantifier(syntax.min, syntax.max);
    }
    case 'start':
      return syntax.breaks.length === 0 ? '^' : `(?:^|(?<=${oneOf(syntax.breaks)}))`;
    case 'end':
      return syntax.breaks.length === 0 ? '$' : `(?:$|(?=${oneOf(syntax.breaks)}))`;
    case 'boundary':
    case 'noBoundary': {
      const word = oneOf(syntax.word);
      const [afterWord, afterOther] = syntax.kind === 'boundary' ? '!=' : '=!';
      return `(?:(?<=${word})(?${afterWord}${word})|(?<!${word})(?${afterOther}${word}))`;
    }
  }
}
