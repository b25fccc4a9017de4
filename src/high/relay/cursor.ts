// Clients store cursors, so a change to either form needs a new version, and must read the old.
import { createHash } from 'node:crypto';
import { ValueError } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import type { PageKey } from './keyset.ts';
import { fromText, toText } from './value-text.ts';

const VERSION = 1;

export function invalidCursor(argument: string, cause?: unknown): ClientError {
  return new ClientError(
    `The cursor in "${argument}" is not one of this connection, in this order. Start again without it.`,
    { code: 'INVALID_CURSOR', cause },
  );
}

/** Base64url of a JSON array: the version, a digest of the field and its order, and each key's text. */
export class KeysetCursors {
  readonly #field: string;
  readonly #keys: readonly PageKey[];
  readonly #digest: string;
  #latest: readonly [order: string, cursors: KeysetCursors] | undefined;

  constructor(field: string, order: string, keys: readonly PageKey[]) {
    // No name or type of a column goes in, so that cursors outlive a rename or a wider integer.
    const directions = keys.map(({ direction }) => direction).join(',');
    const hash = createHash('sha256').update([field, order, directions].join('\n'));
    this.#field = field;
    this.#keys = keys;
    this.#digest = hash.digest('base64url').slice(0, 8);
  }

  readonly encode = (...values: unknown[]): string => {
    const texts = values.map((value) => (value === null ? null : toText(value)));
    return Buffer.from(JSON.stringify([VERSION, this.#digest, ...texts])).toString('base64url');
  };

  /** For an order with arguments, whose text is known only in a request. */
  readonly encodeUnder = (order: string, ...values: unknown[]): string =>
    this.under(order).encode(...values);

  /** The cursors of another text of the order, if one is given. */
  under(order: string | undefined): KeysetCursors {
    if (order === undefined) return this;
    if (this.#latest?.[0] !== order)
      this.#latest = [order, new KeysetCursors(this.#field, order, this.#keys)];
    return this.#latest[1];
  }

  decode(cursor: string, argument: string): unknown[] {
    try {
      const parsed: unknown = JSON.parse(Buffer.from(cursor, 'base64url').toString());
      const [version, digest, ...texts] = Array.isArray(parsed) ? parsed : [];
      if (version === VERSION && digest === this.#digest && texts.length === this.#keys.length) {
        const values = this.#keys.map(({ key }, at) =>
          texts[at] === null ? null : fromText(texts[at], key.type),
        );
        if (this.#keys.every((key, at) => fits(key, values[at]))) return values;
      }
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof ValueError)) throw error;
    }
    throw invalidCursor(argument);
  }
}

function fits({ key, union }: PageKey, value: unknown): boolean {
  if (value === null) return key.type.kind === 'optional';
  return !union || ((value as number) >= 0 && (value as number) < union.parts);
}

/** Base64 of `arrayconnection:N`, as Relay's own helpers write it. */
export function offsetCursor(offset: number): string {
  return Buffer.from(`arrayconnection:${offset}`).toString('base64');
}

export function offsetOf(cursor: string, argument: string): number {
  const digits = /^arrayconnection:(\d{1,15})$/.exec(Buffer.from(cursor, 'base64').toString())?.[1];
  if (digits === undefined) throw invalidCursor(argument);
  return Number(digits);
}
