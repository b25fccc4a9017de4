import type {
  Database,
  ParameterValues,
  Statement,
  TextResult,
  Transaction,
} from '../../database/driver.ts';
import { DatabaseFault } from '../../database/fault.ts';
import { ClientError } from '../../types/client-error.ts';
import type { TransactionReport } from './reports.ts';

/** One statement, as it went. */
export interface LoggedStatement {
  readonly statement: Statement;
  readonly database: string | null;
  readonly transaction: LoggedTransaction | undefined;
  readonly start: number;
  /** Undefined until it has ended. */
  duration?: number;
  rows?: number;
  /** Its values are kept only to take them out of the error's message. */
  failure?: { readonly error: unknown; readonly values: ParameterValues };
  /** Whether its transaction has gone back to a savepoint from before it. */
  isUndone?: boolean;
}

export interface LoggedTransaction {
  end: TransactionReport['end'];
  /** What kept it from committing. */
  error?: unknown;
  /** Oldest first, each with the number of statements that the log had once it was made. */
  readonly savepoints: { readonly name: string; readonly at: number }[];
}

const COMMIT: Statement = { text: 'commit' };

const SAVEPOINT_COMMAND =
  /^\s*(savepoint|release|rollback)(?:\s+(?:work|transaction))?(?:\s+to)?(?:\s+savepoint)?\s+(?:"((?:[^"]|"")+)"|(\w+))[\s;]*$/i;

/** The statements and transactions of one request, in the order in which they started. */
export class StatementLog {
  readonly statements: LoggedStatement[] = [];
  readonly transactions: LoggedTransaction[] = [];
  readonly #started = performance.now();

  get elapsed(): number {
    return performance.now() - this.#started;
  }

  /** A database that reports here. It is no plain connection, so it shares no lookups. */
  watch(database: Database, name: string | null): Database {
    return {
      run: (statement, values) =>
        this.#time(this.#add(statement, name), values, database.run(statement, values), lengthOf),
      transaction: async (work, options) => {
        const transaction: LoggedTransaction = { end: 'open', savepoints: [] };
        this.transactions.push(transaction);
        let start: number | undefined;
        try {
          const result = await database.transaction(async (own) => {
            const value = await work(this.#within(own, name, transaction));
            start = this.elapsed;
            return value;
          }, options);
          transaction.end = 'committed';
          return result;
        } catch (error) {
          // A commit that was cut off, and not refused, may have been made.
          const isCutOff = error instanceof DatabaseFault || error instanceof ClientError;
          transaction.end = start !== undefined && isCutOff ? 'unknown' : 'rolledBack';
          transaction.error = error;
          if (start !== undefined) {
            const ended = { duration: this.elapsed - start, failure: { error, values: [] } };
            this.statements.push({
              statement: COMMIT,
              database: name,
              transaction,
              start,
              ...ended,
            });
          }
          throw error;
        }
      },
    };
  }

  #within(own: Transaction, name: string | null, transaction: LoggedTransaction): Transaction {
    const add = (statement: Statement): LoggedStatement => this.#add(statement, name, transaction);
    return {
      run: (statement, values, followers) =>
        this.#time(add(statement), values, own.run(statement, values, followers), lengthOf),
      query: (statement, values) =>
        this.#time(add(statement), values, own.query(statement, values), countOf),
    };
  }

  #add(
    statement: Statement,
    database: string | null,
    transaction?: LoggedTransaction,
  ): LoggedStatement {
    const entry = { statement, database, transaction, start: this.elapsed };
    this.statements.push(entry);
    return entry;
  }

  async #time<Result>(
    entry: LoggedStatement,
    values: ParameterValues,
    running: Promise<Result>,
    count: (result: Result) => number,
  ): Promise<Result> {
    try {
      const result = await running;
      entry.rows = count(result);
      this.#followSavepoints(entry);
      return result;
    } catch (error) {
      entry.failure = { error, values };
      throw error;
    } finally {
      entry.duration = this.elapsed - entry.start;
    }
  }

  /** The text is all that tells of a savepoint that an author makes with raw SQL. */
  #followSavepoints(entry: LoggedStatement): void {
    const { transaction, statement } = entry;
    const [, command, quoted, plain] = SAVEPOINT_COMMAND.exec(statement.text) ?? [];
    if (!transaction || !command) return;
    const { savepoints } = transaction;
    const name = quoted ?? (plain as string).toLowerCase();
    const at = this.statements.lastIndexOf(entry);
    const verb = command.toLowerCase();
    if (verb === 'savepoint') return void savepoints.push({ name, at: at + 1 });
    const depth = savepoints.findLastIndex((own) => own.name === name);
    if (depth < 0) return;
    if (verb === 'release') return void savepoints.splice(depth);
    savepoints.splice(depth + 1);
    for (const own of this.statements.slice(savepoints[depth]?.at, at)) {
      if (own.transaction === transaction) own.isUndone = true;
    }
  }
}

const lengthOf = (rows: readonly unknown[]): number => rows.length;
const countOf = ({ rows, count }: TextResult): number => Math.max(rows.length, count);
