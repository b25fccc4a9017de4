import { Cancellation } from '../../database/cancellation.ts';
import type { Dialect } from '../../database/dialect.ts';
import type { Driver } from '../../database/driver.ts';
import { KnownTraits } from '../../engine/known-traits.ts';
import { SqlLoad } from '../../engine/load/sql-load.ts';
import { RequestStorage } from '../../engine/load/storage.ts';
import { compileTerm } from '../../expr/evaluate/compile.ts';
import { type Call, Evaluation, PENDING } from '../../expr/evaluate/evaluation.ts';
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
import { ClientError } from '../../types/client-error.ts';
import { baseOf } from '../../types/type.ts';
import type { Probe } from './probes.ts';
import { sampleOf } from './samples.ts';

/** An index that one place in a graph lacks. */
export interface Want extends Lack, Pick<Probe, 'place' | 'isChoice'> {
  readonly database: string | undefined;
}

const TRACING: Dialect = { ...postgres, lower: lowerTraced };

interface Target {
  readonly database: string | undefined;
  readonly driver: Driver;
  readonly statistics: Statistics;
  readonly minRows: number;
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

  async run(
    probe: Probe,
    usual: ReadonlySet<string>,
  ): Promise<{ lacks: Want[]; tested: Set<string> }> {
    const { database, driver, statistics, minRows } = this.#target;
    const { place, isChoice } = probe;
    const result = { lacks: [] as Want[], tested: new Set<string>() };
    const { loads, start } = probe.plan();
    for (const load of loads) {
      if (load.store.kind !== 'sql' || load.store.database !== database) continue;
      const statement = await this.#bind(load);
      const read = [...(statement?.tables.values() ?? [])].filter((own) => own.variable !== start);
      if (!statement || !read.some(({ table }) => this.isLarge(table))) continue;
      try {
        const { lacks, tested } = await forecastOf(driver, statement, statistics, {
          minRows,
          start,
          usual,
        });
        result.lacks.push(...lacks.map((lack) => ({ ...lack, place, isChoice, database })));
        for (const own of tested) result.tested.add(own);
      } catch (error) {
        if (!isRefusal(error)) throw error;
      }
    }
    return result;
  }

  /** As a request would send it. Undefined if a function's `sql` throws, which the check reports itself. */
  async #bind(load: Load): Promise<TracedStatement | undefined> {
    const { database, driver } = this.#target;
    const own = new SqlLoad(load, database, { low: this.#graph.low, dialectOf: () => TRACING });
    try {
      const calls = [this.#callOf(load)];
      return (await own.choose(calls, driver, { storage: this.#storage })).bind(
        calls,
      ) as TracedStatement;
    } catch {
      return undefined;
    }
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

/** Whether the database turned down a sample value or the statement, as it does one that has drifted. */
function isRefusal(error: unknown): boolean {
  if (error instanceof ClientError) return true;
  return /^(0A|2[0-9A-F]|3[DF]|42|55000|P0)/.test(String((error as { code?: unknown })?.code));
}
