import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type AnyHighGraph, createService } from 'bilevel';
import { autoGraph } from 'bilevel/auto';
import { expect, it } from 'vitest';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { runHere, scratchFolder, start } from '../command.ts';
import { schemaBreaks } from '../schema-breaks.ts';
import { high as pulled } from './observatory/pulled/graph.ts';
import { tailoredGraph } from './observatory/tailored.ts';
import { stored } from './stored.ts';

const schema = stored('observatory/schema.sql');
const query = stored('observatory/query.graphql');
const answer = JSON.parse(stored('observatory/answer.json'));
const readOnly = stored('schemas/automatic.graphql');
const writable = stored('schemas/automatic-writable.graphql');

describeEachDatabase('0.1.0: an existing database', schema, (db) => {
  const serve = (high: AnyHighGraph) => createService(high, { database: db.client });

  it('builds the stored low graph, which gives the same answer', async () => {
    const service = serve(pulled);
    expect(schemaBreaks(readOnly, service.sdl())).toEqual([]);
    expect(await service.execute({ query })).toEqual(answer);
  });

  it('has a read-only automatic graph that has only grown', async () => {
    const { high, notices } = await autoGraph(db.client);
    const service = serve(high);
    expect(schemaBreaks(readOnly, service.sdl())).toEqual([]);
    expect(service.schema.getMutationType()).toBeUndefined();
    expect(await service.execute({ query })).toEqual(answer);
    expect(notices).toContainEqual(expect.stringContaining('NodeRow'));
  });

  it('would see a column that the automatic graph lost', async () => {
    const { high } = await autoGraph(db.client, { omit: ['Site.altitude'] });
    expect(schemaBreaks(readOnly, serve(high).sdl())).toContainEqual(
      expect.stringContaining('Site.altitude'),
    );
  });

  it('has only grown under its other options, and leaves out the same', async () => {
    const { high } = await tailoredGraph(db.client);
    const service = createService(high, { database: db.client });
    const sdl = service.sdl();
    expect(schemaBreaks(stored('schemas/automatic-tailored.graphql'), sdl)).toEqual([]);
    expect(sdl).not.toMatch(
      /\b(ArchivePerson|SightingLog|PersonSite|user_name|readingConnection|deleteSite)\b/,
    );
    const response = await service.execute({
      query: '{ laterSites { siteCount nodes { name } } nightConnection { nodes { sky } } }',
      context: { siteId: 2 },
    });
    expect(response).toEqual({
      data: {
        laterSites: { siteCount: 1, nodes: [{ name: 'low fell' }] },
        nightConnection: { nodes: [{ sky: 'EMPTY' }] },
      },
    });
  });

  it('has a writable automatic graph that has only grown', async () => {
    const service = serve((await autoGraph(db.client, { writable: true })).high);
    expect(schemaBreaks(writable, service.sdl())).toEqual([]);

    const [site, night] = [btoa('Site:3'), btoa('Night:["3","2024-04-01"]')];
    const response = await service.execute({
      query: `mutation {
        createSite(input: { name: "Mesa" }) { site { id shout opened } }
        createNight(input: { siteId: "${site}", day: "2024-04-01" }) { night { sky } }
        updateNight(input: { id: "${night}", patch: { sky: PG_13 } }) { night { sky } }
        deleteNight(input: { id: "${night}" }) { deletedId }
      }`,
    });
    expect(response).toEqual({
      data: {
        createSite: { site: { id: site, shout: 'MESA', opened: '2000-01-01' } },
        createNight: { night: { sky: 'clear' } },
        updateNight: { night: { sky: 'PG_13' } },
        deleteNight: { deletedId: night },
      },
    });
  });
});

describePostgres('0.1.0: the command on an existing database', schema, (db) => {
  const project = new URL('observatory/pulled', import.meta.url);
  const named = (...schemas: string[]) => [
    '--database',
    db.url ?? '',
    ...schemas.flatMap((name) => ['--schema', name]),
  ];

  it('passes the stored project in check, and fails a graph that has drifted', async () => {
    const cwd = scratchFolder(project);
    const drifted = `
      import { lowGraph, t, table } from 'bilevel';
      export const low = lowGraph({ tables: { site: table('site', { gone: t.int }) } });`;
    writeFileSync(join(cwd, 'drifted.ts'), drifted);
    const [same, other] = await Promise.all([
      start(['check'], { cwd, env: { DATABASE_URL: db.url } }).ended,
      start(['check', 'drifted.ts', ...named()], { cwd }).ended,
    ]);
    expect(same).toMatchObject({ status: 0, err: '' });
    expect(other).toMatchObject({ status: 1, out: expect.stringContaining('site.gone') });
  });

  it("pulls over the stored file, and the user's graph still builds on the new one", async () => {
    const folder = scratchFolder(project);
    const generated = join(folder, 'low.generated.ts');
    writeFileSync(
      generated,
      `${readFileSync(generated, 'utf8')}\nthrow new Error('Not replaced.');`,
    );
    const { status } = await runHere(['pull', folder, ...named('public', 'archive')]);
    expect(status).toBe(0);

    const { high } = await import(join(folder, 'graph.ts'));
    const service = createService(high, { database: db.client });
    expect(schemaBreaks(readOnly, service.sdl())).toEqual([]);
    expect(await service.execute({ query })).toEqual(answer);
  });

  it('starts a project', async () => {
    const cwd = scratchFolder();
    expect((await runHere(['init', 'api', ...named('archive')], { cwd })).status).toBe(0);
    const { tables } = await import(join(cwd, 'api', 'low.generated.ts'));
    expect(Object.keys(tables)).toHaveLength(1);
    const { scripts } = JSON.parse(readFileSync(join(cwd, 'api', 'package.json'), 'utf8'));
    expect(Object.keys(scripts)).toEqual(expect.arrayContaining(['start', 'dev', 'test', 'check']));
  });

  it('prints the automatic schema', async () => {
    const { out } = await runHere(['sdl', '--writable', ...named('public', 'archive')]);
    expect(schemaBreaks(writable, out)).toEqual([]);
  });

  it('explains a query from standard input', async () => {
    const flags = [
      '--operation',
      'B',
      '--variables',
      '{"id": 1}',
      '--writable',
      ...named('public'),
    ];
    const stdin = 'query A { __typename } query B($id: Int!) { site(rowId: $id) { altitude } }';
    expect(await runHere(['explain', '-', ...flags], { stdin })).toMatchObject({
      status: 0,
      out: expect.stringMatching(/select .*"altitude"/s),
    });
  });

  it('writes and checks Protocol Buffers files', async () => {
    const cwd = scratchFolder();
    const files = ['--out', 'api.proto', '--numbers', 'pins.json', '--package', 'sky.v1'];
    const proto = async (...flags: string[]) =>
      (await runHere(['proto', ...files, ...named('archive'), ...flags], { cwd })).status;
    expect([await proto('--check'), await proto(), await proto('--check')]).toEqual([1, 0, 0]);
    expect(await proto('--check', '--writable')).toBe(1);
    expect(readFileSync(join(cwd, 'api.proto'), 'utf8')).toContain('package sky.v1;');
    expect(JSON.parse(readFileSync(join(cwd, 'pins.json'), 'utf8'))).toHaveProperty('types.Query');
  });

  it('serves the database', async () => {
    const id = btoa('NodeRow:abc');
    let answered: unknown;
    const { status } = await runHere(['serve', '--writable', ...named('public')], {
      env: { PORT: '0' },
      async whileServing(endpoint) {
        const response = await fetch(endpoint, {
          method: 'POST',
          headers: { 'content-type': 'application/graphql' },
          body: `mutation { deleteNodeRow(input: { id: "${id}" }) { deletedId } }`,
        });
        answered = await response.json();
      },
    });
    expect([status, answered]).toEqual([0, { data: { deleteNodeRow: { deletedId: id } } }]);
  });
});
