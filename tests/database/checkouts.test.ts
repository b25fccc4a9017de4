import { createService } from 'bilevel';
import { expect, it } from 'vitest';
import { high } from '../../examples/music-store/graph.ts';
import { seed } from '../../examples/music-store/seed.ts';
import { describePostgres } from '../support/databases.ts';
import { codesOf, poolOn } from './shelf.ts';

const CHECKOUT = `mutation ($input: CheckoutInput!) {
  checkout(input: $input) { ... on CheckoutSuccess { invoice { invoiceId } } }
}`;

const KILL_ONE = `select pg_terminate_backend(pid) from (
  select pid from pg_stat_activity
  where datname = current_database() and application_name = 'till' order by random() limit 1) chosen`;

describePostgres(
  'the music store',
  (db) => seed(db.client),
  (db) => {
    it('keeps each of 1,000 concurrent checkouts whole or absent, while connections are killed', async () => {
      const database = poolOn(db.url, {
        max: 8,
        application_name: 'till',
        options: '-c synchronous_commit=off',
      });
      const service = createService(high, {
        database,
        limits: { timeoutMs: 55_000 },
        logger: { error() {} },
      });
      const [{ last }] = await db.rows('select max(invoice_id) as last from invoice');
      // The first track tells which checkout an invoice came from, and so what it must hold.
      const tracksOf = (n: number) => Array.from({ length: 2 + (n % 3) }, (_, at) => n + at);
      const checkout = (n: number) =>
        service.execute({
          query: CHECKOUT,
          variables: {
            input: {
              customerId: btoa('Customer:1'),
              trackIds: tracksOf(n).map((id) => btoa(`Track:${id}`)),
            },
          },
        });

      const kills: Promise<unknown>[] = [];
      const answers = await Promise.all(
        Array.from({ length: 1000 }, async (_, at) => {
          const answer = await checkout(at + 1);
          if (at % 10 === 0) kills.push(db.rows(KILL_ONE));
          return answer;
        }),
      );
      await Promise.all(kills);

      const invoices = await db.rows(
        `select invoice_id, array_agg(track_id order by track_id) as tracks, total = sum(unit_price) as adds_up
       from invoice left join invoice_line using (invoice_id) where invoice_id > $1 group by invoice_id`,
        [last],
      );
      for (const { tracks, adds_up } of invoices)
        expect([tracks, adds_up]).toEqual([tracksOf(tracks[0]), true]);
      const stored = new Map(invoices.map(({ tracks, invoice_id }) => [tracks[0], invoice_id]));
      expect(stored.size).toBe(invoices.length);

      const acknowledged = [...answers.entries()].filter(([, { data }]) => data?.checkout);
      for (const [at, { data }] of acknowledged)
        expect(stored.get(at + 1)).toBe(data.checkout.invoice.invoiceId);
      expect(acknowledged.length).toBeGreaterThan(500);
      expect(acknowledged.length).toBeLessThan(980);
      expect(new Set(answers.flatMap((answer) => codesOf(answer) ?? []))).toEqual(
        new Set(['DATABASE_UNAVAILABLE']),
      );
    });
  },
);
