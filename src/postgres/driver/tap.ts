import type { Wire } from './client.ts';
import { DataRows, int32At } from './data-rows.ts';

/** What takes the rows that a connection receives. */
export interface RowSink {
  takeRow(rows: DataRows, start: number): void;
}

type Listener = (chunk: Buffer) => void;

/** A message starts with its type, and a length that counts itself. */
const HEAD = 5;
const [DATA_ROW, BIND_COMPLETE, READY_FOR_QUERY] = [0x44, 0x32, 0x5a];

const taps = new WeakMap<Wire, Tap | null>();

/**
 * Stands between a connection's socket and `pg`, to read the rows of our own statements several
 * times as fast as `pg` does. Every other message goes on to `pg`, whole and in order.
 */
export class Tap {
  /** Set while one of our statements runs. */
  sink: RowSink | undefined = undefined;
  readonly #forward: Listener;
  /** Whether it knows where messages start. Until then all goes to `pg`. */
  #isInStep = false;
  /** The start of a message, and how many more bytes it needs at least. */
  #held: Buffer[] = [];
  #missing = 0;

  constructor(forward: Listener) {
    this.#forward = forward;
  }

  /** Undefined unless `pg` alone reads the socket, as it does if nothing else has stepped in. */
  static on(wire: Wire): Tap | undefined {
    let tap = taps.get(wire);
    if (tap === undefined) {
      const { stream } = wire;
      const [listener, ...others] = stream.rawListeners?.('data') ?? [];
      tap = listener && others.length === 0 ? new Tap(listener.bind(stream)) : null;
      taps.set(wire, tap);
      if (tap && listener) {
        stream.on('data', tap.receive.bind(tap));
        stream.removeListener('data', listener);
      }
    }
    return tap ?? undefined;
  }

  receive(chunk: Buffer): void {
    if (!this.#isInStep) {
      const { sink } = this;
      this.#forward(chunk);
      // A statement of ours has just ended, and nothing came after its last message.
      this.#isInStep = sink !== undefined && this.sink !== sink && endsReady(chunk);
    } else if (this.#missing === 0) {
      this.#read(chunk);
    } else {
      this.#resume(chunk);
    }
  }

  #resume(chunk: Buffer): void {
    const missing = this.#missing;
    this.#held.push(chunk.subarray(0, missing));
    this.#missing = Math.max(0, missing - chunk.length);
    if (this.#missing > 0) return;
    this.#read(Buffer.concat(this.#held.splice(0)));
    if (chunk.length > missing) this.receive(chunk.subarray(missing));
  }

  #read(bytes: Buffer): void {
    const rows = new DataRows(bytes);
    let passed = 0;
    let start = 0;
    while (start < bytes.length) {
      const size = start + HEAD > bytes.length ? HEAD : 1 + int32At(bytes, start + 1);
      if (start + size > bytes.length) {
        this.#held.push(bytes.subarray(start));
        this.#missing = start + size - bytes.length;
        break;
      }
      const type = bytes[start];
      if (this.sink && (type === DATA_ROW || type === BIND_COMPLETE)) {
        // What came before may describe the row, or end the statement.
        if (passed < start) this.#forward(bytes.subarray(passed, start));
        passed = start;
        if (this.sink) {
          if (type === DATA_ROW) this.sink.takeRow(rows, start + HEAD);
          passed += size;
        }
      }
      // A length that makes no sense is for `pg` to meet.
      start += Math.max(size, HEAD);
    }
    if (passed < start) this.#forward(bytes.subarray(passed, start));
  }
}

function endsReady(bytes: Buffer): boolean {
  const start = bytes.length - HEAD - 1;
  return start >= 0 && bytes[start] === READY_FOR_QUERY && int32At(bytes, start + 1) === HEAD;
}
