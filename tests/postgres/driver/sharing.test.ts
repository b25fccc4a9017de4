// What docs/operate/connecting.md says of a pool that the application goes on using.
import pg from 'pg';
import { expect, it } from 'vitest';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { during, poolOn, schema, serve, until } from '../../database/shelf.ts';
import { describePostgres } from '../../support/databases.ts';

const ITEMS = '{ items { name } }';
const LATER = '{ item(id: 1) { later { name } } }';

/** How many listeners it has, by event. */
const listenersOf = (emitter) =>
  Object.fromEntries(emitter.eventNames().map((name) => [name, emitter.listenerCount(name)]));

const added = (before, after) =>
  Object.fromEntries(
    Object.keys({ ...before, ...after })
      .map((name) => [name, (after[name] ?? 0) - (before[name] ?? 0)])
      .filter(([, count]) => count !== 0),
  );

describePostgres('a pool that the application shares', schema, (db) => {
  let id = 100;

  async function use(pool, options = {}) {
    const { ask } = serve(pool, options);
    for (const query of [ITEMS, ITEMS, `mutation { add(id: ${++id}) { name } }`])
      expect((await ask(query)).errors).toBeUndefined();
  }

  it('gets one listener for any number of services, and no connection until a request', async () => {
    const pool = poolOn(db.url);
    const [keys, options] = [Reflect.ownKeys(pool), { ...pool.options }];
    serve(pool);
    serve(pool);
    await new Promise(setImmediate);
    expect(pool.totalCount).toBe(0);
    await use(pool);
    expect(listenersOf(pool)).toEqual({ error: 1 });
    expect([Reflect.ownKeys(pool), { ...pool.options }]).toEqual([keys, options]);
    expect([pool.ending, pool.idleCount]).toEqual([false, 1]);
  });

  it("tells the application's listener, and not the logger, of an idle connection that dies", async () => {
    const heard = [];
    const pool = poolOn(db.url).on('error', ({ code }) => heard.push(code));
    const { ask, logged } = serve(pool);
    await ask(ITEMS);
    const { rows } = await pool.query('select pg_backend_pid() as pid');
    await db.rows('select pg_terminate_backend($1)', [rows[0].pid]);
    await until(() => expect(heard).toEqual(['57P01']));
    expect(logged).toEqual([]);
  });

  it('has listeners added to a client once, and none of its methods replaced', async () => {
    const pool = poolOn(db.url);
    const client = await pool.connect();
    client.release();
    const emitters = [client, client.connection, client.connection.stream];
    const before = emitters.map(listenersOf);
    await use(pool);
    await use(pool);
    expect(emitters.map((own, at) => added(before[at], listenersOf(own)))).toEqual([
      { error: 1 },
      { commandComplete: 1 },
      { data: 1 },
    ]);
    expect(client.query).toBe(pg.Client.prototype.query);
  });

  it.each([
    ['a query', 0, LATER, {}],
    ['a snapshot', 1, LATER, { snapshot: true }],
    ['a mutation', 1, 'mutation { add(id: 99) { name } }', {}],
  ])('has, between the statements of %s, %i held', async (_, count, query, options) => {
    const pool = poolOn(db.url, { max: 4 });
    const held = [];
    during(async () => held.push(pool.totalCount - pool.idleCount));
    expect((await serve(pool, options).ask(query)).errors).toBeUndefined();
    expect(held).toEqual([count]);
    await until(() => expect(pool.idleCount).toBe(pool.totalCount));
  });

  it.each([
    ['closes a connection whose answer is too large', new Error('Too large.'), 0],
    ['keeps one whose answer had to wait, and reads on', undefined, 1],
  ])('%s', async (_, refusal, kept) => {
    const pool = poolOn(db.url);
    let pauses = 0;
    pool.on('connect', ({ connection }) => connection.stream.on('pause', () => pauses++));
    const meter = {
      isLarge: false,
      add() {},
      refusal: () => refusal,
      mustWait: (resume) => Boolean(setImmediate(resume)),
    };
    const run = connect(pool).run({ text: `select repeat('x', 500000)` }, [], { meter });
    expect(await run.then(([[text]]) => text.length).catch((error) => error)).toBe(
      refusal ?? 500_000,
    );
    expect([pool.totalCount, pauses > 0]).toEqual([kept, !refusal]);
    expect((await pool.query('select 1 as one')).rows).toEqual([{ one: 1 }]);
  });

  it('closes a connection whose statement has passed query_timeout', async () => {
    const pool = poolOn(db.url, { query_timeout: 50 });
    await expect(connect(pool).run({ text: 'select pg_sleep(30)' }, [])).rejects.toThrow();
    expect(pool.totalCount).toBe(0);
  });

  it("is left no setting, transaction or lock, but a custom setting's name", async () => {
    const pool = poolOn(db.url);
    const state = async () =>
      (
        await pool.query(`select pg_backend_pid(), current_user, current_setting('app.user', true) as who,
          now() = statement_timestamp() as is_alone,
          (select json_object_agg(name, setting order by name) from pg_settings) as settings,
          (select count(*) from pg_locks where pid = pg_backend_pid()) as locks`)
      ).rows[0];
    await pool.query('set extra_float_digits = 0');
    const before = await state();
    expect(before.who).toBeNull();
    const settings = { 'app.user': 'ann', statement_timeout: '50s' };
    await use(pool, { session: () => ({ settings }) });
    const reader = serve(pool, { session: () => ({ role: 'pg_read_all_data' }) });
    expect((await reader.ask(ITEMS)).errors).toBeUndefined();
    expect(await state()).toEqual({ ...before, who: '' });
  });

  it("runs under the application's settings, and beside its statements and parsers", async () => {
    const types = { getTypeParser: () => (text) => `own ${text}` };
    const pool = poolOn(db.url, { types });
    const own = { name: 'own', text: 'select 1 as one' };
    await pool.query(`set app."user" = 'left'`);
    await pool.query(own);
    await use(pool);
    expect(await serve(pool).ask('{ server { who isReplica } }')).toEqual({
      data: { server: { who: 'left', isReplica: false } },
    });
    expect((await pool.query(own)).rows).toEqual([{ one: 'own 1' }]);
    const { rows } = await pool.query(
      `select distinct split_part(name, '_', 1) as name from pg_prepared_statements order by 1`,
    );
    expect(rows).toEqual([{ name: 'own bilevel' }, { name: 'own own' }]);
  });
});
