import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { seed } from '../../examples/music-store/seed.ts';
import { onExit } from './cleanup.ts';
import type { Options } from './options.ts';
import { progress } from './report.ts';

export interface Database {
  readonly url: string;
  /** The PostgreSQL version and the data, for the report. */
  readonly description: string;
  /** False only for a user's own database. */
  readonly writable: boolean;
}

export async function connected<Result>(
  url: string,
  work: (client: pg.Client) => Promise<Result>,
): Promise<Result> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  // A connection that dies fails its statement, and also emits an error.
  client.on('error', () => {});
  await client.connect().catch((error) => {
    throw new Error(
      `Cannot connect to PostgreSQL at ${client.host}:${client.port}: ${error.message || error.code}. ` +
        'Name a server with --postgres, or a database with --chinook.',
    );
  });
  try {
    return await work(client);
  } finally {
    await client.end();
  }
}

export function query<Row = Record<string, unknown>>(url: string, text: string): Promise<Row[]> {
  return connected(url, async (client) => (await client.query(text)).rows);
}

/** Creates a database that is dropped when the run ends: empty, or a copy of the one at `url`. */
export async function createScratch(url: string, copy: boolean): Promise<string> {
  const name = `bilevel_bench_${randomBytes(6).toString('hex')}`;
  const created = connected(url, (client) => {
    const template = copy ? `template ${pg.escapeIdentifier(client.database as string)}` : '';
    return client.query(`create database ${name} ${template}`);
  });
  onExit(() =>
    created.then(
      () => query(url, `drop database ${name} with (force)`),
      () => {},
    ),
  );
  await created;
  return Object.assign(new URL(url), { pathname: `/${name}` }).href;
}

export async function describe(url: string, data: string, writable: boolean): Promise<Database> {
  // Otherwise autovacuum would do this during a measurement.
  if (writable) await query(url, 'vacuum analyze');
  const [row] = await query(url, `select split_part(version(), ' ', 2) as version`);
  return { url, writable, description: `PostgreSQL ${row?.version}, ${data}` };
}

export async function generated(server: string, scale = 1): Promise<Database> {
  progress(`Generating data at scale ${scale}`);
  const url = await createScratch(server, false);
  await connected(url, (client) => seed(client, { scale }));
  return describe(url, 'generated data', true);
}

/** A copy of the user's Chinook or, where none can be made, the original in read-only sessions. */
async function chinook(original: string): Promise<Database> {
  const [row] = await query(original, `select to_regclass('album') as found`);
  if (!row?.found) throw new Error('The database at --chinook has no table "album".');
  const copy = await createScratch(original, true).catch((error) => {
    progress(`Cannot copy the database (${error.message}), so it is only read`);
  });
  if (copy) return describe(copy, 'Chinook', true);
  const url = new URL(original);
  const options = `${url.searchParams.get('options') ?? ''} -c default_transaction_read_only=on`;
  url.searchParams.set('options', options.trim());
  return describe(url.href, 'Chinook', false);
}

export function openDatabase(options: Options): Promise<Database> {
  return options.chinook ? chinook(options.chinook) : generated(options.postgres);
}
