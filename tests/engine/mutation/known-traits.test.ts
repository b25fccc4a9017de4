import { highGraph, lowGraph, t, table } from 'bilevel';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { KnownTraits } from '../../../src/engine/known-traits.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { ITEM, ROLE } from './items.ts';
import { serving } from './serving.ts';

const SCHEMA = `${ITEM} grant insert on item to ${ROLE}; grant usage on item_id_seq to ${ROLE};`;

describeEachDatabase("a table's traits", SCHEMA, (db) => {
  it('are not kept for other requests, when a custom mutation may have changed the role', async () => {
    const item = table('item', { id: t.int, slug: t.string }, { key: 'id', defaults: ['id'] });
    const high = highGraph(lowGraph({ tables: { item } }));
    const Item = high.node('Item', 'item');
    Item.fields((self) => ({ slug: self.slug }));
    high.query((root) => ({ items: Item.from(root.item) }));
    high.mutations({
      create: Item.createMany({ columns: ['slug'] }),
      become: high.mutation({ run: ({ db }) => sql`set local role ${sql.id(ROLE)}`.execute(db) }),
    });
    const send = serving(high, db, 'folded', { atomicRequests: true });
    const create = 'create(input: { items: [{ slug: "c" }] })';
    const asRole = { query: `mutation { become ${create} { count } }` };
    const answer = { data: { become: true, create: { count: 1 } } };
    expect(await send(asRole)).toEqual(answer);
    expect(await send({ query: `mutation { ${create} { nodes { slug } } }` })).toEqual({
      data: { create: { nodes: [{ slug: 'c' }] } },
    });
    expect(await send(asRole)).toEqual(answer);
  });
});

it('keeps the traits of only so many tables and roles in all', () => {
  const known = new KnownTraits();
  const tables = Array.from({ length: 20 }, (_, at) => ({ name: `table${at}` }));
  const roles = Array.from({ length: 200 }, (_, at) => [['role', `role${at}`]]);
  for (const own of tables) for (const role of roles) known.set(own, role, { own, role });
  const kept = tables.flatMap((own) => roles.flatMap((role) => known.get(own, role) ?? []));
  expect(kept.length).toBeLessThanOrEqual(2000);
  expect(kept.at(-1)).toEqual({ own: tables.at(-1), role: roles.at(-1) });
});

it('asks once for all who come together, and for each again if that fails', async () => {
  const [known, table] = [new KnownTraits(), { name: 'note' }];
  let asked = 0;
  const ask = async () => {
    if (++asked === 2) throw new Error('cancelled');
    return asked;
  };
  const together = () =>
    Promise.allSettled([1, 2].map(() => known.together(table, undefined, ask)));
  expect((await together()).map(({ value }) => value)).toEqual([1, 1]);
  expect((await together()).map(({ value, reason }) => value ?? reason.message)).toEqual([
    'cancelled',
    3,
  ]);
});
