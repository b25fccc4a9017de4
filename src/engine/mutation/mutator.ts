import type { Database, IsolationLevel, Transaction } from '../../database/driver.ts';
import { lend } from '../../database/transaction.ts';
import type { ReturningConnection } from '../../database/writer.ts';
import { Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { Derived } from '../../high/build/call-site.ts';
import { ClientError } from '../../types/client-error.ts';
import { remembered } from '../../types/remembered.ts';
import { EVERYTHING } from '../cache/tags.ts';
import { Budget } from '../limits/budget.ts';
import type { RequestDatabases } from '../load/databases.ts';
import type { Connections } from '../load/load.ts';
import { refusalIn } from '../load/refusals.ts';
import type { Plan } from '../plan/output-plan.ts';
import { during } from '../request/hooks.ts';
import type { RequestState } from '../request/state.ts';
import { brief, type ErrorReporter } from '../respond/errors.ts';
import type { Runtime } from '../runtime.ts';
import { runAfterCommit } from './after-commit.ts';
import { announcing } from './announce.ts';
import type { AutocommitWrite } from './autocommit.ts';
import { Calls } from './calls.ts';
import { ConflictWatch, pauseAfter, sharedLevel } from './conflicts.ts';
import { explain } from './explain.ts';
import { Failed } from './failures.ts';
import { copied, type Given } from './input-values.ts';
import { Ledger } from './ledger.ts';
import { type Outcome, Payload } from './payload.ts';
import type { PlannedField, PlannedMutation } from './plan.ts';
import { readsElsewhere } from './reads.ts';
import { RequestTraits } from './request-traits.ts';
import { loadAfresh, MutationRun } from './write.ts';

/** What one mutation has of the transaction that it is in. */
interface Setting {
  readonly ledger: Ledger;
  readonly isolation?: IsolationLevel | undefined;
  readonly hasTurn?: boolean;
  readonly conflicts?: ConflictWatch | undefined;
}

const callsOf = new WeakMap<Runtime, Calls>();

const refuseStatement = (): Promise<never> =>
  Promise.reject(new Error('This service has no database. Give createService one to use db.'));

const NO_TRANSACTION: Transaction = { run: refuseStatement, query: refuseStatement };

const UNDID_ITSELF = 'It undid itself on purpose, to be made again in a transaction.';

/** Runs the mutations of one request. */
export class Mutator {
  readonly #runtime: Runtime;
  readonly #request: RequestState;
  readonly #values: RequestValues;
  readonly #reporter: ErrorReporter;
  readonly #databases: RequestDatabases;
  readonly #catalogue: RequestTraits;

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
    this.#catalogue = new RequestTraits(runtime, values, this.#databases, request);
  }

  /** Runs fields in order in one transaction, and gives their outcomes once that has ended. */
  run(fields: readonly PlannedField[]): Promise<Outcome[]> {
    const only = fields.length === 1 ? fields[0] : undefined;
    const { announcer } = this.#runtime;
    // Only a transaction can be asked what its triggers and cascades have written.
    const database =
      only?.autocommit && !announcer.needsTables && this.#databases(only.mutation?.database);
    if (!only || !database) return this.#runAll(fields);
    const running = this.#autocommit(only, database);
    if (!announcer.isInUse) return running;
    // A subscriber may have come meanwhile.
    return running.finally(() => announcer.announce({ kind: 'mutation', tags: [EVERYTHING] }));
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
  async #transact(
    fields: readonly PlannedField[],
    attempt = 0,
  ): Promise<Map<PlannedField, Outcome>> {
    const outcomes = new Map<PlannedField, Outcome>();
    let current = fields[0];
    if (!current) return outcomes;
    const name = current.mutation?.database;
    const database = this.#databases(name) as Database | undefined;
    const { stores, turns, limits, logger } = this.#runtime;
    const dialect = stores.dialectOf(name);
    const written = database && announcing(database, dialect, this.#runtime);
    const declarations = fields.map(({ mutation }) => (mutation as PlannedMutation).declaration);
    const isolation = sharedLevel(declarations.map((own) => own.isolation));
    // No mutation runs again unless its own author has asked for that.
    const retries = Math.min(...declarations.map((own) => own.retries));
    const conflicts = isolation || retries > 0 ? new ConflictWatch(dialect) : undefined;
    const hasTurn = fields.some(({ payload, mutation }) =>
      readsElsewhere([payload, ...(mutation as PlannedMutation).reads], name),
    );
    const ledgers = new Map<string, Ledger>();
    let isCommitting = false;
    const work = async (own: Transaction): Promise<void> => {
      const transaction = conflicts?.watch(own) ?? own;
      for (current of fields) {
        const ledger = new Ledger(limits);
        ledgers.set(current.key, ledger);
        const setting = { isolation, hasTurn, ledger, conflicts };
        outcomes.set(current, await this.#mutate(current, transaction, setting));
      }
      isCommitting = true;
    };
    try {
      for (current of fields) this.#admit(current.mutation as PlannedMutation, name);
      const start = () =>
        written ? written.transaction(work, { isolation }) : work(NO_TRANSACTION);
      await (hasTurn ? turns.take(name, start) : start());
    } catch (thrown) {
      this.#catalogue.custom = undefined;
      conflicts?.note(thrown);
      if (conflicts?.error && attempt < retries) {
        await pauseAfter(attempt);
        return this.#transact(fields, attempt + 1);
      }
      const error = conflicts?.error ?? thrown;
      // What a deferred trigger raises is for whichever mutation listens for it.
      const state = isCommitting ? dialect.reportOf(error)?.sqlState : undefined;
      const hears = ({ key }: PlannedField, at: number): boolean =>
        [declarations[at], ...(ledgers.get(key)?.listeners.keys() ?? [])].some(
          (own) => state && own?.onRaise.has(state),
        );
      current = fields.find(hears) ?? current;
      const ledger = isCommitting ? ledgers.get(current.key) : undefined;
      const outcome = await this.#explain(error, current, database, ledger);
      // A fault at the commit, such as a lost connection, is every field's: it may even have been made.
      const isShared = isCommitting && outcome instanceof Failure;
      return new Map((isShared ? fields : [current]).map((field) => [field, outcome]));
    }
    this.#catalogue.custom = undefined;
    await runAfterCommit(ledgers, this.#request, logger);
    return outcomes;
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

  async #mutate(field: PlannedField, own: Transaction, setting: Setting): Promise<Payload> {
    const { key, payload, mutation } = field;
    const { database, declaration, write, given } = mutation as PlannedMutation;
    // Nothing of this mutation's may ask its pool for a second connection: all might be waiting.
    const connections: Connections = (name) => (name === database ? own : this.#databases(name));
    if (declaration.kind === 'custom') this.#catalogue.custom = 'running';
    const args = given.read(this.#values) as Given;
    const value = await lend(own, (transaction) =>
      this.#write(field, { transaction, connections, ...setting }, (run) =>
        write.run(run, declaration.retries > 0 ? copied(args) : args, payload),
      ),
    );
    this.#catalogue.custom &&= 'ended';
    this.#request.recording?.writtenFields.add(`Mutation.${nameOf(field)}`);
    const { conflicts } = setting;
    const earlier = conflicts?.error;
    const evaluation = await this.#load(payload, value, connections);
    if (conflicts?.error !== earlier) throw conflicts?.error;
    const answer = new Payload(payload, evaluation, this.#request.response, this.#reporter);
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
    const inputOf = (): Given => (mutation.given.read(values) as Given).input as Given;
    let connection: ReturningConnection | undefined;
    try {
      this.#admit(mutation, mutation.database);
      const known = this.#catalogue.traitsOf(write.table, false, this.#databases);
      const traits = known instanceof Promise ? await known : known;
      const input = inputOf();
      const clientMutationId = (input.clientMutationId ?? null) as string | null;
      if (!write.mayAutocommit(traits) || (clientMutationId?.length ?? 0) > maxBytes)
        return this.#runAll([field]);
      connection = returning(database, write.mustReturn(traits));
      const ledger = new Ledger(this.#runtime.limits);
      const setting = { transaction: connection, connections: this.#databases, ledger };
      const written = await this.#write(field, setting, (run) => write.rowFor(run, input, traits));
      const value = { written, clientMutationId };
      const given = batch && connection.tuples && { batch, answer: connection.tuples };
      return [await this.#answer(field.payload, value, this.#databases, given)];
    } catch (error) {
      if (autocommit.isUndone(error)) {
        this.#request.recording?.meanings.set(error, UNDID_ITSELF);
        return this.#runAll([field]);
      }
      if (!connection?.tuples?.length) return [await this.#explain(error, field, database)];
      // It is committed, so the fault is that of the payload's row and not of the mutation.
      const evaluation = new Evaluation(
        values.context,
        values.variables,
        write.withoutRow(inputOf(), error),
        values.now,
      );
      const budget = new Budget(this.#request.limits);
      return [new Payload(field.payload, evaluation, budget, this.#reporter)];
    }
  }

  #write<Result>(
    field: PlannedField,
    setting: Setting & { readonly transaction: Transaction; readonly connections: Connections },
    write: (run: MutationRun) => Promise<Result>,
  ): Promise<Result> {
    const { transaction, connections, ledger, isolation, hasTurn = false } = setting;
    const [runtime, request] = [this.#runtime, this.#request];
    const parts = {
      ...{ request, connections, isolation, hasTurn },
      stores: runtime.stores,
      database: field.mutation?.database,
      values: this.#values,
      calls: remembered(callsOf, runtime, () => new Calls(runtime)),
      catalogue: this.#catalogue,
      log: this.#refusalLog(field),
    };
    request.recording?.fields.add(`Mutation.${nameOf(field)}`);
    const end = request.hooks?.write?.({ field: nameOf(field) });
    return during(end, () => write(new MutationRun(transaction, parts, ledger)));
  }

  #refusalLog({ key }: PlannedField): (cause: unknown) => void {
    return (cause) =>
      this.#runtime.logger.error(`The database refused the field ${key}.`, brief(cause as Error));
  }

  /** What the client is told of an error that has rolled the transaction back. */
  async #explain(
    thrown: unknown,
    field: PlannedField,
    database: Database | undefined,
    ledger?: Ledger,
  ): Promise<Outcome> {
    if (thrown instanceof Payload || thrown instanceof Failure) return thrown;
    const own = field.mutation as PlannedMutation;
    const dialect = this.#runtime.stores.dialectOf(own.database);
    const [values, log] = [this.#values, this.#refusalLog(field)];
    const subject = { ...own, ledger, args: () => own.given.read(values) as Given };
    const error = await explain(thrown, subject, { dialect, database, values, log });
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
    const evaluation = await this.#load(plan, value, connections, given);
    return new Payload(plan, evaluation, this.#request.response, this.#reporter);
  }

  #load(
    plan: Plan,
    value: unknown,
    connections: Connections,
    given?: Evaluation['given'],
  ): Promise<Evaluation> {
    return loadAfresh(
      plan,
      value,
      { request: this.#request, values: this.#values, connections },
      given,
    );
  }
}

function nameOf({ nodes }: PlannedField): string {
  return nodes[0]?.name.value as string;
}

function rolledBack(): ClientError {
  const message = 'Nothing was written, because another mutation of this request failed.';
  return new ClientError(message, { code: 'ROLLED_BACK' });
}
