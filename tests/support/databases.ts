import { randomUUID } from 'node:crypto';
import type { PGlite } from '@electric-sql/pglite';
import pg from 'pg';
import { afterAll, beforeAll, describe, it } from 'vitest';

/** A database that one block of tests has to itself. Use it inside tests and hooks only. */
export interface TestDatabase {
  readonly kind: 'pglite' | 'postgres';
  /** What an application would give to `createService`. */
  readonly client: pg.Pool | PGlite;
  /** The scratch database's address. Undefined on PGlite. */
  readonly url: string | undefined;
  /** The SQL that went through `client`, apart from what brackets a transaction or a read, the JIT setting, and the question of how a table is stored. */
  readonly statements: string[];
  /** Runs one or more statements, unrecorded. */
  exec(sql: string): Promise<void>;
  /** Runs one statement, unrecorded. Rows are objects, parsed in the driver's usual way. */
  rows<Row = Record<string, unknown>>(sql: string, params?: readonly unknown[]): Promise<Row[]>;
}

type Setup = string | ((db: TestDatabase) => Promise<unknown>);
type Block = (db: TestDatabase) => void;
type Recorder = (query: unknown) => void;

interface Session extends Pick<TestDatabase, 'client' | 'url' | 'exec' | 'rows'> {
  close(): Promise<void>;
}

const serverUrl = process.env.TEST_DATABASE_URL;

/**
 * Runs a block on PGlite and, with TEST_DATABASE_URL, on a scratch database of that server. Each
 * starts empty, and both have citext, hstore and ltree to create. Only `describePostgres` may nest in it.
 */
export function describeEachDatabase(name: string, setup: Setup, block: Block): void {
  describePGlite(name, setup, block);
  describePostgres(name, setup, block);
}

/** Runs a block to which the kind of database makes no difference. */
export function describePGlite(name: string, setup: Setup, block: Block): void {
  describeOn('pglite', openPGlite, name, setup, block);
}

/** Runs a block that needs a real server, if TEST_DATABASE_URL names one. */
export function describePostgres(name: string, setup: Setup, block: Block): void {
  if (serverUrl) {
    describeOn('postgres', (record) => openScratch(serverUrl, record), name, setup, block);
  } else {
    it.skip(`${name} (postgres): needs TEST_DATABASE_URL`);
  }
}

function describeOn(
  kind: TestDatabase['kind'],
  open: (record: Recorder) => Promise<Session>,
  name: string,
  setup: Setup,
  block: Block,
): void {
  describe(`${name} (${kind})`, () => {
    let session: Session | undefined;
    const current = (): Session => {
      if (!session) throw new Error('The database is open only inside tests and hooks.');
      return session;
    };
    const db: TestDatabase = {
      kind,
      statements: [],
      get client() {
        return current().client;
      },
      get url() {
        return current().url;
      },
      exec: (sql) => current().exec(sql),
      rows: (sql, params) => current().rows(sql, params),
    };

    beforeAll(async () => {
      session = await open((query) => {
        db.statements.push(...textsOf(query).filter((text) => !HOUSEKEEPING.test(text)));
      });
      await (typeof setup === 'string' ? db.exec(setup) : setup(db));
      db.statements.length = 0;
    });
    afterAll(() => session?.close());
    block(db);
  });
}

const HOUSEKEEPING =
  /^(begin|commit|rollback)$|savepoint bilevel_read$|^(set local jit|select set_config\('jit'|with keys as \([^;]*from pg_catalog\.pg_index)/i;

/** A query is text, an object with its text, or a batch of several. */
function textsOf(query: unknown): string[] {
  if (typeof query === 'string') return [query];
  const { text, items } = query as { text: string; items?: { statement: { text: string } }[] };
  return items?.map(({ statement }) => statement.text) ?? [text];
}

/** Reports each call of `target.query`, and gives the method as it was. */
function recordQueries<Target extends { query(...args: never[]): unknown }>(
  target: Target,
  record: Recorder,
): Target['query'] {
  const query = target.query.bind(target);
  target.query = (...args) => {
    record(args[0]);
    return query(...args);
  };
  return query;
}

const worker = globalThis as { sharedPGlite?: Promise<PGlite>; lastDrop?: Promise<unknown> };

async function startPGlite(): Promise<PGlite> {
  const { PGlite } = await import('@electric-sql/pglite');
  const { citext } = await import('@electric-sql/pglite/contrib/citext');
  const { hstore } = await import('@electric-sql/pglite/contrib/hstore');
  const { ltree } = await import('@electric-sql/pglite/contrib/ltree');
  return PGlite.create({ extensions: { citext, hstore, ltree } });
}

const dropEverything = `
  do $$
  declare found text;
  begin
    for found in select nspname from pg_namespace where nspname !~ '^(pg_|information_schema$)' loop
      execute format('drop schema if exists %I cascade', found);
    end loop;
    for found in select rolname from pg_roles where rolname !~ '^pg_' and rolname <> current_user loop
      execute format('drop owned by %1$I; drop role %1$I', found);
    end loop;
  end $$;
  create schema public;
  grant usage on schema public to public;`;

async function openPGlite(record: Recorder): Promise<Session> {
  worker.sharedPGlite ??= startPGlite();
  const client = await worker.sharedPGlite;
  const query = recordQueries(client, record);
  const transaction = client.transaction.bind(client);
  client.transaction = (work) =>
    transaction((tx) => {
      recordQueries(tx, record);
      return work(tx);
    });

  return {
    client,
    url: undefined,
    exec: async (sql) => void (await client.exec(sql)),
    rows: async <Row>(sql: string, params: readonly unknown[] = []) =>
      (await query<Row>(sql, [...params])).rows,
    async close() {
      Reflect.deleteProperty(client, 'query');
      Reflect.deleteProperty(client, 'transaction');
      await client.exec('rollback; reset role; reset all; discard temp; deallocate all');
      await client.exec(dropEverything);
    },
  };
}

/** Sends statements in turn on a new connection. It resolves once the first is sent, and `done` with the last. */
async function administer(url: string, ...statements: string[]) {
  const admin = new pg.Client(url);
  await admin.connect();
  const run = async () => {
    for (const sql of statements) await admin.query(sql);
  };
  return { done: run().finally(() => admin.end()) };
}

/**
 * A drop waits for a checkpoint, so the tests go on meanwhile, and the next drop reports its failure.
 * The server finishes it even if this worker ends first.
 */
async function startDrop(server: string, name: string): Promise<void> {
  const before = worker.lastDrop;
  const { done } = await administer(server, `drop database ${name} with (force)`);
  worker.lastDrop = done;
  done.catch(() => {});
  await before;
}

async function openScratch(server: string, record: Recorder): Promise<Session> {
  const name = `bilevel_test_${randomUUID().replaceAll('-', '')}`;
  const url = new URL(server);
  url.pathname = `/${name}`;
  const { done } = await administer(
    server,
    `create database ${name} template template0 encoding 'UTF8'`,
    // Others see a commit just as soon. It only does not wait for the disk.
    `alter database ${name} set synchronous_commit = off`,
  );
  await done;

  // The pool hands out the connection last used, so a SET holds for the statements that follow it
  // one at a time.
  const pool = new pg.Pool({ connectionString: url.href, max: 4, idleTimeoutMillis: 0 });
  pool.on('connect', (connection) => recordQueries(connection, record));

  async function unrecorded(text: string, values?: readonly unknown[]): Promise<pg.QueryResult> {
    const connection = await pool.connect();
    try {
      return await Reflect.apply(pg.Client.prototype.query, connection, [text, values]);
    } finally {
      connection.release();
    }
  }

  return {
    client: pool,
    url: url.href,
    exec: async (sql) => void (await unrecorded(sql)),
    rows: async (sql, params) => (await unrecorded(sql, params)).rows,
    async close() {
      // The drop ends whatever a failed test left open, which `end` would wait for without limit.
      pool.on('error', () => {});
      if (!pool.ending) void pool.end();
      await startDrop(server, name);
    },
  };
}
