import { type CacheStore, memoryStore } from 'bilevel';
import { graphql } from 'graphql';
import pg from 'pg';
import { beforeEach, expect, it, vi } from 'vitest';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { raw, rows, serve, setup } from './library.ts';

const BOOKS = '{ books @cached(ttl: 60) { title } }';
const NAMES = '{ authors @cached(ttl: 60) { name } }';
const CREATE =
  'mutation { createBook(input: { id: 9, authorId: 3, title: "new" }) { book { id } } }';

describeEachDatabase('invalidation', setup, (db) => {
  beforeEach(() => db.exec(rows));

  it('refreshes an empty list after an insert, and leaves other tables alone', async () => {
    const { ask, write } = serve(db);
    const empty = '{ author(id: 3) { books @cached(ttl: 60) { title } } }';
    await ask(empty);
    await ask(NAMES);
    await write(CREATE);
    expect([await ask(empty), await ask(empty), await ask(NAMES)]).toEqual([2, 1, 0]);
  });

  it.each([
    ['raw SQL', raw("update book set title = 'x'"), BOOKS],
    ['a write inside a select', raw('with gone as (delete from book returning 1) select 1'), BOOKS],
    ['a truncation', raw('truncate book'), BOOKS],
    ['a cascade', 'mutation { deleteAuthor(input: { id: 1 }) { __typename } }', BOOKS],
    ['a deferred trigger', raw('insert into award values (1)'), '{ logCount @cached(ttl: 60) }'],
    ['the table under a view', CREATE, '{ titleCount @cached(ttl: 60) }'],
  ])('sees %s', async (_, mutation, query) => {
    const { ask, write } = serve(db);
    expect([await ask(query), await ask(query)]).toEqual([1, 0]);
    await write(mutation);
    expect(await ask(query)).toBe(1);
  });

  it('keeps entries through a mutation that writes nothing, or fails', async () => {
    const { ask, write, service } = serve(db);
    await ask(BOOKS);
    await write(raw('select * from book'));
    const { errors } = await service.execute({ query: CREATE.replace('id: 9', 'id: 1') });
    expect(errors?.[0]?.extensions?.code).toBe('UNIQUE_VIOLATION');
    expect(await ask(BOOKS)).toBe(0);
  });

  it('never reads the cache for a payload', async () => {
    const { ask, write } = serve(db);
    await ask('{ authors { bookCount } }');
    expect(
      await write(CREATE.replace('{ id }', '{ author { bookCount @cached(ttl: 30) } }')),
    ).toEqual({
      createBook: { book: { author: { bookCount: 1 } } },
    });
  });

  it("invalidates for atomic requests, and under graphql-js's executor", async () => {
    const { ask, service } = serve(db, {}, { atomicRequests: true });
    await ask(BOOKS);
    expect((await graphql({ schema: service.schema, source: CREATE })).errors).toBeUndefined();
    expect(await ask(BOOKS)).toBe(1);
  });

  it('does not serve a slow read that ends after an invalidation', async () => {
    const inner = memoryStore();
    const late: Parameters<CacheStore['set']>[0][] = [];
    const store: CacheStore = {
      get: inner.get,
      set: async (entries) =>
        void (entries[0]?.key.startsWith('entry:') ? late.push(entries) : await inner.set(entries)),
    };
    const { ask, write } = serve(db, { store });
    await ask(BOOKS);
    await write(CREATE);
    expect(late).toHaveLength(1);
    await inner.set(late.flat());
    expect(await ask(BOOKS)).toBe(1);
  });

  it('does not bring an entry back when the store forgets a version', async () => {
    const inner = memoryStore();
    let forgets = false;
    const store: CacheStore = {
      set: inner.set,
      get: async (keys) =>
        (await inner.get(keys)).map((value, at) =>
          forgets && keys[at]?.startsWith('version:') ? null : value,
        ),
    };
    const { ask, write } = serve(db, { store });
    await ask(BOOKS);
    await write(CREATE);
    forgets = true;
    expect(await ask(BOOKS)).toBe(1);
  });

  it('has a call for writes made elsewhere', async () => {
    const { ask, service } = serve(db);
    const view = '{ titleCount @cached(ttl: 60) }';
    for (const query of [BOOKS, NAMES, view]) await ask(query);
    await db.exec('delete from book');
    expect((await service.execute({ query: view })).data).toEqual({ titleCount: 4 });
    await service.invalidate(['book']);
    expect([await ask(BOOKS), await ask(view), await ask(NAMES)]).toEqual([1, 1, 0]);
    await service.invalidate();
    expect(await ask(NAMES)).toBe(1);
    await expect(service.invalidate(['books'])).rejects.toThrow(
      'no table "books". Did you mean "book"?',
    );
    await expect(service.invalidate('book' as never)).rejects.toThrow('takes an array');
  });

  it('logs a failed invalidation, reads nothing until it has made up for it, and then goes on', async () => {
    const inner = memoryStore();
    let isBroken = false;
    const store: CacheStore = {
      get: inner.get,
      set: (entries) => (isBroken ? Promise.reject(new Error('Read only.')) : inner.set(entries)),
    };
    const [own, other] = [serve(db, { store }), serve(db, { store })];
    await own.ask(BOOKS);
    isBroken = true;
    await own.write(CREATE);
    expect(own.logged).toEqual([expect.stringContaining('could not be invalidated')]);
    expect(await own.ask(BOOKS)).toBe(1);
    await expect(own.service.invalidate(['author'])).rejects.toThrow('Read only.');
    isBroken = false;
    await vi.waitFor(async () => expect(await own.ask(BOOKS)).toBe(0), 10_000);
    expect(await other.ask(BOOKS)).toBe(0);
  });
});

const lagging = `
  create schema lagging;
  create table lagging.author as select * from author where id = 1;
  create table lagging.book as select * from book where false;`;

describePostgres('a cache beside a replica', setup + lagging, (db) => {
  it('loads its misses from the primary', async () => {
    const replica = new pg.Pool({ connectionString: db.url, options: '-c search_path=lagging' });
    try {
      const { service } = serve(db, {}, { replicas: [replica] });
      expect(await service.execute({ query: '{ authors { books { id } bookCount } }' })).toEqual({
        data: { authors: [{ books: [], bookCount: 2 }] },
      });
    } finally {
      await replica.end();
    }
  });
});
