import { readFileSync } from 'node:fs';
import { createService } from 'bilevel';
import { fromEdn, toEdn } from 'bilevel/edn';
import { fromProtobuf, toProtobuf } from 'bilevel/protobuf';
import { fromGraphQL, q, toGraphQL } from 'bilevel/query';
import { beforeAll, expect, it } from 'vitest';
import { high as characters } from '../../examples/characters/graph.ts';
import { high as musicStore } from '../../examples/music-store/graph.ts';
import { seed } from '../../examples/music-store/seed.ts';
import { describeEachDatabase } from '../support/databases.ts';
import {
  bytesOf,
  clientOf,
  decodeText,
  EDN,
  encodeQuery,
  GRAPHQL,
  hasProtoc,
  PROTOBUF,
  serve,
} from './support.ts';

async function expectEqualInAllForms(service, { built, graphql, edn }, data) {
  const { post } = serve(service);
  expect(await service.execute(built)).toEqual({ data });
  const bodies = [
    [GRAPHQL, graphql],
    [EDN, edn],
    [EDN, toEdn(built)],
    [PROTOBUF, toProtobuf(built)],
  ];
  for (const [type, body] of bodies)
    expect(await (await post(type, body)).json()).toEqual({ data });
  expect(fromGraphQL(graphql)).toEqual(built);
  expect(fromGraphQL(toGraphQL(built))).toEqual(built);
  expect(fromEdn(edn, service.schema)).toEqual(built);
  expect(fromEdn(toEdn(built), service.schema)).toEqual(built);
  expect(fromProtobuf(toProtobuf(built), service.schema)).toEqual(built);
}

const schema = readFileSync(
  new URL('../../examples/characters/schema.sql', import.meta.url),
  'utf8',
);

describeEachDatabase('the characters', schema, (db) => {
  it('are equal in all four forms', async () => {
    const [{ rows }] = await db.rows(`select json_agg(json_build_object(
      'name', c.name,
      'imageUrl', 'http://example.com/' || coalesce(i.id || '-' || i.name, 'no-photo.jpg'),
      'actors', array(
        select json_build_object('name', name) from actor
        where character_id = c.id order by name limit 1)) order by c.id) as rows
      from character c left join image i on i.id = c.image_id`);
    const actors = q.link('actors', { args: { limit: 1 } }, ['name']);
    const forms = {
      built: q.query([q.link('characters', ['name', 'imageUrl', actors])]),
      graphql: '{ characters { name imageUrl actors(limit: 1) { name } } }',
      edn: '[{:characters [:name :image-url {(:actors {:limit 1}) [:name]}]}]',
    };
    const service = createService(characters, { database: db.client });
    await expectEqualInAllForms(service, forms, { characters: rows });
  });
});

describeEachDatabase(
  'the music store',
  (db) => seed(db.client),
  (db) => {
    let service: ReturnType<typeof createService>;
    beforeAll(() => {
      service = createService(musicStore, { database: db.client });
    });

    it('is equal in all four forms', async () => {
      const nodes = await db.rows(`
        select album_id as "albumId", array(
          select json_build_object('unitPrice', unit_price::text) from track
          where album_id = a.album_id order by track_id)::json[] as tracks
        from album a where (select count(*) from track where album_id = a.album_id) > 3
        order by (select count(*) from track where album_id = a.album_id) desc, album_id limit 1`);
      const args = {
        first: 1,
        where: { trackCount: { gt: 3 } },
        orderBy: [{ field: q.enum('TRACK_COUNT'), direction: q.enum('DESC') }],
      };
      const album = ['albumId', q.link('tracks', ['unitPrice'])];
      const forms = {
        built: q.query([q.link('albumConnection', { args }, [q.link('nodes', album)])]),
        graphql: `{
          albumConnection(first: 1, where: {trackCount: {gt: 3}}, orderBy: [{field: TRACK_COUNT, direction: DESC}]) {
            nodes { albumId tracks { unitPrice } }
          }
        }`,
        edn: `[{(:album-connection {:first 1, :where {:track-count {:gt 3}}
                                   :order-by [{:field :track-count :direction :desc}]})
                [{:nodes [:album-id {:tracks [:unit-price]}]}]}]`,
      };
      await expectEqualInAllForms(service, forms, { albumConnection: { nodes } });
    });

    it.skipIf(!hasProtoc)('answers what protoc encodes, in what protoc decodes', async () => {
      const { post, proto } = serve(service);
      const body = encodeQuery(`items { link {
        name: "album"
        options { fields { key: "id" value { number_value: 7 } } }
        node { items { field { name: "albumId" } } items { field { name: "track_count" } } }
      } }`);
      const [{ count }] = await db.rows('select count(*)::int from track where album_id = 7');
      const answer = decodeText(proto, await bytesOf(await post(PROTOBUF, body, PROTOBUF)));
      expect(answer).toBe(`query { album { album_id: 7 track_count: ${count} } }`);
    });

    it.skipIf(!hasProtoc)('runs a mutation from EDN, and encodes its result', async () => {
      const { post, proto } = serve(service);
      const name = '") { __typename } # \\ $x';
      const create = q.link('createPlaylist', { args: { input: { name } } }, [
        q.link('playlist', ['name']),
      ]);
      const response = await post(EDN, toEdn(q.mutation([create])), PROTOBUF);
      expect(await clientOf(proto)(response)).toEqual({
        mutation: { createPlaylist: { playlist: { name } } },
      });
      expect(await db.rows('select name from playlist where name = $1', [name])).toEqual([
        { name },
      ]);
    });
  },
);
