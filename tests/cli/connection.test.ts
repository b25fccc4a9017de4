import { appendFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { highGraph, lowGraph, t, table } from 'bilevel';
import { afterAll, afterEach, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { withDatabase } from '../../src/cli/database.ts';
import { declarationsOf } from '../../src/high/declare/graph.ts';
import {
  describeWithPrograms,
  type Server,
  startCluster,
  startPgBouncer,
} from '../support/cluster.ts';
import { subscriber } from '../support/subscribers.ts';
import { addressOf, ended, post, project, until } from './project.ts';

const PASSWORD = String.raw`hunter2 #'\x`;

const setup = `
  create user either superuser; create user tls_only superuser; create user plain_only superuser;
  create user ann superuser password $$${PASSWORD}$$;
  create view link as select ssl, current_user::text as who from pg_stat_ssl where pid = pg_backend_pid();
  create table note (id int primary key); create publication notes for table note;
  create schema "My ""shop"; create view "My ""shop".path as select current_schemas(false)::text as path`;

const RULES = `local all all trust
  hostssl all tls_only 127.0.0.1/32 trust
  hostnossl all plain_only 127.0.0.1/32 trust
  host all owner,either 127.0.0.1/32 trust
  host all ann 127.0.0.1/32 scram-sha-256\n`;

describeWithPrograms('the connection', ['postgres', 'openssl'], () => {
  const { folder, read, start, write } = project();
  let server: Server;
  let beforeLogical: string;
  const url = (user: string, query = '') =>
    `postgres://${user}@127.0.0.1:${server.port}/postgres?${query}`;
  const variables = () => ({
    PGHOST: '127.0.0.1',
    PGPORT: `${server.port}`,
    PGDATABASE: 'postgres',
  });
  const certificate = () => join(server.data, 'server.crt');

  beforeAll(async () => {
    vi.stubGlobal('Request', Request).stubGlobal('Response', Response);
    server = await startCluster({ tls: true });
    await server.rows(setup);
    const flags = ['--live', '--publication', 'notes'];
    beforeLogical = await ask({ DATABASE_URL: server.url }, undefined, flags);
    await server.stop();
    writeFileSync(join(server.data, 'pg_hba.conf'), RULES);
    appendFileSync(join(server.data, 'postgresql.conf'), 'wal_level = logical\n');
    await server.start();
  });
  afterEach(() => rmSync(join(folder, '.env'), { force: true }));
  afterAll(() => {
    vi.unstubAllGlobals();
    return server.remove();
  });

  /** The data that a server gives, or what the command says if it does not start. */
  async function ask(env: object, query = '{ linkConnection { nodes { ssl who } } }', flags = []) {
    const run = start(['serve', ...flags], { env: { PORT: '0', ...env } });
    let hasEnded = false;
    void run.exit.then(() => (hasEnded = true));
    await until(() => expect(hasEnded || run.out).toBeTruthy());
    if (hasEnded) return run.err;
    const { data } = await post(await addressOf(run), query);
    run.stop();
    await run.exit;
    return Object.values(data)[0].nodes[0];
  }

  // What psql does with each.
  it.each([
    ['either', 'prefer', true],
    ['either', 'allow', false],
    ['tls_only', 'allow', true],
    ['plain_only', 'prefer', false],
  ])('for %s with sslmode=%s has TLS: %s', async (who, mode, ssl) => {
    expect(await ask({ DATABASE_URL: url(who, `sslmode=${mode}`) })).toEqual({ ssl, who });
    expect(await ask({ ...variables(), PGUSER: who, PGSSLMODE: mode })).toEqual({ ssl, who });
  });

  it('with no sslmode has TLS only if the server insists', async () => {
    expect(await ask({ DATABASE_URL: url('either') })).toMatchObject({ ssl: false });
    expect(await ask({ DATABASE_URL: url('tls_only') })).toMatchObject({ ssl: true });
    expect(await ask({ DATABASE_URL: url('tls_only', 'sslmode=disable') })).toContain(
      'no encryption',
    );
  });

  it('verifies for sslmode=require, and each remedy that it names works', async () => {
    const by = (query: string, env = {}) => ask({ DATABASE_URL: url('either', query), ...env });
    expect(await by('sslmode=require')).toMatch(
      /^bilevel: .*self.signed.*sslrootcert=FILE.*no-verify.\n$/,
    );
    const root = { PGSSLROOTCERT: certificate() };
    expect(await by('sslmode=require', root)).toMatch(/not trusted.*sslmode=verify-ca/s);
    expect(await by('sslmode=verify-ca', root)).toMatchObject({ ssl: true });
    expect(await by('sslmode=no-verify')).toMatchObject({ ssl: true });
    expect(await by('sslrootcert=absent.pem')).toContain('Cannot read the file of sslrootcert');
    const named = `host=test hostaddr=127.0.0.1 user=either sslmode=require sslrootcert='${certificate()}'`;
    expect(await ask({ ...variables(), DATABASE_URL: named })).toMatchObject({ ssl: true });
  });

  it("finds the server's socket if no host is named, and asks it for no TLS", async () => {
    const name = `.s.PGSQL.${server.port}`;
    symlinkSync(join(server.folder, name), join('/tmp', name));
    onTestFinished(() => rmSync(join('/tmp', name)));
    const DATABASE_URL = `dbname=postgres port=${server.port} user=ann sslmode=require`;
    expect(await ask({ DATABASE_URL })).toEqual({ ssl: false, who: 'ann' });
  });

  it('takes a password from key=value, PGPASSWORD or .env, and never shows it', async () => {
    const pairs = `user=ann password='${PASSWORD.replace(/['\\]/g, '\\$&')}'`;
    expect(await ask(variables(), undefined, ['--database', pairs])).toMatchObject({ who: 'ann' });
    write('.env', `\uFEFFexport PGUSER=ann\r\nPGPASSWORD="${PASSWORD}"\r\nPORT=x\r\n`);
    expect(await ask(variables())).toMatchObject({ who: 'ann' });
    expect(await ask({ ...variables(), PORT: undefined })).toContain('PORT must be');
    expect(await ask({ ...variables(), PGPASSWORD: 'hunter2' })).toBe(
      `bilevel: Cannot log in to 127.0.0.1:${server.port} as ann: password authentication failed for user "ann"\n`,
    );
  });

  const prisma =
    'schema=My%20%22shop&connection_limit=5&pool_timeout=2&pgbouncer=true&socket_timeout=5';
  const pathQuery = '{ pathConnection { nodes { path } } }';

  it("puts Prisma's schema first on the search path, and reads only that unless told", async () => {
    const env = () => ({ DATABASE_URL: url('either', prisma) });
    expect(await ask(env(), pathQuery)).toEqual({ path: '{"My \\"shop",public}' });
    const { out } = await ended(start(['sdl'], { env: env() }));
    expect([out.includes('type Path '), out.includes('type Note ')]).toEqual([true, false]);
    expect((await ended(start(['sdl', '--schema', 'public'], { env: env() }))).out).toContain(
      'type Note ',
    );
    const usual = { DATABASE_URL: url('either', 'schema=public') };
    expect((await ended(start(['sdl'], { env: usual }))).out).toContain('type Path ');
    await ended(start(['init', 'shop'], { env: env() }));
    expect(read('shop/low.generated.ts')).toContain('path');
    expect(read('shop/low.generated.ts')).not.toContain('note');
  });

  it('puts it last for a graph that names a table bare, which it must not rebind', async () => {
    const schemasFor = async (options: object) => {
      const low = lowGraph({ tables: { note: table('note', { id: t.int }, options) } });
      const values = { database: url('either', prisma) };
      const read = (pool) => pool.query('select current_schemas(false)::text[] as names');
      const { low: model } = declarationsOf(highGraph(low));
      return (await withDatabase(values, { env: {} } as never, read, model)).rows[0].names;
    };
    expect(await schemasFor({})).toEqual(['public', 'My "shop']);
    expect(await schemasFor({ schema: 'public' })).toEqual(['My "shop', 'public']);
  });

  describeWithPrograms('through a pooler with no TLS', ['pgbouncer'], () => {
    it('falls back for prefer, and does without the search path', async () => {
      const pooler = await startPgBouncer(server, 2);
      onTestFinished(() => pooler.remove());
      const DATABASE_URL = `${pooler.url}?sslmode=prefer&${prisma}`;
      expect(await ask({ DATABASE_URL }, pathQuery)).toEqual({ path: '{public}' });
      expect((await ended(start(['sdl'], { env: { DATABASE_URL } }))).err).toContain(
        'not on the search path',
      );
      expect(await ask({ DATABASE_URL: `${pooler.url}?sslmode=require` })).toContain('has no TLS');
    });
  });

  it.each([
    ['tls_only', 'allow', true],
    ['plain_only', 'prefer', false],
  ])("is the replication feed's too, for %s", async (user, mode, ssl) => {
    const env = { ...variables(), DATABASE_URL: `user=${user} sslmode=${mode}`, PORT: '0' };
    const run = start(['serve', '--live', '--publication', 'notes'], { env });
    const query = 'subscription { noteConnection { totalCount } }';
    await subscriber('events', await addressOf(run), { query }).reaches({
      noteConnection: { totalCount: 0 },
    });
    const feeds = `select ssl from pg_stat_replication join pg_stat_ssl using (pid)
      where state = 'streaming' and usename = '${user}'`;
    await until(async () => expect(await server.rows(feeds)).toEqual([{ ssl }]));
    run.stop();
    expect(await run.exit).toBe(0);
    expect(run.err).not.toContain('feed');
  });

  it('says at start that a publication is missing, or cannot be followed', async () => {
    expect(beforeLogical).toContain('needs wal_level = logical');
    const flags = ['--live', '--publication', 'nope'];
    expect(await ask({ DATABASE_URL: url('either') }, undefined, flags)).toContain(
      'has no publication "nope"',
    );
  });
});
