import * as bilevel from 'bilevel';
import fc from 'fast-check';
import { graphql } from 'graphql';
import { expect, it } from 'vitest';
import { wrapResolvers } from '../engine/request/middleware.ts';
import { asSent, expectSameResponse } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import type { Any } from './expression-types.ts';
import { apply, oneOf, step, test } from './plan-pieces.ts';
import { lowOf, setup, thirdOf } from './plan-world.ts';

const { ClientError, createService, define, each, field, highGraph, t } = bilevel as Any;

// For a longer search: TEST_RUNS=1000 TEST_SEED=7 npx vitest run tests/properties/plans
const seed = Number(process.env.TEST_SEED ?? 1);
const numRuns = Number(process.env.TEST_RUNS ?? 40);

const unlucky = define({
  name: 'unlucky',
  params: [t.int],
  returns: t.optional(t.int),
  run(id) {
    if (id % 4 === 3) throw new ClientError(`Not ${id}.`);
    return id;
  },
});

function graphOf(start, steps, hasTwin: boolean) {
  const high = highGraph(lowOf(), { context: { mail: t.string } });
  const [Shelf, Word] = [high.node('Shelf', 'shelf'), high.node('Word', 'word')];
  Word.fields((self) => ({
    id: self.id,
    n: self.n,
    unlucky: unlucky(self.id),
    numbered: Word.from(self.numbered),
    peers: self.peers.count(),
  }));
  Shelf.fields((shelf) => {
    const around = { shelf, third: thirdOf(hasTwin), context: high.context };
    const list = steps.reduce((own, step) => apply(own, step, around), start(shelf, high.root));
    return {
      words: Word.from(list),
      first: Word.from(list.first()),
      sum: list.sum((w) => w.n),
      least: list.min((w) => w.ip),
      last: list.max((w) => w.code),
      count: list.count(),
      median: list.median((w) => w.id),
    };
  });
  high.query((root) => ({
    shelves: Shelf.from(root.shelf),
    again: each(root.word.take(2), (w) => Shelf.from(w.shelf)),
  }));
  return high;
}

const cases = fc.record({
  start: oneOf(
    (shelf) => shelf.words,
    (_, root) => root.word.filter((w) => w.id.gt(0)),
  ),
  steps: fc.array(step, { minLength: 2, maxLength: 5 }),
});

const query = `{
  shelves { words { id unlucky peers numbered { n id } } first { n } sum least last median }
  again { words { id } count }
}`;

describeEachDatabase('a random list', setup, (db) => {
  const timeout = 60_000 + numRuns * 2000;
  it('gives one response in SQL, in the process and under middleware', { timeout }, async () => {
    const context = { mail: 'ada@X' };
    const places = new Set<string>();
    const property = fc.asyncProperty(cases, async ({ start, steps }) => {
      const open = (hasTwin, strategy) =>
        createService(graphOf(start, steps, hasTwin), {
          database: db.client,
          strategy,
          logger: { error() {} },
        });
      const expected = await open(true, 'folded').execute({ query, context });
      expect(expected.data).not.toBeNull();
      const inProcess = open(false, 'folded');
      const others = { levels: open(true, 'levels'), inProcess, both: open(false, 'levels') };
      for (const [name, service] of Object.entries(others)) {
        expect(await service.execute({ query, context }), name).toEqual(expected);
      }
      const schema = wrapResolvers(inProcess.schema, async (next, ...call) => {
        await new Promise(setImmediate);
        return next(...call);
      });
      const standard = await graphql({ schema, source: query, contextValue: context });
      expectSameResponse(asSent(standard), expected, 'under middleware');
      for (const { path } of expected.errors ?? []) places.add(path.at(-1));
    });
    await fc.assert(property, { seed, numRuns });
    expect([...places].sort()).toEqual(['n', 'unlucky']);
  });
});

/** The rule as a filter, a field's reference, and the rule of a node, of fields and of mutations. */
function ruledBy(rule) {
  const high = highGraph(lowOf(), { context: { mail: t.string } });
  const holds = (w) => rule(w, { shelf: w.shelf, third: thirdOf(true), context: high.context });
  const Ruled = high.interface('Ruled', { over: 'word' });
  Ruled.fields((self) => ({ inherited: field({ rule: holds(self) }, self.id) }));
  const Word = high.node('Word', 'word', { implements: [Ruled] });
  Word.fields((self) => ({ inherited: self.id, own: field({ rule: holds(self) }, self.id) }));
  const Row = high.node('Row', 'word');
  Row.fields((self) => ({ id: self.id }));
  Row.filterable(['id']);
  // These have a shelf, and a value in each required column.
  const whole = (root) => root.word.filter((w) => w.id.in(WHOLE));
  const Allowed = high.node('Allowed', 'word');
  const { passes } = Allowed.fields((self) => ({ passes: holds(self) }));
  Allowed.rule(holds);
  high.query((root) => ({
    kept: each(whole(root).filter(holds), (w) => w.id),
    referred: each(whole(root).filter(passes), (w) => w.id),
    visible: each(Allowed.visible(whole(root)), (w) => w.id),
    words: Word.from(whole(root)),
  }));
  const write = { columns: ['shelf_id'], rule: holds };
  high.mutations({ one: Row.update(write), many: Row.updateMany(write) });
  return high;
}

const WHOLE = [1, 2, 3, 5];

const rules = fc
  .tuple(test, oneOf('alone', 'not', 'and', 'or'), test)
  .map(([first, how, second]) => {
    const rule = (w, around) => {
      const own = first(w, around);
      if (how === 'alone') return own;
      return how === 'not' ? own.not() : own[how](second(w, around));
    };
    return Object.assign(rule, { [fc.toStringMethod]: () => `${first} ${how} ${second}` });
  });

describeEachDatabase('a random rule', setup, (db) => {
  const timeout = 60_000 + numRuns * 2000;
  it('allows the rows that it keeps as a filter', { timeout }, async () => {
    const context = { mail: 'ada@X' };
    const shelves = await db.rows('select id, shelf_id from word');
    const property = fc.asyncProperty(rules, oneOf('folded', 'levels'), async (rule, strategy) => {
      const service = createService(ruledBy(rule), { database: db.client, strategy });
      const query = '{ kept referred visible words { own inherited } }';
      const { data, errors } = await service.execute({ query, context });
      expect(errors).toBeUndefined();
      expect([data.referred, data.visible]).toEqual([data.kept, data.kept]);
      const shown = WHOLE.map((id) => (data.kept.includes(id) ? id : null));
      expect(data.words).toEqual(shown.map((id) => ({ own: id, inherited: id })));

      const writes = WHOLE.map((id, at) => {
        const patch = `patch: { shelfId: ${shelves.find((row) => row.id === id).shelf_id} }`;
        return at % 2 === 0
          ? `w${id}: one(input: { id: ${id}, ${patch} }) { __typename }`
          : `w${id}: many(input: { where: { id: { eq: ${id} } }, ${patch} }) { __typename }`;
      });
      const written = await service.execute({ query: `mutation { ${writes} }`, context });
      expect(
        written.errors?.map(({ path, extensions }) => [path[0], extensions.code]) ?? [],
      ).toEqual(WHOLE.filter((id) => !data.kept.includes(id)).map((id) => [`w${id}`, 'FORBIDDEN']));
    });
    await fc.assert(property, { seed, numRuns: Math.ceil(numRuns / 2) });
  });
});
