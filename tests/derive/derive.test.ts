import * as bilevel from 'bilevel';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { type Any, lowOf, schemaSql } from '../properties/expression-world.ts';
import { describeEachDatabase } from '../support/databases.ts';

const { createService, define, each, highGraph, if_, ifSome, t } = bilevel as Any;

/** Raises for zero, in the process and in SQL. */
const share = define({
  name: 'share',
  params: [t.int],
  returns: t.int,
  run: (n) => Number(60n / BigInt(n)),
  sql: (n) => sql`60 / ${n}`,
});

const times = (text: string, part: string) => text.split(part).length - 1;

describeEachDatabase('deriving the low query', schemaSql, (db) => {
  async function ask(fields, query = '{ value }', { sources = [], ...options }: Any = {}) {
    const high = highGraph(lowOf(sources));
    high.query(fields);
    const service = createService(high, { database: db.client, ...options });
    db.statements.length = 0;
    const { data, errors } = await service.execute({ query });
    expect(errors).toBeUndefined();
    return { data, statements: [...db.statements], lowQuery: service.explain({ query }).lowQuery };
  }

  const idsOf = (books) => each(books, (book) => book.b_id);

  test('a link to many folds under parents that each come once', async () => {
    const { data, statements } = await ask((root) => ({
      value: each(root.author, (author) => idsOf(author.books)),
    }));
    expect(data.value).toEqual([[2, 3, 5], [4], [1], []]);
    expect(statements).toHaveLength(1);
  });

  test('a link to many gets its own statement under a parent that repeats', async () => {
    const { data, statements } = await ask((root) => ({
      value: each(root.book, (book) => idsOf(book.author.books)),
    }));
    expect(data.value).toEqual([[1], [2, 3, 5], [2, 3, 5], [4], [2, 3, 5]]);
    expect(statements).toHaveLength(2);
    expect(times(statements[0], '"book"')).toBe(1);
  });

  test.each([
    ['folded', 2],
    ['levels', 4],
  ])('statements do not grow with the rows, %s', async (strategy, count) => {
    for (const size of [1, 4]) {
      const fields = (root) => ({
        value: each(root.author.take(size), (author) =>
          each(author.books, (book) => book.author.books.count()),
        ),
      });
      const { data, statements } = await ask(fields, undefined, { strategy });
      expect(data.value).toEqual([[3, 3, 3], [1], [1], []].slice(0, size));
      expect(statements).toHaveLength(count);
    }
  });

  test.each(['folded', 'levels'])(
    'aggregates of the same rows share a scan, %s',
    async (strategy) => {
      const pages = (book) => book.b_pages;
      const { data, statements } = await ask(
        (root) => ({
          value: each(root.author, ({ books }) => [
            books.count(),
            books.sum(pages),
            books.max(pages),
          ]),
        }),
        undefined,
        { strategy },
      );
      expect(data.value).toEqual([
        [3, 3, 2],
        [1, 5, 5],
        [1, 2, 2],
        [0, 0, null],
      ]);
      expect(times(statements.join(), '"book"')).toBe(1);
    },
  );

  test.each(['folded', 'levels'])('what two fields read is loaded once, %s', async (strategy) => {
    const { statements, lowQuery } = await ask(
      (root) => ({
        names: each(root.book, (book) => book.author.a_name),
        lengths: each(root.book, (book) => book.author.a_name.length().plus(book.b_pages)),
      }),
      '{ names lengths again: names }',
      { strategy },
    );
    expect(lowQuery).toBe('{ book { author { a_name } b_pages } }');
    for (const name of ['"book"', '"author"']) expect(times(statements.join(), name)).toBe(1);
  });

  test('a field of a record that nothing reads is not loaded', async () => {
    const { data, lowQuery } = await ask((root) => {
      const records = each(root.author, (author) => ({
        name: author.a_name,
        n: author.books.count(),
      }));
      return { value: each(records, ({ name }) => name) };
    });
    expect(data.value).toEqual(['bb', '', 'bb', 'a']);
    expect(lowQuery).toBe('{ author { a_name } }');
  });

  test.each([[[]], [['copy']], [['book']], [['shelf', 'copy', 'book']]])(
    'a pair that a join table repeats gives its target once, with the sources %j',
    async (sources) => {
      const fields = (root) => ({ value: each(root.shelf, (shelf) => idsOf(shelf.books)) });
      expect((await ask(fields, undefined, { sources })).data.value).toEqual([[], [1, 3], [3]]);
    },
  );

  test('a statement can take a parameter from the table that it reads', async () => {
    const { data } = await ask((root) => ({
      value: root.book.sum(() => root.copy.skip(root.book.count().minus(2)).count()),
    }));
    expect(data.value).toBe(5);
  });

  // Book 2 has no pages.
  const guardedSum = (book, root) =>
    if_(
      book.b_pages.eq(0),
      -1,
      root.book.filter((other) => other.b_id.eq(book.b_id)).sum((other) => share(other.b_pages)),
    );
  const guardedFirst = (book, root) =>
    if_(
      book.b_pages.ne(0),
      ifSome(
        root.book
          .filter((other) => other.b_id.eq(book.b_id))
          .orderBy((other) => share(other.b_pages))
          .first(),
        (other) => share(other.b_pages),
        0,
      ),
      -1,
    );

  test.each([
    ['an aggregate', guardedSum],
    ['a first row', guardedFirst],
  ])('a twin in %s does not run on the branch not taken', async (_, guarded) => {
    const { data } = await ask(
      (root) => ({
        values: each(root.book, (book) => guarded(book, root)),
        total: root.book.sum((book) => guarded(book, root)),
      }),
      '{ values total }',
    );
    expect(data).toEqual({ values: [30, -1, 30, 12, 60], total: 131 });
  });

  test('a twin in a list does not run on the branch not taken', async () => {
    const thin = (book, root) =>
      idsOf(root.book.filter((other) => other.b_id.eq(book.b_id).and(share(other.b_pages).gt(20))));
    const { data } = await ask(
      (root) => ({
        yes: each(root.book, (book) => if_(book.b_pages.ne(0), thin(book, root), null)),
        no: each(root.book, (book) => if_(book.b_pages.eq(0), null, thin(book, root))),
      }),
      '{ yes no }',
    );
    const expected = [[1], null, [3], [], [5]];
    expect(data).toEqual({ yes: expected, no: expected });
  });
});
