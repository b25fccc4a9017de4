import { userInfo } from 'node:os';
import { type DatabaseClient, isPostgresUrl } from '../postgres/dialect.ts';
import { CommandError, reasonOf, type Terminal, type Values } from './command.ts';
import { importPeer } from './peer.ts';

export const databaseOption = {
  database: { type: 'string', value: 'URL', help: 'The database. The default is DATABASE_URL' },
} as const;

export const schemaOption = {
  schema: {
    type: 'string',
    multiple: true,
    value: 'NAME',
    help: 'A schema to read. Repeat it for more. The default is all',
  },
} as const;

export type OwnDatabase = DatabaseClient & { end(): Promise<void> };

const EXAMPLE = 'postgres://user@host:5432/name';

/** The database that the command line names, and the option or the variable that names it. */
export function addressOf(
  { database }: Values<typeof databaseOption>,
  { env }: Terminal,
): { url: string; origin: string } {
  const origin = database === undefined ? 'DATABASE_URL' : '--database';
  const url = (database ?? env.DATABASE_URL)?.trim();
  if (!url) {
    throw new CommandError(
      `No database is named. Give --database ${EXAMPLE}, or set DATABASE_URL.`,
    );
  }
  if (!isPostgresUrl(url)) throw malformed(origin);
  return { url, origin };
}

/** Opens a pool on the database that the command line names, having first tried one connection. */
export async function connect(
  values: Values<typeof databaseOption>,
  terminal: Terminal,
): Promise<OwnDatabase> {
  const { url, origin } = addressOf(values, terminal);
  const { default: pg } = await importPeer('reach the database', 'pg', () => import('pg'));
  // pg looks no further than $USER, which containers often lack. psql asks the system.
  pg.defaults.user ??= systemUser();
  let probe: InstanceType<typeof pg.Client>;
  try {
    // Only this first contact has a time limit: a pool's would also fail requests that queue.
    probe = new pg.Client({ connectionString: url, connectionTimeoutMillis: 10_000 });
  } catch (error) {
    if (error instanceof TypeError || error instanceof URIError) throw malformed(origin);
    throw new CommandError(`Cannot use ${origin}: ${reasonOf(error)}`);
  }
  try {
    await probe.on('error', () => {}).connect();
  } catch (error) {
    const { host, port, user } = probe;
    const reason = /password must be a/.test(reasonOf(error))
      ? 'the server asks for a password, and none was given'
      : reasonOf(error);
    const isLogin = /^28/.test((error as { code?: string }).code ?? '') || /password/.test(reason);
    const attempt = isLogin ? `log in to ${host}:${port} as ${user}` : `connect to ${host}:${port}`;
    throw new CommandError(`Cannot ${attempt}: ${reason}`);
  } finally {
    await probe.end();
  }
  return new pg.Pool({ connectionString: url }).on('error', () => {});
}

function malformed(origin: string): CommandError {
  return new CommandError(
    `${origin} is not a PostgreSQL URL. It starts with postgres://, and any / ? # or % in its password is percent-encoded.`,
  );
}

function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return undefined;
  }
}

/** Runs `work` on the database that the command line names, and then closes it. */
export async function withDatabase<Result>(
  values: Values<typeof databaseOption>,
  terminal: Terminal,
  work: (database: DatabaseClient) => Promise<Result>,
): Promise<Result> {
  const database = await connect(values, terminal);
  try {
    return await work(database);
  } finally {
    await database.end();
  }
}
