import { exactNumber, type JsonNumber } from '../../types/json/number.ts';
import { FormatError, quote } from '../format.ts';
import { numberOf } from '../query/numbers.ts';
import { MAX_DEPTH, TOO_DEEP } from '../query/selection.ts';

type Collection = 'list' | 'vector' | 'map' | 'set';

/** One element of EDN. `at` is its offset in the text, and a map's items are key, value, key... */
export type Form = { readonly at: number } & (
  | { readonly kind: 'atom'; readonly value: null | boolean | string | number | JsonNumber }
  | { readonly kind: 'keyword' | 'symbol'; readonly name: string }
  | { readonly kind: Collection; readonly items: readonly Form[] }
  | { readonly kind: 'tagged'; readonly tag: string; readonly form: Form }
);

/** A level of a query is a map and a vector, and its last may hold a value as deep again. */
const MAX_NESTING = MAX_DEPTH * 3 + 4;

const BLANK = /[\s,]+|;[^\n\r]*/y;
const TOKEN = /[^\s,;"()[\]{}\\]*/y;
const PLAIN_TEXT = /[^"\\]*/y;
const NUMBER = /^[+-]?(?:0|[1-9]\d*)(?:N|(?:\.\d+)?(?:[eE][+-]?\d+)?M?)$/;
const SYMBOL_PART = /^(?![+.-]?\d)[\p{L}.*+!\-_?$%&=<>][\p{L}\p{N}.*+!\-_?$%&=<>:#']*$/u;

const collections = new Map<string, readonly [Collection, string]>([
  ['(', ['list', ')']],
  ['[', ['vector', ']']],
  ['{', ['map', '}']],
  ['#{', ['set', '}']],
]);
const constants = new Map(Object.entries({ nil: null, true: true, false: false }));
const escapes = new Map(
  Object.entries({ t: '\t', r: '\r', n: '\n', b: '\b', f: '\f', '\\': '\\', '"': '"' }),
);
const characters = new Map(Object.entries({ newline: '\n', return: '\r', space: ' ', tab: '\t' }));

/** The error for a fault at an offset of the text. */
export function errorAt(text: string, at: number, message: string): FormatError {
  const lines = text.slice(0, at).split(/\r\n?|\n/);
  const line = lines.length;
  const column = [...(lines.at(-1) ?? '')].length + 1;
  return new FormatError(`EDN, line ${line}, column ${column}: ${message}`, { line, column });
}

/** Reads a text of exactly one element. */
export function parseEdn(text: string): Form {
  return new Parser(text).whole();
}

function isSymbol(name: string): boolean {
  if (!name.includes('/')) return SYMBOL_PART.test(name);
  const parts = name.split('/', 3);
  return parts.length <= 2 && parts.every((part) => SYMBOL_PART.test(part));
}

class Parser {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  whole(): Form {
    const form = this.#required(0, 'There is no query. Write a vector, as [:name].');
    this.#skip(0);
    if (this.#at < this.#text.length) this.#fail('There is more text after the query.');
    return form;
  }

  #fail(message: string, at = this.#at): never {
    throw errorAt(this.#text, at, message);
  }

  #take(pattern: RegExp): string {
    const start = this.#at;
    pattern.lastIndex = start;
    if (pattern.test(this.#text)) this.#at = pattern.lastIndex;
    return this.#text.slice(start, this.#at);
  }

  /** Passes whitespace, commas, comments and discarded elements. */
  #skip(depth: number): void {
    for (;;) {
      if (this.#take(BLANK)) continue;
      if (!this.#text.startsWith('#_', this.#at)) return;
      this.#at += 2;
      this.#required(depth + 1, '#_ has no element to discard.');
    }
  }

  #required(depth: number, ifAbsent: string): Form {
    if (depth > MAX_NESTING) this.#fail(TOO_DEEP);
    this.#skip(depth);
    const at = this.#at;
    const first = this.#text[at];
    if (first === undefined || ')]}'.includes(first)) this.#fail(ifAbsent);
    const opener = this.#text.startsWith('#{', at) ? '#{' : first;
    const collection = collections.get(opener);
    if (collection) {
      this.#at += opener.length;
      return this.#collection(at, ...collection, depth);
    }
    if (first === '"') return { kind: 'atom', at, value: this.#string() };
    if (first === '\\') return { kind: 'atom', at, value: this.#character() };
    const token = this.#take(TOKEN);
    if (first !== '#') return this.#word(token, at);
    const tag = token.slice(1);
    if (!/^\p{L}/u.test(tag) || !isSymbol(tag)) this.#fail(`${quote(token)} is not a tag.`, at);
    const form = this.#required(depth + 1, `The tag ${quote(token)} has no element.`);
    return { kind: 'tagged', at, tag, form };
  }

  #collection(at: number, kind: Collection, closer: string, depth: number): Form {
    const items: Form[] = [];
    const mismatch = `Expected ${closer} to close the ${kind}.`;
    for (this.#skip(depth); this.#text[this.#at] !== closer; this.#skip(depth)) {
      if (this.#at === this.#text.length) this.#fail(`This ${kind} has no closing ${closer}.`, at);
      items.push(this.#required(depth + 1, mismatch));
    }
    if (kind === 'map' && items.length % 2 === 1) {
      this.#fail('This key has no value.', items.at(-1)?.at);
    }
    this.#at++;
    return { kind, at, items };
  }

  #word(token: string, at: number): Form {
    const constant = constants.get(token);
    if (constant !== undefined) return { kind: 'atom', at, value: constant };
    if (NUMBER.test(token)) {
      const digits = token.replace(/^\+|[NM]$/g, '');
      const isDouble = /[.eE]/.test(token) && !token.endsWith('M');
      return { kind: 'atom', at, value: isDouble ? exactNumber(digits) : numberOf(digits) };
    }
    if (/^[+.-]?\d/.test(token)) {
      this.#fail(`${quote(token)} is not a number. Write one as 7, -0.5, 1e3, 7N or 1.50M.`, at);
    }
    if (token.startsWith(':') && isSymbol(token.slice(1))) {
      return { kind: 'keyword', at, name: token.slice(1) };
    }
    if (token === '/' || isSymbol(token)) return { kind: 'symbol', at, name: token };
    const advice = /[“”‘’]|^'/.test(token) ? ' A string goes in straight double quotes.' : '';
    return this.#fail(`${quote(token)} is neither a keyword nor a symbol.${advice}`, at);
  }

  #string(): string {
    const start = this.#at++;
    let value = this.#take(PLAIN_TEXT);
    while (this.#text[this.#at] !== '"') {
      const letter = this.#text[this.#at + 1];
      if (letter === undefined) this.#fail('This string has no closing quote.', start);
      const escaped = escapes.get(letter) ?? unit(this.#text.slice(this.#at + 1, this.#at + 6));
      if (escaped === undefined) this.#fail('This escape is unknown. Write a backslash as \\\\.');
      this.#at += letter === 'u' ? 6 : 2;
      value += escaped + this.#take(PLAIN_TEXT);
    }
    this.#at++;
    return value;
  }

  #character(): string {
    const start = this.#at++;
    const name = this.#take(/\S/uy) + this.#take(TOKEN);
    const value = [...name].length === 1 ? name : (characters.get(name) ?? unit(name));
    return value ?? this.#fail(`${quote(`\\${name}`)} is not a character.`, start);
  }
}

/** The character that `u00e9` stands for. */
function unit(name: string): string | undefined {
  if (!/^u[\da-fA-F]{4}$/.test(name)) return undefined;
  return String.fromCharCode(Number.parseInt(name.slice(1), 16));
}
