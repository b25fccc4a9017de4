import type { Wire } from './wire.ts';

/** A longer message is written in pieces, which shows how far the client has read. */
const PIECE_BYTES = 1024 * 1024;

/** A longer message waits as bytes, which are outside the heap. */
const LONG_TEXT = 16 * 1024;

type Writable = Pick<Wire, 'takesPieces' | 'write'>;

interface Message {
  rest: string | Uint8Array;
  readonly settle: (isSent: boolean) => void;
  next: Message | undefined;
}

/** The messages that wait for one client, which are written one at a time. */
export class Outbox {
  readonly #wire: Writable;
  #first: Message | undefined;
  #last: Message | undefined;
  #writtenAt = 0;
  #isClosed = false;
  /** The length of the messages behind the one that is being written. */
  queued = 0;

  constructor(wire: Writable) {
    this.#wire = wire;
  }

  /** The `performance.now()` of the write that the client has yet to take, if there is one. */
  get waitingSince(): number | undefined {
    return this.#first && this.#writtenAt;
  }

  /** Resolves with true once the text is flushed, or with false if it never will be. */
  send(text: string): Promise<boolean> {
    if (this.#isClosed) return Promise.resolve(false);
    const rest = this.#wire.takesPieces && text.length > LONG_TEXT ? Buffer.from(text) : text;
    return new Promise((settle) => {
      const message: Message = { rest, settle, next: undefined };
      const last = this.#last;
      this.#last = message;
      if (last) {
        last.next = message;
        this.queued += rest.length;
      } else {
        this.#first = message;
        this.#write(message);
      }
    });
  }

  /** Discards what waits. */
  close(): void {
    this.#isClosed = true;
    for (let each = this.#first; each; each = each.next) each.settle(false);
    this.#first = undefined;
    this.#last = undefined;
  }

  #write(message: Message): void {
    const { rest } = message;
    const isText = typeof rest === 'string';
    message.rest = isText ? '' : rest.subarray(PIECE_BYTES);
    this.#writtenAt = performance.now();
    const piece = isText ? rest : rest.subarray(0, PIECE_BYTES);
    this.#wire.write(piece, message.rest.length === 0, this.#written);
  }

  readonly #written = (): void => {
    const message = this.#first;
    if (message?.rest.length === 0) {
      this.#first = message.next;
      this.queued -= message.next?.rest.length ?? 0;
      if (!message.next) this.#last = undefined;
      message.settle(true);
    }
    if (this.#first) this.#write(this.#first);
  };
}
