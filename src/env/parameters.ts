import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { isKeyValue, type Parameters, parseConnectionString } from './connection-string.ts';
import type { Environment } from './env-file.ts';

/** The variables that give a parameter which the connection string leaves out. */
const VARIABLES = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
};

/** Any of these names a database by itself. */
const NAMING = ['PGHOST', 'PGHOSTADDR', 'PGPORT', 'PGDATABASE', 'PGUSER'];

/** Where the usual builds of libpq look for a server's socket. */
const SOCKET_FOLDERS = ['/var/run/postgresql', '/tmp'];

/** pg's own `ssl` parameter, as an `sslmode`. */
const SSL_MODES: Parameters = {
  true: 'verify-full',
  1: 'verify-full',
  false: 'disable',
  0: 'disable',
  'no-verify': 'no-verify',
};

const KNOWN_MODE = /^(disable|allow|prefer|no-verify|require|verify-ca|verify-full)$/;

/** Where a connection is given. */
export interface Source {
  /** A connection string, which outranks the environment. */
  readonly given: string | undefined;
  /** What messages call that string. */
  readonly label: string;
  readonly env: Readonly<Environment>;
}

export function namesDatabase({ given, env }: Source): boolean {
  if (given !== undefined) return given.trim() !== '';
  return Boolean(env.DATABASE_URL?.trim()) || NAMING.some((name) => env[name]);
}

/** The parameters of the given string, or else of `DATABASE_URL`, over those of the `PG*` variables. */
export function parametersOf({ given, label, env }: Source): Parameters {
  const text = (given ?? env.DATABASE_URL ?? '').trim();
  const origin = given === undefined ? 'DATABASE_URL' : label;
  const own = text ? parseConnectionString(text, origin) : {};
  if (own.service) {
    throw new Error(
      `${origin} names a service, but pg_service.conf is not read. Give its parameters.`,
    );
  }
  const variables = Object.entries(VARIABLES).map(([keyword, name]) => [keyword, env[name]]);
  const stated = [...variables, ...Object.entries(own), ['sslmode', sslModeOf(own, text)]];
  const all: Parameters = Object.fromEntries(stated.filter(([, value]) => value));
  const { port = '5432' } = all;
  if (`${all.host}${all.hostaddr}`.includes(',') && !all.host?.startsWith('/')) {
    throw new Error(
      'The connection lists several hosts, and only one can be used. Name the primary.',
    );
  }
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new Error(
      `${own.port ? `The port in ${origin}` : 'PGPORT'} must be a number up to 65535.`,
    );
  }
  // To pg, and so to the other programs that share a URL, one with no host means localhost.
  const folders = text && !isKeyValue(text) ? [] : SOCKET_FOLDERS;
  const host =
    all.host ??
    all.hostaddr ??
    folders.find((folder) => existsSync(`${folder}/.s.PGSQL.${port}`)) ??
    'localhost';
  // The string's host is not to be reached at an address that was meant for another.
  const hostaddr = own.host ? own.hostaddr : all.hostaddr;
  return { ...all, host, hostaddr, port, user: all.user ?? (env.USER || systemUser()) };
}

/** To pg, a URL that names a certificate's file, or a mode that it does not know, asks for verified TLS. */
function sslModeOf(own: Parameters, text: string): string | undefined {
  if (!isKeyValue(text) && own.sslmode && !KNOWN_MODE.test(own.sslmode)) return 'verify-full';
  const hasFile = !isKeyValue(text) && (own.sslrootcert || own.sslcert || own.sslkey);
  if (own.sslmode || hasFile) return own.sslmode || 'verify-full';
  return own.ssl && (SSL_MODES[own.ssl] ?? 'verify-full');
}

function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return undefined;
  }
}
