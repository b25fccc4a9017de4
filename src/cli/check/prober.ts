import { Cancellation } from '../../database/cancellation.ts';
import type { Dialect } from '../../database/dialect.ts';
import type { Driver } from '../../database/driver.ts';
import { DatabaseFault } from '../../database/fault.ts';
import { KnownTraits } from '../../engine/known-traits.ts';
import { SqlLoad } from '../../engine/load/sql-load.ts';
import { RequestStorage } from '../../engine/load/storage.ts';
import { compileTerm } from '../../expr/evaluate/compile.ts';
import { type Call, Evaluation, PENDING } from '../../expr/evaluate/evaluation.ts';
import type { Variable } from '../../expr/expr.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import type { TableModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import {
  forecastOf,
  type Lack,
  lowerTraced,
  postgres,
  type Statistics,
  type TracedStatement,
} from '../../postgres/dialect.ts';
import { baseOf } from '../../types/type.ts';
import type { Probe } from './probes.ts';
import { sampleOf } from './samples.ts';

/** An index that one place in a graph lacks. */
export interface Want extends Lack, Pick<Probe, 'place' | 'isChoice'> {
  readonly database: string | undefined;
}

/** Hears of a place that could not be planned, and so has no advice. */
export type OnFailure = (place: string, error: unknown) => void;

interface Probed {
  readonly lacks: Want[];
  readonly tested: Set<string>;
}

const LOCK_NOT_AVAILABLE = '55P03';

const TRACING: Dialect = { ...postgres, lower: lowerTraced };

interface Target {
  readonly database: string | undefined;
  readonly driver: Driver;
  readonly statistics: Statistics;
  readonly minRows: number;
  readonly onFailure: OnFailure;
}

/** Plans probes in one database. */
export class Prober {
  readonly #graph: Declarations;
  readonly #target: Target;
  readonly #context: Readonly<Record<string, unknown>>;
  readonly #storage = new RequestStorage(new KnownTraits(), new Cancellation(), () => ({}), false);

  /** `isAllowed` is the value of each Boolean of the context, such as `isAdmin`. */
  constructor(graph: Declarations, target: Target, isAllowed: boolean) {
    this.#graph = graph;
    this.#target = target;
    this.#context = Object.fromEntries(
      Object.entries(graph.context).map(([name, type]) => [
        name,
        baseOf(type) === 'boolean' ? isAllowed : sampleOf(type),
      ]),
    );
  }

  isLarge({ store }: TableModel): boolean {
    const { database, statistics, minRows } = this.#target;
    const relation = store.kind === 'sql' && store.database === database && statistics.find(store);
    return relation ? statistics.rowsWithin(relation) >= minRows : false;
  }

  /** A probe that fails is told to `onFailure`. Only a fault of the database itself is thrown. */
  async run(probe: Probe, usual: ReadonlySet<string>): Promise<Probed> {
    const result: Probed = { lacks: [], tested: new Set() };
    await this.#attempt(probe, async () => {
      const { loads, start } = probe.plan();
      for (const load of loads) {
        await this.#attempt(probe, () => this.#forecast(probe, load, { start, usual }, result));
      }
    });
    return result;
  }

  async #attempt({ place }: Probe, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      // Every other probe would wait as long, for a lock or for a server that is gone.
      if (error instanceof DatabaseFault || Object(error).code === LOCK_NOT_AVAILABLE) throw error;
      // No sample suits every type of the database's, and its user can do nothing about that.
      if (!/^22/.test(String(Object(error).code))) this.#target.onFailure(place, error);
    }
  }

  async #forecast(
    { place, isChoice }: Probe,
    load: Load,
    { start, usual }: { start: Variable | undefined; usual: ReadonlySet<string> },
    result: Probed,
  ): Promise<void> {
    const { database, driver, statistics, minRows } = this.#target;
    if (load.store.kind !== 'sql' || load.store.database !== database) return;
    const statement = await this.#bind(load);
    const read = [...statement.tables.values()].filter((own) => own.variable !== start);
    if (!read.some(({ table }) => this.isLarge(table))) return;
    const options = { minRows, start, usual };
    const { lacks, tested } = await forecastOf(driver, statement, statistics, options);
    result.lacks.push(...lacks.map((lack) => ({ ...lack, place, isChoice, database })));
    for (const own of tested) result.tested.add(own);
  }

  /** As a request would send it. */
  async #bind(load: Load): Promise<TracedStatement> {
    const { database, driver } = this.#target;
    const own = new SqlLoad(load, database, { low: this.#graph.low, dialectOf: () => TRACING });
    const calls = [this.#callOf(load)];
    const variant = await own.choose(calls, driver, { storage: this.#storage });
    return variant.bind(calls) as TracedStatement;
  }

  #callOf({ inputs, constants }: Load): Call {
    const evaluation = new Evaluation(this.#context, undefined);
    const values = [...constants.values()].map((term) => {
      try {
        const value = compileTerm(term, undefined).read({ evaluation, slots: [] });
        if (value !== PENDING) return value;
      } catch {
        // An author's function may well refuse a sample.
      }
      return sampleOf(term.type);
    });
    return { key: undefined, inputs: inputs.map((type) => sampleOf(type)), constants: values };
  }
}
