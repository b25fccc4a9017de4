import type { BoundStatement, Dialect, LoadForm, LoweredLoad } from '../../database/dialect.ts';
import type { Connection, Statement } from '../../database/driver.ts';
import type { TableStorage } from '../../database/storage.ts';
import type { Stores } from '../../derive/capabilities.ts';
import { type Reach, reachOf } from '../../derive/reach.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { isLookup } from '../../expr/term/rows.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import type { RequestState } from '../request/state.ts';
import type { RequestStorage } from './storage.ts';
import { type Variant, Variants } from './variants.ts';

/** The share of its table that a page must have for the `whole` form. */
const NEARLY_ALL = 0.75;

/** A load that seldom runs is not worth a question about sizes. */
const RUNS_BEFORE_ASKING = 50;

/** Up to this size, the worst way to read a table costs about as much as to plan a better one. */
const FEW_ROWS = 5000;

/** What a request can learn from the catalogue. */
type Known = Partial<Pick<RequestState, 'storage' | 'databases'>>;

/** A plan's load from a database, which picks the statement for each request. */
export class SqlLoad {
  readonly database: string | undefined;
  /** Whether it finds its rows by key, whatever it reads under them. */
  readonly isLookup: boolean;
  readonly #load: Load;
  readonly #stores: Stores<Dialect>;
  readonly #reach: Reach;
  readonly #variants: Variants;
  /** Unset until the catalogue has been asked. */
  #readsView: boolean | undefined;
  #runs = 0;

  constructor(load: Load, database: string | undefined, stores: Stores<Dialect>) {
    this.database = database;
    this.#load = load;
    this.#stores = stores;
    const reach = reachOf(load, stores.low);
    this.#reach = reach;
    this.#variants = new Variants(load, reach, stores, database);
    this.isLookup = isLookup(load.rows) && !reach.calls;
  }

  /**
   * Whether it can wait for others and they for it. For a request, it must be the same small work for any
   * values. Live queries come in thousands at once, so theirs may also read `lists`.
   */
  mayShare(lists: boolean): boolean {
    if (this.#variants.defaulted?.size) return false;
    return this.isLookup && (lists || this.#reach.searched.length === 0) && !this.#readsView;
  }

  get dialect(): Dialect {
    return this.#stores.dialectOf(this.database);
  }

  get refusable(): Load['refusable'] {
    return this.#load.refusable;
  }

  /** Settles `mayShare` before the load is first shared. Only the catalogue knows a view from a table. */
  vet(connection: Connection, storage: RequestStorage | undefined): Promise<void> | undefined {
    if (this.#readsView !== undefined || !storage) return undefined;
    const answers = this.#reach.tables.map((table) => storage.of(table, this.dialect, connection));
    return Promise.all(answers).then((all) => {
      this.#readsView = all.some(({ isComputed }) => isComputed);
    });
  }

  /** A form that serves any request. */
  lowered(form: LoadForm): LoweredLoad {
    return this.#variants.get(form).plain;
  }

  /** The form for one request's calls. */
  choose(
    calls: readonly Call[],
    connection: Connection,
    known: Known,
  ): LoweredLoad | Promise<LoweredLoad> {
    this.#runs += 1;
    const variant = this.#variantFor(calls, known);
    const { storage } = known;
    if (!storage || variant.asked.length === 0) return variant.plain;
    const answers = variant.asked.map((table) => storage.of(table, this.dialect, connection));
    return answers.some((answer) => answer instanceof Promise)
      ? Promise.all(answers).then((all) => this.#variants.refined(variant, all))
      : this.#variants.refined(variant, answers as TableStorage[]);
  }

  /** The statement, marked if a plan that was made for other values may be far worse for these. */
  toRun({ statement, values }: BoundStatement, known: Known): Statement {
    // A policy may read a request's settings, which are then values of the statement too.
    const hasValues = values.length > 0 || known.databases?.(this.database).settings !== undefined;
    const isSteady =
      !hasValues || this.#reach.searched.every((table) => this.#rowsOf(table, known) <= FEW_ROWS);
    return isSteady ? statement : { ...statement, needsOwnPlan: true };
  }

  #rowsOf(table: TableModel, { databases }: Known): number {
    if (table.params || this.#runs <= RUNS_BEFORE_ASKING) return Infinity;
    return databases?.(this.database).sizes?.rowsOf(table) ?? Infinity;
  }

  #variantFor(calls: readonly Call[], known: Known): Variant {
    const call = calls[0] as Call;
    // Given an array of one, the server would plan each run anew.
    if (calls.length === 1 && this.#load.inputs.length > 0 && !this.#reach.raisesForInput)
      return this.#variants.get('single', call);
    const alone = this.#variants.get('alone', call);
    const { page } = alone.plain;
    const coversTable = page && page.limit(call) >= this.#rowsOf(page.table, known) * NEARLY_ALL;
    return coversTable ? this.#variants.get('whole', call) : alone;
  }
}
