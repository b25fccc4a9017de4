import type { ParameterValues, Statement } from '../../database/driver.ts';
import { asText, type CellParser, cellParser } from './cells.ts';
import type { PgClient, PgField, Wire } from './client.ts';
import type { DataRows } from './data-rows.ts';
import type { PreparedStatement, PreparedStatements } from './prepared.ts';
import { type RowSink, Tap } from './tap.ts';

export interface BatchItem {
  readonly statement: Statement;
  readonly values: ParameterValues;
  /** Only for an item that can be sent again: its prepared copy may prove stale. */
  readonly mayPrepare: boolean;
}

/** An item with no parameters, and too simple to gain by being prepared. */
export function command(text: string): BatchItem {
  return { statement: { text }, values: [], mayPrepare: false };
}

const PORTAL = { type: 'P' } as const;
const NO_FIELDS: readonly PgField[] = [];
const NO_PARSERS: readonly CellParser[] = [];

/**
 * Statements that go in one round trip, and the result of the last. Outside a transaction they are
 * one, since a single Sync ends them. To `pg` it is a Submittable, and it calls the `handle` methods.
 */
export class Batch implements RowSink {
  readonly items: readonly BatchItem[];
  /** `pg` wraps it to apply a `query_timeout`. */
  callback: (error?: Error) => void;
  /** How many items have succeeded. */
  completed = 0;
  /** Whether an item relied on what an earlier batch prepared. */
  reused = false;
  /** The first row that an item before the last gave, as text. */
  setupRow: readonly unknown[] | undefined;
  fields: readonly PgField[] = NO_FIELDS;
  rows: unknown[][] = [];
  /** The last item's command tag, such as `INSERT 0 2`. */
  tag = '';
  readonly #prepared: PreparedStatements | undefined;
  readonly #isText: boolean;
  #parsers: readonly CellParser[] = NO_PARSERS;
  #tap: Tap | undefined;
  #entry: PreparedStatement | undefined;
  #unreadable: Error | undefined;

  constructor(
    items: readonly BatchItem[],
    prepared: PreparedStatements | undefined,
    isText: boolean,
    callback: (error?: Error) => void,
  ) {
    this.items = items;
    this.#prepared = prepared;
    this.#isText = isText;
    this.callback = callback;
  }

  /** What tools that trace `pg` show as the query. */
  get text(): string {
    return (this.items.at(-1) as BatchItem).statement.text;
  }

  sendOn(client: PgClient): void {
    if (takesBatches(client)) client.query(this);
    else this.#sendNext(client);
  }

  /** For a client that takes no Submittable: a round trip for each item, with none prepared. */
  #sendNext(client: PgClient): void {
    const { statement, values } = this.items[this.completed] as BatchItem;
    const types = { getTypeParser: this.#isText ? () => asText : cellParser };
    const query = { text: statement.text, values, types, rowMode: 'array', queryMode: 'extended' };
    client.query(query, (error, result) => {
      if (error) return this.callback(error);
      if (++this.completed < this.items.length) return this.#sendNext(client);
      this.fields = result.fields;
      this.rows = result.rows;
      this.tag = result.rowCount === null ? result.command : `${result.command} ${result.rowCount}`;
      this.callback();
    });
  }

  submit(wire: Wire): void {
    this.#tap = Tap.on(wire);
    if (this.#tap) this.#tap.sink = this;
    const { items } = this;
    wire.stream.cork?.();
    // All are admitted first: after an error the server skips the rest, and would miss a Close.
    const entries = items.map((item) =>
      item.mayPrepare ? this.#prepared?.admit(item.statement, wire) : undefined,
    );
    for (let at = 0; at < items.length; at++) {
      const { statement, values } = items[at] as BatchItem;
      const entry = entries[at];
      const name = entry?.name ?? '';
      if (entry?.isParsed) {
        this.reused = true;
      } else {
        // Closing a name that the server lacks is no error, while parsing one that it has is.
        if (entry) wire.close({ type: 'S', name });
        wire.parse({ name, text: statement.text });
        if (entry) entry.isParsed = true;
        if (entry) entry.result = undefined;
      }
      wire.bind({ statement: name, values });
      if (at === items.length - 1) this.#describe(wire, entry);
      wire.execute();
    }
    wire.sync();
    wire.stream.uncork?.();
  }

  /** The server refuses to run a prepared statement whose columns have changed, so once is enough. */
  #describe(wire: Wire, entry: PreparedStatement | undefined): void {
    this.#entry = this.#isText ? undefined : entry;
    const known = this.#entry?.result;
    if (known) {
      this.fields = known.fields;
      this.#parsers = known.parsers;
    } else {
      wire.describe(PORTAL);
    }
  }

  handleRowDescription({ fields }: { fields: readonly PgField[] }): void {
    this.fields = fields;
    if (!this.#isText) this.#parsers = fields.map(({ dataTypeID }) => cellParser(dataTypeID));
    if (this.#entry) this.#entry.result = { fields, parsers: this.#parsers };
  }

  takeRow(rows: DataRows, start: number): void {
    try {
      if (this.completed < this.items.length - 1) this.setupRow ??= rows.read(start, NO_PARSERS);
      else this.rows.push(rows.read(start, this.#parsers));
    } catch (error) {
      this.#unreadable ??= error as Error;
    }
  }

  /** A row that `pg` has read, where there is no tap yet. */
  handleDataRow({ fields: cells }: { fields: unknown[] }): void {
    if (this.completed < this.items.length - 1) {
      this.setupRow ??= cells;
      return;
    }
    const parsers = this.#parsers;
    try {
      for (let at = 0; at < parsers.length; at++) {
        const parse = parsers[at] as CellParser;
        if (parse !== asText && cells[at] !== null) cells[at] = parse(cells[at] as string);
      }
    } catch (error) {
      // Thrown from here, it would end the process.
      this.#unreadable ??= error as Error;
    }
    this.rows.push(cells);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.completed += 1;
    this.tag = text;
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: '' });
  }

  handleCopyInResponse(wire: Wire): void {
    wire.sendCopyFail('COPY FROM STDIN is not supported.');
    // The server ignored the first Sync, as it was waiting for data.
    wire.sync();
  }

  handleCopyData(): void {
    this.#unreadable ??= new Error('COPY TO STDOUT is not supported.');
  }

  handleReadyForQuery(): void {
    this.#end(this.#unreadable);
  }

  handleError(error: Error): void {
    // An item that failed, or was skipped, may or may not have been parsed.
    for (const { statement } of this.items.slice(this.completed))
      this.#prepared?.invalidate(statement);
    this.#end(error);
  }

  #end(error: Error | undefined): void {
    if (this.#tap?.sink === this) this.#tap.sink = undefined;
    this.callback(error);
  }
}

export function takesBatches(client: PgClient): boolean {
  return client.connection !== undefined && !client.pipeline;
}
