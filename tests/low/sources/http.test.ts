import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import {
  createService,
  desc,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  source,
  t,
  table,
  text,
} from 'bilevel';
import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

interface Asked {
  ids?: readonly number[];
  fields: readonly string[];
}

const requests: Asked[] = [];
let isDown = false;

/** Rates each track but every tenth. With no ids, it gives those of its chart. */
const server = createServer(async (request, response) => {
  const asked = (await json(request)) as Asked;
  requests.push(asked);
  const rows = (asked.ids ?? [7, 3]).map((id) => {
    const row: Record<string, unknown> = {
      track_id: id,
      stars: id % 5,
      votes: `${id}`,
      review: 'Long.',
    };
    return id % 10 === 0 ? null : Object.fromEntries(asked.fields.map((name) => [name, row[name]]));
  });
  response.writeHead(isDown ? 503 : 200).end(JSON.stringify(rows));
});
beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => void server.close());
beforeEach(() => {
  requests.length = 0;
  isDown = false;
});

async function ask(asked: Asked) {
  const { port } = server.address() as AddressInfo;
  const response = await fetch(`http://127.0.0.1:${port}`, {
    method: 'POST',
    body: JSON.stringify(asked),
  });
  const rows = (await response.json()) as object[];
  if (!response.ok) throw new Error(`Status ${response.status}`);
  return rows;
}

const low = lowGraph({
  tables: {
    album: table('album', { id: t.int }, { key: 'id' }),
    track: table('track', { id: t.int, name: t.string, album_id: t.int }, { key: 'id' }),
    pick: table('pick', { album_id: t.int, track_id: t.int }),
    rating: source(
      'ratings',
      { track_id: t.int, stars: t.int, votes: t.bigInt, review: t.string },
      {
        key: 'track_id',
        load: (ids, { fields }) => ask({ ids, fields }),
        list: ({ fields }) => ask({ fields }),
      },
    ),
  },
  links: {
    album: {
      tracks: many('track', { id: 'album_id' }),
      picks: many('rating', { id: 'album_id' }, { through: 'pick', on: { track_id: 'track_id' } }),
    },
    track: { rating: maybe('rating', { id: 'track_id' }) },
    rating: { track: one('track', { track_id: 'id' }) },
  },
});
const high = highGraph(low);
const Track = high.node('Track', 'track');
const Album = high.node('Album', 'album');
Track.fields((self) => ({
  name: self.name,
  label: field(
    { type: t.optional(t.string) },
    ifSome(self.rating, ({ stars }) => text`${self.name}: ${stars}`, self.name),
  ),
}));
Album.fields((self) => ({
  tracks: Track.from(self.tracks),
  votes: self.tracks.sum((track) => ifSome(track.rating, ({ votes }) => votes, 0n)),
  best: Track.from(
    self.tracks.orderBy((track) => desc(ifSome(track.rating, ({ stars }) => stars, 0))).take(2),
  ),
  picked: each(self.picks, ({ stars }) => stars),
}));
high.query((root) => ({
  tracks: Track.from(root.track),
  albums: Album.from(root.album),
  chart: each(root.rating, ({ track, stars }) => text`${track.name}: ${stars}`),
}));

const setup = `
  create table album as select generate_series(1, 100) as id;
  create table track as select id, 'T' || id as name, (id + 9) / 10 as album_id from generate_series(1, 1000) id;
  create table pick as select * from (values (1, 4), (1, 2), (1, 4), (1, 10)) as pick(album_id, track_id);`;

describeEachDatabase('tables and an HTTP service', setup, (db) => {
  const serve = () => agreeing(high, { database: db.client });
  const ids = Array.from({ length: 1000 }, (_, at) => at + 1);

  it('meet in one expression, with one call for 1,000 rows that asks only for the field read', async () => {
    const tracks = await db.rows(
      `select name || case when id % 10 = 0 then '' else ': ' || id % 5 end as label from track order by id`,
    );
    const { execute, service } = serve();
    db.statements.length = 0;
    expect(await service.execute({ query: '{ tracks { label } }' })).toEqual({ data: { tracks } });
    expect(requests).toEqual([{ ids, fields: ['stars'] }]);
    expect(db.statements).toHaveLength(1);
    expect(await execute('{ tracks { label } }')).toEqual({ data: { tracks } });
  });

  it('make no call for a request that reads only tables, and keep nothing between requests', async () => {
    const { service } = serve();
    await service.execute({ query: '{ tracks { name } }' });
    expect(requests).toHaveLength(0);
    await service.execute({ query: '{ albums { tracks { label } } }' });
    await service.execute({ query: '{ albums { tracks { label } } }' });
    expect(requests.map((asked) => asked.ids)).toEqual([ids, ids]);
  });

  it('sum and sort linked rows by what the service gives, in one call', async () => {
    const { execute, service } = serve();
    const query = '{ albums { votes best { name } } }';
    await service.execute({ query });
    expect(requests).toEqual([{ ids, fields: ['votes', 'stars'] }]);
    expect(await execute(query)).toHaveProperty('data.albums.0', {
      votes: '45',
      best: [{ name: 'T4' }, { name: 'T9' }],
    });
  });

  it('link through a join table to the service', async () => {
    const result = await serve().execute('{ albums { picked } }');
    expect(result).toHaveProperty('data.albums.0.picked', [2, 4]);
    expect(result).toHaveProperty('data.albums.1.picked', []);
  });

  it("link from the service's own list back to a table, in one statement", async () => {
    const { execute, service } = serve();
    expect(await execute('{ chart }')).toEqual({ data: { chart: ['T7: 2', 'T3: 3'] } });
    db.statements.length = 0;
    await service.execute({ query: '{ chart }' });
    expect(db.statements).toHaveLength(1);
  });

  it('still serve the columns while the service is down', async () => {
    isDown = true;
    const { data, errors } = await serve().execute('{ tracks { name label } }');
    expect(data).toEqual({ tracks: ids.map((id) => ({ name: `T${id}`, label: null })) });
    expect(new Set(errors?.map(({ message }) => message))).toEqual(
      new Set(['The source ratings failed.']),
    );
  });

  it('refuse to read a whole table in order to filter it by the service', () => {
    const high = highGraph(low);
    high.query((root) => ({
      rated: root.track.filter((track) => track.rating.isNull().not()).count(),
    }));
    expect(() => createService(high, { database: db.client })).toThrow(/Query\.rated.*source/s);
  });
});
