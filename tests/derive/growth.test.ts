// Chains that use their last step twice. Planned once for each path, none of these would end.
import * as bilevel from 'bilevel';
import { expect, test } from 'vitest';
import { type Any, follow, links, lowOf, rows, schemaSql } from '../properties/expression-world.ts';
import { describeEachDatabase } from '../support/databases.ts';

const { createService, define, each, highGraph, if_, ifSome, literal, t } = bilevel as Any;

const STEPS = Array.from({ length: 24 }, (_, at) => at);
const chain = (start, step) => STEPS.reduce((last, at) => step(last, at), start);
const backwards = (end, step) => STEPS.reduceRight((rest, at) => step(rest, at), end);
const upTo200 = Array.from({ length: 200 }, (_, at) => at);
const bossOf = (row) => row && follow(row, links.author.boss);
const authorOf = (id) => rows.author.find((row) => row.a_id === id) ?? null;
const total = (numbers) => numbers.reduce((a, b) => a + b, 0);

/** For each, an Int of an author: from its handle, and from its plain row. */
const chains: Record<string, [Any, Any]> = {
  'if_ in the other branch': [
    (a) => backwards(0, (rest, at) => if_(a.a_id.eq(at), at * 2, rest)),
    (a) => a.a_id * 2,
  ],
  'if_ that adjusts the last step': [
    (a) => chain(a.books.count(), (x, at) => if_(a.a_id.lt(at), x.plus(at), x)),
    (a) => chain(follow(a, links.author.books).length, (x, at) => (a.a_id < at ? x + at : x)),
  ],
  'if_ that tests the last step': [
    (a) => chain(a.a_id, (x) => if_(x.gt(9), x.minus(7), x.times(2))),
    (a) => chain(a.a_id, (x) => (x > 9 ? x - 7 : x * 2)),
  ],
  'one handle on both sides of an operator': [
    (a) => chain(a.a_id, (x) => x.plus(x)),
    (a) => a.a_id * 2 ** STEPS.length,
  ],
  'the last two steps': [
    (a) => chain([a.a_id, a.a_id], ([x, y]) => [y, x.plus(y)])[1],
    (a) => chain([a.a_id, a.a_id], ([x, y]) => [y, x + y])[1],
  ],
  'orElse of scalars': [
    (a) => chain(a.a_age, (x, at) => x.orElse(if_(a.a_id.lt(at), at, null))).orElse(0),
    (a) => a.a_age ?? a.a_id + 1,
  ],
  'ifSome of scalars': [
    (a) => chain(a.a_age, (x) => ifSome(x, (age) => age.plus(1))).orElse(-1),
    (a) => (a.a_age === null ? -1 : a.a_age + STEPS.length),
  ],
  'orElse of rows that are null in two ways': [
    (a, root) => {
      const next = (at) => ifSome(root.author.find(a.a_id.plus(at)), (other) => other.boss);
      return ifSome(
        chain(a.boss, (x, at) => x.orElse(next(at))),
        (found) => found.a_id,
        0,
      );
    },
    (a) => chain(bossOf(a), (x, at) => x ?? bossOf(authorOf(a.a_id + at)))?.a_id ?? 0,
  ],
  'ifSome of rows that are null in two ways': [
    (a) =>
      backwards(-1, (rest, at) =>
        ifSome(
          ifSome(a.boss, (boss) => boss.boss),
          (top) => top.a_id.plus(at),
          rest,
        ),
      ),
    (a) => bossOf(bossOf(a))?.a_id ?? -1,
  ],
  'filters that each may apply': [
    (a, root) =>
      chain(root.book, (list, at) =>
        at % 2
          ? if_(
              a.a_id.eq(at),
              list.filter((book) => book.b_id.ne(at)),
              list,
            )
          : ifSome(a.a_age, (age) => list.filter((book) => book.b_id.ne(age.plus(at))), list),
      ).sum((book) => book.b_id),
    (a) =>
      total(
        chain([1, 2, 3, 4, 5], (ids, at) => {
          if (at % 2) return a.a_id === at ? ids.filter((id) => id !== at) : ids;
          return a.a_age === null ? ids : ids.filter((id) => id !== a.a_age + at);
        }),
      ),
  ],
  'items that each may be added': [
    (a) =>
      chain(literal([a.a_id]), (list, at) => if_(a.a_id.lt(at), list.concat([at]), list))
        .take(3)
        .sum(),
    (a) => a.a_id * 3 + 3,
  ],
  'a list of 200 constants': [
    (a) =>
      literal(upTo200)
        .filter((n) => n.gt(a.a_id))
        .take(2)
        .sum(),
    (a) => a.a_id * 2 + 3,
  ],
  'a list of 200 expressions': [
    (a) =>
      literal(upTo200.map((n) => a.a_id.plus(n)))
        .orderBy((n) => n.negate())
        .take(2)
        .sum(),
    (a) => a.a_id * 2 + 397,
  ],
  'a list of 200 records that meets a table': [
    (a) =>
      a.books.sum((book) =>
        literal(upTo200.map((n) => ({ id: n, twice: n * 2 })))
          .filter(({ id }) => id.eq(book.b_id))
          .sum(({ twice }) => twice),
      ),
    (a) => total(follow(a, links.author.books).map((book) => book.b_id * 2)),
  ],
};

describeEachDatabase('long chains', schemaSql, (db) => {
  const serve = (build, options = {}) => {
    const high = highGraph(lowOf());
    high.query((root) => build(root));
    return createService(high, { database: db.client, ...options });
  };

  test.each(Object.entries(chains))('%s', async (_, [build, run]) => {
    const service = serve((root) => ({
      values: each(root.author, (author) => build(author, root)),
      total: root.author.sum((author) => build(author, root)),
    }));
    const query = '{ values total }';
    const values = rows.author.map(run);
    expect(await service.execute({ query })).toEqual({ data: { values, total: total(values) } });
    const { lowQuery, statements } = service.explain({ query });
    expect([lowQuery, ...statements].join().length).toBeLessThan(200_000);
  });

  test('a shared step is not evaluated where no branch that is taken reads it', async () => {
    const seen: number[] = [];
    const note = define({
      name: 'note',
      params: [t.int],
      returns: t.int,
      run: (n) => seen.push(n) && n,
    });
    const service = serve((root) => ({
      values: each(root.author, ({ a_id }) => {
        const large = chain(note(a_id), (x) => x.plus(1));
        return if_(a_id.eq(2), large.plus(large), if_(a_id.eq(3), large, 0));
      }),
    }));
    const n = STEPS.length;
    expect(await service.execute({ query: '{ values }' })).toEqual({
      data: { values: [0, 2 * (2 + n), 3 + n, 0] },
    });
    expect(seen).toEqual([2, 3]);
  });
});
