import type { GraphQLError } from 'graphql';
import type { Database, Transaction } from '../../database/driver.ts';
import { lend } from '../../database/transaction.ts';
import { type Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/term.ts';
import type { Derived } from '../../high/build/call-site.ts';
import type { HighModel } from '../../high/build/model.ts';
import { Failed, type Writing } from '../../high/mutation/model.ts';
import { Returning } from '../../postgres/write/returning.ts';
import { violationOf } from '../../postgres/write/violation.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Context } from '../admit/context.ts';
import type { Cache } from '../cache/cache.ts';
import type { Databases } from '../load/databases.ts';
import { type Connections, loadAll } from '../load/load.ts';
import type { Plan } from '../plan/output-plan.ts';
import { during } from '../request/hooks.ts';
import { flightOf } from '../request/state.ts';
import { writtenText } from '../respond/body.ts';
import type { ErrorReporter } from '../respond/errors.ts';
import { type AutocommitWrite, PlainTables } from './autocommit.ts';
import { evaluationOf, loaded, type PlannedField, type PlannedMutation } from './plan.ts';
import { Turns } from './turns.ts';
import { Running } from './write.ts';

/** What a service runs mutations with. */
export interface MutationRuntime {
  readonly model: HighModel;
  readonly cache?: Cache | undefined;
  readonly databasesFor: (context: Context) => Databases;
  /** Whether all the mutations of a request are one transaction. */
  readonly atomicRequests?: boolean | undefined;
}

/** A root field whose payload is loaded. */
export class Payload {
  readonly plan: Plan;
  readonly evaluation: Evaluation;
  /** An object with this field alone as JSON, or `null` if the field cannot be null and failed. */
  readonly text: string;
  readonly errors: GraphQLError[] = [];

  constructor(plan: Plan, evaluation: Evaluation, reporter: ErrorReporter) {
    this.plan = plan;
    this.evaluation = evaluation;
    this.text = writtenText(plan.write, evaluation, reporter, this.errors);
  }
}

export type Outcome = Payload | Failure;

const refuseStatement = (): Promise<never> =>
  Promise.reject(new Error('This service has no database. Give createService one to use db.'));

const NO_TRANSACTION: Transaction = { run: refuseStatement, query: refuseStatement };

interface ServiceState {
  readonly turns: Turns;
  readonly plain: PlainTables;
}

/** By model, since each request has a runtime of its own. */
const stateByService = new WeakMap<HighModel, ServiceState>();

/** Runs the mutations of one request. */
export class Mutator {
  readonly #runtime: MutationRuntime;
  readonly #request: RequestValues;
  readonly #reporter: ErrorReporter;
  readonly #databases: Databases;

  constructor(runtime: MutationRuntime, request: RequestValues, reporter: ErrorReporter) {
    this.#runtime = runtime;
    this.#request = request;
    this.#reporter = reporter;
    this.#databases = runtime.databasesFor(request.context);
  }

  /** Runs fields in order in one transaction, and gives their outcomes once that has ended. */
  run(fields: readonly PlannedField[]): Promise<Outcome[]> {
    const only = fields.length === 1 ? fields[0] : undefined;
    const database = only?.lone && this.#databases(only.mutation?.database);
    return only && database ? this.#runAlone(only, database) : this.#runAll(fields);
  }

  async #runAll(fields: readonly PlannedField[]): Promise<Outcome[]> {
    const writing = fields.filter(({ mutation }) => mutation);
    const outcomes = await this.#transact(writing);
    return Promise.all(
      fields.map((field) =>
        field.mutation
          ? (outcomes.get(field) ?? new Failure(rolledBack()))
          : this.#answer(field.payload, null, this.#databases),
      ),
    );
  }

  /** The outcome of every field if the transaction commits, and otherwise of those at fault. */
  async #transact(fields: readonly PlannedField[]): Promise<Map<PlannedField, Outcome>> {
    const outcomes = new Map<PlannedField, Outcome>();
    let current = fields[0];
    if (!current) return outcomes;
    const name = current.mutation?.database;
    const database = this.#databases(name) as Database | undefined;
    const written = database && (this.#runtime.cache?.invalidating(database) ?? database);
    let isCommitting = false;
    const work = async (transaction: Transaction): Promise<void> => {
      for (current of fields) outcomes.set(current, await this.#mutate(current, transaction));
      isCommitting = true;
    };
    try {
      for (current of fields) this.#admit(current.mutation as PlannedMutation, name);
      const start = () => (written ? written.transaction(work) : work(NO_TRANSACTION));
      await (fields.some(readsElsewhere) ? this.#state().turns.take(name, start) : start());
      return outcomes;
    } catch (error) {
      const outcome = await this.#explain(error, current, database);
      // A fault at the commit, such as a lost connection, is every field's: it may even have been made.
      const isShared = isCommitting && outcome instanceof Failure;
      return new Map((isShared ? fields : [current]).map((field) => [field, outcome]));
    }
  }

  #state(): ServiceState {
    let state = stateByService.get(this.#runtime.model);
    if (!state) {
      state = { turns: new Turns(), plain: new PlainTables() };
      stateByService.set(this.#runtime.model, state);
    }
    return state;
  }

  #admit({ fallible, database }: PlannedMutation, name: string | undefined): void {
    const { reason, response } = flightOf(this.#request);
    // No write starts once its result can no longer be told.
    if (reason || response.overrun) throw reason ?? response.overrun;
    for (const term of fallible) (term as Derived).read(this.#request);
    if (database === name) return;
    throw new ClientError(
      'These mutations write to different databases, so they cannot be one transaction. Send them in separate requests.',
    );
  }

  async #mutate(field: PlannedField, own: Transaction): Promise<Payload> {
    const { key, payload, mutation } = field;
    const { database } = mutation as PlannedMutation;
    // Nothing of this mutation's may ask its pool for a second connection: all might be waiting.
    const connections: Connections = (name) => (name === database ? own : this.#databases(name));
    const venue = { low: this.#runtime.model.low, database, connections };
    const value = await lend(own, (transaction) =>
      this.#write(field, new Running(this.#request, transaction, venue)),
    );
    const answer = await this.#answer(payload, value, connections);
    const isNull = answer.text === 'null' || answer.text === `{"${key}":null}`;
    // To a client, a null with an error says that the mutation failed, so it must not be written.
    if (isNull && answer.errors.length > 0) throw answer;
    return answer;
  }

  /** The statement is its own transaction, and its payload reads the row that it returned. */
  async #runAlone(field: PlannedField, database: Database): Promise<Outcome[]> {
    const { table, returned, load } = field.lone as AutocommitWrite;
    const mutation = field.mutation as PlannedMutation;
    const request = this.#request;
    try {
      this.#admit(mutation, mutation.database);
      const isPlain = this.#state().plain.has(table, database);
      if (isPlain !== true && !(await isPlain)) return this.#runAll([field]);
      const transaction = new Returning(database, returned);
      const value = await this.#write(field, { request, transaction, db: undefined });
      const evaluation = evaluationOf(request, value);
      if (load && transaction.tuples)
        evaluation.given = { batch: load, answer: transaction.tuples };
      const { payload } = field;
      await loadAll(payload.step, payload.loads, evaluation, this.#databases);
      return [new Payload(payload, evaluation, this.#reporter)];
    } catch (error) {
      return [await this.#explain(error, field, database)];
    }
  }

  #write({ nodes, mutation }: PlannedField, writing: Writing): Promise<unknown> {
    const end = flightOf(this.#request).hooks?.write?.({ field: nodes[0]?.name.value as string });
    return during(end, () => (mutation as PlannedMutation).write.run(writing));
  }

  /** What the client is told of an error that has rolled the transaction back. */
  async #explain(
    thrown: unknown,
    { mutation }: PlannedField,
    database: Database | undefined,
  ): Promise<Outcome> {
    if (thrown instanceof Payload) return thrown;
    const { write, failures } = mutation as PlannedMutation;
    let error = thrown;
    try {
      const violation = await violationOf(thrown, database);
      if (violation) await write.refuse(violation, this.#request);
    } catch (refusal) {
      error = refusal;
    }
    const plan = error instanceof Failed && failures.get(error.node);
    return plan ? this.#answer(plan, (error as Failed).value, this.#databases) : new Failure(error);
  }

  async #answer(plan: Plan, value: unknown, connections: Connections): Promise<Payload> {
    return new Payload(plan, await loaded(plan, this.#request, value, connections), this.#reporter);
  }
}

function readsElsewhere({ payload, mutation }: PlannedField): boolean {
  const { database, reads } = mutation as PlannedMutation;
  return [payload, ...reads].some(({ loads }) =>
    [...loads.statements.keys()].some(
      ({ store }) => store.kind === 'sql' && store.database !== database,
    ),
  );
}

function rolledBack(): ClientError {
  const message = 'Nothing was written, because another mutation of this request failed.';
  return new ClientError(message, { code: 'ROLLED_BACK' });
}
