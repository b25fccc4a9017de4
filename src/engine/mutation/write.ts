import type { Dialect, KyselyHost } from '../../database/dialect.ts';
import type { Bound, IsolationLevel, Transaction } from '../../database/driver.ts';
import type { ColumnInput } from '../../database/refusal.ts';
import type { TableTraits } from '../../database/traits.ts';
import type { ConstraintViolation } from '../../database/violation.ts';
import type { TableWriter } from '../../database/writer.ts';
import type { Stores } from '../../derive/capabilities.ts';
import type { Value } from '../../derive/normal/value.ts';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { Term } from '../../expr/term/term.ts';
import type { CallSite } from '../../high/build/call-site.ts';
import type { GuardedTable } from '../../high/mutation/target.ts';
import type { TableModel } from '../../low/model.ts';
import { acceptor } from '../../types/accept.ts';
import type { Type } from '../../types/type.ts';
import { ValueError } from '../../types/value-error.ts';
import { type Connections, loadAll } from '../load/load.ts';
import type { Loading } from '../plan/output-plan.ts';
import type { RequestState } from '../request/state.ts';
import type { Given, InputField } from './input-values.ts';
import type { Ledger } from './ledger.ts';

/** The `write` and the `read` of a mutation's own code. */
export interface AuthorCalls {
  write(run: MutationRun, mutation: unknown, input: unknown): Promise<unknown>;
  read(run: MutationRun, expression: unknown): Promise<unknown>;
}

/** Where one mutation runs. */
interface RunParts {
  readonly stores: Stores<Dialect>;
  readonly database: string | undefined;
  readonly request: RequestState;
  readonly values: RequestValues;
  /** The connections that its reads go to. */
  readonly connections: Connections;
  /** Its transaction's level, if a mutation has asked for one. */
  readonly isolation: IsolationLevel | undefined;
  /** Whether its transaction has the turn to read other databases. */
  readonly hasTurn: boolean;
  readonly calls: AuthorCalls;
  /** Logs an error that the client is answered for, but that may be the server's fault. */
  log(error: unknown): void;
  readonly catalogue: {
    traitsOf(
      table: TableModel,
      isFresh: boolean,
      connections: Connections,
    ): TableTraits | Promise<TableTraits>;
  };
}

/** Loads a plan in an evaluation of its own, which knows nothing from before the latest write. */
export async function loadAfresh(
  { step, loads }: Loading,
  operand: unknown,
  { request, values, connections }: Pick<RunParts, 'request' | 'values' | 'connections'>,
  given?: Evaluation['given'],
): Promise<Evaluation> {
  const evaluation = new Evaluation(values.context, values.variables, operand, values.now);
  evaluation.given = given;
  if (given) request.recording?.loads.add(given.batch);
  await loadAll(step, loads, { request, evaluation, connections });
  return evaluation;
}

/** One mutation of one request, while its transaction is open. */
export class MutationRun implements KyselyHost {
  readonly values: RequestValues;
  readonly transaction: Transaction;
  readonly parts: RunParts;
  readonly ledger: Ledger;
  #db: unknown;

  constructor(transaction: Transaction, parts: RunParts, ledger: Ledger) {
    this.values = parts.values;
    this.transaction = transaction;
    this.parts = parts;
    this.ledger = ledger;
  }

  get dialect(): Dialect {
    return this.parts.stores.dialectOf(this.parts.database);
  }

  mark(): () => void {
    return this.ledger.mark();
  }

  /** What the catalogue says of a table. Unless `isFresh`, it may be a few seconds old. */
  traitsOf(table: TableModel, isFresh = false): TableTraits | Promise<TableTraits> {
    const { catalogue, database, connections } = this.parts;
    return catalogue.traitsOf(table, isFresh, (name) =>
      name === database ? this.transaction : connections(name),
    );
  }

  /** Kysely on the transaction. It is made on first use, which most generated mutations never have. */
  get db(): unknown {
    this.#db ??= this.kyselyOn(this.transaction);
    return this.#db;
  }

  kyselyOn(transaction: Transaction): unknown {
    const { stores, database } = this.parts;
    const tables = [...stores.low.tables.values()].filter(
      ({ store }) => store.kind === 'sql' && store.database === database,
    );
    return this.dialect.kysely(transaction, tables, this);
  }
}

/** Loads a value in the mutation's transaction, afresh each time. */
export interface Read<Result = unknown> {
  /** `next` are the reads that are expected after it. */
  (run: MutationRun, operand?: unknown, next?: readonly Bound[]): Promise<Result>;
  readonly first: Foresight;
}

/** The statements that a plan would start with, for an operand. */
export type Foresight = (run: MutationRun, operand: unknown) => Bound[];

/** One use of a mutation in an operation. */
export interface WriteSite {
  readonly call: CallSite;
  /** As `Mutation.createAlbum`. */
  readonly where: string;
  readonly dialect: Dialect;
  readonly writers: WeakMap<GuardedTable, TableWriter>;
  /** Plans a value, which may read `operandValue`. */
  read<Result>(value: Value, type: Type): Read<Result>;
  /** Plans whether some rows exist, as one statement that is only ever a part of another. */
  test(exists: Term): Foresight | undefined;
  readonly maxRows: number;
}

export interface PlannedWrite extends Blame {
  /** Gives the operand of `payload`. */
  run(run: MutationRun, args: Given, payload: Loading): Promise<unknown>;
}

/** Finds the input fields that a failed write is to be laid to. */
export interface Blame {
  /** The table that it writes, where that is known. */
  readonly table?: TableModel;
  /** The input fields that a violation is about, from the mutation's arguments. */
  fieldsAtFault(violation: ConstraintViolation, args: Given): string[];
  /** What the arguments give to each column, as far as is known without running an author's code. */
  inputsOf(args: Given): ColumnInput[];
  /** The input fields that these values came from. */
  sourcesOf(input: ColumnInput, args: Given): InputField[];
  /** The input fields that stand for these, which are of an input that its code gave to `write`. */
  fieldsLike(fields: readonly string[], args: Given): string[];
}

/** Checks a value that the author's code gave. `complaint` says whose it is. */
export function accepted(value: unknown, type: Type, complaint: string): unknown {
  try {
    return acceptor(type)(value);
  } catch (error) {
    throw error instanceof ValueError ? new TypeError(`${complaint} ${error.message}`) : error;
  }
}
