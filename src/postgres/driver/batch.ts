import type { ParameterValues, Statement } from '../../database/driver.ts';
import { asText, type CellParser, cellParser } from './cells.ts';
import type { PgField, Wire } from './client.ts';
import type { DataRows } from './data-rows.ts';
import type { Intake } from './intake.ts';
import type { PreparedStatement, PreparedStatements } from './prepared.ts';
import { type RowSink, Tap } from './tap.ts';

export interface BatchItem {
  readonly statement: Statement;
  readonly values: ParameterValues;
  /** Only for an item that can be sent again: its prepared copy may prove stale. */
  readonly mayPrepare: boolean;
  /** Whether its rows are kept, though it is not the last. */
  readonly isAnswered?: boolean;
  /** Whether it is parsed, planned and given its values before the item ahead of it runs. */
  readonly isBoundEarly?: boolean;
}

/** An item with no parameters, and too simple to gain by being prepared. */
export function command(text: string): BatchItem {
  return { statement: { text }, values: [], mayPrepare: false };
}

const PORTAL = { type: 'P' } as const;
const EARLY = { type: 'P', name: 'bilevel_early' } as const;
const NO_FIELDS: readonly PgField[] = [];
const NO_PARSERS: readonly CellParser[] = [];

/**
 * Statements that go in one round trip, and the result of the last. Outside a transaction they are
 * one, since a single Sync ends them.
 */
export class Batch implements RowSink {
  readonly items: readonly BatchItem[];
  /** How many items have succeeded. */
  completed = 0;
  /** Whether an item may have run in a copy that was prepared before this batch. */
  reused = false;
  /** The first row that an item before the last gave, as text. */
  setupRow: readonly unknown[] | undefined;
  fields: readonly PgField[] = NO_FIELDS;
  rows: unknown[][] = [];
  /** The rows of the earlier items that are answered, by their positions. */
  earlier: unknown[][][] | undefined;
  /** After an error, the position of the first item that has no usable result. */
  failedAt: number | undefined;
  /** The last item's command tag, such as `INSERT 0 2`. */
  tag = '';
  /** Why its result cannot be used, though the server may have no complaint. */
  unreadable: Error | undefined;
  /** Set if its answer counts towards a request's memory. */
  intake: Intake | undefined;
  readonly #prepared: PreparedStatements | undefined;
  readonly #isText: boolean;
  #parsers: readonly CellParser[] = NO_PARSERS;
  #isGuarded = false;
  #tap: Tap | undefined;
  #entries: (PreparedStatement | undefined)[] = [];
  #done: ((error: Error | undefined) => void) | undefined;

  constructor(
    items: readonly BatchItem[],
    prepared: PreparedStatements | undefined,
    isText: boolean,
    done: (error: Error | undefined) => void,
  ) {
    this.items = items;
    this.#prepared = prepared;
    this.#isText = isText;
    this.#done = done;
  }

  submit(wire: Wire): void {
    this.#tap = Tap.on(wire);
    if (this.#tap) this.#tap.sink = this;
    this.intake?.watch(wire);
    const { items } = this;
    wire.stream.cork?.();
    // All are admitted first: after an error the server skips the rest, and would miss a Close.
    const entries = items.map((item) =>
      item.mayPrepare ? this.#prepared?.admit(item.statement, item.values, wire) : undefined,
    );
    this.#entries = entries;
    for (let at = 0; at < items.length; at++) {
      const { isBoundEarly } = items[at] as BatchItem;
      if (items[at + 1]?.isBoundEarly) this.#bind(wire, at + 1, EARLY.name);
      if (!isBoundEarly) this.#bind(wire, at, '');
      if (this.#isAnswered(at)) this.#askForColumns(wire, at, isBoundEarly ? EARLY : PORTAL);
      if (isBoundEarly) {
        wire.execute({ portal: EARLY.name });
        wire.close(EARLY);
      } else {
        wire.execute();
      }
    }
    this.#startItem();
    wire.sync();
    wire.stream.uncork?.();
  }

  #bind(wire: Wire, at: number, portal: string): void {
    const { statement, values } = this.items[at] as BatchItem;
    const entry = this.#entries[at];
    const name = entry?.name ?? '';
    if (entry?.isParsed || (entry && this.#prepared?.isPooled)) this.reused = true;
    if (!entry?.isParsed) {
      // Closing a name that the server lacks is no error, while parsing one that it has is.
      if (entry) wire.close({ type: 'S', name });
      wire.parse({ name, text: entry?.sql ?? statement.text });
      if (entry) entry.isParsed = true;
      if (entry) entry.result = undefined;
    }
    wire.bind({ portal, statement: name, values });
  }

  #isAnswered(at: number): boolean {
    return at >= this.items.length - 1 || this.items[at]?.isAnswered === true;
  }

  /**
   * The server refuses to run a prepared statement whose columns have changed, so once is enough. But
   * a pooler may prepare it anew in another session, and say nothing.
   */
  #askForColumns(wire: Wire, at: number, portal: Parameters<Wire['describe']>[0]): void {
    if (this.#isText || this.#prepared?.isPooled) this.#entries[at] = undefined;
    if (!this.#entries[at]?.result) wire.describe(portal);
  }

  /** Gets ready for the rows of the item whose turn it is. */
  #startItem(): void {
    const known = this.#entries[this.completed]?.result;
    this.fields = known?.fields ?? NO_FIELDS;
    this.#parsers = known?.parsers ?? NO_PARSERS;
    this.#isGuarded = false;
  }

  describe(fields: readonly PgField[]): void {
    this.fields = fields;
    if (!this.#isText) this.#parsers = fields.map(({ dataTypeID }) => cellParser(dataTypeID));
    const entry = this.#entries[this.completed];
    if (entry) entry.result = { fields, parsers: this.#parsers };
  }

  /** For a client that reads the rows itself. */
  parserFor(oid: number): CellParser {
    const parse = this.#isText ? asText : cellParser(oid);
    return this.intake?.guard(parse) ?? parse;
  }

  takeRow(rows: DataRows, start: number): void {
    try {
      if (!this.#isAnswered(this.completed)) this.setupRow ??= rows.read(start, NO_PARSERS);
      else this.#keep(rows.read(start, this.#parsersNow()));
    } catch (error) {
      this.spoil(error as Error);
    }
  }

  /** A row that `pg` has read, as text. */
  takeCells(cells: unknown[]): void {
    if (!this.#isAnswered(this.completed)) {
      this.setupRow ??= cells;
      return;
    }
    const parsers = this.#parsersNow();
    try {
      for (let at = 0; at < parsers.length; at++) {
        const parse = parsers[at] as CellParser;
        if (parse !== asText && cells[at] !== null) cells[at] = parse(cells[at] as string);
      }
    } catch (error) {
      // Thrown from here, it would end the process.
      this.spoil(error as Error);
    }
    this.#keep(cells);
  }

  #parsersNow(): readonly CellParser[] {
    const { intake } = this;
    if (!this.#isGuarded && intake?.isWeighing) {
      this.#isGuarded = true;
      this.#parsers = this.#parsers.map((parse) => intake.guard(parse));
    }
    return this.#parsers;
  }

  #keep(cells: unknown[]): void {
    if (this.#isGuarded) this.intake?.weigh(cells);
    this.rows.push(cells);
  }

  complete(tag: string): void {
    const at = this.completed++;
    this.tag = tag;
    if (this.completed >= this.items.length) return;
    if (this.#isAnswered(at)) {
      this.earlier ??= [];
      this.earlier[at] = this.rows;
      this.rows = [];
    }
    this.#startItem();
  }

  spoil(error: Error): void {
    this.unreadable ??= error;
    this.failedAt ??= this.completed;
  }

  /** Only the first call has an effect. */
  end(error: Error | undefined): void {
    // It may refuse the last rows, and so end the batch itself.
    if (this.#done && !error) this.intake?.finish();
    const done = this.#done;
    if (!done) return;
    this.#done = undefined;
    if (this.#tap?.sink === this) this.#tap.sink = undefined;
    this.intake?.close(!error);
    if (error) this.rows = [];
    if (error) this.failedAt ??= Math.min(this.completed, this.items.length - 1);
    // An item that failed, or was skipped, may or may not have been parsed.
    for (let at = this.completed; at < this.items.length; at++) {
      this.#prepared?.invalidate((this.items[at] as BatchItem).statement);
    }
    done(error);
  }
}
