import { each, field, highGraph, lowGraph, many, one, t, table } from 'bilevel';
import pg from 'pg';
import { expect, it, vi } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const UUID = '9f3e4567-e89b-12d3-a456-426614174000';
const BIG = '9223372036854775807';

const owner = table('owner', { id: t.id(t.uuid) }, { key: 'id' });
const thing = table(
  'thing',
  {
    id: t.id(t.int),
    owner_id: t.id(t.uuid),
    serial: t.id(t.bigInt),
    country: t.string,
    code: t.string,
    ratio: t.optional(t.float),
    small: t.float,
    price: t.optional(t.decimal),
    wide: t.optional(t.int),
    day: t.date,
    tags: t.optional(t.list(t.optional(t.string))),
    grid: t.list(t.list(t.int)),
  },
  { key: 'id' },
);
const high = highGraph(
  lowGraph({
    tables: { owner, thing },
    links: {
      owner: { things: many('thing', { id: 'owner_id' }) },
      thing: { owner: one('owner', { owner_id: 'id' }) },
    },
  }),
);
const Owner = high.node('Owner', 'owner');
const Thing = high.node('Thing', 'thing');
Owner.fields((self) => ({ id: self.id, things: Thing.from(self.things) }));
Thing.fields((self) => ({
  id: self.id,
  next: self.id.plus(1),
  serial: self.serial,
  country: self.country,
  ratio: self.ratio,
  small: self.small,
  price: self.price,
  wide: self.wide,
  day: self.day,
  tags: self.tags,
  grid: self.grid,
}));
high.query((root) => {
  const where = (test: Parameters<typeof root.thing.filter>[0]) =>
    each(root.thing.filter(test), ({ id }) => id);
  const text = { args: { is: t.string } };
  return {
    owners: Owner.from(root.owner),
    things: Thing.from(root.thing),
    owner: field({ args: { id: t.id(t.uuid) } }, ({ id }) => Owner.from(root.owner.find(id))),
    thing: field({ args: { id: t.id(t.int) } }, ({ id }) => Thing.from(root.thing.find(id))),
    some: field({ args: { ids: t.list(t.id(t.int)) } }, ({ ids }) =>
      each(ids, (id) => Thing.from(root.thing.find(id))),
    ),
    country: field(text, ({ is }) => where(({ country }) => country.eq(is))),
    code: field(text, ({ is }) => where(({ code }) => code.eq(is))),
    codeIn: field(text, ({ is }) => where(({ code }) => code.in([is]))),
    part: field(text, ({ is }) => where(({ code }) => code.contains(is))),
    small: field({ args: { is: t.float } }, ({ is }) => where(({ small }) => small.eq(is))),
    maybeCode: field({ ...text, type: t.optional(t.list(t.id(t.int))) }, ({ is }) =>
      where(({ code }) => code.eq(is)),
    ),
  };
});

const setup = `
  create domain tags as text[];
  create table owner (id uuid primary key);
  create table thing (
    id int primary key, owner_id uuid, serial int8, country char(2), code varchar(5), ratio float8,
    small float4, price numeric, wide int8, day date, tags tags, grid int[][]);
  insert into owner values ('${UUID}');
  insert into thing values
    (1, '${UUID}', ${BIG}, 'US', 'abcde', 0.5, 0.1, 1.50, 1, '2021-01-01', '{}', '{{1,2},{3,4}}'),
    (2, '${UUID}', 2, 'UK', '5%_\\', 'NaN', 2, 'NaN', 2147483648, 'infinity', null, '{}'),
    (3, '${UUID}', 3, 'U', '5ab', '-Infinity', 3, null, ${BIG}, '2021-12-31', '{NULL,"NULL"}', '{}');`;

describeEachDatabase('columns', setup, (db) => {
  const execute = (query: string, variables = {}) =>
    agreeing(high, { database: db.client }).execute({ query, variables });

  /** The things, which must be the same at the root and in a folded list. */
  async function things(fields: string) {
    const { data, errors } = await execute(`{ things { ${fields} } }`);
    const nested = await execute(`{ owners { things { ${fields} } } }`);
    expect(nested.data).toEqual({ owners: [data] });
    return { things: data?.things, failed: errors?.map(({ path }) => path?.slice(1).join('.')) };
  }

  it('give an ID as a string, and keep its own type inside', async () => {
    const query = `{ thing(id: "1") { id next serial } two: thing(id: 2) { id } owner(id: "${UUID.toUpperCase()}") { id } }`;
    expect(await execute(query)).toEqual({
      data: { thing: { id: '1', next: 2, serial: BIG }, two: { id: '2' }, owner: { id: UUID } },
    });
    expect(await execute('{ some(ids: [3, "4294967297", "1"]) { id } }')).toEqual({
      data: { some: [{ id: '3' }, null, { id: '1' }] },
    });
  });

  it('refuse a key of the wrong syntax or range, and a NUL, with the other fields unharmed', async () => {
    const { data, errors } = await execute(
      `query ($nul: String!) {
        a: thing(id: "x") { id } b: thing(id: "${BIG}") { id } c: owner(id: "1") { id } d: maybeCode(is: $nul)
        past32Bits: thing(id: "4294967297") { id } good: thing(id: 1) { id }
      }`,
      { nul: 'a\0' },
    );
    expect(data).toEqual({
      a: null,
      b: null,
      c: null,
      d: null,
      past32Bits: null,
      good: { id: '1' },
    });
    expect(errors?.map(({ message }) => message)).toEqual(
      [/not a whole number/, /past 2\^53/, /UUID/, /NUL/].map((cause) =>
        expect.stringMatching(cause),
      ),
    );
    for (const error of errors ?? []) expect(error.extensions).toEqual({ code: 'BAD_USER_INPUT' });
  });

  it('are compared with no cast that truncates', async () => {
    const query = `{
      us: country(is: "US") usa: country(is: "USA") u: country(is: "U")
      fits: code(is: "abcde") longer: code(is: "abcdef") longerIn: codeIn(is: "abcdef")
    }`;
    expect(await execute(query)).toEqual({
      data: { us: ['1'], usa: [], u: ['3'], fits: ['1'], longer: [], longerIn: [] },
    });
  });

  it.each(['%', '_', '\\', '5%'])('match %s as text', async (is) => {
    expect(await execute('query ($is: String!) { part(is: $is) }', { is })).toEqual({
      data: { part: ['2'] },
    });
  });

  it('are found by the value that was read from a real', async () => {
    const read = await things('small');
    const [{ small }] = read.things as [{ small: number }];
    expect(small).toBeCloseTo(0.1);
    expect(await execute(`{ small(is: ${small}) }`)).toEqual({ data: { small: ['1'] } });
  });

  it('fail only the fields that GraphQL cannot carry', async () => {
    const none = { ratio: null, price: null, wide: null };
    expect(await things('ratio price wide')).toEqual({
      things: [{ ratio: 0.5, price: '1.50', wide: 1 }, none, none],
      failed: ['1.ratio', '1.price', '1.wide', '2.ratio', '2.wide'],
    });
  });

  it('keep an empty array, a null and a null item apart, in a domain too', async () => {
    expect(await things('tags grid')).toEqual({
      things: [
        {
          tags: [],
          grid: [
            [1, 2],
            [3, 4],
          ],
        },
        { tags: null, grid: [] },
        { tags: [null, 'NULL'], grid: [] },
      ],
    });
  });

  it.each(['Asia/Tokyo', 'America/Los_Angeles'])(
    'give the same dates to a process in %s',
    async (zone) => {
      vi.stubEnv('TZ', zone);
      try {
        expect(new Date(0).getHours()).not.toBe(0);
        expect(await things('day')).toEqual({
          things: [{ day: '2021-01-01' }, { day: 'infinity' }, { day: '2021-12-31' }],
        });
      } finally {
        vi.unstubAllEnvs();
      }
    },
  );

  if (db.kind !== 'postgres') return;
  it("ignore the application's type parsers, and leave them in place", async () => {
    const { INT4, INT8, NUMERIC, TEXT, JSON: JSON_, FLOAT8 } = pg.types.builtins;
    const parsers = [INT4, INT8, NUMERIC, TEXT, JSON_, FLOAT8].map(
      (oid) => [oid, pg.types.getTypeParser(oid)] as const,
    );
    const fields = 'id serial day tags small grid';
    const before = await things(fields);
    try {
      for (const [oid] of parsers) pg.types.setTypeParser(oid, () => 'theirs');
      expect(await things(fields)).toEqual(before);
      expect(await db.rows('select 1::int8 as n')).toEqual([{ n: 'theirs' }]);
    } finally {
      for (const [oid, parser] of parsers) pg.types.setTypeParser(oid, parser);
    }
  });
});
