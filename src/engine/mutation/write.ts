import type { Dialect } from '../../database/dialect.ts';
import type { Transaction } from '../../database/driver.ts';
import type { ColumnInput } from '../../database/refusal.ts';
import type { TableTraits } from '../../database/traits.ts';
import type { ConstraintViolation } from '../../database/violation.ts';
import type { Stores } from '../../derive/capabilities.ts';
import type { Value } from '../../derive/normal/value.ts';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { CallSite, Derived } from '../../high/build/call-site.ts';
import type { TableModel } from '../../low/model.ts';
import { acceptor } from '../../types/accept.ts';
import type { Type } from '../../types/type.ts';
import { ValueError } from '../../types/value-error.ts';
import { type Connections, loadAll } from '../load/load.ts';
import type { Loading } from '../plan/output-plan.ts';
import type { RequestState } from '../request/state.ts';
import type { Given, InputField } from './input-values.ts';

/** Where one mutation runs. */
interface RunParts {
  readonly stores: Stores<Dialect>;
  readonly database: string | undefined;
  readonly request: RequestState;
  readonly values: RequestValues;
  /** The connections that its reads go to. */
  readonly connections: Connections;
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
  await loadAll(step, loads, { request, evaluation, connections });
  return evaluation;
}

/** One mutation of one request, while its transaction is open. */
export class MutationRun {
  readonly values: RequestValues;
  readonly transaction: Transaction;
  readonly parts: RunParts;
  #db: unknown;

  constructor(transaction: Transaction, parts: RunParts) {
    this.values = parts.values;
    this.transaction = transaction;
    this.parts = parts;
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
    const { stores, database } = this.parts;
    this.#db ??= stores.dialectOf(database).kysely(
      this.transaction,
      [...stores.low.tables.values()].filter(
        ({ store }) => store.kind === 'sql' && store.database === database,
      ),
      this,
    );
    return this.#db;
  }
}

/** Loads a value in the mutation's transaction, afresh each time. */
export type Read<Result = unknown> = (run: MutationRun, operand?: unknown) => Promise<Result>;

/** One use of a mutation in an operation. */
export interface WriteSite extends CallSite {
  /** As `Mutation.createAlbum`. */
  readonly where: string;
  readonly dialect: Dialect;
  /** Its arguments in one object. */
  readonly given: Derived;
  /** Plans a value, which may read `operandValue`. */
  read<Result>(value: Value, type: Type): Read<Result>;
  readonly maxRows: number;
  /** Throws if one mutation may not write this many rows. */
  admitRows(count: number): void;
}

export interface PlannedWrite {
  /** Gives the payload's operand. */
  run(run: MutationRun, traits?: TableTraits): Promise<unknown>;
  /** The table that it writes, where that is known. */
  readonly table?: TableModel;
  /** The input fields that a violation is about, from the mutation's arguments. */
  fieldsAtFault(violation: ConstraintViolation, args: Given): string[];
  /** What the arguments give to each column, as far as is known without running an author's code. */
  inputsOf(args: Given): ColumnInput[];
  /** The input fields that these values came from. */
  sourcesOf(input: ColumnInput, args: Given): InputField[];
}

/** Checks a value that the author's code gave. `complaint` says whose it is. */
export function accepted(value: unknown, type: Type, complaint: string): unknown {
  try {
    return acceptor(type)(value);
  } catch (error) {
    throw error instanceof ValueError ? new TypeError(`${complaint} ${error.message}`) : error;
  }
}
