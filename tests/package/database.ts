import { randomBytes } from 'node:crypto';
import pg from 'pg';

export async function execute(url: string, sql: string): Promise<pg.QueryResult> {
  const client = new pg.Client(url);
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

/** Gives `work` the address of a new database, in which `setup` has run. */
export async function withDatabase(
  setup: string,
  work: (url: string) => Promise<void>,
): Promise<void> {
  const server = process.env.TEST_DATABASE_URL as string;
  const name = `bilevel_package_${randomBytes(8).toString('hex')}`;
  const { href } = Object.assign(new URL(server), { pathname: `/${name}` });
  await execute(server, `create database ${name}`);
  try {
    await execute(href, setup);
    await work(href);
  } finally {
    await execute(server, `drop database ${name} with (force)`);
  }
}
