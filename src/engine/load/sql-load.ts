import type { Dialect, LoadForm, LoweredLoad } from '../../database/dialect.ts';
import type { Stores } from '../../derive/capabilities.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { isLookup } from '../../expr/term/rows.ts';
import type { Load } from '../../low/query.ts';
import type { TableSizes } from './table-sizes.ts';

/** The share of its table that a page must have for the `whole` form. */
const NEARLY_ALL = 0.75;

/** A load that seldom runs is not worth a question to the catalogue. */
const RUNS_BEFORE_ASKING = 50;

/** A plan's load from a database. Each form is lowered when first needed: many a load never runs. */
export class SqlLoad {
  /** Whether it finds each row by its key. */
  readonly isLookup: boolean;
  readonly database: string | undefined;
  readonly #load: Load;
  readonly #stores: Stores<Dialect>;
  readonly #forms: Partial<Record<LoadForm, LoweredLoad>> = {};
  #runs = 0;

  constructor(load: Load, database: string | undefined, stores: Stores<Dialect>) {
    this.isLookup = isLookup(load.rows);
    this.database = database;
    this.#load = load;
    this.#stores = stores;
  }

  get dialect(): Dialect {
    return this.#stores.dialectOf(this.database);
  }

  get refusable(): Load['refusable'] {
    return this.#load.refusable;
  }

  lowered(form: LoadForm): LoweredLoad {
    this.#forms[form] ??= this.dialect.lower(this.#load, this.#stores.low, form);
    return this.#forms[form];
  }

  /** The form for one request's calls. Without the tables' sizes, it is always `alone`. */
  choose([call]: readonly Call[], sizes: TableSizes | undefined): LoweredLoad {
    const alone = this.lowered('alone');
    const { page } = alone;
    if (!page || !sizes || this.#runs++ < RUNS_BEFORE_ASKING) return alone;
    const coversTable = page.limit(call as Call) >= sizes.rowsOf(page.table) * NEARLY_ALL;
    return coversTable ? this.lowered('whole') : alone;
  }
}
