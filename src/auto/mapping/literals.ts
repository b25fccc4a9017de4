// Reads back what `code.ts` wrote, however a formatter has since quoted or wrapped it. Nothing is run.

/** A string, an array, an object, or a name such as `t.int` with the operands of its call, if any. */
export type Literal =
  | string
  | readonly Literal[]
  | ReadonlyMap<string, Literal>
  | { readonly name: string; readonly operands: readonly Literal[] };

const TOKEN =
  /\s+|\/\/.*|\/\*[\s\S]*?\*\/|('(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|[\p{ID_Continue}$]+|[\s\S])/gu;

const ESCAPE = /\\(?:u\{([\da-f]+)\}|u([\da-f]{4})|x([\da-f]{2})|(.))/gi;
const LETTERS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

const isString = (token: string): boolean => /^['"]./s.test(token);
const isName = (token: string): boolean => /^[\p{ID_Continue}$]+$/u.test(token);

function unquoted(token: string): string {
  return token.slice(1, -1).replace(ESCAPE, (_, long, short, byte, letter: string) => {
    const code: string | undefined = long ?? short ?? byte;
    return code ? String.fromCodePoint(Number.parseInt(code, 16)) : (LETTERS[letter] ?? letter);
  });
}

export class LiteralReader {
  readonly #tokens: readonly { readonly text: string; readonly index: number }[];
  readonly #source: string;
  #at = 0;

  constructor(source: string) {
    this.#source = source;
    this.#tokens = [...source.matchAll(TOKEN)].flatMap(({ 1: text, index }) =>
      text === undefined ? [] : [{ text, index }],
    );
  }

  /** The value of each `export const`, by its name. */
  exports(): Map<string, Literal> {
    const found = new Map<string, Literal>();
    while (this.#at < this.#tokens.length) {
      if (this.#take() !== 'export' || !this.#skip('const')) continue;
      const name = this.#take();
      this.#expect('=');
      found.set(name, this.value());
    }
    return found;
  }

  value(): Literal {
    if (this.#skip('[')) return this.#list(']', () => this.value());
    if (this.#skip('{')) return new Map(this.#list('}', () => this.#entry()));
    let name = this.#word();
    if (isString(name)) return unquoted(name);
    while (this.#skip('.')) name += `.${this.#word()}`;
    return { name, operands: this.#skip('(') ? this.#list(')', () => this.value()) : [] };
  }

  #entry(): [string, Literal] {
    const isComputed = this.#skip('[');
    const key = this.#word();
    if (isComputed) this.#expect(']');
    this.#expect(':');
    return [isString(key) ? unquoted(key) : key, this.value()];
  }

  #list<Item>(close: string, read: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.#skip(close)) {
      items.push(read());
      if (this.#peek() !== close) this.#expect(',');
    }
    return items;
  }

  #word(): string {
    if (!isString(this.#peek()) && !isName(this.#peek())) this.#fail('a name or a string');
    return this.#take();
  }

  #peek(): string {
    return this.#tokens[this.#at]?.text ?? '';
  }

  #take(): string {
    return this.#tokens[this.#at++]?.text ?? '';
  }

  #skip(text: string): boolean {
    if (this.#peek() !== text) return false;
    this.#at += 1;
    return true;
  }

  #expect(text: string): void {
    if (!this.#skip(text)) this.#fail(`"${text}"`);
  }

  #fail(expected: string): never {
    const { length } = this.#source.slice(0, this.#tokens[this.#at]?.index).split('\n');
    throw new SyntaxError(`line ${length} lacks ${expected}`);
  }
}
