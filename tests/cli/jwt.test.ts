import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { createService, highGraph, lowGraph, memoryStore, t, table } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { jwtAuth } from 'bilevel/jwt';
import { SignJWT } from 'jose';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { withJwt } from '../../src/cli/serve/jwt.ts';
import { importServer } from '../../src/cli/serve/listen.ts';
import { describePostgres } from '../support/databases.ts';
import { subscriber } from '../support/subscribers.ts';
import { addressOf, ended, post, project, root } from './project.ts';

const JWT_SECRET = randomBytes(32).toString('hex');
const prefix = `jwt_${randomBytes(6).toString('hex')}`;
const roles = ['login', 'anon', 'member', 'admin', 'owner'].map((name) => `${prefix}_${name}`);
const [login, anon, member, admin, owner] = roles;

const setup = `
  create role ${login} login noinherit password 'hunter2'; create role ${owner} login password 'hunter2';
  create role ${anon}; create role ${member}; create role ${admin} bypassrls;
  grant ${anon}, ${member}, ${admin} to ${login};
  create schema app; grant usage on schema app to ${anon}, ${member}, ${admin}, ${owner};
  create table app.note (id int primary key, author text not null);
  create table app.tag (id int primary key, note_id int not null references app.note);
  create table app.log (note_id int) partition by list (note_id);
  create table app.log_1 partition of app.log (foreign key (note_id) references app.note) default;
  grant select on app.log to ${member};
  create table app.payroll (id int primary key);
  insert into app.note values (1, 'ann'), (2, 'ben'); insert into app.tag values (1, 1), (2, 2);
  alter table app.note enable row level security, owner to ${owner};
  create policy seen on app.note for select
    using (author = current_setting('request.jwt.claims')::json->>'sub');
  create policy written on app.note for insert with check (author = current_setting('jwt.claims.sub'));
  create function app.who() returns text stable language sql as 'select current_user::text';
  revoke execute on function app.who from public; grant execute on function app.who to ${member};
  create view app.leaky as select id from app.note;
  create function app.note_size(note app.note) returns int stable language sql as 'select 1';
  create function app.ping() returns void language sql as 'select';
  create materialized view app.tally as select count(*) from app.note;
  create table app.hit (id int primary key, code int not null, kind int not null);
  insert into app.hit select n, n, 1 from generate_series(1, 300) n; analyze app.hit;
  grant select on app.tally, app.hit to ${member};
  grant select on app.note to ${anon}, ${admin};
  grant select on app.tag, app.leaky to ${member}; grant select, insert on app.note to ${member}`;

async function bearer(claims: object) {
  const token = new SignJWT({ role: member, ...claims }).setProtectedHeader({ alg: 'HS256' });
  return { authorization: `Bearer ${await token.sign(Buffer.from(JWT_SECRET))}` };
}

const NOTES = '{ noteConnection { nodes { author } } }';
const notesOf = (...authors: string[]) => ({
  noteConnection: { nodes: authors.map((author) => ({ author })) },
});

describePostgres('--jwt', setup, (db) => {
  const { node, read, spawn, start, write } = project();
  function urlOf(user: string): string {
    return Object.assign(new URL(db.url), { username: user, password: 'hunter2' }).href;
  }
  function serve(flags: string[], env = {}) {
    const own = { DATABASE_URL: urlOf(login), PORT: '0', JWT_SECRET, ...env };
    return start(['serve', ...flags], { env: own });
  }
  /** A command as the login, with no key. */
  const bilevel = (...args: string[]) =>
    ended(start(args, { env: { DATABASE_URL: urlOf(login) } }));
  async function noticesOf(flags: string[], env: object): Promise<string> {
    const run = serve(flags, env);
    run.stop();
    return (await ended(run)).err;
  }

  let server: ReturnType<typeof serve>;
  let url: string;
  beforeAll(async () => {
    vi.stubGlobal('Request', Request).stubGlobal('Response', Response);
    server = serve(['--jwt', '--live', '--writable', '--functions'], { JWT_ANON_ROLE: anon });
    url = await addressOf(server);
  });
  afterAll(async () => {
    server.stop();
    await server.exit;
    vi.unstubAllGlobals();
    await db.exec(`drop owned by ${roles} cascade; drop role ${roles}`);
  });

  it('serves the tables of a login with no rights, to each role under its policies', async () => {
    expect(await post(url, NOTES, await bearer({ sub: 'ann' }))).toEqual({ data: notesOf('ann') });
    expect(await post(url, NOTES)).toEqual({ data: notesOf() });
    expect(await post(url, NOTES, await bearer({ role: admin }))).toEqual({
      data: notesOf('ann', 'ben'),
    });
    expect(await post(url, '{ __type(name: "Payroll") { name } }')).toEqual({
      data: { __type: null },
    });
  });

  it('serves the functions of its roles too', async () => {
    expect(await post(url, '{ who }', await bearer({}))).toEqual({ data: { who: member } });
  });

  it('gives null for a link to a hidden row', async () => {
    const query = '{ tagConnection { nodes { note { author } } } }';
    expect(await post(url, query, await bearer({ sub: 'ben' }))).toEqual({
      data: { tagConnection: { nodes: [{ note: null }, { note: { author: 'ben' } }] } },
    });
  });

  it('forbids a read that the role has no grant for, and logs why', async () => {
    expect((await post(url, '{ tagConnection { totalCount } }')).errors).toMatchObject([
      { message: 'You may not read this.', extensions: { code: 'FORBIDDEN' } },
    ]);
    await post(url, 'mutation { deleteTag(input: { id: "VGFnOjE=" }) { clientMutationId } }');
    expect(server.err.match(/^.*permission denied for table tag\]$/gm)).toHaveLength(2);
    expect(server.err).not.toContain('aclcheck_error');
  });

  it.each([owner, `${prefix}_absent`])(
    "forbids a role that is not the login's (%#)",
    async (role) => {
      const headers = { 'content-type': 'application/json', ...(await bearer({ role })) };
      const create = 'createNote(input: { id: 3, author: "cy" }) { note { author } }';
      const errors = [
        { message: "The token's role may not be used here.", extensions: { code: 'FORBIDDEN' } },
      ];
      for (const query of [NOTES, `mutation { ${create} }`, 'mutation { ping }']) {
        const before = server.err.length;
        const answer = await fetch(url, {
          method: 'POST',
          headers,
          body: JSON.stringify({ query }),
        });
        expect([answer.status, await answer.json()], query).toEqual([403, { errors }]);
        expect(server.err.slice(before)).toMatch(new RegExp(`^A token was refused.*${role}.*\\n$`));
      }
      const body = JSON.stringify({ query: `subscription ${NOTES}` });
      const stream = await fetch(url, {
        method: 'POST',
        headers: { ...headers, accept: 'text/event-stream' },
        body,
      });
      let text = '';
      for await (const chunk of stream.body) {
        text += Buffer.from(chunk);
        if (text.includes('"code"')) break;
      }
      expect(text).toContain('FORBIDDEN');
    },
  );

  it('writes under the policies', async () => {
    const create = 'mutation { createNote(input: { id: 3, author: "cy" }) { note { author } } }';
    const refused = await post(url, create, await bearer({ sub: 'ann' }));
    expect(refused).toHaveProperty('errors.0.extensions.code', 'FORBIDDEN');
    expect(await post(url, create, await bearer({ sub: 'cy' }))).toEqual({
      data: { createNote: { note: { author: 'cy' } } },
    });
    await db.exec('delete from app.note where id = 3');
  });

  it("keeps subscribers' results apart, and ends a stream or a socket with its token", async () => {
    const query = `subscription ${NOTES}`;
    for (const transport of ['socket', 'events'] as const) {
      for (const sub of ['ann', 'ben']) {
        await subscriber(transport, url, { query, headers: await bearer({ sub }) }).reaches(
          notesOf(sub),
        );
      }
    }
    const headers = await bearer({ sub: 'ann', exp: Date.now() / 1000 + 1 });
    const [socket, events] = [
      subscriber('socket', url, { query, headers }),
      subscriber('events', url, { query, headers }),
    ];
    await Promise.all([socket.fails(), events.fails()]);
  });

  it('keeps cached results apart', async () => {
    const note = table('note', { id: t.int }, { key: 'id', schema: 'app' });
    const high = highGraph(lowGraph({ tables: { note } }));
    high.query((root) => ({ last: root.note.max((row) => row.id) }));
    const { session, context } = jwtAuth({ JWT_SECRET });
    const route = graphqlRoute(
      createService(high, { database: db.client, session, cache: { store: memoryStore() } }),
      {
        context,
      },
    );
    const lastOf = async (sub: string) => {
      const answer = await route.request('/?query={last @cached(ttl: 60)}', {
        headers: await bearer({ sub }),
      });
      return answer.json();
    };
    expect([await lastOf('ann'), await lastOf('ben')]).toEqual([
      { data: { last: 1 } },
      { data: { last: 2 } },
    ]);
  });

  it('says which roles and views bypass policies', async () => {
    expect(server.err.match(/The role.*/g)).toEqual([
      `The role "${admin}" has BYPASSRLS, so it bypasses the row-level security policies of app.note. So does any request whose token names it.`,
    ]);
    expect(server.err).toMatch(/bypassed through app.leaky, since.*ALTER VIEW/);
    expect(server.err).toMatch(/bypassed through app.tally, since a materialized[^A\n]*Revoke/);
    expect(server.err).toContain('no row-level security on app.log, app.tag, whose');
    expect(await noticesOf([], { DATABASE_URL: db.url })).toMatch(
      /is a superuser.*app.note. Every request.*\n$/,
    );
    const asOwner = { DATABASE_URL: urlOf(owner) };
    expect(await noticesOf([], asOwner)).toContain("has the owner's rights");
    await db.exec('alter table app.note force row level security');
    expect(await noticesOf([], asOwner)).not.toContain('bypass');
  });

  it.each([
    [`${prefix}_absent`, 'no such role'],
    [login, "the connection's own user"],
    [owner, 'may not act as'],
  ])('does not start with an anonymous role that will not do (%#)', async (role, message) => {
    expect(await noticesOf(['--jwt'], { JWT_ANON_ROLE: role })).toContain(message);
  });

  it('names --live when it refuses a subscription, and still runs a query beside one', async () => {
    const run = serve(['--jwt']);
    onTestFinished(run.stop);
    const [own, headers] = [await addressOf(run), await bearer({ sub: 'ann' })];
    expect((await post(own, `subscription ${NOTES}`, headers)).errors[0].message).toContain(
      '--live',
    );
    const query = `query A ${NOTES} subscription B ${NOTES}`;
    const answer = await fetch(`${own}?${new URLSearchParams({ query, operationName: 'A' })}`, {
      headers,
    });
    expect(await answer.json()).toEqual({ data: notesOf('ann') });
  });

  it("counts the login's other roles only on request", async () => {
    const sdl = (...flags: string[]) => bilevel('sdl', ...flags);
    for (const flags of [[], ['--schema', 'app']]) {
      expect(await sdl(...flags)).toMatchObject({
        status: 1,
        err: expect.stringContaining('--jwt'),
      });
    }
    expect((await sdl('--schema', 'public')).err).not.toContain('--jwt');
    expect((await sdl('--jwt')).out).toContain('type Note ');
    expect((await bilevel('publication', '--jwt')).out).toContain('"app"."note"');

    await db.exec(`create table note (id int primary key, secret text);
      grant select (secret) on note to ${login}; grant select on note to ${admin}`);
    onTestFinished(async () => void (await db.exec('drop table public.note')));
    const own = await sdl();
    expect(own.out).toContain('type Note {\n  secret: String\n}');
    expect(own.out + own.err).not.toMatch(/app/);

    const pull = async (...flags: string[]) => {
      const { err } = await bilevel('pull', 'pulled', ...flags);
      const text = read('pulled/low.generated.ts');
      return [
        text.split('\n')[1]?.includes('jwt: true'),
        text.includes("'tag'"),
        /unlike/.test(err),
      ];
    };
    expect(await pull('--jwt')).toEqual([true, true, false]);
    expect(await pull()).toEqual([true, true, false]);
    expect(await pull('--no-jwt')).toEqual([false, false, true]);
  });

  it("analyzes a query as the role in the context's claims", async () => {
    const analyze = (...flags: string[]) =>
      bilevel('explain', '--analyze', '--jwt', ...flags, NOTES);
    const as = (sub: string) =>
      analyze('--context', JSON.stringify({ claims: { role: member, sub } }));
    expect(await as('ann')).toMatchObject({ status: 0, out: expect.stringContaining(': 1 row,') });
    expect(await as('cy')).toMatchObject({ status: 0, out: expect.stringContaining(': 0 rows,') });
    expect(await analyze()).toMatchObject({
      status: 1,
      err: expect.stringContaining('needs a role'),
    });
  });

  it('starts a project whose server does the same, from .env', async () => {
    const DATABASE_URL = `${urlOf(login)}?schema=app&sslmode=prefer`;
    write(
      '.env',
      `\uFEFFexport DATABASE_URL="${DATABASE_URL}"\r\nJWT_SECRET=${JWT_SECRET}\r\nMOTTO=hello\r\n`,
    );
    expect(await ended(start(['init', '--jwt', '--functions', '--writable']))).toMatchObject({
      status: 0,
      err: expect.stringContaining('BYPASSRLS'),
    });
    expect(JSON.parse(read('package.json')).scripts.dev).toContain('--jwt');
    write(
      'graph.ts',
      `${read('graph.ts')}high.query(() => ({ motto: String(process.env.MOTTO) }));`,
    );
    write('tsconfig.json', JSON.stringify({ extends: `${root}tsconfig.json`, include: ['*.ts'] }));
    const env = { DATABASE_URL: undefined };
    const runs = [node(['server.ts'], env), spawn(['serve', 'graph.ts', '--jwt'], env)];
    const [, ...check] = JSON.parse(read('package.json')).scripts.check.split(' && ')[1].split(' ');
    const checked = ended(spawn([...check, '--min-rows', '100'], env));
    const session = 'export const serviceOptions = { session: () => ({}) };';
    write('own.ts', `export { low } from './low.ts'; ${session}`);
    const lowChecks = ['own.ts', 'low.ts'].map((name) => ended(spawn(['check', name], env)));
    for (const run of runs) {
      const own = await addressOf(run);
      for (const path of ['/health', '/ready'])
        expect((await fetch(new URL(path, own))).status).toBe(200);
      expect(await post(own, `{ motto ...${NOTES} }`, await bearer({ sub: 'ben' }))).toEqual({
        data: { motto: run === runs[0] ? 'hello' : 'undefined', ...notesOf('ben') },
      });
      expect(await post(own, NOTES)).toHaveProperty('errors.0.extensions.code', 'UNAUTHENTICATED');
      run.child.kill();
    }
    const { status, out, err } = await checked;
    expect([status, err]).toEqual([0, '']);
    expect(out).toMatch(/Hit.kind \(filter\).*create index/);
    // Only a role that may read the table sees that codes have no ties, for which the key's direction counts.
    expect(out).toContain('"kind" desc');
    expect(out).not.toContain('"code" desc');
    expect(out).not.toContain('ping');
    const [withSession, without] = await Promise.all(lowChecks);
    expect(withSession.status).toBe(0);
    expect(without.err).toContain('If requests run as its other roles, give --jwt.');
    expect(without.out).toContain('permission denied for schema app. Grant that');
  }, 120_000);
});

it('turns away a token whose claims are not as the graph declares, and logs why', async () => {
  const claims = t.record({ sub: t.string });
  const high = highGraph(lowGraph({ tables: {} }), { context: { claims } });
  high.query(() => ({ sub: high.context.claims.sub }));
  const error = vi.fn();
  const { context } = jwtAuth({ JWT_SECRET, JWT_ANON_ROLE: anon });
  const service = createService(high, { logger: { error } });
  const statusOf = async (headers: object, own = context) =>
    (await graphqlRoute(service, { context: own }).request('/?query={sub}', { headers })).status;
  expect(await statusOf(await bearer({ sub: 'ann' }))).toBe(200);
  expect(await statusOf(await bearer({ sub: 1 }))).toBe(401);
  expect(error.mock.calls).toMatchObject([
    ['A token was refused.', { message: expect.stringContaining('sub') }],
  ]);
  expect(await statusOf({})).toBe(401);
  const replaced = async (...args) => ({ ...(await context(...args)), claims: {} });
  expect(await statusOf(await bearer({ sub: 'ann' }), replaced)).toBe(500);
});

it('says what to install if the server imports what an old hono lacks', async () => {
  // The message is Node's own, which the test runner's loader would not give.
  const program = "import { lacking } from 'hono/ws';";
  const options = { cwd: root, encoding: 'utf8' } as const;
  const { stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', program], options);
  const failing = (message?: string) =>
    importServer(() => Promise.reject(new SyntaxError(message)));
  await expect(failing(/^SyntaxError: (.*)/m.exec(stderr)?.[1])).rejects.toThrow(
    'npm install hono@4',
  );
  await expect(failing('Unexpected token')).rejects.toThrow('Unexpected token');
});

it.each([
  [{ serviceOptions: { session: () => ({}) } }, "module's own session"],
  [{ routeOptions: { context: () => ({}) } }, "module's own context"],
  [{ high: highGraph(lowGraph({ tables: {} }), { context: { userId: t.int } }) }, 'needs userId'],
])('refuses --jwt for a module that has its own idea of who is asking (%#)', (own, message) => {
  const module = {
    high: highGraph(lowGraph({ tables: {} })),
    serviceOptions: {},
    routeOptions: {},
  };
  expect(() => withJwt({ ...module, ...own }, jwtAuth({ JWT_SECRET }))).toThrow(message);
});
