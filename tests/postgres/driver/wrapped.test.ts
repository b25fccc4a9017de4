import { randomUUID } from 'node:crypto';
import { PgInstrumentation } from '@opentelemetry/instrumentation-pg';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import pg from 'pg';
import { afterAll, beforeEach, expect, it, onTestFinished } from 'vitest';
import { codesOf, poolOn, until } from '../../database/shelf.ts';
import { describePostgres } from '../../support/databases.ts';

const role = `tenant_${randomUUID().slice(0, 8)}`;
const setup = `
  create table task (id int primary key, tenant text not null, done boolean not null default true);
  create role ${role};
  grant all on task to ${role};
  alter table task enable row level security;
  create policy own on task using (tenant = current_setting('app.tenant'))`;

const task = table('task', { id: t.int, tenant: t.string, done: t.boolean }, { key: 'id' });
const high = highGraph(lowGraph({ tables: { task } }));
const Task = high.node('Task', 'task');
Task.fields((self) => ({ id: self.id, done: self.done }));
high.query((root) => ({ tasks: Task.from(root.task) }));
high.mutations({
  purge: high.mutation({ run: async ({ db }) => void (await db.deleteFrom('task').execute()) }),
  regret: high.mutation({
    async run({ db }) {
      await db.deleteFrom('task').execute();
      throw new Error('No.');
    },
  }),
});

describePostgres('a pool whose queries are wrapped', setup, (db) => {
  afterAll(() => db.exec(`drop owned by ${role}; drop role ${role}`));
  beforeEach(() => db.exec(`truncate task; insert into task values (1, 'x'), (2, 'y'), (3, 'y')`));

  const stored = async () => (await db.rows('select id from task order by id')).map(({ id }) => id);

  function open(config = {}, wrap = undefined, options = {}) {
    const pool = poolOn(db.url, config).on('connect', (client) => {
      if (wrap) client.query = wrap(client.query.bind(client));
    });
    const logged = [];
    const service = createService(high, {
      database: pool,
      session: () => ({ role, settings: { 'app.tenant': 'x' } }),
      logger: { error: (_, error) => logged.push((error.cause ?? error).message) },
      ...options,
    });
    return { pool, logged, ask: (query) => service.execute({ query }) };
  }

  async function expectRight({ ask }) {
    for (let turn = 0; turn < 3; turn++) {
      expect(await ask('{ tasks { id done } }')).toEqual({
        data: { tasks: [{ id: 1, done: true }] },
      });
    }
    expect(codesOf(await ask('mutation { regret }'))).toEqual(['INTERNAL_SERVER_ERROR']);
    expect(await stored()).toEqual([1, 2, 3]);
    expect(await ask('mutation { purge }')).toEqual({ data: { purge: true } });
    expect(await stored()).toEqual([2, 3]);
  }

  it.each([
    [{}, {}],
    [{ addSqlCommenterCommentToQueries: true }, {}],
    [{ addSqlCommenterCommentToQueries: true }, { query_timeout: 30_000 }],
    [{ addSqlCommenterCommentToQueries: true }, { pipeline: true }],
    [{ enableTraceContextPropagation: true }, {}],
    [{ enableTraceContextPropagation: true }, { pipeline: true }],
  ])('works under OpenTelemetry with %j, and %j', async (settings, config) => {
    const exporter = new InMemorySpanExporter();
    const spanProcessors = [new SimpleSpanProcessor(exporter)];
    // `pg` is loaded already, so its patch is applied here, and not by a hook on `require`.
    const instrumentation = new PgInstrumentation({ ...settings, enabled: false });
    instrumentation.setTracerProvider(new BasicTracerProvider({ spanProcessors }));
    const [definition] = instrumentation.getModuleDefinitions();
    definition.patch(pg);
    onTestFinished(() => definition.unpatch(pg));
    await expectRight(open(config));
    const texts = exporter.getFinishedSpans().map(({ attributes }) => attributes['db.query.text']);
    expect(texts).toEqual(
      expect.arrayContaining([expect.stringContaining('delete from "task"'), 'commit', 'rollback']),
    );
  });

  it.each([
    ['copies', (query) => (first, done) => query({ ...first }, done)],
    ['proxies', (query) => (first, done) => query(new Proxy(first, {}), done)],
    ['inherits from', (query) => (first, done) => query(Object.create(first), done)],
    ['delays', (query) => async (first, done) => query(await first, done)],
  ])('works under what %s them', (_, wrap) => expectRight(open({}, wrap)));

  it.each([{ binary: true }, { pipeline: true }])('works with %j', (config) =>
    expectRight(open(config)),
  );

  const ANSWER = { command: 'SELECT', rowCount: 0, fields: [], rows: [] };
  const skipping = (pattern) => (query) => (first, done) =>
    pattern.test(first.text) ? (done ?? first.callback)(null, ANSWER) : query(first, done);
  const rebuilding = (query) => (first, done) =>
    query({ text: first.text, values: first.values }, done ?? first.callback);

  it.each([
    ['keeps only the text and values', {}, rebuilding],
    ['keeps only the text and values', { pipeline: true }, rebuilding],
    ['keeps only the text', {}, (query) => (first) => query(first.text)],
    ['skips BEGIN', {}, skipping(/^begin/)],
    ['skips BEGIN', { pipeline: true }, skipping(/^begin/)],
    ['skips COMMIT', {}, skipping(/^commit/)],
  ])('writes nothing under what %s, with %j', async (_, config, wrap) => {
    for (const options of [{}, { prepare: false }, { prepare: false, session: undefined }]) {
      // One by one, with no settings to read, plain queries are all that is needed.
      if (config.pipeline && wrap === rebuilding && 'session' in options) continue;
      const { ask, logged } = open(config, wrap, options);
      expect(codesOf(await ask('mutation { purge }'))).toEqual(['DATABASE_UNAVAILABLE']);
      expect(logged).toEqual([expect.stringContaining('dropped or changed a statement')]);
      expect(await stored()).toEqual([1, 2, 3]);
    }
  });

  it('shows no row under what keeps only the text', async () => {
    const response = await open({}, rebuilding).ask('{ tasks { id } }');
    expect([response.data, codesOf(response)]).toEqual([null, ['DATABASE_UNAVAILABLE']]);
  });

  it('closes a connection whose ROLLBACK was skipped', async () => {
    const { ask, pool } = open({}, skipping(/^rollback/));
    await ask('mutation { regret }');
    await until(() => expect(pool.totalCount).toBe(0));
    expect(await stored()).toEqual([1, 2, 3]);
  });

  it('gives the connection back if the wrapper throws', async () => {
    const { ask, pool } = open({}, (query) => (first) => query(structuredClone(first)));
    expect(codesOf(await ask('mutation { purge }'))).toEqual(['DATABASE_UNAVAILABLE']);
    expect([pool.totalCount, await stored()]).toEqual([0, [1, 2, 3]]);
  });

  it('sends nothing on a client that proves to be binary and pipelined', async ({ skip }) => {
    skip(!new pg.Client({ pipeline: true }).pipeline, 'This version of pg has no pipeline.');
    pg.defaults.binary = true;
    onTestFinished(() => void Object.assign(pg.defaults, { binary: false }));
    const { ask, logged } = open({ pipeline: true });
    expect(codesOf(await ask('mutation { purge }'))).toEqual(['INTERNAL_SERVER_ERROR']);
    expect(logged).toEqual([expect.stringContaining('both pipeline and binary')]);
    expect(await stored()).toEqual([1, 2, 3]);
  });
});
