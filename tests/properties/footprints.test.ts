// For a longer search: TEST_RUNS=1000 TEST_SEED=7 npx vitest run tests/properties/footprints
import * as bilevel from 'bilevel';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FENCE, followingService } from '../live/watching.ts';
import { describeLogical } from '../support/logical.ts';
import type { Any } from './expression-types.ts';
import { apply, oneOf, step } from './plan-pieces.ts';
import { lowOf, setup, thirdOf } from './plan-world.ts';

const { field, highGraph, ifSome, t } = bilevel as Any;

const seed = Number(process.env.TEST_SEED ?? 1);
const numRuns = Number(process.env.TEST_RUNS ?? 15);

const upTo = (max: number) => fc.noBias(fc.integer({ min: 1, max }));

const placing = oneOf(
  (w, { shelf }) => w.n.eq(shelf.size),
  (w, { shelf }) => w.text.eq(shelf.label),
  (w, { shelf }) => w.mail.eq(shelf.mail),
  (w) => w.n.in([1, 3]),
  (w) => w.labels.some((tag) => tag.name.eq('b')),
  (w) => w.people.count().gt(0),
  (w) => w.peers.some((peer) => peer.shelf_id.eq(2)),
  (w) => ifSome(w.numbered, (other) => other.peers.count().gt(2), false),
);

const cases = fc.record({
  start: oneOf(
    (shelf) => shelf.words,
    (shelf) => shelf.words,
    (shelf, root) => root.word.filter((w) => w.peers.some((peer) => peer.shelf_id.eq(shelf.id))),
    (_, root) => root.word.filter((w) => w.id.gt(0)),
  ),
  steps: fc.array(fc.oneof(step, fc.tuple(fc.constant('filter'), placing)), { maxLength: 3 }),
  hasTwin: fc.boolean(),
  strategy: oneOf('folded', 'folded', 'levels'),
  writes: fc.array(
    fc.tuple(
      oneOf(
        (id, n) => `update word set shelf_id = ${n} where id = ${id}`,
        (id, n) => `update word set n = ${n} where id = ${id}`,
        (id, n) =>
          `update word set (text, mail, login, code, ip) = (select text, mail, login, code, ip from old.word where id = ${n}) where id = ${id}`,
        (id) => `delete from word where id = ${id}`,
        (id) => `insert into word select * from old.word where id = ${id} on conflict do nothing`,
        (id, n) =>
          `update shelf set size = ${id % 4}, label = chr(${96 + (id % 3)}), mail = 'bo@x' where id = ${n}`,
        (id, n) => `update tagging set word_id = ${id} where id = ${n + 1}`,
        (id, n) => `update mention set word_id = ${id} where id = ${n}`,
      ),
      upTo(9),
      upTo(3),
    ),
    { minLength: 8, maxLength: 8 },
  ),
});

function graphOf({ start, steps, hasTwin }) {
  const high = highGraph(lowOf(), { context: { mail: t.string } });
  const [Shelf, Word] = [high.node('Shelf', 'shelf'), high.node('Word', 'word')];
  Word.fields((self) => ({
    id: self.id,
    peers: self.peers.count(),
    numbered: Word.from(self.numbered),
  }));
  Shelf.fields((shelf) => {
    const around = { shelf, third: thirdOf(hasTwin), context: high.context };
    const list = steps.reduce((own, step) => apply(own, step, around), start(shelf, high.root));
    return {
      words: Word.from(list),
      first: Word.from(list.first()),
      sum: list.sum((w) => w.id),
      labels: list.take(2).sum((w) => w.labels.count()),
    };
  });
  const roots = (root) => ({
    shelf: field({ args: { id: t.int } }, ({ id }) => Shelf.from(root.shelf.find(id))),
  });
  high.query(roots);
  high.subscription(roots);
  return high;
}

const TABLES = ['word', 'shelf', 'tagging', 'mention'];
const world = `${setup}; update word set n = 2 where id = 4; ${FENCE} create publication live for all tables; create schema old;
  ${TABLES.map((name) => `create table old.${name} as table ${name};`).join('')}`;
const RESET = TABLES.map(
  (name) => `delete from ${name}; insert into ${name} table old.${name};`,
).join('');

const SELECTIONS = ['words { id }', 'first { peers numbered { id } }', 'sum', 'labels'];

describeLogical('the footprint of a random list', world, (db) => {
  it('has each row whose change alters the result', {
    timeout: 60_000 + numRuns * 3000,
  }, async () => {
    const counts = { chances: 0, runs: 0, changes: 0 };
    const property = fc.asyncProperty(cases, async ({ strategy, writes, ...list }) => {
      await db.exec(RESET);
      let high: unknown;
      let own: ReturnType<typeof followingService>;
      try {
        high = graphOf(list);
        own = followingService(db, high, { strategy });
      } catch (error) {
        // It would load a whole table, to filter it in the process.
        if (error instanceof bilevel.GraphError) return;
        throw error;
      }
      const watched = SELECTIONS.map((selection, at) =>
        own.watch(`{ shelf(id: ${(at % 2) + 1}) { ${selection} } }`, {
          context: { mail: 'ada@X' },
        }),
      );
      try {
        for (const [write, id, n] of writes) {
          counts.runs += (await own.woken(write(id, n))).length;
          counts.chances += watched.length;
          for (const { results, fresh } of watched) {
            const expected = await fresh();
            expect(results.at(-1).data, write(id, n)).toEqual(expected.data);
          }
        }
        for (const { results } of watched) counts.changes += results.length - 1;
      } finally {
        for (const { stop } of watched) await stop();
      }
    });
    await fc.assert(property, { seed, numRuns });
    expect(counts.changes).toBeGreaterThan(numRuns);
    // To wake everyone would pass too.
    expect(counts.runs).toBeLessThan(counts.chances * 0.75);
  });
});
