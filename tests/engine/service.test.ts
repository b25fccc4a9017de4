import { readFileSync } from 'node:fs';
import { execute as executeStandard, parse } from 'graphql';
import { describe, expect, it, vi } from 'vitest';
import { high as characters } from '../../examples/characters/graph.ts';
import { low } from '../../examples/characters/low.ts';
import {
  createService,
  each,
  GraphError,
  highGraph,
  lowGraph,
  rootValue,
  t,
  table,
} from '../../src/index.ts';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = readFileSync(
  new URL('../../examples/characters/schema.sql', import.meta.url),
  'utf8',
);

describe('createService', () => {
  it.each([
    [undefined, 'The table image needs a database'],
    [null, 'takes an object of options'],
    ['postgres://user:hunter2@host/db', 'takes an object of options'],
    [new (class Pool {})(), 'createService(high, { database })'],
    [{ databse: {} }, /no option "databse"\. Did you mean .?database/],
    [{ database: 'postgres://user:hunter2@host/db' }, 'must be a pg Pool or a PGlite'],
    [{ databases: null }, 'databases must be an object'],
    [{ prepare: 'false' }, 'prepare must be true or false'],
    [{ strategy: 'fast' }, "strategy must be 'folded' or 'levels'"],
    [{ logger: () => {} }, 'logger must have an error method'],
  ])('refuses the options %j', (options, message) => {
    expect(() => createService(characters, options)).toThrow(message);
    expect(() => createService(characters, options)).not.toThrow('hunter2');
  });

  it.each([undefined, low])('refuses what is not a high graph: %#', (graph) => {
    expect(() => createService(graph)).toThrow('Expected a high graph');
  });
});

describe('a root value', () => {
  function open() {
    const load = vi.fn(async ({ context }) => `Hello, ${context.user}`);
    const broken = rootValue(t.optional(t.int), () => Promise.reject(new Error('private')));
    const values = { greeting: rootValue(t.string, load), broken };
    const high = highGraph(lowGraph({ tables: {}, values }), { context: { user: t.string } });
    high.query((root) => ({ greeting: root.greeting, again: root.greeting, broken: root.broken }));
    return { ...agreeing(high), load };
  }

  it('is loaded once for each request that reads it, with the declared context alone', async () => {
    const { service, load } = open();
    await service.execute({ query: '{ __typename }', context: { user: 'a' } });
    for (const user of ['b', 'c']) {
      expect(
        await service.execute({ query: '{ greeting again }', context: { user, extra: 1 } }),
      ).toEqual({
        data: { greeting: `Hello, ${user}`, again: `Hello, ${user}` },
      });
    }
    expect(load.mock.calls).toEqual([[{ context: { user: 'b' } }], [{ context: { user: 'c' } }]]);
  });

  it('fails its own field only', async () => {
    expect(
      await open().execute({ query: '{ broken greeting }', context: { user: 'a' } }),
    ).toMatchObject({
      data: { broken: null, greeting: 'Hello, a' },
      errors: [{ message: 'Internal server error.', path: ['broken'] }],
    });
  });

  it('is loaded by a low query, whose context is checked', async () => {
    const { service } = open();
    expect(await service.load('{ greeting }', { context: { user: 'a' } })).toEqual({
      greeting: 'Hello, a',
    });
    await expect(service.load('{ greeting }', { context: { user: 1 } })).rejects.toThrow(
      "context's user",
    );
  });

  it.each([undefined, {}, { user: 7 }])('is not loaded under the context %j', async (context) => {
    const { service, logged, load } = open();
    const { body, outcome } = await service.executeJson({ query: '{ greeting }', context });
    expect(outcome).toBe('failed');
    expect(JSON.parse(body)).toMatchObject({ errors: [{ message: 'Internal server error.' }] });
    expect(logged.map(({ error }) => String(error))).toEqual([
      expect.stringContaining("context's user"),
    ]);
    expect(load).not.toHaveBeenCalled();
  });
});

describeEachDatabase('a service', setup, (db) => {
  const open = (strategy?: 'levels') =>
    createService(characters, { database: db.client, strategy });

  it("filters by each request's context, where null matches nothing", async () => {
    const high = highGraph(low, { context: { id: t.optional(t.int) } });
    high.query((root) => ({
      mine: each(
        root.actor.filter((actor) => actor.character_id.eq(high.context.id)),
        (actor) => actor.id,
      ),
    }));
    const { execute } = agreeing(high, { database: db.client });
    const contexts = [{ id: 1 }, { id: 4 }, { id: null }, {}, undefined];
    expect(
      await Promise.all(contexts.map((context) => execute({ query: '{ mine }', context }))),
    ).toEqual([[1, 4], [7], [], [], []].map((mine) => ({ data: { mine } })));
  });

  it('finds a table in a named database', async () => {
    const image = table('image', { id: t.int }, { key: 'id', database: 'media' });
    const high = highGraph(lowGraph({ tables: { image } }));
    high.query((root) => ({ count: root.image.count() }));
    expect(await agreeing(high, { databases: { media: db.client } }).execute('{ count }')).toEqual({
      data: { count: 3 },
    });
    expect(() => createService(high, { databases: { medai: db.client } })).toThrow(
      /"media".*medai/,
    );
  });

  it("stays batched under graphql-js's executor", async () => {
    db.statements.length = 0;
    const document = parse('{ a: characters { actors { name } } b: characters { imageUrl } }');
    expect((await executeStandard({ schema: open().schema, document })).errors).toBeUndefined();
    expect(db.statements).toHaveLength(1);
  });

  it.each([
    [undefined, 1],
    ['levels', 2],
  ])('explains what it then runs, with the strategy %s', async (strategy, count) => {
    const service = open(strategy);
    const query = '{ characters { name imageUrl } }';
    db.statements.length = 0;
    const { lowQuery, statements, process } = service.explain({ query });
    expect(db.statements).toEqual([]);
    expect(lowQuery).toBe('{ character { name image { id name } } }');
    expect(process).toEqual([{ field: 'Character.imageUrl', steps: ['imageUrl()'] }]);
    expect(statements).toHaveLength(count);
    await service.execute({ query });
    expect(db.statements.toSorted()).toEqual(statements.toSorted());
  });

  it('explains by the variables, and throws the error of an invalid request', () => {
    const { explain } = open();
    const query = 'query ($on: Boolean!) { characters { name imageUrl @include(if: $on) } }';
    expect(explain({ query, variables: { on: false } }).lowQuery).toBe('{ character { name } }');
    expect(() => explain({ query })).toThrow('"$on"');
    expect(() => explain({ query: '{ nope }' })).toThrow('"nope"');
  });

  it.each([undefined, 'levels'])(
    'runs a low query alone, with the strategy %s',
    async (strategy) => {
      const character = await db.rows(`
      select name as who, (select json_build_object('id', id) from image where id = c.image_id) as image,
        to_json(array(select json_build_object('id', id, 'character', json_build_object('id', c.id))
          from actor where character_id = c.id order by id)) as actors
      from character c order by id`);
      const query = '{ character { who: name image { id } actors { id character { id } } } }';
      expect(await open(strategy).load(query)).toEqual({ character });
    },
  );

  it.each([
    ['{ charcter { name } }', /Did you mean .?character/],
    ['{ character { nam } }', /Did you mean .?name/],
    ['{ character }', 'needs columns'],
    ['{ character { name { id } } }', 'takes no braces'],
    ['{ character { name name } }', 'twice'],
    ['{ character(id: 1) { name } }', 'no arguments'],
    ['mutation { character { name } }', 'one selection'],
    ['{ character {', 'Syntax Error'],
    [undefined, 'one selection'],
  ])('refuses the low query %s', async (query, message) => {
    const loading = open().load(query);
    await expect(loading).rejects.toThrow(GraphError);
    await expect(loading).rejects.toThrow(message);
  });
});
