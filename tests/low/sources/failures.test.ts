import {
  ClientError,
  createService,
  define,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  source,
  t,
} from 'bilevel';
import { describe, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';

const item = source('item', { id: t.int }, { key: 'id', list: () => [{ id: 1 }, { id: 2 }] });
const columns = { id: t.int, item_id: t.int, stars: t.int, note: t.string };

/** Serves `stars` and `note` from a source whose functions may give anything. */
function serve(answer: (keys: readonly number[]) => unknown) {
  const lookup = answer as () => never;
  const rating = source('ratings', columns, {
    key: 'id',
    load: lookup,
    loadBy: { item_id: lookup },
  });
  const high = highGraph(
    lowGraph({
      tables: { item, rating },
      links: {
        item: { rating: maybe('rating', { id: 'id' }), ratings: many('rating', { id: 'item_id' }) },
      },
    }),
  );
  const score = define({
    name: 'score',
    params: [t.int],
    returns: t.optional(t.int),
    batch: (calls) => answer(calls.flat()) as never,
  });
  const Item = high.node('Item', 'item');
  Item.fields((self) => ({
    id: self.id,
    stars: ifSome(self.rating, ({ stars }) => stars),
    note: ifSome(self.rating, ({ note }) => note),
    count: field({ type: t.optional(t.int) }, self.ratings.count()),
    score: score(self.id),
  }));
  high.query((root) => ({ items: Item.from(root.item) }));
  return agreeing(high);
}

describe('a source that goes wrong', () => {
  it.each([
    [
      'throws',
      () => {
        throw new Error('secret');
      },
      'The source ratings failed.',
    ],
    ['rejects', () => Promise.reject(new Error('secret')), 'The source ratings failed.'],
    ['rejects with no Error', () => Promise.reject(undefined), 'The source ratings failed.'],
    ['gives too few', () => [{ stars: 1 }], 'The source ratings gave 1 answer for 2 keys.'],
    ['gives too many', () => [null, null, null], 'The source ratings gave 3 answers for 2 keys.'],
    [
      'sorts its keys in place',
      (keys: readonly number[]) => (keys as number[]).reverse().map(() => null),
      'The source ratings failed.',
    ],
    ['gives no array', () => new Map(), 'The source ratings gave no array for 2 keys.'],
  ])('fails only the fields that need it, and is named, when it %s', async (_, answer, message) => {
    const { execute, logged } = serve(answer);
    const { data, errors } = await execute('{ items { id stars } }');
    expect(data).toEqual({
      items: [
        { id: 1, stars: null },
        { id: 2, stars: null },
      ],
    });
    expect(errors).toMatchObject([0, 1].map((at) => ({ message, path: ['items', at, 'stars'] })));
    expect(logged).toHaveLength(1);
  });

  it('leaves the cause in the log, once however many fields it fails', async () => {
    const cause = new Error('secret');
    const { execute, logged } = serve(() => Promise.reject(cause));
    const { errors } = await execute('{ items { stars note count } }');
    expect(errors).toHaveLength(6);
    expect(JSON.stringify(errors)).not.toContain('secret');
    expect(logged).toMatchObject([{ error: { cause } }]);
  });

  it('fails one key with an Error, and tells the client of a ClientError', async () => {
    const refusal = new ClientError('Not for you.', { code: 'FORBIDDEN' });
    const { data, errors } = await serve(() => [refusal, { stars: 4 }]).execute(
      '{ items { stars } }',
    );
    expect(data).toEqual({ items: [{ stars: null }, { stars: 4 }] });
    expect(errors).toMatchObject([{ message: 'Not for you.', extensions: { code: 'FORBIDDEN' } }]);
  });

  it('fails only the fields that read a value of the wrong type', async () => {
    const rows = [{ stars: 'secret', note: 'a' }, { stars: 4 }];
    const { data, errors } = await serve(() => rows).execute('{ items { stars note } }');
    expect(data).toEqual({
      items: [
        { stars: null, note: 'a' },
        { stars: 4, note: null },
      ],
    });
    expect(errors?.map(({ message }) => message)).toEqual([
      expect.stringMatching(/^The source ratings .*stars: expected an Int, but found a string/),
      expect.stringMatching(/^The source ratings .*note: expected a String, but found undefined/),
    ]);
  });

  it('is caught answering out of order, if its rows hold their keys', async () => {
    const rows = [
      { id: 2, stars: 2 },
      { id: 1, stars: 1 },
    ];
    const { data, errors } = await serve(() => rows).execute('{ items { stars } }');
    expect(data).toEqual({ items: [{ stars: null }, { stars: null }] });
    expect(errors?.[0]?.message).toMatch(
      /^The source ratings gave a row whose id is not the one asked for/,
    );
    const lists = await serve(() => [[{ item_id: 1 }], [{ item_id: 1 }]]).execute(
      '{ items { count } }',
    );
    expect(lists.data).toEqual({ items: [{ count: 1 }, { count: null }] });
  });

  it('is told when it gives a row for a list, or a list for a row', async () => {
    const { data, errors } = await serve(() => [{ stars: 1 }, [{ stars: 2 }]]).execute(
      '{ items { stars count } }',
    );
    expect(data).toEqual({
      items: [
        { stars: 1, count: null },
        { stars: null, count: 1 },
      ],
    });
    for (const { message } of errors ?? []) expect(message).toMatch(/^The source ratings gave/);
  });
});

describe('a batch function that goes wrong', () => {
  it('fails only the call that it gives an Error for', async () => {
    const { data } = await serve(() => [new Error('secret'), 7]).execute('{ items { id score } }');
    expect(data).toEqual({
      items: [
        { id: 1, score: null },
        { id: 2, score: 7 },
      ],
    });
  });

  it('is named in the log when it gives the wrong number of results', async () => {
    const { execute, logged } = serve(() => []);
    expect((await execute('{ items { id score } }')).data).toEqual({
      items: [
        { id: 1, score: null },
        { id: 2, score: null },
      ],
    });
    expect(String(logged[0]?.error)).toContain('score gave 0 results for 2 calls');
  });
});

describe('the build', () => {
  const load = () => [];
  const graphOf = (options: object) =>
    highGraph(
      lowGraph({ tables: { rating: source('rating', columns, { key: 'id', ...options }) } }),
    );

  it('refuses a link that no function serves', () => {
    const rating = source('rating', columns, { key: 'id', load });
    const high = highGraph(
      lowGraph({
        tables: { item, rating },
        links: { item: { ratings: many('rating', { id: 'item_id' }) } },
      }),
    );
    high.query((root) => ({ count: root.item.count() }));
    expect(() => createService(high)).toThrow(/item\.ratings.*Give it a loadBy\.item_id function/s);
  });

  it('refuses a field that lists a source with no list function', () => {
    const high = graphOf({ load });
    high.query((root) => ({ notes: each(root.rating, ({ note }) => note) }));
    expect(() => createService(high)).toThrow(/Query\.notes.*The source rating.*a list function/s);
  });

  it('refuses a field that finds a row in a source with no load function', () => {
    const high = graphOf({ loadBy: { item_id: load } });
    high.query((root) => ({ note: ifSome(root.rating.find(1), ({ note }) => note) }));
    expect(() => createService(high)).toThrow(/Query\.note.*The source rating.*a load function/s);
  });

  it.each([
    [{}, /has no function/],
    [{ load: [] }, /load is not a function/],
    [{ load, loadBy: { item_id: 1 } }, /loadBy\.item_id is not a function/],
    [
      { load, loadBy: { itemid: load } },
      /"itemid", which is not a column\. Did you mean "item_id"/,
    ],
    [{ load, key: undefined }, /has a load function, but no key/],
  ])('refuses the options %o', (options, message) => {
    const high = graphOf(options);
    high.query(() => ({ one: 1 }));
    expect(() => createService(high)).toThrow(message);
  });
});
