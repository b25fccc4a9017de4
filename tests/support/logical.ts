import pg from 'pg';
import { afterAll, beforeAll, describe, it } from 'vitest';
import { type LogicalServer, postgresPrograms, startLogicalServer } from './logical-server.ts';

/** A database on a server with `wal_level = logical`. Use it inside tests and hooks only. */
export interface LogicalDatabase {
  readonly server: LogicalServer;
  /** What an application would give to `createService`. It outlives a restart. */
  readonly client: pg.Pool;
  readonly url: string;
  /** Runs one or more statements. */
  exec(sql: string): Promise<void>;
  /** Runs one statement. Rows are objects, parsed in the driver's usual way. */
  rows<Row = Record<string, unknown>>(sql: string, params?: readonly unknown[]): Promise<Row[]>;
}

type Setup = string | ((db: LogicalDatabase) => Promise<unknown>);

const worker = globalThis as { sharedLogicalServer?: Promise<LogicalServer> };

/**
 * Runs a block on a database of its own, if PostgreSQL's programs are installed. The blocks that a worker
 * runs share a server, so one that changes a setting or makes a role must put that back.
 */
export function describeLogical(
  name: string,
  setup: Setup,
  block: (db: LogicalDatabase) => void,
): void {
  if (!postgresPrograms()) {
    it.skip(`${name} (postgres): needs PostgreSQL's programs, or TEST_POSTGRES_BIN`);
    return;
  }
  describe(`${name} (postgres)`, () => {
    let opened: Pick<LogicalDatabase, 'server' | 'client' | 'url'> | undefined;
    const current = () => {
      if (!opened) throw new Error('The database is open only inside tests and hooks.');
      return opened;
    };
    const db: LogicalDatabase = {
      get server() {
        return current().server;
      },
      get client() {
        return current().client;
      },
      get url() {
        return current().url;
      },
      exec: async (sql) => void (await db.client.query(sql)),
      rows: async (sql, params = []) => (await db.client.query(sql, [...params])).rows,
    };

    beforeAll(async () => {
      worker.sharedLogicalServer ??= startLogicalServer({ autovacuum: 'off' });
      const server = await worker.sharedLogicalServer;
      const url = await server.createDatabase();
      const client = new pg.Pool({ connectionString: url, max: 6, idleTimeoutMillis: 0 });
      opened = { server, url, client: client.on('error', () => {}) };
      await (typeof setup === 'string' ? db.exec(setup) : setup(db));
    });
    afterAll(async () => {
      if (!opened) return;
      const { server, client, url } = opened;
      if (!client.ending) void client.end();
      // A database that has a slot cannot be dropped, even by force.
      const database = new URL(url).pathname.slice(1);
      await server.rows(`select pg_terminate_backend(active_pid, 5000)
        from pg_replication_slots where database = '${database}'`);
      await server.rows(`drop database ${database} with (force)`);
    });
    block(db);
  });
}
