// The same requests on a database a hundred times the size.
import { ask, assertSame, bodiesOf } from '../harness/answers.ts';
import { type Database, generated, query } from '../harness/database.ts';
import { applyLoad, requireWrk } from '../harness/load.ts';
import type { Scenario } from '../harness/options.ts';
import { atMost, conditions, figure, medians, progress, table } from '../harness/report.ts';
import { type Figures, interleave, timed } from '../harness/rounds.ts';
import { bilevel, type Server, start } from '../harness/servers.ts';
import { point } from '../workloads.ts';

/** Gives request bodies, having checked an answer against plain SQL. */
type Requests = (server: Server, database: Database) => Promise<string[]>;

const TARGET = 1.5;

const keyLookups: Requests = async (server, database) => {
  const bodies = await bodiesOf(point, database);
  const body = bodies[0] as string;
  const [album] = await query(
    database.url,
    `select album_id as "albumId", title, json_build_object('name', name) as artist
     from album join artist using (artist_id) where album_id = ${JSON.parse(body).variables.id}`,
  );
  assertSame('The lookup differs from SQL', await ask(server, body), { album });
  return bodies;
};

/** Pages of 20 tracks in key order, which start within the last 50 of the table. */
const deepPages: Requests = async (server, database) => {
  const { trackConnection } = await ask<{ trackConnection: { edges: { cursor: string }[] } }>(
    server,
    JSON.stringify({ query: '{ trackConnection(last: 50) { edges { cursor } } }' }),
  );
  const page = `query ($after: String) { trackConnection(first: 20, after: $after) {
    nodes { trackId name } pageInfo { hasNextPage } } }`;
  const bodies = trackConnection.edges
    .slice(0, 25)
    .map(({ cursor }) => JSON.stringify({ query: page, variables: { after: cursor } }));
  const nodes = await query(
    database.url,
    `select track_id as "trackId", name from track
     order by 1 offset (select count(*) - 49 from track) limit 20`,
  );
  assertSame('The page differs from SQL', await ask(server, bodies[0] as string), {
    trackConnection: { nodes, pageInfo: { hasNextPage: true } },
  });
  return bodies;
};

export const data: Scenario = {
  flags: ['postgres', 'rounds', 'seconds'],
  async run({ postgres, rounds, seconds = 1.5 }) {
    requireWrk();
    const small = await generated(postgres, 1);
    const large = await generated(postgres, 100);
    const sides = await Promise.all(
      [small, large].map(async (database) => ({
        database,
        server: await start(bilevel, database.url),
      })),
    );
    progress('Measuring');
    const kinds = { 'A key lookup': keyLookups, 'A deep indexed page': deepPages };
    const rows: string[][] = [];
    for (const [title, requests] of Object.entries(kinds)) {
      const runs = [];
      for (const { server, database } of sides) {
        const load = { bodies: await requests(server, database), connections: 1, seconds };
        await applyLoad(server, { ...load, seconds: seconds * 2 });
        runs.push(() => timed(server, load));
      }
      const [before, after] = (await interleave(runs, rounds)) as [Figures, Figures];
      const ratio = before.rate / after.rate;
      rows.push([
        title,
        ...[before, after].map(({ rate }) => figure(1000 / rate, 3)),
        figure(ratio, 2),
        `at most ${TARGET}: ${atMost(ratio, TARGET)}`,
      ]);
    }
    conditions(small.description, '1 connection', medians(rounds, `${seconds} s`));
    table(
      'A hundred times the data: time for a request, in ms',
      ['What', '3,500 tracks', '350,000 tracks', 'Large ÷ small', 'Target'],
      rows,
    );
  },
};
