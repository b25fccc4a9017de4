import DataLoader from 'dataloader';
import { keyMaker } from '../expr/evaluate/calls.ts';
import { type Call, Failure } from '../expr/evaluate/evaluation.ts';
import type { RowsOf } from '../expr/term/term.ts';
import { acceptor, ValueError } from '../types/accept.ts';
import { ClientError } from '../types/client-error.ts';
import { t } from '../types/t.ts';
import type { Type } from '../types/type.ts';
import type { Tuple } from './database.ts';
import type { FunctionStore, LowModel, SourceLookup, SourceRequest, TableModel } from './model.ts';
import type { Load } from './query.ts';

type Row = Readonly<Record<string, unknown>>;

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

export function planSources(loads: readonly Load[], low: LowModel): Map<FunctionStore, SourcePlan> {
  const plans = new Map<FunctionStore, SourcePlan>();
  for (const load of loads) {
    const { store } = load;
    if (store.kind !== 'source') continue;
    const scan = scanOf(load);
    const plan = plans.get(store) ?? {
      table: low.tables.get(scan.table) as TableModel,
      store,
      fields: [],
    };
    plans.set(store, plan);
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
  readonly #acceptRow: (row: unknown) => unknown;
  readonly #loaders = new Map<string, DataLoader<readonly unknown[], Row[], unknown>>();
  #all: Promise<Row[]> | undefined;

  constructor(plan: SourcePlan, context: SourceRequest['context']) {
    this.#plan = plan;
    this.#request = { fields: [...plan.fields], context };
    const fields = plan.fields.map((name) => [name, plan.table.columns.get(name) as Type]);
    this.#acceptRow = acceptor(t.record(Object.fromEntries(fields)));
  }

  /** Tuples, or a Failure, for each call. */
  async load(load: Load, calls: readonly Call[]): Promise<(Tuple[] | Failure)[]> {
    const match = [...scanOf(load).match].sort((a, b) => (a.column < b.column ? -1 : 1));
    const loader = this.#loaderFor(match.map(({ column }) => column));
    const columns = columnsOf(load);
    const answer = async ({ inputs }: Call): Promise<Tuple[] | Failure> => {
      const key = match.map(({ value }) => (value.kind === 'input' ? inputs[value.index] : null));
      if (key.includes(null)) return [];
      try {
        return (await loader.load(key)).map((row) => columns.map((name) => row[name]));
      } catch (error) {
        return new Failure(this.#named(error));
      }
    };
    return Promise.all(calls.map(answer));
  }

  #loaderFor(columns: readonly string[]): DataLoader<readonly unknown[], Row[], unknown> {
    const name = JSON.stringify(columns);
    let loader = this.#loaders.get(name);
    if (!loader) {
      const keyOf = keyMaker(columns.map((column) => this.#plan.table.columns.get(column) as Type));
      const lookup = lookupFor(this.#plan, columns);
      loader = new DataLoader(
        (keys) => (lookup ? this.#lookUp(lookup, columns, keys) : this.#pick(columns, keyOf, keys)),
        { cacheKeyFn: keyOf },
      );
      this.#loaders.set(name, loader);
    }
    return loader;
  }

  async #lookUp(
    { run, single }: { run: SourceLookup; single: boolean },
    columns: readonly string[],
    keys: readonly (readonly unknown[])[],
  ): Promise<(Row[] | Error)[]> {
    const given = keys.map((key) =>
      key.length === 1 ? key[0] : Object.fromEntries(columns.map((name, at) => [name, key[at]])),
    );
    const answers = await run(given, this.#request);
    if (!Array.isArray(answers) || answers.length !== keys.length) {
      const found = Array.isArray(answers) ? `${answers.length} answers` : 'no array';
      throw this.#error(`gave ${found} for ${keys.length} keys`);
    }
    return answers.map((answer: unknown) => {
      if (answer instanceof Error) return answer;
      if (answer === null || answer === undefined) return [];
      try {
        return this.#acceptRows(single ? [answer] : answer);
      } catch (error) {
        return error as Error;
      }
    });
  }

  /** With no function for these columns, the rows are picked from the whole list. */
  async #pick(
    columns: readonly string[],
    keyOf: (values: readonly unknown[]) => unknown,
    keys: readonly (readonly unknown[])[],
  ): Promise<Row[][]> {
    const { list } = this.#plan.store;
    if (!list) throw this.#error('has no function that can serve this request');
    this.#all ??= (async () => this.#acceptRows(await list(this.#request)))();
    const groups = new Map(keys.map((key): [unknown, Row[]] => [keyOf(key), []]));
    for (const row of await this.#all)
      groups.get(keyOf(columns.map((name) => row[name])))?.push(row);
    return [...groups.values()];
  }

  #acceptRows(rows: unknown): Row[] {
    if (!Array.isArray(rows)) throw this.#error('gave no array where a list of rows was due');
    return rows.map((row) => this.#acceptRow(row) as Row);
  }

  #named(error: unknown): unknown {
    if (error instanceof SourceError || error instanceof ClientError) return error;
    if (error instanceof ValueError)
      return this.#error(`gave a row of the wrong shape (${error.message})`, error);
    return this.#error('failed', error);
  }

  #error(what: string, cause?: unknown): SourceError {
    return new SourceError(`The source ${this.#plan.store.name} ${what}.`, { cause });
  }
}
