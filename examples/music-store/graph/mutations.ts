import { ClientError, type Db, t } from 'bilevel';
import { sql } from 'kysely';
import type { low } from '../low.ts';
import { Customer, high, Invoice, Playlist, Track } from './nodes.ts';

/**
 * The key for a table's next row. Some copies of Chinook have no sequences: there it is one past
 * the greatest, under a lock that keeps others from taking it too. Elsewhere it is left undefined.
 */
async function nextKey(db: Db<typeof low>, table: string): Promise<number | undefined> {
  const column = `${table}_id`;
  const locked = await sql`
    select pg_advisory_xact_lock(${table}::regclass::oid::int8) from pg_attribute
    where attrelid = ${table}::regclass and attname = ${column}
      and not atthasdef and attidentity = ''`.execute(db);
  if (locked.rows.length === 0) return undefined;
  const { rows } = await sql<{ next: number }>`
    select coalesce(max(${sql.id(column)}), 0) + 1 as next from ${sql.id(table)}`.execute(db);
  return rows[0]?.next;
}

const Sale = t.record({ invoice_id: t.int, customer_id: t.int });
const CheckoutSuccess = high.node('CheckoutSuccess', Sale);
CheckoutSuccess.fields((self) => ({
  invoice: Invoice.from(high.root.invoice.find(self.invoice_id)),
  customer: Customer.from(high.root.customer.find(self.customer_id)),
}));

const UnknownTrack = high.node('UnknownTrack', t.record({ message: t.string }));
UnknownTrack.fields((self) => ({ message: self.message }));

const CheckoutResult = high.union('CheckoutResult', [CheckoutSuccess, UnknownTrack]);

const checkout = high.mutation({
  description: 'Bills a customer for some tracks. It writes an invoice and its lines, or nothing.',
  args: {
    input: t.input('CheckoutInput', {
      customerId: Customer.globalId,
      trackIds: t.list(Track.globalId),
    }),
  },
  returns: Sale,
  failures: [UnknownTrack],
  async run({ db, args: { input }, fail }) {
    const { customerId, trackIds } = input;
    if (trackIds.length === 0 || trackIds.length > 1000) {
      throw new ClientError('input.trackIds must have from 1 to 1,000 tracks.');
    }
    // As int8, an ID that is past the column's range finds nothing.
    const customer = await db
      .selectFrom('customer')
      .select(['address', 'city', 'state', 'country', 'postal_code'])
      .where('customer_id', '=', sql<number>`${customerId}::int8`)
      .executeTakeFirst();
    if (!customer) {
      throw new ClientError('No Customer was found for input.customerId.', { code: 'NOT_FOUND' });
    }
    const tracks = await db
      .selectFrom('track')
      .select(['track_id', 'unit_price'])
      .where('track_id', '=', sql<number>`any(${trackIds}::int8[])`)
      .execute();
    const prices = new Map(tracks.map((track) => [track.track_id, track.unit_price]));
    const lines = trackIds.map((track_id, at) => ({
      track_id,
      quantity: 1,
      unit_price:
        prices.get(track_id) ??
        fail(UnknownTrack, { message: `There is no track for input.trackIds[${at}].` }),
    }));

    const { invoice_id } = await db
      .insertInto('invoice')
      .values({
        invoice_id: await nextKey(db, 'invoice'),
        customer_id: customerId,
        invoice_date: sql`now() at time zone 'UTC'`,
        billing_address: customer.address,
        billing_city: customer.city,
        billing_state: customer.state,
        billing_country: customer.country,
        billing_postal_code: customer.postal_code,
        total: sql`(select sum(price) from unnest(${lines.map((line) => line.unit_price)}::numeric[]) price)`,
      })
      .returning('invoice_id')
      .executeTakeFirstOrThrow();
    const first = await nextKey(db, 'invoice_line');
    await db
      .insertInto('invoice_line')
      .values(
        lines.map((line, at) => ({ ...line, invoice_id, invoice_line_id: first && first + at })),
      )
      .execute();
    return { invoice_id, customer_id: customerId };
  },
  result: (sale) => CheckoutResult.from(CheckoutSuccess.from(sale)),
});

high.mutations({
  createPlaylist: Playlist.create({
    columns: ['name'],
    set: { playlist_id: ({ db }) => nextKey(db, 'playlist') },
  }),
  updatePlaylist: Playlist.update({ columns: ['name'] }),
  deletePlaylist: Playlist.delete(),
  checkout,
});
