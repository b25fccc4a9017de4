import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import pg from 'pg';
import { type Pgoutput, PgoutputPlugin } from 'pg-logical-replication';
import type { ConnectionConfig } from './config.ts';
import { SetupError } from './feed-log.ts';

export interface StreamListener {
  start(): void;
  message(message: Pgoutput.Message): void;
  /** `advance` is how many bytes of log have been passed over since the server last spoke. */
  keepalive(advance: number): void;
}

/** The parts of pg's client that its types leave out. */
interface Internals {
  readonly connectionParameters: { query_timeout: unknown };
  readonly connection: { readonly stream: Socket; sendCopyFromChunk(chunk: Buffer): void };
}

const DATA = 0x77;
const KEEPALIVE = 0x6b;
const STATUS = 0x72;
const DATA_HEADER_BYTES = 25;
/** PostgreSQL counts time from the year 2000. */
const EPOCH_MS = Date.UTC(2000, 0);
/** After so many messages the socket rests for a turn of the event loop. */
const MESSAGES_AT_ONCE = 1000;

const asText = (text: string): string => text;

/**
 * A replication connection, and the temporary slot that lasts as long as it does.
 *
 * pg-logical-replication decodes the messages. Its service is not used, since that gives no hold on a
 * connection that is still opening, and before 2.7 acknowledges one byte too many, which would keep
 * PostgreSQL from shutting down.
 */
export class SlotConnection {
  readonly name = `bilevel_${randomBytes(12).toString('hex')}`;
  /** Resolves once the slot exists. */
  readonly ready: Promise<void>;
  /** Whether the server is making the slot. */
  isWaiting = false;
  readonly #client: pg.Client & Internals;
  #isClosed = false;
  #isStreaming = false;
  #position = 0n;
  #acknowledged = 0n;

  constructor(config: ConnectionConfig) {
    this.#client = new pg.Client(config) as pg.Client & Internals;
    // To pg, the whole stream is one query.
    this.#client.connectionParameters.query_timeout = 0;
    // The query in progress, or else the next, fails too.
    this.#client.on('error', () => {});
    this.ready = this.#open().catch((error) => Promise.reject(explained(error, this.#client.user)));
  }

  async #open(): Promise<void> {
    await this.#client.connect();
    // With fewer digits, a float that has changed could look the same.
    await this.#client.query(
      'set extra_float_digits = 3; set statement_timeout = 0; set lock_timeout = 0',
    );
    this.isWaiting = true;
    try {
      await this.#client.query(
        `CREATE_REPLICATION_SLOT ${this.name} TEMPORARY LOGICAL pgoutput NOEXPORT_SNAPSHOT`,
      );
    } finally {
      this.isWaiting = false;
    }
  }

  /** Reads from `position`, where the slot starts. It ends only by rejecting, as it does if the listener throws. */
  stream(publication: string, position: bigint, listener: StreamListener): Promise<never> {
    this.#position = position;
    // The plugin puts the names into a string literal as they are.
    const quoted = `"${publication.replaceAll('"', '""').replaceAll("'", "''")}"`;
    const plugin = new PgoutputPlugin({ protoVersion: 1, publicationNames: [quoted] });
    const { connection } = this.#client;
    return new Promise((_, reject) => {
      const guarded = (work: () => void): void => {
        try {
          if (!this.#isClosed) work();
        } catch (error) {
          reject(error);
          this.close();
        }
      };
      let count = 0;
      connection.on('replicationStart', () => {
        this.#isStreaming = true;
        guarded(() => listener.start());
      });
      connection.on('copyData', ({ chunk }: { chunk: Buffer }) => {
        guarded(() => this.#receive(chunk, plugin, listener));
        if (++count % MESSAGES_AT_ONCE !== 0) return;
        connection.stream.pause();
        setImmediate(() => connection.stream.resume());
      });
      plugin
        .start(this.#client, this.name, '0/0')
        .then(() => reject(new Error('The server ended the stream.')), reject);
    });
  }

  #receive(chunk: Buffer, plugin: PgoutputPlugin, listener: StreamListener): void {
    if (chunk[0] !== DATA && chunk[0] !== KEEPALIVE) return;
    const [before, position] = [this.#position, chunk.readBigUInt64BE(1)];
    if (position > before) this.#position = position;
    if (chunk[0] === KEEPALIVE) {
      if (chunk[17]) this.#sendStatus(false);
      listener.keepalive(Number(this.#position - before));
      return;
    }
    const message = plugin.parse(chunk.subarray(DATA_HEADER_BYTES));
    // The decoder would use pg's global parsers, which the application may have changed.
    if (message.tag === 'relation') for (const column of message.columns) column.parser = asText;
    listener.message(message);
  }

  /** Lets the server drop the log that has been received. Nobody will read this slot again. */
  acknowledge(): void {
    if (this.#position !== this.#acknowledged) this.#sendStatus(false);
  }

  /** Acknowledges, and asks for a keepalive. */
  ping(): void {
    this.#sendStatus(true);
  }

  #sendStatus(wantsReply: boolean): void {
    if (!this.#isStreaming || this.#isClosed) return;
    const status = Buffer.alloc(34);
    status[0] = STATUS;
    // Written, flushed and applied.
    for (const offset of [1, 9, 17]) status.writeBigUInt64BE(this.#position, offset);
    status.writeBigInt64BE(BigInt(Date.now() - EPOCH_MS) * 1000n, 25);
    status[33] = Number(wantsReply);
    this.#acknowledged = this.#position;
    this.#client.connection.sendCopyFromChunk(status);
  }

  holdProcess(isHeld: boolean): void {
    // A custom stream may have neither.
    this.#client.connection.stream[isHeld ? 'ref' : 'unref']?.();
  }

  /** It waits for no answer, since the connection may be dead. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    const { connection } = this.#client;
    if (this.#isStreaming) connection.end();
    connection.stream.destroy();
  }
}

function explained(error: unknown, user: string | undefined): unknown {
  const { code, routine, message } = Object(error) as Record<string, string | undefined>;
  if (code === '42501' && routine !== 'CheckMyDatabase') {
    return new SetupError(
      `The role "${user}" may not replicate. Run ALTER ROLE … REPLICATION for it, or connect as a role that may.`,
    );
  }
  if (code === '53400' || (code === '55000' && message?.includes('max_replication_slots'))) {
    return new SetupError(
      'The server has no free replication slot. Raise max_replication_slots, or drop a slot that is not in use.',
    );
  }
  if (code === '53300' && message?.includes('max_wal_senders')) {
    return new SetupError(
      'The server takes no more replication connections. Raise max_wal_senders.',
    );
  }
  return error;
}
