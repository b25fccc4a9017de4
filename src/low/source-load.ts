import DataLoader from 'dataloader';
import { keyMaker } from '../expr/evaluate/calls.ts';
import { type Call, type Evaluation, Failure, type Memory } from '../expr/evaluate/evaluation.ts';
import type { RowsOf, Term } from '../expr/term/term.ts';
import { acceptor, ValueError } from '../types/accept.ts';
import { ClientError } from '../types/client-error.ts';
import { remembered } from '../types/remembered.ts';
import { rowWeight } from '../types/scale.ts';
import type { Type } from '../types/type.ts';
import type { FunctionStore, LowModel, SourceLookup, SourceRequest, TableModel } from './model.ts';
import type { Load, Tuple } from './query.ts';
import { RowReader, type SourceRow } from './source-rows.ts';

type Key = readonly unknown[];

/** The heap that one call takes on its way through a DataLoader. */
const PROMISES_WEIGHT = 700;

/** A source's failure. The client learns which source it was, and the log learns why. */
export class SourceError extends Error {
  override readonly name: string = 'SourceError';
}

/** What one plan asks of a source: the same fields in each call, so that answers can be shared. */
export interface SourcePlan {
  readonly table: TableModel;
  readonly store: FunctionStore;
  readonly fields: string[];
}

function scanOf({ rows }: Load): RowsOf<'scan'> {
  return (rows.kind === 'link' ? rows.rows : rows) as RowsOf<'scan'>;
}

function columnsOf({ selection }: Load): string[] {
  const columns: string[] = [];
  for (const entry of selection.entries.values()) {
    if (entry.kind === 'value' && entry.term.kind === 'column') {
      columns[entry.cell.index] = entry.term.name;
    }
  }
  return columns;
}

/** The source's own function for finding rows by these columns, if it has one. */
function lookupFor(
  { table, store }: SourcePlan,
  columns: readonly string[],
): { run: SourceLookup; single: boolean } | undefined {
  const isKey =
    columns.length === table.key.length && table.key.every((name) => columns.includes(name));
  if (isKey && store.load) return { run: store.load, single: true };
  const [only, ...others] = columns;
  if (only === undefined || others.length > 0 || !Object.hasOwn(store.loadBy, only))
    return undefined;
  return { run: store.loadBy[only] as SourceLookup, single: false };
}

/** The plan that each load of a source is a part of. Deferred fragments ask for their own fields. */
export function planSources(loads: readonly Load[], low: LowModel): Map<Load, SourcePlan> {
  const plans = new Map<Load, SourcePlan>();
  const shared = new Map<string, SourcePlan>();
  for (const load of loads) {
    const { store } = load;
    if (store.kind !== 'source') continue;
    const scan = scanOf(load);
    const table = low.tables.get(scan.table) as TableModel;
    const name = `${load.stage ?? ''} ${table.name}`;
    const plan = remembered(shared, name, (): SourcePlan => ({ table, store, fields: [] }));
    plans.set(load, plan);
    const matched = scan.match.map(({ column }) => column);
    for (const name of [...columnsOf(load), ...(lookupFor(plan, matched) ? [] : matched)]) {
      if (!plan.fields.includes(name)) plan.fields.push(name);
    }
  }
  return plans;
}

/** One request's use of one source. It batches, and asks for nothing twice. */
export class SourceSession {
  readonly #plan: SourcePlan;
  readonly #request: SourceRequest;
  readonly #reader: RowReader;
  readonly #memory: Memory;
  readonly #loaders = new Map<string, DataLoader<Key, SourceRow[], unknown>>();
  /** By cause, or else by message, so that one fault is one error and is logged once. */
  readonly #errors = new Map<unknown, SourceError>();
  #all: Promise<SourceRow[]> | undefined;

  constructor(plan: SourcePlan, { context, memory }: Evaluation) {
    this.#memory = memory;
    this.#plan = plan;
    this.#request = { fields: [...plan.fields], context };
    this.#reader = new RowReader(plan.table, plan.fields, memory, (what, cause) =>
      this.#error(what, cause),
    );
  }

  /** Tuples, or a Failure, for each call. */
  async load(load: Load, calls: readonly Call[]): Promise<(Tuple[] | Failure)[]> {
    const { table, fields } = this.#plan;
    const match = [...scanOf(load).match].sort((a, b) => (a.column < b.column ? -1 : 1));
    const loader = this.#loaderFor(match.map(({ column }) => column));
    const parts = match.map(({ column, value }) =>
      keyPart(value, table.columns.get(column) as Type),
    );
    const places = columnsOf(load).map((name) => fields.indexOf(name));
    const answer = async (call: Call): Promise<Tuple[] | Failure> => {
      const key = parts.map((part) => part(call));
      if (key.includes(null)) return [];
      try {
        const rows = await loader.load(key);
        // Each call gets copies, even of a list that all of them share.
        this.#memory.hold(rows.length * rowWeight(places.length));
        return rows.map((row) => places.map((at) => row[at]));
      } catch (error) {
        const isForClient = error instanceof SourceError || error instanceof ClientError;
        return new Failure(isForClient ? error : this.#error('failed', error));
      }
    };
    this.#memory.hold(calls.length * PROMISES_WEIGHT);
    return Promise.all(calls.map(answer));
  }

  #loaderFor(columns: readonly string[]): DataLoader<Key, SourceRow[], unknown> {
    return remembered(this.#loaders, JSON.stringify(columns), () => {
      const types = columns.map((column) => this.#plan.table.columns.get(column) as Type);
      const lookup = lookupFor(this.#plan, columns);
      return new DataLoader<Key, SourceRow[], unknown>(
        (keys) => (lookup ? this.#lookUp(lookup, columns, keys) : this.#pick(columns, keys)),
        { cacheKeyFn: keyMaker(types) },
      );
    });
  }

  async #lookUp(
    { run, single }: { run: SourceLookup; single: boolean },
    columns: readonly string[],
    keys: readonly Key[],
  ): Promise<(SourceRow[] | Error)[]> {
    const given = keys.map((key) =>
      key.length === 1 ? key[0] : Object.fromEntries(columns.map((name, at) => [name, key[at]])),
    );
    // Answers are dealt out by position, which a sort in place would silently spoil.
    const answers = await run(Object.freeze(given), this.#request);
    if (!Array.isArray(answers) || answers.length !== keys.length) {
      const found = Array.isArray(answers) ? counted(answers.length, 'answer') : 'no array';
      throw this.#error(`gave ${found} for ${counted(keys.length, 'key')}`);
    }
    const read = this.#reader.forKeys(columns);
    return keys.map((key, at) => {
      const answer: unknown = answers[at];
      if (answer instanceof Error) return answer;
      if (answer === null || answer === undefined) return [];
      try {
        return read(single ? [answer] : answer, key);
      } catch (error) {
        return error instanceof Error ? error : this.#error('failed', error);
      }
    });
  }

  /** With no function for these columns, the rows are picked from the whole list. */
  async #pick(columns: readonly string[], keys: readonly Key[]): Promise<SourceRow[][]> {
    const { list } = this.#plan.store;
    if (!list) throw this.#error('has no function that can serve this request');
    this.#all ??= (async () => this.#reader.forKeys([])(await list(this.#request), []))();
    const all = await this.#all;
    return columns.length === 0 ? keys.map(() => all) : this.#reader.pick(all, columns, keys);
  }

  #error(what: string, cause?: unknown): SourceError {
    const message = `The source ${this.#plan.store.name} ${what}.`;
    return remembered(this.#errors, cause ?? what, () => new SourceError(message, { cause }));
  }
}

/** Reads a part of a call's key as the column's type: an Int may link to a BigInt, and back. */
function keyPart(value: Term, column: Type): (call: Call) => unknown {
  if (value.kind !== 'input') return () => null;
  const accept = acceptor(column);
  return ({ inputs }) => {
    try {
      return accept(inputs[value.index]);
    } catch (error) {
      // No row has a key that its column cannot hold.
      if (error instanceof ValueError) return null;
      throw error;
    }
  };
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
