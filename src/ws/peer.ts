import { CloseCode, MessageType } from 'graphql-ws';
import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import type { WSContext } from 'hono/ws';
import { isPlainObject } from '../expr/handle.ts';
import { fromValue } from '../http/parameters.ts';
import { Refusal } from '../http/refusal.ts';
import { tooLarge } from '../http/route-limits.ts';
import type { Connection } from '../http/stream/connection.ts';
import { connect } from '../http/stream/connections.ts';
import { type ConnectionInfo, type Endpoint, refusedJob } from '../http/stream/endpoint.ts';
import type { Job } from '../http/stream/operation.ts';
import type { Ending } from '../http/stream/wire.ts';
import { ClientError } from '../types/client-error.ts';
import { parseJson } from '../types/json/parse.ts';
import { type Host, server } from './protocol.ts';
import { type SocketWire, wireOf } from './wires.ts';

const TOO_BIG = 1009;
const MAX_ECHO = 1024;
const INVALID: Ending = { code: CloseCode.BadRequest, reason: 'Invalid message received' };
const FAULT: Ending = { code: CloseCode.InternalServerError, reason: 'Internal server error' };

const CLIENT_TYPES: readonly unknown[] = [
  MessageType.ConnectionInit,
  MessageType.Ping,
  MessageType.Pong,
  MessageType.Subscribe,
  MessageType.Complete,
];

/** The client at the other end of one socket: its messages, and the context that they run in. */
export class Peer implements Host {
  readonly connection: Connection;
  readonly #c: Context;
  readonly #endpoint: Endpoint;
  readonly #wire: SocketWire;
  /** Payloads that the package has yet to ask for. It would round their numbers, and keep their text. */
  readonly #payloads = new Map<unknown, unknown>();
  readonly #tellClosed: () => Promise<void>;
  #deliver: ((text: string) => Promise<void>) | undefined;
  #connectionParams: ConnectionInfo['connectionParams'];
  #context: unknown;

  constructor(c: Context, endpoint: Endpoint, socket: WSContext, protocol: string) {
    this.#c = c;
    this.#endpoint = endpoint;
    this.#wire = wireOf(socket);
    const connection = connect(c, this.#wire, endpoint, () => void this.#tellClosed());
    this.connection = connection;
    this.#tellClosed = server.opened(
      {
        protocol,
        send: (text) => connection.reply(text),
        close: (code = CloseCode.BadRequest, reason = '') => connection.close({ code, reason }),
        onMessage: (deliver) => {
          this.#deliver = deliver;
        },
      },
      this,
    );
  }

  receive(data: unknown): void {
    this.#wire.heard();
    if (this.connection.isClosed) return;
    const text = this.#read(data);
    if (typeof text === 'string') this.#pass(text);
    else this.connection.close(text);
  }

  closed(): void {
    this.connection.drop();
  }

  async initialise(): Promise<boolean> {
    const { connection } = this;
    try {
      const info = { connectionParams: this.#connectionParams ?? {} };
      this.#context = await this.#endpoint.context(this.#c, info);
      connection.expireAt(await this.#endpoint.expiry(this.#c, this.#context));
    } catch (error) {
      connection.close(this.#endingAfter(error));
    }
    this.#connectionParams = undefined;
    return connection.isOpen;
  }

  take(id: string): Job {
    const payload = this.#payloads.get(id);
    this.#payloads.delete(id);
    try {
      return this.#endpoint.job(this.#c, fromValue(payload, '"payload"'), this.#context, false);
    } catch (error) {
      if (error instanceof Refusal) return refusedJob(error);
      throw error;
    }
  }

  #pass(text: string): void {
    this.#deliver?.(text).catch((error) => this.connection.close(this.#endingAfter(error)));
  }

  /** The message as the package is to see it, or why the socket is to close. */
  #read(data: unknown): string | Ending {
    if (typeof data !== 'string') return INVALID;
    const max = this.#endpoint.limits.maxBodyBytes;
    if (Buffer.byteLength(data) > max) {
      return { code: TOO_BIG, reason: tooLarge('maxBodyBytes', max).message };
    }
    let message: unknown;
    try {
      message = parseJson(data);
    } catch {
      return INVALID;
    }
    if (!isPlainObject(message) || !CLIENT_TYPES.includes(message.type)) return INVALID;
    const { type, id, payload } = message;
    if (type === MessageType.ConnectionInit && isPlainObject(payload)) {
      this.#connectionParams ??= payload;
    }
    // The package would send a payload back, and run out of stack for a deep one.
    if (type === MessageType.Ping && data.length > MAX_ECHO) return JSON.stringify({ type });
    if (type !== MessageType.Subscribe) return data;
    if (typeof id !== 'string') return INVALID;
    this.#payloads.set(id, payload);
    return JSON.stringify({ type, id, payload: { query: '' } });
  }

  #endingAfter(error: unknown): Ending {
    if (error instanceof ClientError || error instanceof HTTPException) {
      const isUnknown =
        error instanceof ClientError ? error.code === 'UNAUTHENTICATED' : error.status === 401;
      return isUnknown
        ? { code: CloseCode.Unauthorized, reason: error.message || 'Unauthorized' }
        : { code: CloseCode.Forbidden, reason: error.message || 'Forbidden' };
    }
    this.#endpoint.logger.error('A WebSocket was closed by an error.', error);
    return FAULT;
  }
}
