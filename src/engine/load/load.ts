import type { Dialect } from '../../database/dialect.ts';
import type { Stores } from '../../derive/capabilities.ts';
import { runBatch } from '../../expr/evaluate/calls.ts';
import { type Call, type Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { Definition } from '../../expr/expr.ts';
import type { FunctionStore } from '../../low/model.ts';
import type { Load } from '../../low/query.ts';
import { planSources, type SourcePlan, SourceSession } from '../../low/source-load.ts';
import { remembered } from '../../types/remembered.ts';
import { StatementQueue } from '../limits/statements.ts';
import type { Step } from '../plan/compile.ts';
import { during } from '../request/hooks.ts';
import type { RequestState } from '../request/state.ts';
import { probe, STALLED_WEIGHT, type Stalled } from './probe.ts';
import type { LoadConnection } from './request-database.ts';
import { SqlLoad } from './sql-load.ts';
import { runStatement } from './statement.ts';

/** The loads of a plan, ready to run. */
export interface Loads {
  readonly statements: ReadonlyMap<Load, SqlLoad>;
  readonly sources: ReadonlyMap<Load, SourcePlan>;
}

/** Gives the connection to a database by its name. The main one has none. */
export type Connections = (database: string | undefined) => LoadConnection;

/** All that loading works with. */
export interface LoadContext {
  readonly request: RequestState;
  readonly evaluation: Evaluation;
  readonly connections: Connections;
}

/** What answers the calls of a cached field. */
export interface PartLoader {
  readonly kind: 'cached';
  answer(calls: readonly Call[], context: LoadContext): Promise<unknown[]>;
}

/** Each kind of `Loadable`. */
type AnyLoadable = Load | Definition | PartLoader;

export function prepareLoads(loads: readonly Load[], stores: Stores<Dialect>): Loads {
  const statements = new Map<Load, SqlLoad>();
  for (const load of loads) {
    const { store } = load;
    if (store.kind === 'sql') statements.set(load, new SqlLoad(load, store.database, stores));
  }
  return { statements, sources: planSources(loads, stores.low) };
}

/**
 * Loads all that a step reads, in rounds. Each round runs every load that is wanted so far, once for
 * all its calls and alongside the others. A failure is kept as the load's answer: it rejects only if
 * the request is cancelled or passes a limit, and then with no load left running.
 */
export async function loadAll(
  root: Step | Stalled[],
  loads: Loads,
  context: LoadContext,
): Promise<void> {
  const { request, evaluation } = context;
  const { memory } = request;
  let loader: Loader | undefined;
  let stalled: Stalled[] = Array.isArray(root) ? root : [{ step: root, slots: [] }];
  let waiting = 0;
  evaluation.mayRerun = true;
  evaluation.memory = memory;
  for (;;) {
    const next: Stalled[] = [];
    for (const { step, slots } of stalled) probe(step, { evaluation, slots }, next, request.probed);
    // The places of the last round are let go.
    memory.add((next.length - waiting) * STALLED_WEIGHT, 0);
    waiting = next.length;
    if (next.length === 0) break;
    stalled = next;
    const running: Promise<void>[] = [];
    const wanted = evaluation.takeWanted();
    if (wanted.size === 0) break;
    loader ??= new Loader(loads, context);
    request.loads += wanted.size;
    if (request.loads > request.limits.maxConcurrentStatements) {
      request.statements ??= new StatementQueue(request.limits, request);
    }
    for (const [batch, calls] of wanted) running.push(loader.answer(batch as AnyLoadable, calls));
    await (running.length === 1 ? running[0] : Promise.all(running));
    // The next round, or the response, may take as much again as the rows did.
    if (memory.isLarge) await memory.turn();
    request.throwIfCancelled();
    // A driver, or a cached field's own rounds, may have met it.
    if (request.probed.overrun) throw request.probed.overrun;
    if (request.statements?.loaded.overrun) throw request.statements.loaded.overrun;
  }
  evaluation.mayRerun = false;
}

type Outcomes = Promise<readonly unknown[]>;

class Loader {
  readonly #loads: Loads;
  readonly #context: LoadContext;
  #sessions: Map<SourcePlan, SourceSession> | undefined;

  constructor(loads: Loads, context: LoadContext) {
    this.#loads = loads;
    this.#context = context;
  }

  async answer(batch: AnyLoadable, calls: readonly Call[]): Promise<void> {
    const { recording } = this.#context.request;
    recording?.loads.add(batch);
    let outcomes: readonly unknown[] | Failure;
    try {
      outcomes = await this.#run(batch, calls);
    } catch (error) {
      outcomes = new Failure(error);
    }
    if (recording && batch.kind === 'function') recording.noteOutcomes(outcomes, `${batch.name}()`);
    if (recording && batch.kind === 'load' && batch.store.kind === 'source')
      recording.noteOutcomes(outcomes, `the source ${batch.store.name}`);
    this.#context.evaluation.answer(batch, calls, outcomes);
  }

  #run(batch: AnyLoadable, calls: readonly Call[]): Outcomes {
    const { request, evaluation, connections } = this.#context;
    switch (batch.kind) {
      case 'cached':
        return batch.answer(calls, this.#context);
      case 'function':
        return this.#watched(batch, calls, () => runBatch(batch, calls, evaluation));
      case 'load': {
        const { store } = batch;
        if (store.kind === 'source') {
          return this.#watched(store, calls, () => this.#sessionOf(batch).load(batch, calls));
        }
        const load = this.#loads.statements.get(batch) as SqlLoad;
        const run = (): Outcomes =>
          runStatement(load, calls, connections(store.database), this.#context);
        return request.statements ? request.statements.run(run) : run();
      }
    }
  }

  #watched(
    { kind, name }: Definition | FunctionStore,
    calls: readonly Call[],
    run: () => Outcomes,
  ): Outcomes {
    const end = this.#context.request.hooks?.load?.({
      kind,
      name,
      keys: calls.length,
      sql: undefined,
    });
    // A source or a batch function fails key by key, and does not reject.
    return during(end, run, (outcomes) => outcomes.find((own) => own instanceof Failure)?.error);
  }

  #sessionOf(load: Load): SourceSession {
    this.#sessions ??= new Map();
    const plan = this.#loads.sources.get(load) as SourcePlan;
    const { evaluation } = this.#context;
    return remembered(this.#sessions, plan, () => new SourceSession(plan, evaluation));
  }
}
