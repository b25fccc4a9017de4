import type { Connection } from '../../database/driver.ts';
import { runBatch } from '../../expr/evaluate/calls.ts';
import { type Call, type Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { Definition } from '../../expr/expr.ts';
import type { FunctionStore, LowModel } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import { planSources, type SourcePlan, SourceSession } from '../../low/source-load.ts';
import { LoweredLoad } from '../../postgres/lower/load.ts';
import { StatementQueue } from '../limits/statements.ts';
import type { Step } from '../plan/compile.ts';
import { during, type LoadEvent } from '../request/hooks.ts';
import { FLIGHT, flightOf, type RequestState } from '../request/state.ts';
import { runLoad } from './lookups.ts';
import { probe, type Stalled } from './probe.ts';

/** The loads of a plan, ready to run. */
export interface Loads {
  readonly statements: ReadonlyMap<Load, LoweredLoad>;
  readonly sources: ReadonlyMap<FunctionStore, SourcePlan>;
}

/** Gives the connection to a database by its name. The main one has none. */
export type Connections = (database: string | undefined) => Connection;

/** Loads steps for the request at hand in another evaluation, by default on the same connections. */
export type LoadStep = (
  starts: Stalled[],
  loads: Loads,
  evaluation: Evaluation,
  connections?: Connections,
) => Promise<void>;

/** What answers the calls of a cached field. */
export interface PartLoader {
  answer(calls: readonly Call[], request: Evaluation, load: LoadStep): Promise<unknown[]>;
}

export function prepareLoads(loads: readonly Load[], low: LowModel): Loads {
  const inSql = loads.filter(({ store }) => store.kind === 'sql');
  return {
    statements: new Map(inSql.map((load) => [load, new LoweredLoad(load, low)])),
    sources: planSources(loads, low),
  };
}

/**
 * Loads all that a step reads, in rounds. Each round runs every load that is wanted so far, once for
 * all its calls and alongside the others. A failure is kept as the load's answer: it rejects only if
 * the request is cancelled or passes a limit, and then with no load left running.
 */
export async function loadAll(
  root: Step | Stalled[],
  loads: Loads,
  evaluation: Evaluation,
  connections: Connections,
): Promise<void> {
  const flight = flightOf(evaluation);
  let loader: Loader | undefined;
  let stalled: Stalled[] = Array.isArray(root) ? root : [{ step: root, slots: [] }];
  evaluation.mayRerun = true;
  for (;;) {
    const next: Stalled[] = [];
    for (const { step, slots } of stalled) probe(step, { evaluation, slots }, next, flight.probed);
    if (next.length === 0) break;
    stalled = next;
    const running: Promise<void>[] = [];
    const wanted = evaluation.takeWanted();
    if (wanted.size === 0) break;
    loader ??= new Loader(loads, evaluation, connections, flight);
    flight.loads += wanted.size;
    if (flight.loads > flight.limits.maxConcurrentStatements) {
      flight.statements ??= new StatementQueue(flight.limits, flight);
    }
    for (const [batch, calls] of wanted) running.push(loader.answer(batch, calls));
    await (running.length === 1 ? running[0] : Promise.all(running));
    flight.throwIfCancelled();
    // A cached field's own rounds may have met it.
    if (flight.probed.overrun) throw flight.probed.overrun;
    if (flight.statements?.loaded.overrun) throw flight.statements.loaded.overrun;
  }
  evaluation.mayRerun = false;
}

class Loader {
  readonly #loads: Loads;
  readonly #evaluation: Evaluation;
  readonly #connections: Connections;
  readonly #flight: RequestState;
  #sessions: Map<FunctionStore, SourceSession> | undefined;

  constructor(
    loads: Loads,
    evaluation: Evaluation,
    connections: Connections,
    flight: RequestState,
  ) {
    this.#flight = flight;
    this.#loads = loads;
    this.#evaluation = evaluation;
    this.#connections = connections;
  }

  async answer(batch: object, calls: readonly Call[]): Promise<void> {
    let outcomes: readonly unknown[] | Failure;
    try {
      outcomes = await this.#run(batch as Load | Definition | PartLoader, calls);
    } catch (error) {
      outcomes = new Failure(error);
    }
    this.#evaluation.answer(batch, calls, outcomes);
  }

  #run(batch: Load | Definition | PartLoader, calls: readonly Call[]): Promise<readonly unknown[]> {
    if ('answer' in batch) {
      return batch.answer(calls, this.#evaluation, (starts, loads, own, connections) => {
        own.memo.set(FLIGHT, this.#flight);
        return loadAll(starts, loads, own, connections ?? this.#connections);
      });
    }
    const { statements } = this.#flight;
    return statements && 'store' in batch && batch.store.kind === 'sql'
      ? statements.run(() => this.#watched(batch, calls))
      : this.#watched(batch, calls);
  }

  #watched(batch: Load | Definition, calls: readonly Call[]): Promise<readonly unknown[]> {
    const { hooks } = this.#flight;
    if (!hooks?.load) return this.#load(batch, calls);
    const end = hooks.load(this.#eventOf(batch, calls.length));
    // A source or a batch function fails key by key, and does not reject.
    const failureIn = (outcomes: readonly unknown[]): unknown =>
      outcomes.find((outcome) => outcome instanceof Failure)?.error;
    return during(end, () => this.#load(batch, calls), failureIn);
  }

  #load(batch: Load | Definition, calls: readonly Call[]): Promise<readonly unknown[]> {
    if (!('store' in batch)) return runBatch(batch, calls, this.#evaluation.context);
    const { store } = batch;
    if (store.kind === 'source') return this.#sessionOf(store).load(batch, calls);
    const statement = this.#loads.statements.get(batch) as LoweredLoad;
    return runLoad(this.#connections(store.database), statement, calls);
  }

  #eventOf(batch: Load | Definition, keys: number): LoadEvent {
    if (!('store' in batch)) return { kind: 'function', name: batch.name, keys, sql: undefined };
    const { store } = batch;
    if (store.kind === 'source') return { kind: 'source', name: store.name, keys, sql: undefined };
    const { text } = this.#loads.statements.get(batch) as LoweredLoad;
    return { kind: 'statement', name: store.database ?? 'default', keys, sql: text };
  }

  #sessionOf(store: FunctionStore): SourceSession {
    this.#sessions ??= new Map();
    const session =
      this.#sessions.get(store) ??
      new SourceSession(this.#loads.sources.get(store) as SourcePlan, this.#evaluation.context);
    this.#sessions.set(store, session);
    return session;
  }
}
