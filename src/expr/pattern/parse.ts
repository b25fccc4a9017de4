import { type Characters, charactersOf } from './characters.ts';
import { PatternError } from './error.ts';

/** A test of the place between two characters. */
export type Assertion =
  /** At that end of the text, or beside one of the `breaks`. */
  | { readonly kind: 'start' | 'end'; readonly breaks: Characters }
  /** Whether just one of the two is of a word. */
  | { readonly kind: 'boundary' | 'noBoundary'; readonly word: Characters };

/** A regular expression, with its flags worked in. */
export type Syntax =
  | Assertion
  | { readonly kind: 'character'; readonly among: Characters }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Syntax[] }
  | { readonly kind: 'repeat'; readonly of: Syntax; readonly min: number; readonly max: number };

/** The largest count that PostgreSQL takes. */
const MAX_COUNT = 255;

const USE_DEFINE = 'or use a function made with define.';

const QUANTIFIER = /(?:[*+?]|\{(\d+)(,(\d*))?\})\??/y;
const GROUP = /\((?!\?)|\(\?:|\(\?<(?![=!])[^>]*>/y;
const CLASS = /\[(?:\\.|[^\\\]])*\]/sy;
const ESCAPE =
  /\\(?:u[dD][89abAB]\p{AHex}{2}\\u[dD][c-fC-F]\p{AHex}{2}|u\p{AHex}{4}|x\p{AHex}{2}|c[A-Za-z]|[upP]\{[^}]*\}|0\d*|.)/suy;
const CHARACTER = /./suy;

/** Reads a pattern that JavaScript has accepted, so its brackets are known to pair up. */
export function parse(source: string, flags: string): Syntax {
  const [odd] = flags.replace(/[imsu]/g, '');
  if (odd) {
    throw new PatternError(`has the flag ${odd}.`, 'Use only the flags i, m, s and u.');
  }
  return new Parser(source, flags).choice();
}

class Parser {
  readonly #source: string;
  readonly #flags: string;
  #at = 0;

  constructor(source: string, flags: string) {
    this.#source = source;
    this.#flags = flags;
  }

  choice(): Syntax {
    const parts = [this.#sequence()];
    while (this.#take(/\|/y)) parts.push(this.#sequence());
    return parts.length === 1 ? (parts[0] as Syntax) : { kind: 'choice', parts };
  }

  #take(token: RegExp): RegExpExecArray | null {
    token.lastIndex = this.#at;
    const found = token.exec(this.#source);
    if (found) this.#at = token.lastIndex;
    return found;
  }

  #sequence(): Syntax {
    const parts: Syntax[] = [];
    while (!'|)'.includes(this.#source[this.#at] ?? ')')) parts.push(this.#repeated(this.#atom()));
    return parts.length === 1 ? (parts[0] as Syntax) : { kind: 'sequence', parts };
  }

  /** Whether a repeat is lazy changes which text it matches, but not whether there is a match. */
  #repeated(of: Syntax): Syntax {
    const found = this.#take(QUANTIFIER);
    if (!found) return of;
    const [written, least, comma, most] = found;
    if (least === undefined) {
      const [min, max] = [written[0] === '+' ? 1 : 0, written[0] === '?' ? 1 : Infinity];
      return { kind: 'repeat', of, min, max };
    }
    if (Number(most || least) > MAX_COUNT) {
      throw new PatternError(
        `has the count ${written}, but PostgreSQL counts only to ${MAX_COUNT}.`,
        'Use + or *, and test the length with .length().',
      );
    }
    return {
      kind: 'repeat',
      of,
      min: Number(least),
      max: comma && !most ? Infinity : Number(most ?? least),
    };
  }

  #atom(): Syntax {
    if (this.#take(GROUP)) {
      const inner = this.choice();
      this.#at++;
      return inner;
    }
    const group = this.#take(/\(\?<?./y)?.[0];
    if (group) {
      const fix = /[=!]$/.test(group)
        ? 'Make it a pattern of its own, as in a.matches(/x/).and(a.matches(/y/).not()),'
        : 'Give the flags to the whole pattern,';
      throw new PatternError(`has a group that starts with ${group}.`, `${fix} ${USE_DEFINE}`);
    }
    const assertion = this.#take(/[$^]|\\[bB]/y)?.[0];
    if (assertion) return this.#assertion(assertion);
    const [atom] = (this.#take(CLASS) ??
      this.#take(ESCAPE) ??
      this.#take(CHARACTER)) as RegExpExecArray;
    return { kind: 'character', among: this.#characters(atom) };
  }

  #assertion(written: string): Assertion {
    if (written === '^' || written === '$') {
      const breaks = this.#flags.includes('m') ? charactersOf('[\\n\\r\\u2028\\u2029]', '') : [];
      return { kind: written === '^' ? 'start' : 'end', breaks };
    }
    const word = charactersOf('\\w', this.#flags);
    return { kind: written === '\\b' ? 'boundary' : 'noBoundary', word };
  }

  #characters(atom: string): Characters {
    if (/^[.[\\]/.test(atom)) {
      this.#refuseMisreadings(atom);
      return charactersOf(atom, this.#flags);
    }
    const code = atom.codePointAt(0) as number;
    if (code >= 0xd800 && code <= 0xdfff) return [];
    const mayFold = this.#flags.includes('i') && (code <= 0xffff || this.#flags.includes('u'));
    return mayFold ? charactersOf(atom, this.#flags) : [[code, code]];
  }

  /** Without `u`, JavaScript reads as plain letters much that means something in other engines. */
  #refuseMisreadings(atom: string): void {
    const named = /^\[.*(\[:[a-z]+:\])$/s.exec(atom)?.[1];
    if (named) {
      const fix = 'Write the characters out, as in [a-zA-Z], or use \\p{L} with the u flag.';
      throw new PatternError(`has ${named}, which is no class in JavaScript.`, fix);
    }
    for (const [written] of atom.matchAll(new RegExp(ESCAPE, 'gsu'))) {
      if (/^\\(?:[1-9k]|0\d)/.test(written)) {
        const fix = `Write out what it stands for, ${USE_DEFINE}`;
        throw new PatternError(`has the backreference or octal escape ${written}.`, fix);
      }
      if (this.#flags.includes('u')) continue;
      if (/^\\(?:[upP]\{|u.{4}\\u|[\u{10000}-\u{10ffff}])/u.test(written)) {
        throw new PatternError(`has ${written}, which needs the u flag.`, 'Add the u flag.');
      }
      if (/^\\(?![bdDfnrsStvwW])[A-Za-z]$/.test(written)) {
        const fix = 'Remove the backslash. For the ends of the text, use ^ and $.';
        throw new PatternError(`has ${written}, which is only a letter in JavaScript.`, fix);
      }
    }
  }
}
