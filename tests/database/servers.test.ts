import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Replica } from '../../src/database/replica.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { connect } from '../../src/postgres/driver/connect.ts';
import { SCHEMA as BOARD, faultsOf, linkedBoard } from '../engine/mutation/logic/board.ts';
import { serving } from '../engine/mutation/serving.ts';
import {
  describeWithPrograms,
  type Server,
  startCluster,
  startPgBouncer,
  startReplica,
} from '../support/cluster.ts';
import {
  add,
  codesOf,
  ITEMS,
  items,
  lockItems,
  lookup,
  poolOn,
  schema,
  serve,
  until,
} from './shelf.ts';

// One file, since making a cluster takes seconds.
describeWithPrograms('on a cluster of its own', ['initdb', 'pg_basebackup', 'openssl'], () => {
  let primary: Server;
  beforeAll(async () => {
    primary = await startCluster({ tls: true });
    await primary.rows(`${schema} create role clerk login password 'right-secret'`);
  });
  afterAll(() => primary?.remove());

  async function expectCancel(pool) {
    const { ask } = serve(pool);
    const lock = await lockItems(primary.url);
    const client = new AbortController();
    void ask(ITEMS, { signal: client.signal });
    await lock.waitedOnBy(1);
    client.abort();
    await lock.waitedOnBy(0);
    await lock.release();
    expect(await ask(ITEMS)).toEqual(items);
  }

  describe('a service', () => {
    it.each(['SIGINT', 'SIGQUIT'] as const)('outlives a restart by %s', async (signal) => {
      const pool = poolOn(primary.url, { max: 4 });
      const { ask } = serve(pool);
      await Promise.all([1, 2, 3, 4].map(() => ask(ITEMS)));
      const lock = await lockItems(primary.url);
      const caught = [ask(ITEMS), ask(add(10))];
      await lock.waitedOnBy(2);
      await primary.stop(signal);
      // Until the pool has seen its connections close, a request may be given one, and lose it.
      await until(() => expect(pool.totalCount).toBe(0));
      const whileDown = await ask(ITEMS);
      await primary.start();
      // The lock's holder may be the first to go, which lets a statement through.
      for (const answer of await Promise.all(caught)) {
        if (answer.errors) expect(codesOf(answer)).toEqual(['DATABASE_UNAVAILABLE']);
      }
      expect(whileDown.errors).toMatchObject([
        {
          message: 'The database cannot be reached. Try again shortly.',
          extensions: { code: 'DATABASE_UNAVAILABLE' },
        },
      ]);
      expect(await Promise.all([1, 2, 3, 4].map(() => ask(ITEMS)))).toEqual(Array(4).fill(items));
      const [{ parts }] =
        await primary.rows(`with a as (delete from item where id = 10 returning 1),
        b as (delete from other where id = 10 returning 1)
        select count(*)::int as parts from (table a union all table b) made`);
      expect((await caught[1]).errors ? [0, 2] : [2]).toContain(parts);
    });

    it.each([ITEMS, add(11)])('tells of a backend killed under %s', async (query) => {
      const { ask, logged } = serve(poolOn(primary.url));
      const lock = await lockItems(primary.url);
      const caught = ask(query);
      await lock.waitedOnBy(1);
      await primary.rows(`select pg_terminate_backend(${await lock.waiters()})`);
      expect((await caught).errors).toMatchObject([
        {
          message: expect.stringMatching(/^The connection to the database was lost/),
          extensions: { code: 'DATABASE_UNAVAILABLE' },
        },
      ]);
      expect(logged).toMatchObject([[expect.any(String), { cause: { code: '57P01' } }]]);
      await lock.release();
      expect(await ask('{ others }')).toEqual({ data: { others: 1 } });
    });

    it.each([
      ['a wrong password', 'clerk:wrong-secret@127.0.0.1:PORT', 'DATABASE_UNAVAILABLE', '28P01'],
      [
        'a malformed address',
        'clerk:right-secret@127.0.0.1:PORTx',
        'DATABASE_UNAVAILABLE',
        'Invalid URL',
      ],
      ['a missing grant', 'clerk:right-secret@127.0.0.1:PORT', 'FORBIDDEN', '42501'],
    ])(
      'shows the client nothing of %s, and the log no password',
      async (_, address, code, cause) => {
        const { service, logged } = serve(
          poolOn(`postgres://${address.replace('PORT', `${primary.port}`)}/postgres`),
        );
        const answer = await service.execute(lookup(987_654));
        expect(codesOf(answer)).toEqual([code]);
        expect(JSON.stringify(answer)).not.toMatch(/secret|clerk|select|987654|127\.0|permission/i);
        const log = inspect(logged, { depth: null, showHidden: true });
        expect(log).toContain(cause);
        expect(log).not.toContain('-secret');
      },
    );

    it('frees the place of a backend that no longer answers', async () => {
      const pool = poolOn(primary.url);
      const [{ pid }] = (await pool.query('select pg_backend_pid() as pid')).rows;
      process.kill(pid, 'SIGSTOP');
      onTestFinished(() => void process.kill(pid, 'SIGCONT'));
      const late = await serve(pool, { limits: { timeoutMs: 300 } }).ask(ITEMS);
      expect(codesOf(late)).toEqual(['TIMEOUT']);
      expect(await serve(pool).ask(ITEMS)).toEqual(items);
    });

    it('cancels over TLS', () =>
      expectCancel(poolOn(primary.url, { ssl: { rejectUnauthorized: false } })));

    it('cancels over a Unix socket', () =>
      expectCancel(
        poolOn(undefined, {
          host: primary.folder,
          port: primary.port,
          user: 'owner',
          database: 'postgres',
        }),
      ));
  });

  describe('a streaming replica', () => {
    let replica: Server;
    beforeAll(async () => {
      replica = await startReplica(primary);
    });
    afterAll(() => replica?.remove());

    const open = (options = {}) =>
      serve(poolOn(primary.url), { replicas: [poolOn(replica.url)], ...options });
    const WHERE = '{ server { isReplica } }';
    const on = (isReplica: boolean) => ({ data: { server: { isReplica } } });

    it('answers queries, while a mutation and its payload use the primary', async () => {
      const { ask } = open({ allowReplica: ({ user }) => user !== 'writer' });
      await replica.rows('select pg_wal_replay_pause()');
      await until(async () =>
        expect(await replica.rows('select pg_get_wal_replay_pause_state() as state')).toEqual([
          { state: 'paused' },
        ]),
      );
      expect(await ask('mutation { add(id: 20) { name server { isReplica } } }')).toEqual({
        data: { add: { name: 'item 20', server: { isReplica: false } } },
      });
      const read = '{ item(id: 20) { name } }';
      const found = { data: { item: { name: 'item 20' } } };
      expect(await ask(read)).toEqual({ data: { item: null } });
      expect(await ask(read, { context: { user: 'writer' } })).toEqual(found);
      await replica.rows('select pg_wal_replay_resume()');
      await until(async () => expect(await ask(read)).toEqual(found));
    });

    it('takes snapshots and settings', async () => {
      const { ask } = open({
        snapshot: true,
        session: () => ({ settings: { 'app.user': 'ann' } }),
      });
      expect(await ask('{ server { isReplica who } }')).toEqual({
        data: { server: { isReplica: true, who: 'ann' } },
      });
    });

    it('shares the queries with another', async () => {
      const { ask } = open({ replicas: [poolOn(replica.url), poolOn(primary.url)] });
      const places: boolean[] = [];
      for (let turn = 0; turn < 6; turn++) places.push((await ask(WHERE)).data.server.isReplica);
      expect(places.filter(Boolean)).toHaveLength(3);
    });

    it('hands the primary a statement that is in the way of its recovery', async () => {
      await replica.rows('alter system set max_standby_streaming_delay = 0');
      await replica.rows('select pg_reload_conf()');
      const [own, spare] = [replica, primary].map(({ url }) => connect(poolOn(url)));
      const text = `select pg_is_in_recovery() from item, pg_sleep(pg_is_in_recovery()::int * 30) where id = 1`;
      const read = new Replica(own, spare, postgres, () => {}).run({ text }, []);
      await until(async () =>
        expect(
          await replica.rows(`select from pg_stat_activity where wait_event = 'PgSleep'`),
        ).toHaveLength(1),
      );
      await primary.rows('alter table item add extra int');
      expect(await read).toEqual([[false]]);
    });

    it('is stood in for while it is down, and used again afterwards', async () => {
      const [plain, inSnapshot] = [open(), open({ snapshot: true })];
      expect(await plain.ask(WHERE)).toEqual(on(true));
      await replica.stop();
      for (const { ask, logged } of [plain, inSnapshot]) {
        expect([await ask(WHERE), await ask(WHERE)]).toEqual([on(false), on(false)]);
        expect(logged).toMatchObject([[expect.stringContaining('replicas[0] failed'), {}]]);
      }
      await replica.start();
      await until(async () => expect(await plain.ask(WHERE)).toEqual(on(true)));
    });
  });

  describeWithPrograms('PgBouncer in transaction mode', ['pgbouncer'], () => {
    async function bounced(connections: number) {
      const bouncer = await startPgBouncer(primary, connections);
      onTestFinished(() => bouncer.remove());
      return poolOn(bouncer.url, { max: 6 });
    }

    it.each([{}, { prepare: true }, { prepare: false }, { prepare: true, snapshot: true }])(
      'serves queries, mutations and sessions with %j',
      async (options) => {
        const session = ({ user }) => (user ? { settings: { 'app.user': user } } : {});
        const { ask, logged } = serve(await bounced(3), { ...options, session });
        await primary.rows('delete from item where id >= 100; delete from other where id >= 100');
        const asked = Array.from({ length: 150 }, async (_, at) => {
          const who = at % 2 ? `user ${at}` : '';
          const [query, field] =
            at % 5 === 0
              ? [`mutation { add(id: ${100 + at}) { name server { who } } }`, 'add']
              : ['{ item(id: 1) { name server { who } } }', 'item'];
          expect(await ask(query, { context: { user: who } })).toEqual({
            data: { [field]: { name: `item ${field === 'add' ? 100 + at : 1}`, server: { who } } },
          });
          expect(await ask(ITEMS)).toEqual(items);
        });
        await Promise.all(asked);
        expect(logged).toEqual([]);
      },
    );

    it("by default leaves nothing prepared in the pooler's sessions", async () => {
      const pool = await bounced(1);
      const { ask } = serve(pool);
      for (let turn = 0; turn < 5; turn++) expect(await ask(ITEMS)).toEqual(items);
      expect((await pool.query('select from pg_prepared_statements')).rows).toEqual([]);
    });

    it('serves nested writes at a level of their own, with savepoints and retries', async () => {
      await primary.rows(`${BOARD} insert into card (team_id, title) values (1, 'a')`);
      const { high } = linkedBoard({ isolation: 'serializable', retries: 100 });
      const send = serving(high, undefined, 'folded', { database: await bounced(3) });
      const answers = await Promise.all(
        Array.from({ length: 20 }, (_, at) => {
          const patch = `{ title: "${at}", steps: { create: [{ name: "a${at}" }, { name: "${at % 10}" }] } }`;
          const query = `mutation { update(input: { id: 1, patch: ${patch} }) { __typename } }`;
          return send({ query, context: { teamId: 1 } });
        }),
      );
      expect(answers.flatMap(faultsOf)).toEqual(
        Array(10).fill('UNIQUE_VIOLATION input.patch.steps.create[1].name'),
      );
      expect(await primary.rows('select count(*)::int from step')).toEqual([{ count: 20 }]);
    });

    it('passes a cancel on', async () => expectCancel(await bounced(1)));

    // From 1.21 it keeps prepared statements itself, and since 1.24 it does so by default.
    describe('with prepared statements', () => {
      const find = { text: 'select v from altered where v = $1', isRead: true } as const;
      const reset = (type: string, value: string) =>
        primary.rows(`drop table if exists altered; drop type if exists mood;
          create type mood as enum ('7', '8'); create table altered as select '${value}'::${type} as v`);
      const ways = {
        alone: (driver, value) => driver.run(find, [value]),
        'under settings': (driver, value) => driver.run(find, [value], { settings: [['a.b', '']] }),
        'in a snapshot': (driver, value) =>
          driver.transaction((tx) => tx.run(find, [value]), { isSnapshot: true }),
        'after a write': (driver, value) =>
          driver.transaction(async (tx) => {
            await tx.run({ text: 'update other set id = id where false' }, []);
            return tx.run(find, [value]);
          }),
      };
      const retype = (type: string) =>
        `alter table altered alter v type ${type} using v::text::${type}`;

      it.each(Object.keys(ways))('recovers from each change of a column, %s', async (way) => {
        const pool = await bounced(3);
        const driver = connect(pool, { prepare: true });
        const everywhere = (own, value) =>
          Promise.all(Array.from({ length: 6 }, () => ways[way](own, value)));
        await reset('varchar(5)', '7');
        for (const [change, value, cell] of [
          ['select', '7', '7'],
          [retype('varchar(9)'), '7', '7'],
          [retype('varchar(5)'), '7', '7'],
          [retype('int4'), '7', 7],
          [
            `${retype('int8')}; update altered set v = 9007199254740993`,
            '9007199254740993',
            '9007199254740993',
          ],
          [`update altered set v = 7; ${retype('mood')}`, '7', '7'],
          [
            `alter type mood rename to old; create type mood as enum ('7'); ${retype('mood')}; drop type old`,
            '7',
            '7',
          ],
        ]) {
          await primary.rows(change);
          // A process that starts now meets the pooler's old copies too.
          const newcomer = connect(poolOn(pool.options.connectionString), { prepare: true });
          for (const own of [driver, driver, newcomer]) {
            expect(await everywhere(own, value), change).toEqual(Array(6).fill([[cell]]));
          }
        }
      });

      it('prepares again, once, and not for a bad value', async () => {
        const pool = await bounced(1);
        const driver = connect(pool, { prepare: true });
        const runs = async () => {
          const { rows } = await pool.query(`select (generic_plans + custom_plans)::int as runs
            from pg_prepared_statements where statement like 'select v%' order by prepare_time`);
          return rows.map(({ runs }) => runs);
        };
        await reset('int2', '7');
        await driver.run(find, ['7']);
        await primary.rows(retype('int4'));
        for (let turn = 0; turn < 5; turn++) await driver.run(find, ['7']);
        const before = await runs();
        expect(before.at(-1)).toBe(4);
        // A pooler that keeps statements by their text would give its stale copy for the same one.
        const { rows } = await pool.query(`select statement from pg_prepared_statements
          where statement like 'select v%' order by prepare_time desc limit 1`);
        expect(rows[0].statement).not.toBe(find.text);
        for (let turn = 0; turn < 3; turn++) {
          await expect(driver.run(find, ['x'])).rejects.toMatchObject({ code: '22P02' });
        }
        expect(await runs()).toHaveLength(before.length);
      });

      it('reads the new type in a session that had no copy', async () => {
        const pool = await bounced(1);
        const driver = connect(pool, { prepare: true });
        await reset('int4', '7');
        for (let turn = 0; turn < 2; turn++) await driver.run(find, ['7']);
        await primary.rows(`${retype('text')}; update altered set v = 'seven'`);
        const other = poolOn(pool.options.connectionString).on('error', () => {});
        await other.query('select pg_terminate_backend(pg_backend_pid())').catch(() => {});
        expect(await driver.run(find, ['seven'])).toEqual([['seven']]);
      });

      it("outlives the application's DISCARD ALL", async () => {
        const pool = await bounced(1);
        const driver = connect(pool, { prepare: true });
        await reset('int4', '7');
        await driver.run(find, ['7']);
        await pool.query('discard all');
        expect(await driver.run(find, ['7'])).toEqual([[7]]);
      });
    });
  });
});
