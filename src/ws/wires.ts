import type { WSContext } from 'hono/ws';
import { MAX_REPLY_BYTES, MESSAGE_BYTES } from '../http/stream/connection.ts';
import type { Ending, Wire } from '../http/stream/wire.ts';

/** A client that has left this many pings unanswered is gone. */
const MAX_UNANSWERED = 2;

/** How often a socket with no callback is asked whether it has flushed. */
const FLUSH_POLL_MS = 20;

const MAX_REASON_BYTES = 123;

/** What is used of a socket of the `ws` package. */
interface NodeSocket {
  readonly bufferedAmount: number;
  send(data: string | Uint8Array, options: { binary: false; fin: boolean }, done: () => void): void;
  ping(): void;
  terminate(): void;
  on(event: 'ping' | 'pong', listener: (data: Uint8Array) => void): void;
}

/** What Deno's and Bun's sockets have. */
interface OtherSocket {
  readonly bufferedAmount?: number;
  getBufferedAmount?(): number;
  terminate?(): void;
}

export function wireOf(socket: WSContext): SocketWire {
  const raw = socket.raw as Partial<NodeSocket> | undefined;
  return raw?.on && raw.ping && raw.terminate
    ? new NodeWire(socket, raw as NodeSocket)
    : new SocketWire(socket);
}

/** A socket on any runtime, by Hono's `WSContext`. */
export class SocketWire implements Wire {
  readonly takesPieces: boolean = false;
  readonly #socket: WSContext;
  #unanswered = 0;
  #isClosed = false;

  constructor(socket: WSContext) {
    this.#socket = socket;
  }

  get isDead(): boolean {
    return this.#unanswered >= MAX_UNANSWERED;
  }

  /** Notes a sign of life. */
  heard(): void {
    this.#unanswered = 0;
  }

  write(piece: string | Uint8Array, _: boolean, done: () => void): void {
    try {
      this.#socket.send(piece as string);
    } catch {
      // Some runtimes throw for a socket that is closing. Its close event ends the connection.
      return;
    }
    const raw = this.#raw;
    const check = (): void => {
      if (this.#isClosed) return;
      if (raw?.getBufferedAmount?.() ?? raw?.bufferedAmount) setTimeout(check, FLUSH_POLL_MS);
      else done();
    };
    queueMicrotask(check);
  }

  heartbeat(): string | undefined {
    this.#unanswered += 1;
    return this.ping();
  }

  close({ code, reason }: Ending): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    const { read } = new TextEncoder().encodeInto(reason, new Uint8Array(MAX_REASON_BYTES));
    try {
      this.#socket.close(code, reason.slice(0, read));
    } catch {
      // It has closed already.
    }
  }

  destroy(): void {
    if (this.#raw?.terminate) this.#raw.terminate();
    else this.close({ code: 4408, reason: 'The client has stopped reading.' });
    this.#isClosed = true;
  }

  protected ping(): string | undefined {
    return '{"type":"ping"}';
  }

  get #raw(): OtherSocket | undefined {
    return this.#socket.raw as OtherSocket | undefined;
  }
}

/** A socket of `ws`, which says when a write is flushed and has pings that a browser answers itself. */
class NodeWire extends SocketWire {
  override readonly takesPieces = true;
  readonly #raw: NodeSocket;

  constructor(socket: WSContext, raw: NodeSocket) {
    super(socket);
    this.#raw = raw;
    raw.on('pong', () => this.heard());
    // `ws` answers each ping by itself, whether or not the client reads.
    let unread = 0;
    raw.on('ping', ({ length }) => {
      unread = raw.bufferedAmount === 0 ? 0 : unread + length + MESSAGE_BYTES;
      if (unread > MAX_REPLY_BYTES) raw.terminate();
    });
  }

  override write(piece: string | Uint8Array, isLast: boolean, done: () => void): void {
    this.#raw.send(piece, { binary: false, fin: isLast }, done);
  }

  protected override ping(): undefined {
    this.#raw.ping();
  }
}
