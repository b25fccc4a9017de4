import {
  CompiledQuery,
  type DatabaseConnection,
  type Driver,
  type IsolationLevel,
  type TransactionSettings,
} from 'kysely';
import type { KyselyHost } from '../../database/dialect.ts';
import { ISOLATION_LEVELS } from '../../database/driver.ts';
import { quoted } from '../lower/fragment.ts';

/** From the weakest to the strictest. */
const LEVELS: readonly IsolationLevel[] = ['read uncommitted', ...ISOLATION_LEVELS];

const ACTIVE_TRANSACTION = '25001';

interface Open {
  readonly connection: DatabaseConnection;
  readonly isReadOnly: boolean;
  readonly undo: (() => void) | undefined;
}

/** Kysely's driver within a mutation's transaction, where a transaction of its own is a savepoint. */
export class SavepointDriver implements Driver {
  readonly #connection: DatabaseConnection;
  /** The transactions that are open, oldest first. */
  readonly #open: Open[] = [];
  /** The author's own savepoints, oldest first. */
  readonly #named: { readonly name: string; readonly undo: Open['undo'] }[] = [];
  readonly #host: KyselyHost;

  constructor(connection: DatabaseConnection, host: KyselyHost) {
    this.#connection = connection;
    this.#host = host;
  }

  async init(): Promise<void> {}

  async destroy(): Promise<void> {}

  /** Each is another object, which tells one transaction from the others. */
  async acquireConnection(): Promise<DatabaseConnection> {
    return { ...this.#connection };
  }

  async releaseConnection(): Promise<void> {}

  async beginTransaction(
    connection: DatabaseConnection,
    { isolationLevel, accessMode }: TransactionSettings,
  ): Promise<void> {
    if (isolationLevel) await this.#isolate(isolationLevel);
    this.#open.push({
      connection,
      isReadOnly: accessMode === 'read only',
      undo: this.#host.mark?.(),
    });
    // Sent together, so that no other savepoint comes between. The mode ends with this one.
    const begun = this.#run('savepoint bilevel');
    const set = accessMode && this.#run(`set transaction ${accessMode}`);
    try {
      await Promise.all([begun, set]);
    } catch (error) {
      await begun.then(
        () => this.rollbackTransaction(connection),
        () => this.#close(connection),
      );
      throw error;
    }
  }

  async commitTransaction(connection: DatabaseConnection): Promise<void> {
    this.#close(connection);
    await this.#run('release savepoint bilevel');
  }

  async rollbackTransaction(connection: DatabaseConnection): Promise<void> {
    const closed = this.#close(connection);
    await this.#run('rollback to savepoint bilevel');
    closed?.undo?.();
    await this.#run('release savepoint bilevel');
  }

  async savepoint(_: DatabaseConnection, name: string): Promise<void> {
    await this.#run(`savepoint ${savepointName(name)}`);
    this.#named.push({ name, undo: this.#host.mark?.() });
  }

  async rollbackToSavepoint(_: DatabaseConnection, name: string): Promise<void> {
    await this.#run(`rollback to savepoint ${savepointName(name)}`);
    const at = this.#named.findLastIndex((own) => own.name === name);
    this.#named[at]?.undo?.();
    this.#named.splice(at + 1);
  }

  async releaseSavepoint(_: DatabaseConnection, name: string): Promise<void> {
    await this.#run(`release savepoint ${savepointName(name)}`);
    this.#named.splice(this.#named.findLastIndex((own) => own.name === name));
  }

  /** PostgreSQL ends the newest savepoint, which for a read-only transaction would let it write. */
  #close(connection: DatabaseConnection): Open | undefined {
    const at = this.#open.findIndex((own) => own.connection === connection);
    if (at === -1) return undefined;
    if (this.#open.slice(at + 1).some(({ isReadOnly }) => isReadOnly)) {
      throw new Error(
        'A transaction of db cannot end while a later, read-only one is open. Run them one after another.',
      );
    }
    return this.#open.splice(at, 1)[0];
  }

  /** A savepoint has no level of its own, so this is the level of the whole mutation. */
  async #isolate(level: IsolationLevel): Promise<void> {
    if (!LEVELS.includes(level)) {
      throw new Error(`PostgreSQL has no isolation level "${level}". Use "repeatable read".`);
    }
    const [row] = await this.#run('show transaction_isolation');
    const current = row?.transaction_isolation as IsolationLevel;
    if (LEVELS.indexOf(current) >= LEVELS.indexOf(level)) return;
    try {
      await this.#run(`set transaction isolation level ${level}`);
    } catch (cause) {
      if ((cause as { code?: unknown }).code !== ACTIVE_TRANSACTION) throw cause;
      throw new Error(
        `db cannot start a ${level} transaction, because the mutation's own is ${current} and has already run a statement. Give the mutation that level as its isolation.`,
        { cause },
      );
    }
  }

  async #run(sql: string): Promise<Record<string, unknown>[]> {
    const query = CompiledQuery.raw(sql);
    return (await this.#connection.executeQuery<Record<string, unknown>>(query)).rows;
  }
}

/** The space keeps an author's names apart from the library's. */
function savepointName(name: string): string {
  return quoted(` ${name}`);
}
