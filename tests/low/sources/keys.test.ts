import { createService, each, highGraph, ifSome, lowGraph, many, maybe, source, t } from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';

it('gives a source its keys as its own columns have them, and matches equal values', async () => {
  const asked: unknown[] = [];
  const echo = <Id>(ids: readonly Id[]) => {
    asked.push(ids);
    return ids.map((id) => ({ id }));
  };
  const rows = [
    { small: 1, big: 1n, price: '1.0', code: 'ab' },
    { small: 2, big: 2n ** 60n, price: '2', code: 'cd' },
  ];
  const prices = [
    { id: 1, price: '1.00' },
    { id: 2, price: null },
    { id: 3, price: '1' },
  ];
  const low = lowGraph({
    tables: {
      item: source(
        'item',
        { small: t.int, big: t.bigInt, price: t.decimal, code: t.string },
        { key: 'small', list: () => rows },
      ),
      narrow: source('narrow', { id: t.int }, { key: 'id', load: echo<number> }),
      wide: source('wide', { id: t.bigInt }, { key: 'id', load: echo<bigint> }),
      offer: source(
        'offer',
        { id: t.int, price: t.optional(t.decimal) },
        { key: 'id', list: () => prices },
      ),
      anyCase: source(
        'anyCase',
        { id: t.string },
        { key: 'id', load: (ids) => ids.map((id) => ({ id: id.toUpperCase() })) },
      ),
    },
    links: {
      item: {
        narrow: maybe('narrow', { big: 'id' }),
        wide: maybe('wide', { small: 'id' }),
        offers: many('offer', { price: 'price' }),
        anyCase: maybe('anyCase', { code: 'id' }),
      },
    },
  });
  const high = highGraph(low);
  high.query((root) => ({
    items: each(root.item, (item) => ({
      narrow: ifSome(item.narrow, ({ id }) => id),
      wide: ifSome(item.wide, ({ id }) => id),
      offers: each(item.offers, ({ id }) => id),
      anyCase: ifSome(item.anyCase, ({ id }) => id),
    })),
  }));
  expect(await agreeing(high).execute('{ items { narrow wide offers anyCase } }')).toEqual({
    data: {
      items: [
        { narrow: 1, wide: '1', offers: [1, 3], anyCase: 'AB' },
        { narrow: null, wide: '2', offers: [], anyCase: 'CD' },
      ],
    },
  });
  expect(asked.slice(0, 2)).toEqual([[1], [1n, 2n]]);
});

it('links by a JSON value, whatever the order of its keys', async () => {
  const rule = (rows: unknown[]) =>
    source(
      'rule',
      { id: t.int, match: t.json },
      { key: 'id', list: () => rows.map((match, id) => ({ id, match })) },
    );
  const low = lowGraph({
    tables: { rule: rule([{ a: 1, b: 2 }, [1], { b: 2, a: 1 }]) },
    links: { rule: { same: many('rule', { match: 'match' }) } },
  });
  const high = highGraph(low);
  high.query((root) => ({ same: each(root.rule, ({ same }) => each(same, ({ id }) => id)) }));
  expect(await agreeing(high).execute('{ same }')).toEqual({
    data: { same: [[0, 2], [1], [0, 2]] },
  });
});

it('serves a link to the key, and find, by loadBy on the key', async () => {
  const loadBy = { id: (ids) => ids.map((id) => (id === 1 ? [{ id, name: 'one' }] : [])) };
  const low = lowGraph({
    tables: {
      item: source('item', { id: t.int }, { key: 'id', list: () => [{ id: 1 }, { id: 2 }] }),
      tag: source('tag', { id: t.int, name: t.string }, { key: 'id', loadBy }),
    },
    links: { item: { tag: maybe('tag', { id: 'id' }) } },
  });
  const high = highGraph(low);
  high.query((root) => ({
    linked: each(root.item, (item) => ifSome(item.tag, (tag) => tag.name)),
    found: each(root.item, (item) => ifSome(root.tag.find(item.id), (tag) => tag.name)),
  }));
  expect(await createService(high).execute({ query: '{ linked found }' })).toEqual({
    data: { linked: ['one', null], found: ['one', null] },
  });
});
