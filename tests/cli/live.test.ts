import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { describeLogical } from '../support/logical.ts';
import { subscriber, TRANSPORTS } from '../support/subscribers.ts';
import { addressOf, ended, post, project, until } from './project.ts';

const { folder, spawn, start, write } = project();

const graph = (greeting: string) => `
  import { highGraph, lowGraph, t } from 'bilevel';
  export const high = highGraph(lowGraph({ tables: {} }));
  high.query(() => ({ greeting: '${greeting}', own: 'query' }));
  async function* ticks({ signal }) {
    signal.addEventListener('abort', () => console.log('${greeting} has ended'));
    yield '${greeting}';
    await new Promise(() => {});
  }
  high.subscription(() => ({ own: high.events({ yields: t.string, subscribe: ticks }) }));
`;

/** The environment of a process in which these packages are not installed. */
function without(...names: string[]) {
  const hooks = `export const resolve = (name, context, next) =>
    next(${JSON.stringify(names)}.includes(name) ? 'not-installed' : name, context);`;
  const url = `data:text/javascript,${encodeURIComponent(hooks)}`;
  const file = `without-${names[0]}.mjs`;
  write(file, `import { register } from 'node:module'; register(${JSON.stringify(url)});`);
  return { NODE_OPTIONS: `--import ${pathToFileURL(join(folder, file))}` };
}

it("moves subscribers to a module's new graph, and stops with them connected", async () => {
  write('watched.mjs', graph('one'));
  const server = spawn(['serve', 'watched.mjs', '--watch', '--live']);
  const url = await addressOf(server);
  const all = (['socket', 'events'] as const).flatMap((transport) =>
    ['greeting', 'own'].map((name) => {
      const own = subscriber(transport, url, {
        query: `subscription { ${name} }`,
        reconnects: true,
      });
      return (value: string) => own.reaches({ [name]: value });
    }),
  );
  for (const reaches of all) await reaches('one');
  write('watched.mjs', graph('two'));
  for (const reaches of all) await reaches('two');
  await until(() => expect(server.out.match(/one has ended/g)).toHaveLength(2));
  server.child.kill('SIGINT');
  expect(await server.exit).toBe(0);
  expect(server.out.match(/two has ended/g)).toHaveLength(2);
}, 120_000);

it("serves a module's subscriptions with no flag, and over HTTP without the sockets' packages", async () => {
  write('plain.mjs', graph('one'));
  const server = spawn(['serve', 'plain.mjs'], without('graphql-ws'));
  const url = await addressOf(server);
  for (const transport of ['events', 'multipart'] as const) {
    await subscriber(transport, url, { query: 'subscription { own }' }).reaches({ own: 'one' });
  }
  expect(await post(url, '{ __type(name: "Subscription") { fields { name } } }')).toEqual({
    data: { __type: { fields: [{ name: 'own' }] } },
  });
  expect(server.err).toMatch(/^[^\n]*npm install graphql-ws ws[^\n]*\n$/);
  server.child.kill();
}, 120_000);

it('says which package a publication needs', async () => {
  const args = [
    'serve',
    '--live',
    '--publication',
    'all',
    '--database',
    'postgres://127.0.0.1/none',
  ];
  expect(await ended(spawn(args, without('pg-logical-replication')))).toMatchObject({
    status: 1,
    err: 'bilevel: To follow a publication, first run: npm install pg-logical-replication\n',
  });
}, 120_000);

const setup = `
  create table note (id int primary key, body text not null);
  insert into note values (1, 'first');
  create publication notes for table note`;

describeLogical('serve --live', setup, (db) => {
  it.each([
    ['polls', [], 0],
    ['follows a publication', ['--publication', 'notes'], 1],
  ])('%s for every root field of the automatic graph', async (body, flags, slots) => {
    await db.exec(`update note set body = 'first'`);
    const server = start(['serve', '--live', '--port', '0', '--database', db.url, ...flags]);
    const url = await addressOf(server);
    const { id } = (await post(url, '{ noteConnection { nodes { id } } }')).data.noteConnection
      .nodes[0];
    const cases = {
      'noteConnection { nodes { body } }': (body) => ({ nodes: [{ body }] }),
      [`node(id: "${id}") { ... on Note { body } }`]: (body) => ({ body }),
      [`nodes(ids: ["${id}"]) { ... on Note { body } }`]: (body) => [{ body }],
    };
    const all = Object.entries(cases).map(([field, resultOf], at) => {
      const own = subscriber(TRANSPORTS[at], url, { query: `subscription { it: ${field} }` });
      return (body: string) => own.reaches({ it: resultOf(body) });
    });
    for (const reaches of all) await reaches('first');
    const streaming = `select from pg_stat_replication where state = 'streaming'`;
    await until(async () => expect(await db.rows(streaming)).toHaveLength(slots));
    for (const next of [body, 'last']) {
      await db.rows('update note set body = $1', [next]);
      for (const reaches of all) await reaches(next);
    }
    server.stop();
    expect(await ended(server)).toMatchObject({ status: 0, err: '' });
    await until(async () => expect(await db.rows('select from pg_replication_slots')).toEqual([]));
  });
});
