// Estimates of the heap that loaded data takes, in bytes. They follow V8's layout on 64 bits.

const STRING = 24;
const CONTAINER = 64;
const SLOT = 16;

/** An item of a nested list may become a row of its own. */
const NESTED_ITEM = CONTAINER + SLOT;

const [QUOTE, COMMA, BACKSLASH, OPEN_LIST, OPEN_OBJECT] = [0x22, 0x2c, 0x5c, 0x5b, 0x7b];

/** One such character doubles the size of its string. V8 knows at once if a string has none. */
const WIDE = /[\u0100-\uffff]/;

const opens = (code: number): boolean => code === OPEN_LIST || code === OPEN_OBJECT;

/** The weight of a row with so many cells, apart from what they hold. */
export const rowWeight = (width: number): number => CONTAINER + SLOT * width;

/** The weight of a value of any depth. It is quick for a plain one. */
export function weightOf(value: unknown): number {
  if (typeof value === 'string') return STRING + value.length;
  if (typeof value !== 'object' || value === null) return 0;
  const scale = new Scale();
  scale.value(value);
  return scale.weight;
}

/** Adds up the weight of what is put on it. */
export class Scale {
  weight = 0;
  rows = 0;
  /** The cells and items among it. */
  values = 0;

  /** A row, apart from the text of its cells. */
  row(width: number): void {
    this.weight += rowWeight(width);
    this.rows += 1;
    this.values += width;
  }

  /** Text that looks like JSON or an array is weighed as parsed, which may be twenty times its size. */
  text(text: string, isNested = false): void {
    this.weight += STRING + (WIDE.test(text) ? text.length * 2 : text.length);
    if (opens(text.charCodeAt(0))) this.#parts(text, isNested ? NESTED_ITEM : SLOT);
  }

  /** A value of any depth. It does not look inside an instance of a class, which may hold a cycle. */
  value(root: unknown): void {
    const waiting = [root];
    while (waiting.length > 0) {
      const value = waiting.pop();
      if (typeof value === 'string') this.text(value);
      else if (value instanceof Uint8Array) this.weight += CONTAINER + value.length;
      else if (typeof value === 'object' && value !== null) {
        const members = membersOf(value);
        this.row(members.length);
        for (const member of members) if (typeof member !== 'number') waiting.push(member);
      }
    }
  }

  #parts(text: string, item: number): void {
    let [weight, values] = [0, 0];
    // A string may hold a document in its turn. Any other is skipped.
    let place: 'outside' | 'document' | 'string' = 'outside';
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === BACKSLASH) {
        at++;
        if (place === 'document') weight += STRING / 2;
      } else if (code === QUOTE) {
        weight += STRING / 2;
        if (place !== 'outside') place = 'outside';
        else place = opens(text.charCodeAt(at + 1)) ? 'document' : 'string';
      } else if (place !== 'string' && (code === COMMA || opens(code))) {
        weight += code !== COMMA ? CONTAINER : place === 'outside' ? item : SLOT;
        values++;
      }
    }
    this.weight += weight;
    this.values += values;
  }
}

function membersOf(value: object): readonly unknown[] {
  if (Array.isArray(value)) return value;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null ? Object.values(value) : [];
}
