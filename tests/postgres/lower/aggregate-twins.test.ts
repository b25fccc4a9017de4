import { createService, define, desc, each, highGraph, lowGraph, many, t, table } from 'bilevel';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

// No shelf has the loose leaves with no pages. The book with none is on the emptiest shelf.
const setup = `
  create table shelf as select generate_series(1, 3) id;
  create table book (id, shelf, pages) as values (1, 1, 0), (2, 2, 50), (3, 2, 25), (4, 3, 10), (5, 3, 10), (6, 3, 5);
  create table leaf (id, shelf, pages) as values (1, null, 0), (2, 9, 0), (3, 1, 20), (4, 3, 50);`;

const columns = { id: t.int, shelf: t.optional(t.int), pages: t.int };
const high = highGraph(
  lowGraph({
    tables: {
      shelf: table('shelf', { id: t.int }, { key: 'id' }),
      book: table('book', columns, { key: 'id' }),
      leaf: table('leaf', columns, { key: 'id' }),
    },
    links: {
      shelf: { books: many('book', { id: 'shelf' }), leaves: many('leaf', { id: 'shelf' }) },
    },
  }),
);
const share = define({
  name: 'share',
  params: [t.int],
  returns: t.int,
  run: (pages) => Math.trunc(100 / pages),
  sql: (pages) => sql`100 / ${pages}`,
});
const shares = (rows) => rows.sum(({ pages }) => share(pages));
high.query((root) => ({
  all: each(root.shelf, ({ leaves }) => shares(leaves)),
  filtered: each(root.shelf, ({ leaves }) =>
    leaves.filter(({ pages }) => share(pages).gt(2)).count(),
  ),
  sorted: each(root.shelf.orderBy(({ leaves }) => shares(leaves)).take(2), ({ leaves }) =>
    shares(leaves),
  ),
  fullest: each(root.shelf.orderBy(({ books }) => desc(books.count())).take(2), ({ books }) =>
    shares(books),
  ),
}));

describeEachDatabase('a twin in an aggregate', setup, (db) => {
  const ask = (query) => createService(high, { database: db.client }).execute({ query });

  it('meets no row that has no parent', async () => {
    expect(await ask('{ all }')).toEqual({ data: { all: [5, 0, 2] } });
    expect(await ask('{ filtered }')).toEqual({ data: { filtered: [1, 0, 0] } });
  });

  it('is worked out once where it is also the sort key', async () => {
    expect(await ask('{ sorted }')).toEqual({ data: { sorted: [0, 2] } });
    expect(db.statements.at(-1)?.match(/"leaf"/g)).toHaveLength(1);
  });

  it('meets no row outside a page that is sorted by another aggregate', async () => {
    expect(await ask('{ fullest }')).toEqual({ data: { fullest: [40, 6] } });
  });
});
