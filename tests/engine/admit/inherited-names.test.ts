import { createService, field, highGraph, lowGraph, t, table } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { graphql } from 'graphql';
import { beforeEach, describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const text = t.optional(t.string);
const names = { constructor: text, toString: text, valueOf: text, hasOwnProperty: text };
const NAMES = Object.keys(names);
const car = table('car', { id: t.int, ...names }, { key: 'id' });
const high = highGraph(lowGraph({ tables: { car } }), { context: { valueOf: text } });
const Car = high.node('Car', 'car');
Car.fields((self) => ({ id: self.id, constructor: self.constructor, valueOf: self.valueOf }));
Car.filterable(['id', 'constructor', 'valueOf']);
const Cars = high.connection(Car);
const Inner = t.input('Inner', { a: text, ...names });
const Outer = t.input('Outer', { items: t.list(Inner), ...names });
high.query((root) => ({
  cars: Cars.from(root.car),
  viewer: high.context.valueOf,
  echo: field({ args: { of: t.optional(Inner), constructor: text } }, (args) => args.constructor),
}));
const columns = ['id', ...NAMES];
high.mutations({
  create: Car.create({ columns }),
  createMany: Car.createMany({ columns }),
  update: Car.update({ columns: NAMES }),
  upsert: Car.upsertMany({ columns, on: ['id'] }),
  given: high.mutation({
    args: { input: Outer, toString: text },
    returns: t.list(t.string),
    run: ({ args }) =>
      [args, args.input, ...args.input.items].map(
        (own) => `${NAMES.filter((name) => own[name] !== undefined)}`,
      ),
  }),
});

const SCHEMA = `create table car (id int primary key, ${NAMES.map((name) => `"${name}" text default 'default'`)})`;

describeEachDatabase('a name that every object inherits', SCHEMA, (db) => {
  beforeEach(() => db.exec("truncate car; insert into car values (1, 'a', 'b', 'c', 'd')"));
  const service = () => createService(high, { database: db.client });
  const stored = async () =>
    (await db.rows('select * from car order by id')).map((row) => Object.values(row).join(' '));

  describe.each([
    ['execute', (query, variables) => service().execute({ query, variables, context: {} })],
    [
      'HTTP',
      async (query, variables) => {
        const headers = { 'content-type': 'application/json' };
        const body = JSON.stringify({ query, variables });
        return (
          await graphqlRoute(service()).request('/', { method: 'POST', headers, body })
        ).json();
      },
    ],
  ])('by %s', (_, send) => {
    const run = async (query: string, variables?: object) => {
      const { data, errors } = await send(query, variables);
      expect(errors).toBeUndefined();
      return data;
    };

    it('may be left out of what is written', async () => {
      await run('mutation ($input: CreateInput!) { create(input: $input) { __typename } }', {
        input: { id: 2 },
      });
      await run(
        'mutation ($input: CreateManyInput!) { createMany(input: $input) { __typename } }',
        {
          input: {
            items: [
              { id: 3, constructor: 'x' },
              { id: 4, valueOf: 'y' },
            ],
          },
        },
      );
      await run('mutation ($input: UpdateInput!) { update(input: $input) { __typename } }', {
        input: { id: 1, patch: { valueOf: 'z' } },
      });
      await run('mutation ($input: UpsertInput!) { upsert(input: $input) { __typename } }', {
        input: { items: [{ id: 1, toString: 'u' }, { id: 3, valueOf: 'v' }, { id: 5 }] },
      });
      expect(await stored()).toEqual([
        '1 a u z d',
        '2 default default default default',
        '3 x default v default',
        '4 default default y default',
        '5 default default default default',
      ]);
    });

    it("is absent from a custom mutation's arguments", async () => {
      const query = 'mutation ($input: Outer!) { given(input: $input) }';
      expect(await run(query, { input: { items: [{}, { valueOf: 'a' }] } })).toEqual({
        given: ['', '', '', 'valueOf'],
      });
      expect(await run(query, { input: { items: { a: 'alone' } } })).toEqual({
        given: ['', '', ''],
      });
    });

    it('may be left out of a filter', async () => {
      const query = 'query ($where: CarWhere) { cars(where: $where) { totalCount } }';
      const where = { or: [{ not: { id: { eq: 1 } } }, { constructor: { eq: 'a' } }] };
      expect(await run(query, { where })).toEqual({ cars: { totalCount: 1 } });
    });

    it.each(['constructor', 'toString', '__proto__'])(
      'may be the unset variable $%s',
      async (name) => {
        const query = `query ($${name}: String, $other: Inner) { echo(constructor: $${name}, of: { a: $${name} }) b: echo(of: $other) viewer }`;
        expect(await run(query, { other: {} })).toEqual({ echo: null, b: null, viewer: null });
        expect(await run(query, { other: {}, [name]: 'set' })).toHaveProperty('echo', 'set');
      },
    );

    it('is refused where the type has no such field', async () => {
      const variables = JSON.parse('{ "of": { "__proto__": { "a": "x" } } }');
      const { errors } = await send('query ($of: Inner) { echo(of: $of) }', variables);
      expect(errors?.[0].message).toContain('"__proto__"');
    });
  });

  it("may be an unset variable under graphql-js's executor", async () => {
    const source = 'query ($toString: String) { echo(of: { a: $toString }) viewer }';
    const result = await graphql({ schema: service().schema, source, contextValue: {} });
    expect(result).toEqual({ data: { echo: null, viewer: null } });
  });
});
