import { createService, define, field, highGraph, lowGraph, many, source, t, table } from 'bilevel';
import { graphql } from 'graphql';
import { sql } from 'kysely';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { Allowance } from '../../../src/engine/limits/allowance.ts';
import { Heap, heap } from '../../../src/engine/limits/heap.ts';
import { DEFAULT_LIMITS } from '../../../src/engine/limits/limits.ts';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';

const MB = 2 ** 20;

/** Stands for other requests, which leave only so much of the process's heap. */
function leaveFree(bytes: number) {
  const taken = Math.floor(heap.free - bytes);
  heap.total += taken;
  onTestFinished(() => {
    heap.total -= taken;
  });
}

/** Has every request of over 100 kB count as large, as it would under a small heap. */
function weighEarly() {
  const { small } = heap;
  Object.assign(heap, { small: 100_000 });
  onTestFinished(() => void Object.assign(heap, { small }));
}

const codeOf = ({ errors }) => errors?.[0].extensions.code;

describe('requests that share a heap', () => {
  afterEach(() => vi.useRealTimers());
  function holding(...weights: number[]) {
    const own = new Heap(1000);
    return weights.map((weight) => {
      const allowance = new Allowance(DEFAULT_LIMITS, own);
      allowance.add(weight, 0);
      return allowance;
    });
  }

  it('go side by side while there is room', () => {
    expect(holding(40, 50).map((each) => each.mustWait(() => {}))).toEqual([false, false]);
  });

  it('then take turns, the heaviest first, and a small one never waits', () => {
    const [light, middle, heavy, small] = holding(110, 120, 130, 3);
    const woken = [];
    expect(light.mustWait(() => woken.push('light'))).toBe(true);
    expect(middle.mustWait(() => woken.push('middle'))).toBe(true);
    expect([heavy, small].map((each) => each.mustWait(() => {}))).toEqual([false, false]);
    heavy.close();
    expect(woken).toEqual(['middle']);
    middle.close();
    expect(woken).toEqual(['middle', 'light']);
  });

  it('pass over one that has stalled, which may be waiting for their connection', () => {
    vi.useFakeTimers();
    const [light] = holding(110, 130);
    const resume = vi.fn();
    light.mustWait(resume);
    vi.advanceTimersByTime(1500);
    expect(resume).not.toHaveBeenCalled();
    vi.advanceTimersByTime(1000);
    expect(resume).toHaveBeenCalledOnce();
  });

  it("tell a request that is too large from one that lacks others' memory", () => {
    expect(() => holding(390)[0].hold(20)).toThrow('more than 400 bytes of memory');
    const [large, , small] = holding(200, 390, 3);
    expect(() => large.admit()).toThrow(expect.objectContaining({ code: 'OVERLOADED' }));
    expect(() => small.admit()).not.toThrow();
  });
});

describe('what the process makes', () => {
  const points = Array.from({ length: 300 }, (_, id) => ({ id, shape: 1 }));
  const point = source('point', { id: t.int, shape: t.int }, { key: 'id', list: () => points });
  const links = { point: { peers: many('point', { shape: 'shape' }) } };
  const high = highGraph(lowGraph({ tables: { point }, links }));
  const signature = { params: [t.int, t.int], returns: t.boolean };
  const same = define({ name: 'same', ...signature, batch: (all) => all.map(([a, b]) => a === b) });
  high.query((root) => ({
    text: field({ args: { text: t.string } }, ({ text }) => text),
    pairs: root.point.flatMap((each) => each.peers).count(),
    padded: root.point
      .flatMap((a) => a.peers.take(3))
      .filter((a) => a.id.toText().padEnd(10_000).ne(''))
      .count(),
    calls: root.point.filter((a) => a.peers.some((b) => same(a.id, b.id))).count(),
    passing: root.point
      .filter((a) =>
        a.peers
          .flatMap((b) => b.peers.take(2))
          .count()
          .gt(0),
      )
      .count(),
  }));
  const service = createService(high);

  it.each([
    ['pairs', 90_000],
    ['calls', 300],
    ['padded', 900],
  ])('fails the whole request if %s have no room', async (name, count) => {
    expect(await service.execute({ query: `{ ${name} }` })).toEqual({ data: { [name]: count } });
    weighEarly();
    leaveFree(5 * MB);
    const { body, outcome } = await service.executeJson({ query: `{ ${name} }` });
    expect(outcome).toBe('overloaded');
    expect(JSON.parse(body)).toEqual({
      errors: [
        { message: expect.any(String), extensions: { code: 'OVERLOADED', limit: 'memory' } },
      ],
    });
  });

  const long = `{ text(text: "${'x'.repeat(50_000)}") }`;
  it.each([
    ['execute', () => service.execute({ query: long })],
    ['another server', () => graphql({ schema: service.schema, source: long, contextValue: {} })],
  ])('hands %s one large response in a turn of the event loop', async (_, ask) => {
    weighEarly();
    let answered = 0;
    const all = [1, 2, 3].map(() => ask().then(() => answered++));
    await new Promise((resolve) => setImmediate(resolve));
    expect(answered).toBe(1);
    await Promise.all(all);
    await new Promise((resolve) => setImmediate(resolve));
  });

  it('does not add up lists that come and go', async () => {
    weighEarly();
    leaveFree(5 * MB);
    expect(await service.execute({ query: '{ passing }' })).toEqual({ data: { passing: 300 } });
  });
});

const setup = `
  create table shelf (id int primary key); insert into shelf values (1);
  create table doc (id int primary key, shelf_id int not null, body text not null);
  insert into doc select id, 1, repeat('x', 100000) from generate_series(1, 40) id;
  insert into doc values (41, 2, 'short');
  create table mark (id int primary key);
  create view endless as select generate_series(1, 1000000000) as id, repeat('x', 1000) as body`;

function serve(db, options = {}) {
  const tables = {
    shelf: table('shelf', { id: t.int }, { key: 'id' }),
    doc: table('doc', { id: t.int, shelf_id: t.int, body: t.string }, { key: 'id' }),
  };
  const links = { shelf: { docs: many('doc', { id: 'shelf_id' }) } };
  const high = highGraph(lowGraph({ tables, links }));
  const [Shelf, Doc] = [high.node('Shelf', 'shelf'), high.node('Doc', 'doc')];
  const size = define({ name: 'size', params: [t.string], returns: t.int, run: (s) => s.length });
  Shelf.fields((self) => ({ docs: Doc.from(self.docs) }));
  Doc.fields((self) => ({ body: self.body, size: size(self.body) }));
  high.query((root) => ({
    shelf: Shelf.from(root.shelf.find(1)),
    docs: Doc.from(root.doc),
    doc: field({ args: { id: t.int } }, ({ id }) => Doc.from(root.doc.find(id))),
  }));
  const marking = (read) =>
    high.mutation({
      returns: t.optional(t.int),
      async run({ db }) {
        await sql`insert into mark values (1)`.execute(db);
        await read((text) => sql.raw(text).execute(db));
        await sql`delete from mark`.execute(db);
        return 1;
      },
    });
  high.mutations({
    all: marking((run) => run('select * from doc')),
    endless: marking((run) => run('select * from endless')),
    paged: marking(async (run) => {
      for (let id = 1; id <= 40; id++) await run(`select * from doc where id = ${id}`);
    }),
  });
  const service = createService(high, { database: db.client, ...options });
  return (query: string, variables?) => service.execute({ query, variables });
}

describeEachDatabase('rows that have no room', setup, (db) => {
  it.each([
    ['folded', '{ docs { size } }'],
    ['folded', '{ shelf { docs { size } } }'],
    ['levels', '{ shelf { docs { size } } }'],
  ])('fail only their request: %s, %s', async (strategy, query) => {
    const ask = serve(db, { strategy });
    weighEarly();
    leaveFree(2 * MB);
    const before = heap.total;
    expect(codeOf(await ask(query))).toBe('OVERLOADED');
    expect(await ask('{ doc(id: 41) { body } }')).toEqual({ data: { doc: { body: 'short' } } });
    expect(heap.total).toBe(before);
  });

  it('are not held against the response where the process shows less of them', async () => {
    const ask = serve(db, { limits: { maxResponseBytes: 10_000 } });
    weighEarly();
    expect((await ask('{ docs { size } }')).data.docs).toHaveLength(41);
    expect((await ask('{ docs { body } }')).errors[0].extensions.limit).toBe('maxResponseBytes');
  });

  it('roll back a mutation that reads them by db, but not one that reads a page at a time', async () => {
    const ask = serve(db);
    weighEarly();
    leaveFree(2 * MB);
    expect(codeOf(await ask('mutation { all }'))).toBe('OVERLOADED');
    expect(await db.rows('select from mark')).toEqual([]);
    expect(await ask('mutation { paged }')).toEqual({ data: { paged: 1 } });
  });

  it('do not fail a request that shared their lookup', async () => {
    const ask = serve(db);
    weighEarly();
    leaveFree(MB);
    const query = 'query ($id: Int!) { doc(id: $id) { body } }';
    const ids = Array.from({ length: 41 }, (_, at) => at + 1);
    const answers = await Promise.all(ids.map((id) => ask(query, { id })));
    expect(answers.at(-1)).toEqual({ data: { doc: { body: 'short' } } });
    expect(db.statements.some((text) => /unnest|any\(/.test(text))).toBe(true);
  });
});

describePostgres('a statement whose rows have no room', setup, (db) => {
  it('is left unread while a heavier request has its turn', async () => {
    weighEarly();
    const other = new Allowance(DEFAULT_LIMITS);
    onTestFinished(() => other.close());
    other.add(heap.share, 0);
    other.activeAt = Infinity;
    const wait = vi.spyOn(heap, 'mustWait');
    onTestFinished(() => wait.mockRestore());
    const answer = serve(db)('{ docs { size } }');
    await vi.waitFor(() => expect(wait).toHaveReturnedWith(true), { timeout: 20_000 });
    await db.rows('select pg_sleep(0.1)');
    expect(heap.total - other.weight).toBeLessThan(2 * MB);
    other.close();
    expect((await answer).data.docs).toHaveLength(41);
  });

  it('is stopped on the server', async () => {
    weighEarly();
    leaveFree(2 * MB);
    expect(codeOf(await serve(db)('mutation { endless }'))).toBe('OVERLOADED');
    const running = `select from pg_stat_activity
      where datname = current_database() and query = 'select * from endless'`;
    await vi.waitFor(async () => expect(await db.rows(running)).toEqual([]), { timeout: 20_000 });
  });
});
