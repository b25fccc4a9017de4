// No GraphQL at all: each known query text has one prepared statement, and code that shapes its rows.
import { queries } from '../workloads.ts';
import { credit, duration, playlistKey, tier } from './logic.ts';
import { pool, serveGraphQL, type Variables } from './serve.ts';

type Text = string | null;

function prepare<Row>(name: string, text: string): (values?: unknown[]) => Promise<Row[]> {
  return (values = []) =>
    new Promise((resolve, reject) => {
      pool.query({ name, text, values, rowMode: 'array' }, (error, result) =>
        error ? reject(error) : resolve(result.rows as Row[]),
      );
    });
}

const point = prepare<[number, string, Text]>(
  'point',
  'select album_id, title, name from album join artist using (artist_id) where album_id = $1',
);

type Genres = Record<number, { name: Text }>;

/** A list for each of the tracks' columns, or null for each if the album has no tracks. */
type Tracks<Columns extends unknown[]> = [genres: number[] | null, ...Columns];

type Album<Columns extends unknown[]> = [number, string, number, Text, Tracks<Columns>, Genres];

/**
 * Tracks come as one array for each column, and the few genres once, in the first row. That takes
 * less work of both sides than a flat join or a JSON array for each track.
 */
function albums(limit: number, columns: readonly string[]): string {
  const lists = ['genre_id', ...columns].map((column) => `array_agg(${column})`);
  return `select a.album_id, a.title, a.artist_id, r.name,
      (select json_build_array(${lists})
       from (select * from track where album_id = a.album_id order by track_id) t),
      case when a.album_id = (select min(album_id) from album)
        then (select json_object_agg(genre_id, json_build_object('name', name)) from genre) end
    from album a join artist r using (artist_id) order by a.album_id limit ${limit}`;
}

const page = prepare<Album<[string[], number[], Text[]]>>(
  'page',
  albums(20, ['name', 'milliseconds', 'composer']),
);

const wide = prepare<Album<[number[], string[]]>>('wide', albums(347, ['track_id', 'name']));

const sales = `(select customer_id, count(*)::int as count, sum(total) as total
  from invoice group by customer_id)`;

const rollup = prepare<[number, string, string, number, string]>(
  'rollup',
  `select c.customer_id, c.first_name || ' ' || c.last_name,
     coalesce(e.first_name || ' ' || e.last_name, 'unassigned'),
     coalesce(s.count, 0), coalesce(s.total, 0)
   from customer c
   left join employee e on e.employee_id = c.support_rep_id
   left join ${sales} s using (customer_id)
   order by c.customer_id limit 59`,
);

const sorted = prepare<[number, string, string]>(
  'sorted',
  `select c.customer_id, c.first_name || ' ' || c.last_name, coalesce(s.total, 0)
   from customer c left join ${sales} s using (customer_id)
   order by 3 desc, c.customer_id limit 11`,
);

const rename = prepare<[number, Text]>(
  'rename',
  'update playlist set name = $2 where playlist_id = $1 returning playlist_id, name',
);

const renameWithTracks = prepare<[Text, string[] | null]>(
  'renameWithTracks',
  `update playlist set name = $2 where playlist_id = $1
   returning name, (
     select json_agg(name) from (
       select t.name from playlist_track p join track t using (track_id)
       where p.playlist_id = playlist.playlist_id order by track_id limit 5) first)`,
);

const handlers: Record<keyof typeof queries, (variables: Variables) => Promise<object>> = {
  async point({ id }) {
    const [row] = await point([id]);
    return { album: row ? { albumId: row[0], title: row[1], artist: { name: row[2] } } : null };
  },
  async page() {
    const rows = await page();
    const genres = rows[0]?.[5] ?? {};
    return {
      albums: rows.map(([albumId, title, , name, [genreIds, names, lengths, composers]]) => ({
        albumId,
        title,
        artist: { name },
        tracks: (genreIds ?? []).map((genreId, at) => ({
          name: names[at],
          duration: duration(lengths[at] as number),
          credit: credit(composers[at] as Text),
          genre: genres[genreId] ?? null,
        })),
      })),
    };
  },
  rollup: async () => ({
    customers: (await rollup()).map((row) => ({
      customerId: row[0],
      fullName: row[1],
      supportRepName: row[2],
      invoiceCount: row[3],
      lifetimeValue: row[4],
      tier: tier(row[4]),
    })),
  }),
  async wide() {
    const rows = await wide();
    const genres = rows[0]?.[5] ?? {};
    return {
      albums: rows.map(([albumId, title, artistId, name, [genreIds, trackIds, names]]) => ({
        albumId,
        title,
        artist: { artistId, name },
        tracks: (genreIds ?? []).map((genreId, at) => ({
          trackId: trackIds[at],
          name: names[at],
          genre: genres[genreId] ?? null,
        })),
      })),
    };
  },
  async sorted() {
    const rows = await sorted();
    const nodes = rows
      .slice(0, 10)
      .map((row) => ({ customerId: row[0], fullName: row[1], lifetimeValue: row[2] }));
    return { customerConnection: { nodes, pageInfo: { hasNextPage: rows.length > 10 } } };
  },
  async mutation({ id, name }) {
    const [row] = await rename([playlistKey(String(id)), name]);
    return { updatePlaylist: { playlist: row ? { playlistId: row[0], name: row[1] } : null } };
  },
  async linked({ id, name }) {
    const [row] = await renameWithTracks([playlistKey(String(id)), name]);
    const tracks = (row?.[1] ?? []).map((name) => ({ name }));
    return { updatePlaylist: { playlist: row ? { name: row[0], tracks } : null } };
  },
};

const byText = new Map<string, (variables: Variables) => Promise<object>>(
  Object.entries(handlers).map(([name, handler]) => [
    queries[name as keyof typeof queries],
    handler,
  ]),
);

serveGraphQL(async (query, variables = {}) => {
  const handler = byText.get(query);
  if (!handler) return JSON.stringify({ errors: [{ message: 'This query has no handler.' }] });
  return JSON.stringify({ data: await handler(variables) });
});
