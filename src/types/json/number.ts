const rawJson = (JSON as { rawJSON?: (text: string) => unknown }).rawJSON;

/**
 * A number in a JSON value that a JavaScript number would round, such as 9223372036854775807.
 * All other numbers in a JSON value are plain numbers.
 */
export class JsonNumber {
  /** The number in JSON's syntax, with every digit. */
  readonly text: string;

  constructor(text: string) {
    if (!/^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/.test(text)) {
      throw new SyntaxError(
        `JsonNumber: ${JSON.stringify(text)} is not a number in JSON's syntax.`,
      );
    }
    this.text = text;
  }

  toString(): string {
    return this.text;
  }

  /** The nearest JavaScript number. */
  valueOf(): number {
    return Number(this.text);
  }

  /** `JSON.stringify` keeps every digit only on a runtime with `JSON.rawJSON` (Node 21 and later). */
  toJSON(): unknown {
    return rawJson ? rawJson(this.text) : this.valueOf();
  }
}

/** The number that the text stands for: a plain one, unless that would print as another value. */
export function exactNumber(text: string): number | JsonNumber {
  const nearest = Number(text);
  const isExact = Number.isFinite(nearest) && significand(String(nearest)) === significand(text);
  return isExact ? nearest : new JsonNumber(text);
}

/** A number and the double nearest to it are equal if these digits are. */
function significand(text: string): string {
  const digits = text.replace(/[eE].*|[-.]/g, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end).replace(/^0+/, '');
}
