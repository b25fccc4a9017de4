import type { Dialect, LoadForm, LoweredLoad } from '../../database/dialect.ts';
import type { StorageOf, TableStorage } from '../../database/storage.ts';
import type { Stores } from '../../derive/capabilities.ts';
import { withIndexableFilters } from '../../derive/indexable/conditions.ts';
import { type Decider, type Decisions, deciderFor } from '../../derive/indexable/decisions.ts';
import type { Reach } from '../../derive/reach.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import { defaultedConstants, hasDefaults, withNullArguments } from './defaults.ts';

const MAX_VARIANTS = 16;

/** A form of a load, for one set of decisions. */
export interface Variant {
  readonly name: string;
  readonly form: LoadForm;
  readonly decisions: Decisions;
  /** It is right however its columns are stored. */
  readonly plain: LoweredLoad;
  /** The tables whose storage might allow a better statement, and the last that was made so. */
  readonly asked: readonly TableModel[];
  refined?: { readonly storage: readonly TableStorage[]; readonly lowered: LoweredLoad };
}

function withNull(decide: Decider | undefined): Decider {
  return (value) => (value === null ? null : decide?.(value));
}

/** The statements that one load has been lowered to, each when it was first needed. */
export class Variants {
  /** The constants that are left out of a call where they are null. */
  readonly defaulted: ReadonlySet<string> | undefined;
  readonly #load: Load;
  readonly #dialect: Dialect;
  readonly #stores: Stores<Dialect>;
  /** The constants whose values may change the statement, each with its index. */
  readonly #switches: readonly { key: string; at: number; decide: Decider }[];
  #last: Variant | undefined;
  /** The cache of plans weighs one statement for each load, so the others are the collector's to take. */
  #others: Map<string, WeakRef<Variant>> | undefined;

  constructor(load: Load, reach: Reach, stores: Stores<Dialect>, database: string | undefined) {
    this.#load = load;
    this.#stores = stores;
    this.#dialect = stores.dialectOf(database);
    const constants = reach.searched.length > 0 ? [...load.constants] : [];
    this.defaulted = reach.searched.some(hasDefaults)
      ? defaultedConstants(load, stores.low)
      : undefined;
    this.#switches = constants.flatMap(([key, { type }], at) => {
      const own = deciderFor(type, reach.hasCounts);
      const decide = this.defaulted?.has(key) ? withNull(own) : own;
      return decide ? [{ key, at, decide }] : [];
    });
  }

  /** With no call, nothing is decided, and it serves any request that leaves no argument out. */
  get(form: LoadForm, call?: Call): Variant {
    let name: string = form;
    if (call) for (const { at, decide } of this.#switches) name += ` ${decide(call.constants[at])}`;
    if (this.#last?.name === name) return this.#last;
    const variant = this.#others?.get(name)?.deref() ?? this.#make(name, form, call);
    if (this.#last) this.#putAside(this.#last);
    this.#last = variant;
    return variant;
  }

  /** `storage` is that of the tables that the variant asked about. */
  refined(variant: Variant, storage: readonly TableStorage[]): LoweredLoad {
    const { form, decisions, asked, refined } = variant;
    if (refined?.storage.every(({ version }, at) => version === storage[at]?.version))
      return refined.lowered;
    const lowered = this.#lower(form, decisions, (table, column) =>
      storage[asked.indexOf(table)]?.columns.get(column),
    );
    variant.refined = { storage, lowered };
    return lowered;
  }

  #make(name: string, form: LoadForm, call: Call | undefined): Variant {
    const decisions: Decisions = new Map(
      call && this.#switches.map(({ key, at, decide }) => [key, decide(call.constants[at])]),
    );
    const asked = new Set<TableModel>();
    const plain = this.#lower(form, decisions, (table) => {
      if (this.#dialect.storageOf && !table.params) asked.add(table);
      return undefined;
    });
    return { name, form, decisions, plain, asked: [...asked] };
  }

  #lower(form: LoadForm, decisions: Decisions, storage: StorageOf): LoweredLoad {
    const isNull = (key: string): boolean => decisions.get(key) === null;
    const load = withIndexableFilters(
      this.defaulted ? withNullArguments(this.#load, this.#stores.low, isNull) : this.#load,
      decisions,
      (table, column) =>
        storage(this.#stores.low.tables.get(table) as TableModel, column)?.isComputed === false,
    );
    return this.#dialect.lower(load, this.#stores.low, form, { storage });
  }

  #putAside(variant: Variant): void {
    this.#others ??= new Map();
    if (this.#others.get(variant.name)?.deref() === variant) return;
    const [oldest = ''] = this.#others.keys();
    if (this.#others.size === MAX_VARIANTS) this.#others.delete(oldest);
    this.#others.set(variant.name, new WeakRef(variant));
  }
}
