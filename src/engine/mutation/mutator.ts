import type { GraphQLError } from 'graphql';
import type { Database, Transaction } from '../../database/driver.ts';
import type { TableTraits } from '../../database/traits.ts';
import { lend } from '../../database/transaction.ts';
import type { ReturningConnection } from '../../database/writer.ts';
import { Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { Derived } from '../../high/build/call-site.ts';
import type { SqlStore, TableModel } from '../../low/model.ts';
import { ClientError } from '../../types/client-error.ts';
import { Budget } from '../limits/budget.ts';
import type { RequestDatabases } from '../load/databases.ts';
import type { Connections } from '../load/load.ts';
import { refusalIn } from '../load/refusals.ts';
import type { Plan } from '../plan/output-plan.ts';
import { during } from '../request/hooks.ts';
import type { RequestState } from '../request/state.ts';
import { writtenText } from '../respond/body.ts';
import type { ErrorReporter } from '../respond/errors.ts';
import type { Runtime } from '../runtime.ts';
import type { AutocommitWrite } from './autocommit.ts';
import { explain } from './explain.ts';
import { Failed } from './failures.ts';
import type { PlannedField, PlannedMutation } from './plan.ts';
import { loadAfresh, MutationRun, type PlannedWrite } from './write.ts';

/** A root field whose payload is loaded. */
export class Payload {
  readonly plan: Plan;
  readonly evaluation: Evaluation;
  /** An object with this field alone as JSON, or `null` if the field cannot be null and failed. */
  readonly text: string;
  readonly errors: GraphQLError[] = [];

  constructor(plan: Plan, evaluation: Evaluation, budget: Budget, reporter: ErrorReporter) {
    const { errors } = this;
    this.plan = plan;
    this.evaluation = evaluation;
    this.text = writtenText(plan.write, { evaluation, slots: [] }, { budget, reporter, errors });
  }
}

export type Outcome = Payload | Failure;

const refuseStatement = (): Promise<never> =>
  Promise.reject(new Error('This service has no database. Give createService one to use db.'));

const NO_TRANSACTION: Transaction = { run: refuseStatement, query: refuseStatement };

/** Runs the mutations of one request. */
export class Mutator {
  readonly #runtime: Runtime;
  readonly #request: RequestState;
  readonly #values: RequestValues;
  readonly #reporter: ErrorReporter;
  readonly #databases: RequestDatabases;
  /** How far a custom mutation has got in the open transaction. It may change the role there. */
  #custom: 'running' | 'ended' | undefined;

  constructor(
    runtime: Runtime,
    request: RequestState,
    values: RequestValues,
    reporter: ErrorReporter,
  ) {
    this.#runtime = runtime;
    this.#request = request;
    this.#values = values;
    this.#reporter = reporter;
    this.#databases = runtime.databases.open(request, values.context, { kind: 'mutation' });
  }

  /** Runs fields in order in one transaction, and gives their outcomes once that has ended. */
  run(fields: readonly PlannedField[]): Promise<Outcome[]> {
    const only = fields.length === 1 ? fields[0] : undefined;
    const database = only?.autocommit && this.#databases(only.mutation?.database);
    return only && database ? this.#autocommit(only, database) : this.#runAll(fields);
  }

  async #runAll(fields: readonly PlannedField[]): Promise<Outcome[]> {
    const outcomes = await this.#transact(fields.filter(({ mutation }) => mutation));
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
    const { cache, stores, turns } = this.#runtime;
    const written = database && (cache?.invalidating(database, stores.dialectOf(name)) ?? database);
    let isCommitting = false;
    const work = async (transaction: Transaction): Promise<void> => {
      for (current of fields) outcomes.set(current, await this.#mutate(current, transaction));
      isCommitting = true;
    };
    try {
      for (current of fields) this.#admit(current.mutation as PlannedMutation, name);
      const start = () => (written ? written.transaction(work) : work(NO_TRANSACTION));
      await (fields.some(readsElsewhere) ? turns.take(name, start) : start());
      return outcomes;
    } catch (error) {
      const outcome = await this.#explain(error, current, database);
      // A fault at the commit, such as a lost connection, is every field's: it may even have been made.
      const isShared = isCommitting && outcome instanceof Failure;
      return new Map((isShared ? fields : [current]).map((field) => [field, outcome]));
    } finally {
      this.#custom = undefined;
    }
  }

  #admit({ fallible, database }: PlannedMutation, name: string | undefined): void {
    const { reason, response } = this.#request;
    // No write starts once its result can no longer be told.
    if (reason || response.overrun) throw reason ?? response.overrun;
    for (const term of fallible) (term as Derived).read(this.#values);
    if (database === name) return;
    throw new ClientError(
      'These mutations write to different databases, so they cannot be one transaction. Send them in separate requests.',
    );
  }

  async #mutate(field: PlannedField, own: Transaction): Promise<Payload> {
    const { key, payload, mutation } = field;
    const { database, declaration, write } = mutation as PlannedMutation;
    // Nothing of this mutation's may ask its pool for a second connection: all might be waiting.
    const connections: Connections = (name) => (name === database ? own : this.#databases(name));
    if (declaration.kind === 'custom') this.#custom = 'running';
    const value = await lend(own, (transaction) =>
      this.#write(field, write, transaction, connections),
    );
    this.#custom &&= 'ended';
    const answer = await this.#answer(payload, value, connections);
    this.#request.memory.hold(answer.text.length * 2);
    const refusal = refusalIn(answer.evaluation);
    if (refusal) throw refusal;
    const isNull = answer.text === 'null' || answer.text === `{"${key}":null}`;
    // To a client, a null with an error says that the mutation failed, so it must not be written.
    if (isNull && answer.errors.length > 0) throw answer;
    return answer;
  }

  /** The statement is its own transaction, and its payload reads the row that it returned. */
  async #autocommit(field: PlannedField, database: Database): Promise<Outcome[]> {
    const {
      write,
      autocommit,
      returning,
      load: batch,
      maxBytes,
    } = field.autocommit as AutocommitWrite;
    const mutation = field.mutation as PlannedMutation;
    const values = this.#values;
    let connection: ReturningConnection | undefined;
    try {
      this.#admit(mutation, mutation.database);
      const known = this.traitsOf(write.table, false, this.#databases);
      const traits = known instanceof Promise ? await known : known;
      const echo = write.inputOf({ values }).clientMutationId as string | null | undefined;
      if (!write.mayAutocommit(traits) || (echo?.length ?? 0) > maxBytes)
        return this.#runAll([field]);
      connection = returning(database, write.mustReturn(traits));
      const value = await this.#write(field, write, connection, this.#databases, traits);
      const given = batch && connection.tuples && { batch, answer: connection.tuples };
      return [await this.#answer(field.payload, value, this.#databases, given)];
    } catch (error) {
      if (autocommit.isUndone(error)) return this.#runAll([field]);
      if (!connection?.tuples?.length) return [await this.#explain(error, field, database)];
      // It is committed, so the fault is that of the payload's row and not of the mutation.
      const evaluation = new Evaluation(
        values.context,
        values.variables,
        write.withoutRow({ values }, error),
        values.now,
      );
      const budget = new Budget(this.#request.limits);
      return [new Payload(field.payload, evaluation, budget, this.#reporter)];
    }
  }

  #write(
    field: PlannedField,
    write: Pick<PlannedWrite, 'run'>,
    transaction: Transaction,
    connections: Connections,
    traits?: TableTraits,
  ): Promise<unknown> {
    const { database } = field.mutation as PlannedMutation;
    const [{ stores }, request, values] = [this.#runtime, this.#request, this.#values];
    const parts = { stores, database, request, values, connections, catalogue: this };
    const end = request.hooks?.write?.({ field: field.nodes[0]?.name.value as string });
    return during(end, () => write.run(new MutationRun(transaction, parts), traits));
  }

  /** What the catalogue says of a table to this request's role. */
  traitsOf(
    table: TableModel,
    isFresh: boolean,
    connections: Connections,
  ): TableTraits | Promise<TableTraits> {
    const { databases, stores, traits, customTraits } = this.#runtime;
    const known = this.#custom ? customTraits : traits;
    const { database } = table.store as SqlStore;
    const settings = databases.settingsIn(database, this.#values.context);
    const ask = async (): Promise<TableTraits> => {
      const found = await stores.dialectOf(database).traitsOf(connections(database), table);
      known.set(table, settings, found);
      return found;
    };
    if (isFresh || this.#custom === 'ended') return ask();
    const isInTransaction = connections !== this.#databases;
    return (
      known.get(table, settings) ?? (isInTransaction ? ask() : known.together(table, settings, ask))
    );
  }

  /** What the client is told of an error that has rolled the transaction back. */
  async #explain(
    thrown: unknown,
    { key, mutation }: PlannedField,
    database: Database | undefined,
  ): Promise<Outcome> {
    if (thrown instanceof Payload || thrown instanceof Failure) return thrown;
    const own = mutation as PlannedMutation;
    const dialect = this.#runtime.stores.dialectOf(own.database);
    const log = (cause: unknown): void =>
      this.#runtime.logger.error(`The database refused the field ${key}.`, cause);
    const error = await explain(thrown, own, { dialect, database, values: this.#values, log });
    const plan = error instanceof Failed && own.failures.get(error.node);
    if (!plan) return new Failure(error);
    // To fail the whole request would hide the mutations that it has committed.
    return this.#answer(plan, (error as Failed).value, this.#databases).catch(
      (fault) => new Failure(fault),
    );
  }

  async #answer(
    plan: Plan,
    value: unknown,
    connections: Connections,
    given?: Evaluation['given'],
  ): Promise<Payload> {
    const parts = { request: this.#request, values: this.#values, connections };
    const evaluation = await loadAfresh(plan, value, parts, given);
    return new Payload(plan, evaluation, this.#request.response, this.#reporter);
  }
}

function readsElsewhere({ payload, mutation }: PlannedField): boolean {
  const { database, reads } = mutation as PlannedMutation;
  return [payload, ...reads].some(({ loads }) =>
    [...loads.statements.values()].some((load) => load.database !== database),
  );
}

function rolledBack(): ClientError {
  const message = 'Nothing was written, because another mutation of this request failed.';
  return new ClientError(message, { code: 'ROLLED_BACK' });
}
