import { createService, highGraph, lowGraph, memoryStore, t, table } from 'bilevel';
import { graphql } from 'graphql';
import { expect, it } from 'vitest';
import { fingerprintOf } from '../../../src/engine/cache/fingerprint.ts';
import { declarationsOf } from '../../../src/high/declare/graph.ts';
import { asSent } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { library, serve, setup, watchedStore } from './library.ts';

describeEachDatabase('cached fields', setup, (db) => {
  it.each(['folded', 'levels'] as const)(
    'loads only the parents on a hit (%s)',
    async (strategy) => {
      const { store, seen } = watchedStore();
      const { ask } = serve(db, { store }, { strategy });
      const query = '{ authors { name books @cached(ttl: 60) { title } } }';
      expect(await ask(query)).toBe(strategy === 'folded' ? 2 : 3);
      expect(await ask(query)).toBe(1);
      expect(seen).toEqual({ gets: 2, ttls: [60, 60, 60] });
    },
  );

  it('keeps an entry for each row, which other operations find', async () => {
    const { store, seen } = watchedStore();
    const { ask } = serve(db, { store });
    await ask('{ author(id: 1) { books @cached(ttl: 60) { title } } }');
    await ask(
      '{ authors { works: books @cached(ttl: 60) { ...T } } } fragment T on Book { title }',
    );
    expect(seen.ttls).toHaveLength(3);
    expect(
      await ask('{ author(id: 2) { id books @cached(ttl: 60) { title id @skip(if: true) } } }'),
    ).toBe(1);
  });

  it('answers cached root fields with no statement, from the second request on', async () => {
    const { ask } = serve(db);
    const query =
      '{ books @cached(ttl: 60) { author { name } } author(id: 9) @cached(ttl: 60) { id } }';
    expect([await ask(query), await ask(query)]).toEqual([2, 0]);
  });

  it('tells selections, aliases, transforms, arguments and variables apart', async () => {
    const { ask } = serve(db);
    for (const books of [
      '{ title }',
      '{ id }',
      '{ id: title }',
      '{ title @upper }',
      '{ id title }',
      '{ title id }',
    ]) {
      await ask(`{ authors { books @cached(ttl: 60) ${books} } }`);
      await ask(`{ authors { books(first: 1) @cached(ttl: 60) ${books} } }`);
    }
    const query = `query ($n: Int, $id: Boolean!) {
      authors @cached(ttl: 60) { books(first: $n) { title id @include(if: $id) } } }`;
    const all = [{ n: 1, id: true }, { n: 2, id: true }, { n: 1, id: false }, { id: false }];
    for (const variables of all) expect(await ask(query, { variables })).toBe(1);
    for (const variables of all) expect(await ask(query, { variables })).toBe(0);
  });

  it.each([
    'own @cached(ttl: 60) { title }',
    'ownPage @cached(ttl: 60) { totalCount edges { cursor node { title } } }',
    'ownPage(where: { title: { eq: "two" } }) @cached(ttl: 60) { totalCount }',
  ])('keeps viewers apart by what a rule reads, and by nothing else: %s', async (selection) => {
    const { ask } = serve(db);
    const query = `{ authors { ${selection} } }`;
    const users = [{ id: 7 }, { id: 8 }, null];
    for (const user of users) expect(await ask(query, { context: { user } })).toBeGreaterThan(1);
    for (const user of users) expect(await ask(query, { context: { user, locale: 'fr' } })).toBe(1);
  });

  it('keeps an entry for each value of an input object', async () => {
    const { ask } = serve(db);
    const query = `query ($where: OwnBookWhere) {
      authors { ownPage(where: $where) @cached(ttl: 60) { totalCount } } }`;
    const context = { user: { id: 7 } };
    const all = ['one', 'two'].map((eq) => ({ context, variables: { where: { title: { eq } } } }));
    for (const request of all) expect(await ask(query, request)).toBeGreaterThan(1);
    for (const request of all) expect(await ask(query, request)).toBe(1);
  });

  it('shares among viewers what reads no context', async () => {
    const { ask } = serve(db);
    const query = '{ authors { own { title } books @cached(ttl: 60) { title } } }';
    await ask(query, { context: { user: { id: 7 } } });
    expect(await ask(query, { context: { user: { id: 8 } } })).toBe(1);
  });

  it('reports an error at its path each time, and keeps only the other rows', async () => {
    const { store, seen } = watchedStore();
    const { ask, service, logged } = serve(db, { store });
    const query = '{ authors { books @cached(ttl: 60) { checked } } }';
    expect([await ask(query), await ask(query)]).toEqual([2, 2]);
    expect(seen.ttls).toHaveLength(2);
    expect(logged).toHaveLength(2);
    const { errors } = await service.execute({ query });
    expect(errors?.map(({ path }) => path)).toEqual([['authors', 1, 'books', 1, 'checked']]);
  });

  it.each([
    ['bookCount', [30]],
    ['bookCount @cached(ttl: 10)', [10]],
    ['bookCount @cached(ttl: 90)', [30]],
    ['bookCount @cached(ttl: 0)', []],
    ['books @cached(ttl: 9999) { id }', [100]],
    ['books @cached(ttl: 60) { brief }', [5]],
    ['books @cached(ttl: 60) { id @cached(ttl: 7) }', [7]],
    ['books @cached(ttl: 60) { live }', []],
    ['books { live @cached(ttl: 60) }', []],
    ['ownPage { nodes @cached(ttl: 60) { title } }', []],
  ])('keeps %s for the least TTL that anyone set', async (selection, ttls) => {
    const { store, seen } = watchedStore();
    await serve(db, { store, maxTtl: 100 }).ask(`{ author(id: 1) { ${selection} } }`);
    expect(seen.ttls).toEqual(ttls);
  });

  it('takes a TTL from a variable, gives no entry that was kept for longer, and refuses a negative', async () => {
    const { service } = serve(db);
    const query = 'query ($ttl: Int!) { author(id: 1) @cached(ttl: $ttl) { name } }';
    const before = db.statements.length;
    for (const ttl of [60, 60, 1]) await service.execute({ query, variables: { ttl } });
    expect(db.statements.length - before).toBe(2);
    expect(await service.execute({ query, variables: { ttl: -1 } })).toMatchObject({
      data: { author: null },
      errors: [{ message: 'The ttl of @cached cannot be negative, but is -1.', path: ['author'] }],
    });
  });

  it('tells apart two graphs that differ only in a pattern', () => {
    const withRule = (pattern: RegExp) => {
      const high = highGraph(lowGraph({ tables: { a: table('a', { name: t.string }) } }));
      high.node('A', 'a').rule((self) => self.name.matches(pattern));
      return fingerprintOf(declarationsOf(high));
    };
    expect(new Set([/a/, /a/, /b/, /a/i].map(withRule)).size).toBe(3);
  });

  it('does not mix two graphs, or two versions, that share a store', async () => {
    const store = memoryStore();
    const greet = async (greeting: string, version?: string) => {
      const service = createService(library(greeting), {
        database: db.client,
        cache: { store, version },
      });
      const before = db.statements.length;
      const { data } = await service.execute({
        query: '{ author(id: 1) @cached(ttl: 9) { greeting } }',
      });
      expect(data).toEqual({ author: { greeting } });
      return db.statements.length - before;
    };
    expect([
      await greet('Hi'),
      await greet('Hi'),
      await greet('Ho'),
      await greet('Hi', '2'),
    ]).toEqual([1, 0, 1, 1]);
  });

  it("caches under graphql-js's executor too", async () => {
    const { service } = serve(db);
    const source =
      '{ authors { bookCount books @cached(ttl: 60) { __typename checked author { name } } } }';
    const expected = await service.execute({ query: source });
    for (const statements of [3, 2]) {
      const before = db.statements.length;
      expect(asSent(await graphql({ schema: service.schema, source }))).toEqual(expected);
      expect(db.statements.length - before).toBe(statements);
    }
  });

  it('counts entries against the limits as it counts what is loaded', async () => {
    // The root, 3 authors and 4 books.
    const query = '{ authors { books @cached(ttl: 60) { title } } }';
    const store = memoryStore();
    const tight = serve(db, { store }, { limits: { maxObjects: 7 } }).service;
    const exact = serve(db, { store }, { limits: { maxObjects: 8 } });
    const refused = { errors: [{ extensions: { limit: 'maxObjects' } }] };
    expect(await tight.execute({ query })).toMatchObject(refused);
    await tight.invalidate();
    expect([await exact.ask(query), await exact.ask(query)]).toEqual([2, 1]);
    for (let round = 0; round < 2; round++) {
      expect(await tight.execute({ query })).toMatchObject(refused);
      expect(await graphql({ schema: tight.schema, source: query })).toMatchObject(refused);
    }
  });

  it('tells the hooks of hits and misses', async () => {
    const looks: object[] = [];
    const hooks = () => ({ cache: (look) => void (look.cache === 'result' && looks.push(look)) });
    const { ask } = serve(db, {}, { hooks: [hooks] });
    await ask('{ author(id: 1) { bookCount } }');
    await ask('{ authors { bookCount } }');
    expect(looks).toMatchObject([
      { hits: 0, misses: 1 },
      { hits: 1, misses: 2 },
    ]);
  });

  it('explains the statements of a miss', () => {
    const { statements } = serve(db).service.explain({ query: '{ authors { bookCount } }' });
    expect(statements.map((text) => text.includes('"book"'))).toEqual([false, true]);
  });

  it('has the directive only where clients may use it', async () => {
    const has = (cache?: object) =>
      createService(library(), {
        database: db.client,
        cache: cache && { store: memoryStore(), ...cache },
      })
        .sdl()
        .includes('directive @cached');
    expect([has(), has({}), has({ directive: false })]).toEqual([false, true, false]);
    const { ask } = serve(db, { directive: false });
    expect([
      await ask('{ authors { bookCount } }'),
      await ask('{ authors { bookCount } }'),
    ]).toEqual([2, 1]);
  });
});
