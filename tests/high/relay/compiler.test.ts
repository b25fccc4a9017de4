import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createService } from 'bilevel';
import { printSchema } from 'graphql';
import { expect, it, onTestFinished } from 'vitest';
import { high } from '../../../examples/music-store/graph.ts';
import { seed } from '../../../examples/music-store/seed.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { type Data, dataOf } from './walk.ts';

const require = createRequire(import.meta.url);

const component = `graphql\`
  fragment Album_tracks on Album
  @refetchable(queryName: "AlbumTracksQuery")
  @argumentDefinitions(count: { type: "Int", defaultValue: 2 }, cursor: { type: "String" }) {
    trackConnection(first: $count, after: $cursor, orderBy: [{ field: NAME }])
      @connection(key: "Album_trackConnection") {
      edges { node { name } }
    }
  }\`;`;

function compile(schema: string): { request: Data; fragment: string } {
  const folder = mkdtempSync(join(tmpdir(), 'bilevel-relay-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const config = {
    src: 'src',
    schema: 'schema.graphql',
    language: 'javascript',
    eagerEsModules: false,
  };
  mkdirSync(join(folder, 'src'));
  writeFileSync(join(folder, 'relay.config.json'), JSON.stringify(config));
  writeFileSync(join(folder, 'schema.graphql'), schema);
  writeFileSync(join(folder, 'src/Album.js'), component);
  const run = spawnSync(process.execPath, [require.resolve('relay-compiler/cli.js')], {
    cwd: folder,
    env: { ...process.env, FORCE_NO_WATCHMAN: '1' },
    encoding: 'utf8',
  });
  expect(run.status, run.stdout + run.stderr).toBe(0);
  return {
    request: require(join(folder, 'src/__generated__/AlbumTracksQuery.graphql.js')),
    fragment: readFileSync(join(folder, 'src/__generated__/Album_tracks.graphql.js'), 'utf8'),
  };
}

describeEachDatabase(
  'relay-compiler',
  (db) => seed(db.client),
  (db) => {
    it('compiles a refetchable, paginated fragment into a query that pages', async () => {
      const service = createService(high, { database: db.client });
      const { request, fragment } = compile(printSchema(service.schema));
      expect(fragment).toContain('"identifierField": "id"');
      const [album] =
        await db.rows<Data>(`select album_id, array_agg(name order by name, track_id) names
      from track where album_id is not null group by 1 order by count(*) desc, 1 limit 1`);
      const page = async (cursor: string | null) => {
        const variables = { id: btoa(`Album:${album.album_id}`), cursor };
        return (await dataOf(service, request.params.text, variables)).node.trackConnection;
      };
      const first = await page(null);
      const edges = [...first.edges, ...(await page(first.pageInfo.endCursor)).edges];
      expect(edges.map(({ node }) => node.name)).toEqual(album.names.slice(0, 4));
    });
  },
);
