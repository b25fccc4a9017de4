/** Fixed ASCII text, packed eight bytes to a double, so that each eight take one store. */
export interface Literal {
  readonly length: number;
  readonly words: readonly number[];
}

const word = new DataView(new ArrayBuffer(8));

/** No eight ASCII bytes spell a NaN, whose bits a store might change. */
export function literal(ascii: string): Literal {
  const words: number[] = [];
  for (let start = 0; start < ascii.length; start += 8) {
    for (let at = 0; at < 8; at++) {
      word.setUint8(at, start + at < ascii.length ? ascii.charCodeAt(start + at) : 0);
    }
    words.push(word.getFloat64(0, true));
  }
  return { length: ascii.length, words };
}

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const FIRST_SIZE = 16_384;
const MAX_KEPT = 1_048_576;

/** Past this many characters, the engine's own code beats a loop. */
const LONG_TEXT = 256;

/** Escapes can make a string six times as long, so a longer one is written in parts. */
const PART = 1_048_576;

let spare: JsonBytes | undefined;

/**
 * JSON text as UTF-8, while it is written. Joined strings would have to be flattened, measured and
 * encoded afterwards, which takes longer than making them.
 */
export class JsonBytes {
  /** To lower it takes back what was written since. */
  length = 0;
  /** Called each time that it grows, and may throw to keep it from growing. */
  onGrow: (() => void) | undefined = undefined;
  #bytes = Buffer.allocUnsafeSlow(FIRST_SIZE);
  #view = viewOf(this.#bytes);
  #size = FIRST_SIZE;

  /** An empty one, whose memory is used again once it is released. */
  static take(): JsonBytes {
    const taken = spare ?? new JsonBytes();
    spare = undefined;
    return taken;
  }

  release(): void {
    this.length = 0;
    this.onGrow = undefined;
    if (this.#size <= MAX_KEPT) spare = this;
  }

  byte(code: number): void {
    if (this.length === this.#size) this.#grow(1);
    this.#bytes[this.length++] = code;
  }

  literal({ length, words }: Literal): void {
    const start = this.length;
    if (start + length + 8 > this.#size) this.#grow(length + 8);
    const view = this.#view;
    for (let at = 0; at < words.length; at++) {
      view.setFloat64(start + at * 8, words[at] as number, true);
    }
    this.length = start + length;
  }

  /** A 32-bit integer. */
  integer(value: number): void {
    if (value < 0) {
      this.text(String(value));
      return;
    }
    if (this.length + 10 > this.#size) this.#grow(10);
    let end = this.length + 1;
    for (let rest = value; rest > 9; rest = (rest / 10) | 0) end++;
    const bytes = this.#bytes;
    for (let at = end - 1, rest = value; at >= this.length; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = 0x30 + rest - tens * 10;
      rest = tens;
    }
    this.length = end;
  }

  /** A string in quotes, as `JSON.stringify` writes it. */
  string(value: string): void {
    const count = value.length;
    if (count > LONG_TEXT) {
      if (count > PART) this.#inParts(value);
      else this.text(JSON.stringify(value));
      return;
    }
    if (this.length + count * 3 + 2 > this.#size) this.#grow(count * 3 + 2);
    const bytes = this.#bytes;
    let end = this.length;
    bytes[end++] = QUOTE;
    for (let at = 0; at < count; at++) {
      const code = value.charCodeAt(at);
      if (code < 0x80) {
        if (code >= 0x20 && code !== QUOTE && code !== BACKSLASH) {
          bytes[end++] = code;
          continue;
        }
      } else if (code < 0x800) {
        bytes[end++] = 0xc0 | (code >> 6);
        bytes[end++] = 0x80 | (code & 0x3f);
        continue;
      } else if (code < 0xd800 || code > 0xdfff) {
        bytes[end++] = 0xe0 | (code >> 12);
        bytes[end++] = 0x80 | ((code >> 6) & 0x3f);
        bytes[end++] = 0x80 | (code & 0x3f);
        continue;
      }
      // It needs an escape, or has a surrogate, which may be a lone one.
      this.text(JSON.stringify(value));
      return;
    }
    bytes[end++] = QUOTE;
    this.length = end;
  }

  /** What is JSON already. */
  text(json: string): void {
    const most = json.length > LONG_TEXT ? Buffer.byteLength(json) : json.length * 3;
    if (this.length + most > this.#size) this.#grow(most);
    if (json.length > 32 || !this.#ascii(json)) this.length += this.#bytes.write(json, this.length);
  }

  toString(start = 0): string {
    return this.#bytes.toString('utf8', start, this.length);
  }

  /** A copy, which outlives `release`. */
  toBytes(): Buffer<ArrayBuffer> {
    const copy = Buffer.allocUnsafe(this.length);
    this.#bytes.copy(copy, 0, 0, this.length);
    return copy;
  }

  #inParts(value: string): void {
    this.byte(QUOTE);
    for (let start = 0, end = 0; start < value.length; start = end) {
      end = start + PART;
      // The halves of a surrogate pair stay together.
      if ((value.codePointAt(end - 1) ?? 0) > 0xffff) end++;
      this.text(JSON.stringify(value.slice(start, end)).slice(1, -1));
    }
    this.byte(QUOTE);
  }

  #ascii(json: string): boolean {
    const bytes = this.#bytes;
    for (let at = 0; at < json.length; at++) {
      const code = json.charCodeAt(at);
      if (code >= 0x80) return false;
      bytes[this.length + at] = code;
    }
    this.length += json.length;
    return true;
  }

  #grow(more: number): void {
    this.onGrow?.();
    this.#size = Math.max(this.#size * 2, this.length + more);
    const bytes = Buffer.allocUnsafeSlow(this.#size);
    this.#bytes.copy(bytes, 0, 0, this.length);
    this.#bytes = bytes;
    this.#view = viewOf(bytes);
  }
}

function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}
