import type { Statement } from '../../database/driver.ts';
import { asText, type CellParser, cellParser } from './cells.ts';
import type { PgClient, PgField, Wire } from './client.ts';
import type { DataRows } from './data-rows.ts';
import type { PreparedStatements, Slot } from './prepared.ts';
import { runMessage } from './run-message.ts';
import { type RowSink, Tap } from './tap.ts';

export interface Step {
  readonly statement: Statement;
  readonly values: readonly (string | null)[];
  /** Only for a step that can be sent again: its prepared copy may prove stale. */
  readonly mayPrepare: boolean;
}

/** A step with no parameters, and too simple to gain by being prepared. */
export function command(text: string): Step {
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
  readonly steps: readonly Step[];
  /** `pg` wraps it to apply a `query_timeout`. */
  callback: (error?: Error) => void;
  /** How many steps have succeeded. */
  completed = 0;
  /** Whether a step relied on what an earlier batch prepared. */
  reused = false;
  /** The first row that a step before the last gave, as text. */
  aside: readonly unknown[] | undefined;
  fields: readonly PgField[] = NO_FIELDS;
  rows: unknown[][] = [];
  /** The last step's command tag, such as `INSERT 0 2`. */
  tag = '';
  readonly #prepared: PreparedStatements | undefined;
  readonly #isText: boolean;
  #parsers: readonly CellParser[] = NO_PARSERS;
  #tap: Tap | undefined;
  #slot: Slot | undefined;
  #unreadable: Error | undefined;

  constructor(
    steps: readonly Step[],
    prepared: PreparedStatements | undefined,
    isText: boolean,
    callback: (error?: Error) => void,
  ) {
    this.steps = steps;
    this.#prepared = prepared;
    this.#isText = isText;
    this.callback = callback;
  }

  /** What tools that trace `pg` show as the query. */
  get text(): string {
    return (this.steps.at(-1) as Step).statement.text;
  }

  sendOn(client: PgClient): void {
    if (takesBatches(client)) client.query(this);
    else this.#sendNext(client);
  }

  /** For a client that takes no Submittable: a round trip for each step, with none prepared. */
  #sendNext(client: PgClient): void {
    const { statement, values } = this.steps[this.completed] as Step;
    const types = { getTypeParser: this.#isText ? () => asText : cellParser };
    const query = { text: statement.text, values, types, rowMode: 'array', queryMode: 'extended' };
    client.query(query, (error, result) => {
      if (error) return this.callback(error);
      if (++this.completed < this.steps.length) return this.#sendNext(client);
      this.fields = result.fields;
      this.rows = result.rows;
      this.tag = result.rowCount === null ? result.command : `${result.command} ${result.rowCount}`;
      this.callback();
    });
  }

  submit(wire: Wire): void {
    this.#tap = Tap.on(wire);
    if (this.#tap) this.#tap.sink = this;
    if (!this.#submitAgain(wire)) this.#submitSteps(wire);
  }

  /** The common case: one statement, which this connection has run before. */
  #submitAgain({ stream }: Wire): boolean {
    const { statement, values, mayPrepare } = this.steps[0] as Step;
    if (this.steps.length > 1 || !mayPrepare || this.#isText || !stream.writable) return false;
    const slot = this.#prepared?.reuse(statement);
    if (!slot?.result) return false;
    this.reused = true;
    this.fields = slot.result.fields;
    this.#parsers = slot.result.parsers;
    stream.write(runMessage(slot.name, values));
    return true;
  }

  #submitSteps(wire: Wire): void {
    const { steps } = this;
    wire.stream.cork?.();
    // All are admitted first: after an error the server skips the rest, and would miss a Close.
    const slots = steps.map((step) =>
      step.mayPrepare ? this.#prepared?.admit(step.statement, wire) : undefined,
    );
    for (let at = 0; at < steps.length; at++) {
      const { statement, values } = steps[at] as Step;
      const slot = slots[at];
      const name = slot?.name ?? '';
      if (slot?.isParsed) {
        this.reused = true;
      } else {
        // Closing a name that the server lacks is no error, while parsing one that it has is.
        if (slot) wire.close({ type: 'S', name });
        wire.parse({ name, text: statement.text });
        if (slot) slot.isParsed = true;
        if (slot) slot.result = undefined;
      }
      wire.bind({ statement: name, values });
      if (at === steps.length - 1) this.#describe(wire, slot);
      wire.execute();
    }
    wire.sync();
    wire.stream.uncork?.();
  }

  /** The server refuses to run a prepared statement whose columns have changed, so once is enough. */
  #describe(wire: Wire, slot: Slot | undefined): void {
    this.#slot = this.#isText ? undefined : slot;
    const known = this.#slot?.result;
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
    if (this.#slot) this.#slot.result = { fields, parsers: this.#parsers };
  }

  takeRow(rows: DataRows, start: number): void {
    try {
      if (this.completed < this.steps.length - 1) this.aside ??= rows.read(start, NO_PARSERS);
      else this.rows.push(rows.read(start, this.#parsers));
    } catch (error) {
      this.#unreadable ??= error as Error;
    }
  }

  /** A row that `pg` has read, where there is no tap yet. */
  handleDataRow({ fields: cells }: { fields: unknown[] }): void {
    if (this.completed < this.steps.length - 1) {
      this.aside ??= cells;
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
    // A step that failed, or was skipped, may or may not have been parsed.
    for (const { statement } of this.steps.slice(this.completed)) this.#prepared?.doubt(statement);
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
