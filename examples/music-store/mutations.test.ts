import { createService } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase, type TestDatabase } from '../../tests/support/databases.ts';
import { high } from './graph.ts';
import { seed } from './seed.ts';

const CHECKOUT = `mutation ($input: CheckoutInput!) {
  checkout(input: $input) {
    ... on CheckoutSuccess { invoice { invoiceId total } customer { lifetimeValue } }
    ... on UnknownTrack { message }
  }
}`;

const dropSequences = ['playlist', 'invoice', 'invoice_line']
  .map((table) => `drop sequence ${table}_${table}_id_seq cascade`)
  .join(';');

function mutations(db: TestDatabase) {
  const send = (query: string, variables = {}) =>
    createService(high, { database: db.client }).execute({ query, variables });
  const checkout = (tracks: number[], customer = 1) =>
    send(CHECKOUT, {
      input: {
        customerId: btoa(`Customer:${customer}`),
        trackIds: tracks.map((key) => btoa(`Track:${key}`)),
      },
    });
  const counts = () =>
    db.rows('select count(*)::int from invoice union all select count(*)::int from invoice_line');

  it('creates, renames and deletes a playlist', async () => {
    const created = await send(
      'mutation { createPlaylist(input: { name: "Dawn", clientMutationId: "1" }) { playlist { id } clientMutationId } }',
    );
    const [row] = await db.rows("select playlist_id from playlist where name = 'Dawn'");
    const id = btoa(`Playlist:${row?.playlist_id}`);
    expect(created).toEqual({
      data: { createPlaylist: { playlist: { id }, clientMutationId: '1' } },
    });
    const rest = `mutation ($id: ID!) {
      updatePlaylist(input: { id: $id, patch: { name: "Dusk" } }) { playlist { name } }
      deletePlaylist(input: { id: $id }) { deletedId }
    }`;
    expect(await send(rest, { id })).toEqual({
      data: { updatePlaylist: { playlist: { name: 'Dusk' } }, deletePlaylist: { deletedId: id } },
    });
    expect(await db.rows("select from playlist where name in ('Dawn', 'Dusk')")).toEqual([]);
  });

  it('checks out, and shows the new lifetime value', async () => {
    const response = await checkout([1, 2, 1]);
    const [row] = await db.rows(`select max(invoice_id) as id,
      (select sum(unit_price)::text from unnest(array[1, 2, 1]) track_id join track using (track_id)) as total,
      sum(total)::text as value from invoice where customer_id = 1`);
    const invoice = { invoiceId: row?.id, total: row?.total };
    expect(response).toEqual({
      data: { checkout: { invoice, customer: { lifetimeValue: row?.value } } },
    });
    const lines =
      'select track_id from invoice_line where invoice_id = $1 order by invoice_line_id';
    expect((await db.rows(lines, [row?.id])).map((line) => line.track_id)).toEqual([1, 2, 1]);
  });

  it('writes nothing for an unknown track or customer, or for no tracks', async () => {
    const before = await counts();
    expect(await checkout([1, 2 ** 40])).toEqual({
      data: { checkout: { message: 'There is no track for input.trackIds[1].' } },
    });
    expect((await checkout([1], 2 ** 40)).errors?.[0]?.extensions?.code).toBe('NOT_FOUND');
    expect((await checkout([])).errors?.[0]?.extensions?.code).toBe('BAD_USER_INPUT');
    expect(await counts()).toEqual(before);
  });

  it('gives concurrent writes keys of their own', async () => {
    const before = await counts();
    const create = 'mutation { createPlaylist(input: {}) { playlist { id } } }';
    const responses = await Promise.all(
      [1, 2, 3, 4, 5].flatMap(() => [checkout([3]), send(create)]),
    );
    expect(responses.flatMap(({ errors = [] }) => errors)).toEqual([]);
    expect(await counts()).toEqual(before.map(({ count }) => ({ count: Number(count) + 5 })));
  });
}

const fill = (db: TestDatabase) => seed(db.client, { scale: 0.1 });

describeEachDatabase('the mutations', fill, mutations);
describeEachDatabase(
  'the mutations, where keys have no default',
  (db) => fill(db).then(() => db.exec(dropSequences)),
  mutations,
);

it('always answers a checkout with a result', () => {
  const database = { query() {}, transaction() {}, waitReady: Promise.resolve() };
  expect(createService(high, { database }).sdl()).toContain(
    'checkout(input: CheckoutInput!): CheckoutResult!',
  );
});
