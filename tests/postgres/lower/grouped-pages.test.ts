import {
  createService,
  define,
  desc,
  each,
  field,
  highGraph,
  if_,
  lowGraph,
  many,
  t,
  table,
} from 'bilevel';
import { sql } from 'kysely';
import { expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const labels = Array.from({ length: 20 }, (_, at) => `L${at + 1}`);
const cast = (type) => (n) => `${n}::${type}`;
const uuid = (n) => `md5(${n}::text)::uuid`;
const label = (n) => `('L' || ${n})::label`;

// For each column: its type, and its value in a shelf and in a book.
const columns = {
  int: [t.int, cast('int4'), cast('int4')],
  widths: [t.int, cast('int8'), cast('int2')],
  numeric: [t.bigInt, cast('int8'), cast('numeric')],
  domain: [t.int, cast('place'), cast('int4')],
  uuid: [t.uuid, uuid, uuid],
  text: [t.string, cast('text'), cast('varchar')],
  enum: [t.enum('Label', labels), label, label],
};

// The shelves under each key that they could have, and how a page's books are picked out.
const shelves = {
  ...Object.fromEntries(Object.keys(columns).map((name) => [name, { key: [name], form: 'any' }])),
  text: { key: ['text'], form: 'lateral' },
  enum: { key: ['enum'], form: 'lateral' },
  composite: { key: ['int', 'uuid'], form: 'in' },
};

const mapped = (object, make) =>
  Object.fromEntries(Object.entries(object).map(([name, own]) => [name, make(own, name)]));
const selected = (side, n) =>
  Object.entries(columns).map(([name, own]) => `${own[side](n)} "${name}"`);

// Some shelves have no books, and some books no shelf.
const setup = `
  create domain place as int4 check (value > 0);
  create type label as enum (${labels.map((own) => `'${own}'`)});
  create table shelf as select ${selected(1, 'n')} from generate_series(1, 20) n;
  create table book as select n id, ${selected(2, 'nullif(n % 18, 0)')} from generate_series(1, 60) n;
  alter table book add facts jsonb default '{"weight": 1}';
  alter table book add price numeric default 1;
  update book set facts = '{"weight": 1e999}', price = 1e999 where id = 1;
  analyze shelf;`;

const types = mapped(columns, ([type]) => type);
const high = highGraph(
  lowGraph({
    tables: {
      ...mapped(shelves, ({ key }) => table('shelf', types, { key })),
      book: table(
        'book',
        {
          id: t.int,
          price: t.float,
          facts: t.record({ weight: t.float }),
          ...mapped(types, (type) => t.optional(type)),
        },
        { key: 'id' },
      ),
    },
    links: mapped(shelves, ({ key }) => ({
      books: many('book', Object.fromEntries(key.map((column) => [column, column]))),
    })),
  }),
);
const inverse = define({
  name: 'inverse',
  params: [t.int],
  returns: t.int,
  run: (id) => Math.trunc(100 / (id - 1)),
  sql: (id) => sql`100 / (${id} - 1)`,
});
const paged = (rows, item = ({ id }) => id) =>
  field({ args: { first: t.int } }, ({ first }) =>
    each(rows.orderBy((row) => desc(row.int)).take(first), (row) => row.books.sum(item)),
  );
high.query((root) => ({
  ...mapped(shelves, (_, name) => paged(root[name])),
  // Each fails for the first book alone, which is on the last shelf.
  twin: paged(root.int, ({ id }) => inverse(id)),
  float: paged(root.int, ({ id }) => id.toFloat().minus(0.999).times(1e-300).times(1e-22)),
  document: paged(root.int, ({ facts }) => if_(facts.weight.gt(0), 1, 0)),
  column: paged(root.int, ({ price }) => if_(price.gt(0), 1, 0)),
  filtered: paged(root.int.filter((row) => row.int.gt(0))),
}));

function formOf(text) {
  if (!text.includes('group by')) return 'lateral';
  if (text.includes('= any(array(')) return 'any';
  return text.includes(' in (select') ? 'in' : 'whole';
}

describeEachDatabase("a page's aggregates", setup, (db) => {
  function asker(name) {
    const service = createService(high, { database: db.client, logger: { error() {} } });
    const query = `query ($first: Int!) { totals: ${name}(first: $first) }`;
    return async (first) => {
      const { data, errors } = await service.execute({ query, variables: { first } });
      const form = formOf(db.statements.findLast((text) => text.includes('"book"')));
      return { totals: data?.totals, errors, form };
    };
  }

  async function totalsOf(first) {
    const rows = await db.rows(`
      select (select coalesce(sum(id), 0)::int from book b where b.int = s.int) as total
      from shelf s order by s.int desc limit ${first}`);
    return rows.map(({ total }) => total);
  }

  const questions = () => db.statements.filter((text) => text.includes('reltuples')).length;

  it.each(Object.keys(shelves))('are those of plain SQL over a key of %s', async (name) => {
    const { form } = shelves[name];
    for (const first of [6, 0]) {
      expect(await asker(name)(first)).toEqual({ totals: await totalsOf(first), form });
    }
  });

  it('ask nothing of the catalogue while seldom run, or for filtered rows', async () => {
    const [seldom, filtered] = [asker('int'), asker('filtered')];
    const before = questions();
    for (let run = 0; run < 40; run++) await seldom(20);
    for (let run = 0; run < 60; run++) expect((await filtered(20)).form).toBe('any');
    expect(questions()).toBe(before);
  });

  it.each(['twin', 'float', 'document', 'column'])(
    'leave out other rows where one could fail: %s',
    async (name) => {
      const ask = asker(name);
      for (let run = 0; run < 70; run++) {
        expect(await ask(19)).toMatchObject({ errors: undefined, form: 'any' });
      }
      expect((await ask(20)).errors).toHaveLength(1);
    },
  );

  it.each(['int', 'composite'])(
    'are taken for a whole table that is nearly the page: %s',
    async (name) => {
      const ask = asker(name);
      const before = questions();
      for (let run = 0; run < 50; run++) await ask(20);
      await vi.waitFor(async () => expect((await ask(20)).form).toBe('whole'), { timeout: 5000 });
      for (const first of [14, 15, 100, 1]) {
        const form = first < 15 ? shelves[name].form : 'whole';
        expect(await ask(first)).toEqual({ totals: await totalsOf(first), form });
      }
      expect(questions() - before).toBe(1);
    },
  );
});
