import {
  createService,
  highGraph,
  lowGraph,
  many,
  one,
  type ServiceOptions,
  t,
  table,
} from 'bilevel';
import { graphql } from 'graphql';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { over, times } from './ring.ts';

const tables = {
  shelf: table('shelf', { id: t.int, name: t.string }, { key: 'id' }),
  book: table('book', { id: t.int, shelf_id: t.int, pages: t.int }, { key: 'id' }),
};
const links = {
  shelf: { books: many('book', { id: 'shelf_id' }) },
  book: { shelf: one('shelf', { shelf_id: 'id' }) },
};
const high = highGraph(lowGraph({ tables, links }));
const Shelf = high.node('Shelf', 'shelf');
const Book = high.node('Book', 'book');
const Shelves = high.connection(Shelf);
const Books = high.connection(Book);
Shelf.fields((self) => ({
  name: self.name,
  books: Books.from(self.books),
  size: self.books.count(),
  long: self.books.filter((book) => book.pages.gt(500)).count(),
}));
Book.fields((self) => ({ pages: self.pages, shelf: Shelf.from(self.shelf) }));
Shelf.filterable(['name', 'books', 'size']);
Shelf.sortable(['name', 'size', 'long']);
Book.filterable(['pages', 'shelf']);
high.query((root) => ({ shelves: Shelves.from(root.shelf), books: Books.from(root.book) }));
high.mutations({ deleteShelves: Shelf.deleteMany() });

const setup = `
  create table shelf (id int primary key, name text not null);
  create table book (id int primary key, shelf_id int not null, pages int not null);
  insert into shelf values (1, 'a'), (2, 'b'), (3, 'empty');
  insert into book values (1, 1, 10), (2, 1, 900), (3, 2, 50);`;

const SHELVES = 'query ($where: ShelfWhere) { shelves(where: $where) { nodes { name } } }';
const list = <Item>(length: number, make: (at: number) => Item) =>
  Array.from({ length }, (_, at) => make(at));
const longer = (quantifier: string) => (gt: number) => ({
  books: { [quantifier]: { pages: { gt } } },
});
const chain = (depth: number): object =>
  depth === 1 ? { books: { some: {} } } : { books: { some: { shelf: chain(depth - 1) } } };
const SOME = '{ books: { some: {} } }';

describeEachDatabase('maxSubqueries', setup, (db) => {
  const serve = (options: ServiceOptions = {}) =>
    createService(high, { database: db.client, ...options });

  it.each<[string, number, string, object?]>([
    ['an and', 3, SHELVES, { and: list(3, longer('some')) }],
    ['an or', 3, SHELVES, { or: list(3, longer('every')) }],
    ['a not', 3, SHELVES, { not: { and: list(3, longer('none')) } }],
    ['the same condition again', 3, SHELVES, { and: list(3, () => chain(1)) }],
    ['a link to one row', 3, SHELVES, chain(2)],
    ['deep quantifiers', 1 + 1 + 1 + 1 + 1 + 1 + 2 + 2 + 4, SHELVES, chain(5)],
    ['one aggregate once', 2, SHELVES, { or: list(9, (eq) => ({ size: { eq } })), ...chain(1) }],
    [
      'one path of links once',
      2,
      `{ books(where: { or: [${times(9, (n) => `{ shelf: { size: { eq: ${n} } } }`)}] }) { totalCount } }`,
    ],
    ['an order', 2, '{ shelves(orderBy: [{ field: SIZE }, { field: LONG }]) { nodes { name } } }'],
    [
      'a filter once for all that a connection selects',
      2,
      `{ shelves(where: { and: [${SOME}, ${SOME}] }) { totalCount nodes { name } pageInfo { hasNextPage } } }`,
    ],
    [
      'a variable under each alias',
      4,
      `query ($where: ShelfWhere) { ${times(4, (n) => `a${n}: shelves(first: ${n}, where: $where) { nodes { name } }`)} }`,
      chain(1),
    ],
    [
      'bulk mutations',
      2,
      `mutation { ${times(2, (n) => `a${n}: deleteShelves(input: { where: { books: { some: { pages: { lt: 0 } } } } }) { __typename }`)} }`,
    ],
  ])('counts %s as %i', async (_, count, query, where) => {
    for (const strategy of ['folded', 'levels'] as const) {
      const run = (maxSubqueries: number) =>
        serve({ strategy, limits: { maxSubqueries } }).execute({ query, variables: { where } });
      expect((await run(count)).errors).toBeUndefined();
      db.statements.length = 0;
      expect(await run(count - 1)).toEqual({ errors: [over('maxSubqueries', count - 1)] });
      expect(db.statements).toEqual([]);
    }
  });

  it("is 100 by default, also under graphql-js's executor", async () => {
    const variableValues = { where: { and: list(101, longer('some')) } };
    const { errors } = await graphql({ schema: serve().schema, source: SHELVES, variableValues });
    expect(errors?.map(({ extensions }) => extensions)).toEqual([
      over('maxSubqueries', 100).extensions,
    ]);
  });

  it.each([
    ['some', ['a']],
    ['every', ['empty']],
    ['none', ['empty']],
  ])('at the limit, leaves PostgreSQL only 8 of %s to join', async (quantifier, names) => {
    db.statements.length = 0;
    const variables = { where: { and: list(100, longer(quantifier)) } };
    expect(await serve().execute({ query: SHELVES, variables })).toEqual({
      data: { shelves: { nodes: names.map((name) => ({ name })) } },
    });
    const [text = ''] = db.statements;
    const values = list(new Set(text.match(/\$\d+/g)).size, () => 1);
    const plan = JSON.stringify(await db.rows(`explain (format json) ${text}`, values));
    expect(plan.match(/"Join Type"/g)).toHaveLength(8);
  });

  it('gives selected aggregates statements of their own, once one has 100', async () => {
    const counts = (from: number) =>
      times(55, (n) => `a${n}: books(where: { pages: { gt: ${from + n} } }) { totalCount }`);
    const query = `{ shelves { x: nodes { ${counts(0)} } y: nodes { ${counts(100)} } } }`;
    db.statements.length = 0;
    const result = await serve().execute({ query });
    const sizes = db.statements.map((text) => text.match(/count\(\*\)/g)?.length);
    expect(sizes).toEqual([100, ...list(10, () => 1)]);
    expect(result).toEqual(await serve({ strategy: 'levels' }).execute({ query }));
    expect(result).toHaveProperty('data.shelves.y.0.a54.totalCount', 1);
  });
});
