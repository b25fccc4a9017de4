import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../tests/support/databases.ts';
import { createApp } from './app.ts';
import { seed } from './seed.ts';

// Each query's answer is built a second time in plain SQL.
const object = (fields: Record<string, string>) =>
  `json_build_object(${Object.entries(fields).map(([key, sql]) => `'${key}', ${sql}`)})`;
const one = (fields: Record<string, string>, from: string) =>
  `(select ${object(fields)} from ${from})`;
const many = (fields: Record<string, string>, from: string) =>
  `to_json(array(select ${object(fields)} from ${from}))`;
const clock = (ms: string) => `${ms} / 60000 || ':' || lpad((${ms} / 1000 % 60)::text, 2, '0')`;

const name = `first_name || ' ' || last_name`;
const albumTracks = 'track t where t.album_id = a.album_id';
const spent = '(select coalesce(sum(total), 0) from invoice where customer_id = c.customer_id)';
const genre = one({ name: 'name' }, 'genre where genre_id = t.genre_id');
const artist = one({ name: 'name' }, 'artist where artist_id = a.artist_id');

const cases: Record<string, Record<string, string>> = {
  '{ album(id: 7) { albumId title artist { name } } none: album(id: 0) { title } }': {
    album: one({ albumId: 'album_id', title: 'title', artist }, 'album a where album_id = 7'),
    none: 'null',
  },
  '{ albums { tracks { duration credit isLong unitPrice genre { name } } } }': {
    albums: many(
      {
        tracks: many(
          {
            duration: clock('milliseconds'),
            credit: `coalesce('by ' || composer, 'unknown')`,
            isLong: 'milliseconds > 300000',
            unitPrice: 'unit_price::text',
            genre,
          },
          `${albumTracks} order by track_id`,
        ),
      },
      'album a order by album_id limit 20',
    ),
  },
  '{ albums(limit: 347) { trackCount trackNames runningTime } }': {
    albums: many(
      {
        trackCount: `(select count(*) from ${albumTracks})`,
        trackNames: `array(select name from ${albumTracks} order by track_id)`,
        runningTime: `(select ${clock('coalesce(sum(milliseconds), 0)')} from ${albumTracks})`,
      },
      'album a order by album_id',
    ),
  },
  '{ customers(limit: 59) { fullName supportRepName invoiceCount lifetimeValue tier } }': {
    customers: many(
      {
        fullName: name,
        supportRepName: `coalesce((select ${name} from employee where employee_id = support_rep_id), 'unassigned')`,
        invoiceCount: '(select count(*) from invoice where customer_id = c.customer_id)',
        lifetimeValue: `${spent}::text`,
        tier: `case when ${spent} >= 45 then 'GOLD' else 'STANDARD' end`,
      },
      'customer c order by customer_id',
    ),
  },
  '{ customers { recentInvoices { invoiceId issuedAt } } }': {
    customers: many(
      {
        recentInvoices: many(
          { invoiceId: 'invoice_id', issuedAt: 'invoice_date' },
          'invoice where customer_id = c.customer_id order by invoice_date desc, invoice_id desc limit 3',
        ),
      },
      'customer c order by customer_id limit 20',
    ),
  },
  '{ playlist(id: 1) { tracks(limit: 5) { trackId } } }': {
    playlist: object({
      tracks: many(
        { trackId: 'track_id' },
        'playlist_track where playlist_id = 1 order by track_id limit 5',
      ),
    }),
  },
  '{ employee(id: 1) { manager { fullName } reports { fullName } } }': {
    employee: object({
      manager: 'null',
      reports: many({ fullName: name }, 'employee where reports_to = 1 order by employee_id'),
    }),
  },
};

const search = (text: string, limit: number) => `
  select type as "__typename", name from (
    select 1 as part, 'Artist' as type, artist_id as id, name from artist
    union all select 2, 'Album', album_id, title from album
    union all select 3, 'Track', track_id, name from track
  ) found where strpos(lower(name), lower('${text}')) > 0 order by part, id limit ${limit}`;

describeEachDatabase(
  'the music store',
  (db) => seed(db.client),
  (db) => {
    it.each(Object.entries(cases))('answers %s as SQL does', async (query, fields) => {
      const [expected] = await db.rows(`select ${object(fields)} as data`);
      db.statements.length = 0;
      const response = await createApp(db.client).request('/graphql', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ query }),
      });
      expect(await response.json()).toEqual(expected);
      expect(db.statements.length).toBeLessThanOrEqual(2);
    });

    it.each([
      ['EN', 3],
      ['EN', 5000],
      ['%', 20],
    ])('searches for %s, up to %i results, in one statement', async (text, limit) => {
      const expected = await db.rows(search(text, limit));
      db.statements.length = 0;
      const query = `{ search(text: "${text}", limit: ${limit}) {
        __typename ... on Artist { artist: name } ... on Album { title } ... on Track { name }
      } }`;
      const response = await createApp(db.client).request(
        `/graphql?${new URLSearchParams({ query })}`,
      );
      const { data } = await response.json();
      expect(data.search.map(Object.values)).toEqual(expected.map(Object.values));
      expect(db.statements).toHaveLength(1);
    });
  },
);
