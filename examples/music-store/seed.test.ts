import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../tests/support/databases.ts';
import { generate } from './data/generate.ts';
import { seed } from './seed.ts';

it('makes the same rows from the same seed, and others from another', () => {
  expect(generate({ scale: 0.1 })).toEqual(generate({ scale: 0.1 }));
  expect(generate({ scale: 0.1, seed: 2 }).track).not.toEqual(generate({ scale: 0.1 }).track);
});

it('scales', () => {
  const { album, track, customer } = generate({ scale: 2 });
  expect([album.length, track.length, customer.length]).toEqual([694, 7000, 118]);
  expect(() => generate({ scale: 0 })).toThrow('must be a number above 0');
});

describeEachDatabase(
  'the seeded store',
  (db) => seed(db.client),
  (db) => {
    const count = async (rows: string) => (await db.rows(`select from ${rows}`)).length;

    it('has the promised size', async () => {
      const counts = await Promise.all(
        ['artist', 'album', 'track', 'customer', 'invoice'].map(count),
      );
      expect(counts).toEqual([275, 347, 3500, 59, 412]);
    });

    it('has invoices that equal their lines', async () => {
      const lines =
        'select sum(unit_price * quantity) from invoice_line where invoice_id = i.invoice_id';
      expect(await count(`invoice i where total = (${lines})`)).toBe(412);
    });

    it.each([
      'artist where name is null',
      'artist where artist_id not in (select artist_id from album)',
      'album a where not exists (select from track where album_id = a.album_id)',
      'track where album_id is null',
      'track where genre_id is null',
      'track where composer is null',
      `track where name like '%"%'`,
      `track where name like '%''%'`,
      'track where octet_length(name) > length(name)',
      'playlist where playlist_id not in (select playlist_id from playlist_track)',
      'customer where support_rep_id is null',
      'customer where customer_id not in (select customer_id from invoice)',
      'invoice group by customer_id having sum(total) >= 45',
      'invoice group by customer_id having sum(total) < 45',
    ])('has some %s', async (rows) => {
      expect(await count(rows)).toBeGreaterThan(0);
    });

    it('gives a new row the next key', async () => {
      const rows = await db.rows(
        `insert into playlist (name) values ('New') returning playlist_id`,
      );
      expect(rows).toEqual([{ playlist_id: 19 }]);
    });
  },
);
