import { asBoolean, asInteger, asText, type CellParser } from './cells.ts';

/** Longer text is decoded by itself, which is then the faster way. */
const SHORT_TEXT = 96;

/** A cell's string keeps its window alive, so a window is small. */
const WINDOW = 2048;

const [MINUS, ZERO, LETTER_T] = [0x2d, 0x30, 0x74];

export function int32At(bytes: Uint8Array, at: number): number {
  return (
    ((bytes[at] as number) << 24) |
    ((bytes[at + 1] as number) << 16) |
    ((bytes[at + 2] as number) << 8) |
    (bytes[at + 3] as number)
  );
}

/**
 * Reads the DataRow messages in some bytes, in order. A call of Node's decoder costs more than a
 * short cell is worth, so ASCII cells are cut from a window of text that is decoded once.
 */
export class DataRows {
  readonly #bytes: Buffer;
  #window = '';
  #windowStart = 0;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  /** `start` is where the message's contents begin. A cell with no parser is text. */
  read(start: number, parsers: readonly CellParser[]): unknown[] {
    const bytes = this.#bytes;
    const count = ((bytes[start] as number) << 8) | (bytes[start + 1] as number);
    const cells: unknown[] = new Array(count);
    let end = start + 2;
    for (let at = 0; at < count; at++) {
      const length = int32At(bytes, end);
      end += 4;
      if (length < 0) {
        cells[at] = null;
      } else {
        cells[at] = this.#cell(end, end + length, at < parsers.length ? parsers[at] : undefined);
        end += length;
      }
    }
    return cells;
  }

  #cell(start: number, end: number, parse: CellParser | undefined): unknown {
    if (parse === asInteger) return this.#integer(start, end);
    if (parse === asBoolean) return this.#bytes[start] === LETTER_T;
    const text = this.#text(start, end);
    return parse === asText || !parse ? text : parse(text);
  }

  #integer(start: number, end: number): number {
    const bytes = this.#bytes;
    const isNegative = bytes[start] === MINUS;
    let value = 0;
    for (let at = isNegative ? start + 1 : start; at < end; at++) {
      value = value * 10 + ((bytes[at] as number) - ZERO);
    }
    return isNegative ? -value : value;
  }

  #text(start: number, end: number): string {
    const bytes = this.#bytes;
    let bits = end - start > SHORT_TEXT ? 0x80 : 0;
    if (bits === 0) for (let at = start; at < end; at++) bits |= bytes[at] as number;
    if (bits >= 0x80) return bytes.toString('utf8', start, end);
    if (end > this.#windowStart + this.#window.length) {
      this.#windowStart = start;
      this.#window = bytes.toString('latin1', start, start + WINDOW);
    }
    return this.#window.substring(start - this.#windowStart, end - this.#windowStart);
  }
}
