import { once } from 'node:events';
import { createServer } from 'node:net';
import {
  ClientError,
  createService,
  field,
  highGraph,
  lowGraph,
  memoryStore,
  t,
  table,
} from 'bilevel';
import { graphql } from 'graphql';
import { sql } from 'kysely';
import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { heap } from '../../src/engine/limits/heap.ts';
import { IsolatedDeadlines } from '../../src/engine/limits/isolated-deadlines.ts';
import { DEFAULT_LIMITS } from '../../src/engine/limits/limits.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { describePostgres } from '../support/databases.ts';

function graphOf(logDatabase?: string) {
  const note = table('note', { id: t.int, text: t.string }, { key: 'id', generated: ['id'] });
  const slow = table('slow', { id: t.int }, { key: 'id' });
  const log = table('log', { id: t.int }, { key: 'id', database: logDatabase });
  const high = highGraph(lowGraph({ tables: { note, slow, log } }), {
    context: { tenant: t.string },
  });
  const Note = high.node('Note', 'note');
  Note.fields((self) => ({ text: self.text }));
  high.query((root) => ({
    note: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
    slow: root.slow.count(),
    logs: root.log.count(),
  }));
  high.mutations({ createNote: Note.create({ columns: ['text'] }) });
  return high;
}

const NOTE = '{ note(id: 1) { text } }';
const CACHED = '{ note(id: 1) @cached(ttl: 60) { text } }';
const CREATE = 'mutation { createNote(input: { text: "new" }) { note { text } } }';
const noteOf = (text) => ({ data: { note: { text } } });

// In south, a trigger takes each new row over, so a write needs other statements than in north.
const SETUP = `
  create schema north;
  create table north.note (id serial primary key, text text not null);
  insert into north.note (text) values ('north');
  create view north.slow as select 1 as id from pg_sleep(60);
  create schema south;
  create table south.note (like north.note including all);
  insert into south.note values (1, 'south');
  create function south.shout() returns trigger language plpgsql as
    $$ begin new.text = upper(new.text); return new; end $$;
  create trigger shout before insert on south.note for each row execute function south.shout();
  create schema audit;
  create table audit.log as select generate_series(1, 3) as id;`;

describePostgres('a pool for each request', SETUP, (db) => {
  /** A service whose tenants are schemas, with the pools that it has made and the SQL that they sent. */
  function serve(options = {}, high = graphOf()) {
    const [pools, sent, logger] = [[], [], { error: vi.fn() }];
    class Client extends pg.Client {
      query(own, ...rest) {
        sent.push(own.text);
        return super.query(own, ...rest);
      }
    }
    const Pool = Object.getPrototypeOf(pg.Pool);
    const poolAt = (schema) => {
      pools.push(
        new Pool({ connectionString: db.url, options: `-c search_path=${schema}` }, Client),
      );
      return pools.at(-1);
    };
    const service = createService(high, {
      database: { perRequest: ({ tenant }) => poolAt(tenant) },
      databases: { audit: { perRequest: () => poolAt('audit') } },
      logger,
      ...options,
    });
    const ask = (tenant, query = NOTE) => service.execute({ query, context: { tenant } });
    const allEnded = () =>
      vi.waitFor(() => expect(pools.filter(({ ended }) => !ended)).toEqual([]), 20_000);
    return { service, ask, pools, sent, logger, allEnded };
  }

  it("answers concurrent lookups from each one's own database, and ends every pool", async () => {
    const { ask, pools, allEnded } = serve();
    const tenants = ['north', 'south', 'north', 'south'];
    expect(await Promise.all(tenants.map((own) => ask(own)))).toEqual(tenants.map(noteOf));
    expect(pools).toHaveLength(8);
    await allEnded();
  });

  it('serves named databases, service.schema and service.load', async () => {
    const { service, ask, allEnded } = serve({ snapshot: true }, graphOf('audit'));
    const context = { tenant: 'south' };
    expect(await ask('north', '{ logs note(id: 1) { text } }')).toEqual({
      data: { logs: 3, note: { text: 'north' } },
    });
    const { schema } = service;
    expect(await graphql({ schema, source: NOTE, contextValue: context })).toEqual(noteOf('south'));
    expect(await service.load('{ note { text } }', { context })).toEqual({
      note: [{ text: 'south' }],
    });
    await allEnded();
  });

  it("keeps what the catalogue said of each database, and for no other's use", async () => {
    const now = vi.spyOn(performance, 'now').mockReturnValue(0);
    try {
      const { ask, sent } = serve();
      const write = async (tenant) => {
        sent.length = 0;
        const { data } = await ask(tenant, CREATE);
        return [data.createNote.note.text, sent.filter((sql) => /pg_trigger/.test(sql)).length];
      };
      expect(await write('north')).toEqual(['new', 1]);
      expect(await write('north')).toEqual(['new', 0]);
      expect(sent).toHaveLength(1);
      expect(await write('south')).toEqual(['NEW', 1]);
      expect(await write('south')).toEqual(['NEW', 0]);
    } finally {
      now.mockRestore();
    }
  });

  it('caches the results of each database apart, and connects for no hit', async () => {
    const { service, ask, sent, allEnded } = serve({ cache: { store: memoryStore() } });
    const both = async () => {
      sent.length = 0;
      expect(await ask('north', CACHED)).toEqual(noteOf('north'));
      expect(await ask('south', CACHED)).toEqual(noteOf('south'));
      return sent.length;
    };
    expect([await both(), await both()]).toEqual([2, 0]);
    await service.invalidate(['note']);
    expect(await both()).toBe(2);
    await allEnded();
  });

  it('keeps nothing for a pool whose own code picks the tenant', async () => {
    const perRequest = ({ tenant }) => {
      const pool = new pg.Pool({ connectionString: db.url });
      const connect = pool.connect.bind(pool);
      pool.connect = (done) =>
        connect((_, client) =>
          client.query(`set search_path = ${tenant}`, (error) => done(error, client)),
        );
      return pool;
    };
    const { ask } = serve({ database: { perRequest }, cache: { store: memoryStore() } });
    expect(await ask('north', CACHED)).toEqual(noteOf('north'));
    expect(await ask('south', CACHED)).toEqual(noteOf('south'));
  });

  it('cancels the statement of a request that runs out of time, and then ends its pool', async () => {
    const { ask, allEnded } = serve();
    const sleeping = `select from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'`;
    const asked = ask('north', '{ slow }');
    await vi.waitFor(async () => expect(await db.rows(sleeping)).toHaveLength(1), 20_000);
    const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 30_000);
    const { errors } = await asked.finally(() => later.mockRestore());
    expect(errors[0].extensions.code).toBe('TIMEOUT');
    await allEnded();
    await vi.waitFor(async () => expect(await db.rows(sleeping)).toEqual([]), 20_000);
  });

  it('logs nothing for a cancelled mutation that goes on after its connection is taken', async () => {
    const high = graphOf();
    const [controller, ended] = [new AbortController(), vi.fn()];
    const idle = `select from pg_stat_activity where datname = current_database() and state = 'idle in transaction'`;
    const run = async ({ db: own }) => {
      await sql`select 1`.execute(own);
      controller.abort();
      await vi.waitFor(async () => expect(await db.rows(idle)).toEqual([]), 20_000);
      return sql`select 2`.execute(own).then(
        () => 1,
        (error) => Promise.reject(ended(error) ?? error),
      );
    };
    high.mutations({ work: high.mutation({ returns: t.int, run }) });
    const { service, logger } = serve({}, high);
    await service.execute({
      query: 'mutation { work }',
      context: { tenant: 'north' },
      signal: controller.signal,
    });
    await vi.waitFor(() => expect(ended).toHaveBeenCalled(), 20_000);
    expect(ended.mock.calls[0][0]).toMatchObject({ code: 'CANCELLED' });
    expect(logger.error).not.toHaveBeenCalled();
  });

  it('ends the pools that were made before one that fails', async () => {
    const perRequest = () => {
      throw new ClientError('There is no such tenant.');
    };
    const { ask, pools, allEnded } = serve({ databases: { audit: { perRequest } } });
    expect((await ask('north')).errors[0].message).toBe('There is no such tenant.');
    expect(pools).toHaveLength(1);
    await allEnded();
  });

  it('leaves open a pool that is in use elsewhere', async () => {
    const { ask, logger } = serve({ database: { perRequest: () => db.client } });
    await ask('north');
    expect(logger.error.mock.calls[0][1].message).toMatch(/a pool that has been used before/);
    expect(db.client.ending).toBe(false);
  });
});

describe('a perRequest database', () => {
  const database = { perRequest: () => new pg.Pool() };
  const store = { get: async () => [], set: async () => {} };

  it.each([
    [{ databases: { audit: new pg.Pool() } }, /share a pool. Make databases.audit \{ perRequest/],
    [{ replicas: [new pg.Pool()] }, /cannot share replicas/],
    [{ cache: { store } }, /a remote cache store. Use memoryStore/],
    [{ live: { feeds: [{ kind: 'notices' }] } }, /cannot share a feed/],
    [{ database: database.perRequest }, /it is a function.*\{ perRequest:/],
    [{ database: { perRequest: new pg.Pool() } }, /database must have only a function/],
    [{ database: new pg.Pool(), replicas: [database] }, /replicas\[0\].*it is perRequest/],
  ])('is refused with what it cannot go with: %#', (options, message) => {
    expect(() => createService(graphOf(), { database, ...options })).toThrow(message);
  });

  it('is the same for two pools only if all that leads to it is', () => {
    const addressOf = (pool) => postgres.adopt(pool, {}).address;
    const names = [
      'connectionString',
      'host',
      'port',
      'database',
      'user',
      'password',
      'options',
      'application_name',
    ];
    const inSsl = ['servername', 'cert', 'key', 'pfx'].flatMap((name) =>
      ['1', '2'].map((text) => ({ ssl: { [name]: Buffer.from(text) } })),
    );
    const pools = [{}, { max: 1 }, ...names.map((name) => ({ [name]: '1' })), ...inSsl];
    const [plain, small, ...others] = pools.map((own) => addressOf(new pg.Pool(own)));
    expect(small).toBe(plain);
    expect(new Set([plain, ...others]).size).toBe(pools.length - 1);
    expect([plain, ...others]).not.toContain(undefined);
    expect(addressOf(new pg.Pool({ password: () => '1' }))).toBeUndefined();
    expect(addressOf(new pg.Pool({ onConnect() {} }))).toBeUndefined();
    for (const event of ['connect', 'acquire'])
      expect(addressOf(new pg.Pool().on(event, () => {}))).toBeUndefined();
    const Routing = class extends pg.Pool {
      connect(done) {
        return super.connect(done);
      }
    };
    expect(addressOf(new Routing())).toBeUndefined();
    expect(addressOf(Object.assign(new pg.Pool(), { connect() {} }))).toBeUndefined();
  });

  it('gives up a connection that a silent server has accepted', async () => {
    const closed = vi.fn();
    const server = createServer((socket) => socket.resume().on('close', closed));
    onTestFinished(() => void server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const pool = new pg.Pool({ host: '127.0.0.1', port: server.address().port, user: 'a' });
    const service = createService(graphOf(), {
      database: { perRequest: () => pool },
      limits: { timeoutMs: 50 },
      logger: { error() {} },
    });
    expect((await service.executeJson({ query: NOTE, context: { tenant: 'a' } })).outcome).toBe(
      'cancelled',
    );
    await vi.waitFor(
      () => expect([pool.ended, closed.mock.calls.length]).toEqual([true, 1]),
      20_000,
    );
  });

  it('is refused for a graph with a live query', () => {
    const high = graphOf();
    high.subscription((root) => ({ count: root.note.count() }));
    expect(() => createService(high, { database })).toThrow(
      /live query, such as Subscription.count/,
    );
  });

  it.each([
    [() => undefined, { tenant: 'north' }, /database.perRequest must give new pg.Pool/],
    [async () => new pg.Pool(), { tenant: 'north' }, /It cannot be async/],
    [() => Promise.reject(new Error('No such tenant.')), { tenant: 'north' }, /It cannot be async/],
    [database.perRequest, undefined, /The context's tenant is not as highGraph declares it/],
  ])('tells the logger why a request has no pool: %#', async (perRequest, context, message) => {
    const logger = { error: vi.fn() };
    const service = createService(graphOf(), { database: { perRequest }, logger });
    expect((await service.executeJson({ query: NOTE, context })).outcome).toBe('failed');
    expect(logger.error.mock.calls[0][1].message).toMatch(message);
  });
});

describe('a request whose timer was dropped', () => {
  it("delays no other's deadline, and gives its memory back", () => {
    vi.useFakeTimers();
    try {
      const deadlines = new IsolatedDeadlines({ ...DEFAULT_LIMITS, timeoutMs: 100 });
      const before = heap.total;
      deadlines.start({}).memory.add(1000, 0);
      vi.clearAllTimers();
      const next = deadlines.start({});
      vi.advanceTimersByTime(10_000);
      expect(next.reason.code).toBe('TIMEOUT');
      expect(heap.total).toBe(before + 1000);
      deadlines.end(deadlines.start({}));
      expect(heap.total).toBe(before);
    } finally {
      vi.useRealTimers();
    }
  });
});
