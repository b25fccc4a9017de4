import * as bilevel from 'bilevel';
import fc from 'fast-check';
import { graphql } from 'graphql';
import { expect, it } from 'vitest';
import { wrapResolvers } from '../engine/request/middleware.ts';
import { asSent, expectSameResponse } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import type { Any } from './expression-types.ts';
import { lowOf, setup, thirdOf } from './plan-world.ts';

const {
  asc,
  ClientError,
  createService,
  define,
  desc,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  t,
  text,
} = bilevel as Any;

// For a longer search: TEST_RUNS=1000 TEST_SEED=7 npx vitest run tests/properties/plans
const seed = Number(process.env.TEST_SEED ?? 1);
const numRuns = Number(process.env.TEST_RUNS ?? 40);

// Each piece is a function of a word and of `{ shelf, third, context }`, and prints as its source.
const oneOf = (...pieces: Any[]) => fc.noBias(fc.constantFrom(...pieces));

const test = oneOf(
  (w) => w.mail.eq('ADA@x'),
  (w) => w.mail.ne('bo@X'),
  (w) => w.mail.in(['CY@X', 'bo@x']),
  (w, { context }) => w.mail.eq(context.mail),
  (w, { shelf }) => w.mail.eq(shelf.mail),
  (w, { shelf }) => w.mail.ne(shelf.mail),
  (w) => w.mail.eq(w.shelf.mail),
  (w) => w.shelf.mail.eq('BO@x'),
  (w) => w.shelf.mail.ne('ada@x'),
  (w) => ifSome(w.numbered, (other) => other.mail.eq(w.mail), false),
  (w) => w.code.eq('a'),
  (w) => w.code.endsWith('b'),
  (w) => w.note.eq(w.text),
  (w) => w.text.lower().eq('é'),
  (w) => w.text.lt('a'),
  (w) => w.mail.orElse('bo@x').eq('BO@x'),
  (w) => w.login.eq('ADA@x'),
  (w) => w.login.orElse('bo@x').eq('BO@x'),
  (w) => ifSome(w.login, (login) => login.lt('BP'), false),
  (w) => w.padded.in(['a', 'ab ']),
  (w) => w.padded.eq(w.code),
  (w) => w.ip.lt('9.0.0.0'),
  (w, { shelf }) => w.ip.gte(shelf.ip),
  (w) => w.shelf.ip.gt(w.ip),
  (w) => w.peers.max((peer) => peer.ip).eq('12.0.0.1/32'),
  (w) => w.weight.eq(0.150000001),
  (w) => w.weight.in([0.2, 0.100000001]),
  (w, { shelf }) => w.weight.lt(shelf.weight),
  (w, { shelf }) => w.weight.eq(shelf.weight),
  (w, { shelf }) => w.login.eq(shelf.mail.upper()),
  (w, { shelf }) => w.login.eq(shelf.mail),
  (w, { shelf }) => w.padded.eq(shelf.label),
  (w) => w.padded.eq(w.shelf.label),
  (w) => w.login.eq(w.shelf.mail),
  (w) => ifSome(w.numbered, (other) => other.ip.eq(w.ip), false),
  (w) => w.shelf.weight.gt(0.2),
  (w) => ifSome(w.numbered, (other) => other.weight.eq(0.150000001), false),
  (w) => w.mail.in([w.shelf.mail, 'CY@X']),
  (w) => w.shelf.mail.startsWith('Ada'),
  (w) => w.tags.some((tag) => tag.eq('b')),
  (w) => w.n.gt(1),
  (w) => w.n.plus(1).eq(2).not(),
  (w) => w.shelf.size.gt(1),
  (w, { shelf }) => w.n.gte(shelf.size),
  (w, { shelf }) => w.n.eq(shelf.size.plus(1)),
  (w) => w.peers.some((peer) => peer.mail.eq('CY@x')),
  (w, { third }) => third(w.id).ne(1),
);

const key = oneOf(
  (w) => w.text,
  (w) => w.mail,
  (w) => w.code,
  (w) => w.mood,
  (w) => w.note,
  (w) => w.n,
  (w) => w.ip,
  (w) => w.login,
  (w) => w.padded,
  (w) => w.weight,
  (w) => w.shelf.ip,
  (w) => w.mail.orElse('b'),
  (w) => w.login.orElse('b'),
  (w) => w.peers.min((peer) => peer.ip),
  (w, { third }) => if_(third(w.id).eq(0), w.ip, w.shelf.ip),
  (w, { third }) => if_(third(w.id).eq(0), 'none', w.ip),
  (w) => w.shelf.label,
  (w) => w.shelf.mail,
  (w) => w.note.orElse('b'),
  (w) => ifSome(w.note, (note) => text`${note}!`),
  (w, { third }) => if_(third(w.id).eq(0), w.text, w.note),
  (w, { third }) => third(w.id),
  (w, { third }) => third(w.id),
);

const sortKey = fc.tuple(key, oneOf(asc, desc), oneOf('first', 'last'));

const step = fc.oneof(
  fc.tuple(fc.constant('filter'), test),
  fc.tuple(oneOf('and', 'or'), test, oneOf(0, 1)),
  fc.tuple(fc.constant('orderBy'), fc.array(sortKey, { minLength: 1, maxLength: 3 })),
  fc.tuple(fc.constant('orderBy'), fc.array(sortKey, { minLength: 1, maxLength: 1 })),
  fc.tuple(oneOf('take', 'take', 'skip'), oneOf(1, 3, 6)),
  fc.tuple(oneOf('opaque', 'opaque', 'opaque', 'flatMap', 'concat')),
);

function apply(list, [kind, given, other], around) {
  const isOther = (w) => around.third(w.id).ne(other ?? 3);
  if (kind === 'filter') return list.filter((w) => given(w, around));
  if (kind === 'and' || kind === 'or')
    return list.filter((w) => given(w, around)[kind](isOther(w)));
  if (kind === 'opaque') return list.filter(isOther);
  if (kind === 'flatMap') return list.flatMap((w) => w.peers);
  if (kind === 'concat') return list.concat(around.shelf.words);
  if (kind !== 'orderBy') return list[kind](given);
  return list.orderBy((w) =>
    given.map(([of, direction, nulls]) => direction(of(w, around), { nulls })),
  );
}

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
  shelves { words { id unlucky peers numbered { n id } } first { n } sum least last }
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

/** The rule as a filter, on a field, on an interface's field and on two mutations. */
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
  high.query((root) => ({
    kept: each(whole(root).filter(holds), (w) => w.id),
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
      const query = '{ kept words { own inherited } }';
      const { data, errors } = await service.execute({ query, context });
      expect(errors).toBeUndefined();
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
