import { createService, each, field, highGraph, lowGraph, many, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const setup = `
  create table shelf as select generate_series(1, 2) id;
  create table book as select n id, least(n, 2) shelf from generate_series(1, 4) n;`;

const high = highGraph(
  lowGraph({
    tables: {
      shelf: table('shelf', { id: t.int }, { key: 'id' }),
      book: table('book', { id: t.int, shelf: t.int }, { key: 'id' }),
    },
    links: { shelf: { books: many('book', { id: 'shelf' }) } },
  }),
);
const Shelf = high.node('Shelf', 'shelf');
Shelf.fields((self) => ({
  count: self.books.count(),
  own: self.books.sum((book) => book.id),
  outer: self.books.sum(() => self.id),
  given: field({ args: { n: t.int } }, ({ n }) => self.books.sum(() => n)),
}));
high.query((root) => ({
  shelves: Shelf.from(root.shelf),
  shelf: field({ args: { id: t.int } }, ({ id }) => Shelf.from(root.shelf.find(id))),
  // Each shelf comes twice, so its aggregate is a statement of its own, with the ID as an input.
  repeated: each(
    root.book.flatMap(() => root.shelf),
    (shelf) => shelf.books.sum(() => shelf.id),
  ),
}));

// PostgreSQL gives an aggregate to the innermost select whose columns it reads.
describeEachDatabase('an aggregate that reads nothing of its own rows', setup, (db) => {
  const fields = '{ count own outer given(n: 10) }';
  const shelves = [
    { count: 1, own: 1, outer: 1, given: 10 },
    { count: 3, own: 9, outer: 6, given: 30 },
  ];

  it('is still taken over them', async () => {
    const service = createService(high, { database: db.client });
    expect(await service.execute({ query: `{ shelves ${fields} repeated }` })).toEqual({
      data: { shelves, repeated: [1, 6, 1, 6, 1, 6, 1, 6] },
    });
  });

  it('is so for concurrent requests, which share no statement with aggregates', async () => {
    const service = createService(high, { database: db.client });
    const query = `query ($id: Int!) { shelf(id: $id) ${fields} }`;
    const before = db.statements.length;
    const answers = await Promise.all(
      [1, 2].map((id) => service.execute({ query, variables: { id } })),
    );
    expect(answers).toEqual(shelves.map((shelf) => ({ data: { shelf } })));
    expect(db.statements.length - before).toBe(2);
  });
});
