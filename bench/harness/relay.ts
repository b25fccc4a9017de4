// What the relays in front of PostgreSQL have in common.
import type { NetConnectOpts } from 'node:net';
import pg from 'pg';

/** Where a relay connects to reach the database. */
export function addressOf(databaseUrl: string): NetConnectOpts {
  const { host, port } = new pg.Client({ connectionString: databaseUrl });
  return host.startsWith('/') ? { path: `${host}/.s.PGSQL.${port}` } : { host, port };
}

/** The database's URL, through the relay on a port of the loopback address. */
export function throughRelay(databaseUrl: string, port: number): string {
  const url = new URL(databaseUrl);
  url.searchParams.set('host', '127.0.0.1');
  url.searchParams.set('port', String(port));
  return url.href;
}
