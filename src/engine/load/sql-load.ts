import type { BoundStatement, Dialect, LoadForm, LoweredLoad } from '../../database/dialect.ts';
import type { Connection, Statement } from '../../database/driver.ts';
import type { TableStorage } from '../../database/storage.ts';
import type { Stores } from '../../derive/capabilities.ts';
import { withIndexableFilters } from '../../derive/indexable/conditions.ts';
import { type Decider, type Decisions, deciderFor } from '../../derive/indexable/decisions.ts';
import { type Reach, reachOf } from '../../derive/reach.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { isLookup } from '../../expr/term/rows.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import type { RequestState } from '../request/state.ts';
import type { RequestStorage } from './storage.ts';

/** The share of its table that a page must have for the `whole` form. */
const NEARLY_ALL = 0.75;

/** A load that seldom runs is not worth a question about sizes. */
const RUNS_BEFORE_ASKING = 50;

/** Up to this size, the worst way to read a table costs about as much as to plan a better one. */
const FEW_ROWS = 5000;

const MAX_VARIANTS = 16;
const UNDECIDED: Decisions = new Map();

/** What a request can learn from the catalogue. */
type Known = Partial<Pick<RequestState, 'storage' | 'databases'>>;

/** A form of a load, for one set of decisions. */
interface Variant {
  readonly load: Load;
  readonly form: LoadForm;
  /** It is right however its columns are stored. */
  readonly plain: LoweredLoad;
  /** The tables whose storage might allow a better statement, and the last that was made so. */
  readonly asked: readonly TableModel[];
  refined?: { readonly storage: readonly TableStorage[]; readonly lowered: LoweredLoad };
}

/** A plan's load from a database. Each form is lowered when first needed: many a load never runs. */
export class SqlLoad {
  readonly database: string | undefined;
  readonly #load: Load;
  readonly #stores: Stores<Dialect>;
  /** The oldest come first. */
  readonly #variants = new Map<string, Variant>();
  /** The constants whose values may change the statement, each with its index. */
  readonly #switches: readonly { key: string; at: number; decide: Decider }[];
  readonly #reach: Reach;
  /** Whether it is the same small work for any values, so that it can wait for others and they for it. */
  mayShare: boolean;
  #isVetted = false;
  #runs = 0;

  constructor(load: Load, database: string | undefined, stores: Stores<Dialect>) {
    this.database = database;
    this.#load = load;
    this.#stores = stores;
    this.#reach = reachOf(load, stores.low);
    const searches = this.#reach.searched.length > 0;
    this.mayShare = isLookup(load.rows) && !searches && !this.#reach.calls;
    this.#switches = [...(searches ? load.constants : [])].flatMap(([key, { type }], at) => {
      const decide = deciderFor(type, this.#reach.hasCounts);
      return decide ? [{ key, at, decide }] : [];
    });
  }

  get dialect(): Dialect {
    return this.#stores.dialectOf(this.database);
  }

  get refusable(): Load['refusable'] {
    return this.#load.refusable;
  }

  /** Settles `mayShare` before the load is first shared. Only the catalogue knows a view from a table. */
  vet(connection: Connection, storage: RequestStorage | undefined): Promise<void> | undefined {
    if (this.#isVetted || !storage) return undefined;
    const answers = this.#reach.tables.map((table) => storage.of(table, this.dialect, connection));
    return Promise.all(answers).then((all) => {
      this.#isVetted = true;
      this.mayShare = !all.some(({ isComputed }) => isComputed);
    });
  }

  /** A form that serves any request. */
  lowered(form: LoadForm): LoweredLoad {
    return this.#variant(form, undefined).plain;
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
      ? Promise.all(answers).then((all) => this.#refined(variant, all))
      : this.#refined(variant, answers as TableStorage[]);
  }

  /** The statement, marked if a plan that was made for other values may be far worse for these. */
  toRun({ statement, values }: BoundStatement, known: Known): Statement {
    const isSteady =
      values.length === 0 ||
      this.#reach.searched.every((table) => this.#rowsOf(table, known) <= FEW_ROWS);
    return isSteady ? statement : { ...statement, needsOwnPlan: true };
  }

  #rowsOf(table: TableModel, { databases }: Known): number {
    if (table.params || this.#runs <= RUNS_BEFORE_ASKING) return Infinity;
    return databases?.(this.database).sizes?.rowsOf(table) ?? Infinity;
  }

  #variantFor(calls: readonly Call[], known: Known): Variant {
    const call = calls[0] as Call;
    // Given an array of one, the server would plan each run anew.
    if (calls.length === 1 && this.#load.inputs.length > 0) return this.#variant('single', call);
    const alone = this.#variant('alone', call);
    const { page } = alone.plain;
    const coversTable = page && page.limit(call) >= this.#rowsOf(page.table, known) * NEARLY_ALL;
    return coversTable ? this.#variant('whole', call) : alone;
  }

  #variant(form: LoadForm, call: Call | undefined): Variant {
    let name: string = form;
    if (call) for (const { at, decide } of this.#switches) name += ` ${decide(call.constants[at])}`;
    let variant = this.#variants.get(name);
    if (variant) return variant;
    const decisions = call
      ? new Map(this.#switches.map(({ key, at, decide }) => [key, decide(call.constants[at])]))
      : UNDECIDED;
    const load = withIndexableFilters(this.#load, decisions);
    const asked = new Set<TableModel>();
    const plain = this.dialect.lower(load, this.#stores.low, form, {
      storage: (table) => void (table.params || asked.add(table)),
    });
    variant = { load, form, plain, asked: this.dialect.storageOf ? [...asked] : [] };
    const [oldest] = this.#variants.keys();
    if (this.#variants.size === MAX_VARIANTS) this.#variants.delete(oldest as string);
    this.#variants.set(name, variant);
    return variant;
  }

  #refined(variant: Variant, storage: readonly TableStorage[]): LoweredLoad {
    const { load, form, asked, refined } = variant;
    if (refined?.storage.every(({ version }, at) => version === storage[at]?.version))
      return refined.lowered;
    const lowered = this.dialect.lower(load, this.#stores.low, form, {
      storage: (table, column) => storage[asked.indexOf(table)]?.columns.get(column),
    });
    variant.refined = { storage, lowered };
    return lowered;
  }
}
