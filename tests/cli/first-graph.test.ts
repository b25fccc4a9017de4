import { join } from 'node:path';
import { createService } from 'bilevel';
import { buildSchema, lexicographicSortSchema, printSchema } from 'graphql';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { routines } from '../auto/routines.ts';
import { store } from '../auto/store.ts';
import { describePostgres } from '../support/databases.ts';
import { programOf } from '../support/typescript.ts';
import { ended, project, root } from './project.ts';

const setup = `${routines}; ${store.replace('create extension citext;', '').replace('citext', 'extra.citext')}
  comment on table album is 'A record.';
  create unique index on artist (name collate "C");`;

describePostgres("init's project", setup, (db) => {
  const { folder, read, spawn, start } = project();
  const flags = () => ['--functions', '--writable', '--database', db.url];
  const sorted = (sdl) => printSchema(lexicographicSortSchema(buildSchema(sdl)));

  it('serves what --clean-names does, and its sample field', async () => {
    expect((await ended(start(['init', '--clean-names', ...flags()]))).status).toBe(0);
    const { high } = await import(join(folder, 'graph.ts'));
    const service = createService(high, { database: db.client });
    const { out } = await ended(start(['sdl', '--clean-names', ...flags()]));
    expect(sorted(service.sdl().replace('  label: String!\n', ''))).toBe(sorted(out));

    const query = `mutation { publish(title: "New") { author { greeting latest { title } } }
      stamp(doc: { tag: "x" }, at: "2020-01-02") { n tag day } rename(rowId: 2, name: "Cy") }`;
    expect(await service.execute({ query })).toEqual({
      data: {
        publish: { author: { greeting: 'Hi Ada!', latest: { title: 'New' } } },
        ...{ stamp: { n: 4, tag: 'x', day: '2020-01-02' }, rename: true },
      },
    });
    expect(
      await service.execute({
        query: `{ artistByName(name: "Neu") { albumConnection { nodes { artistId artist { name } } } }
          userByEmail(email: "ADA@example.com") { handle } since total(parts: ["1", "2"]) }`,
      }),
    ).toEqual({
      data: {
        artistByName: { albumConnection: { nodes: [{ artistId: 2, artist: { name: 'Neu' } }] } },
        ...{ userByEmail: { handle: 'ada' }, since: '1/-1.5', total: '3' },
      },
    });
  });

  it('keeps its functions to the rules that its author adds', async () => {
    const { high, Author, Title } = await import(join(folder, 'graph.ts'));
    const run = (query) => createService(high, { database: db.client }).execute({ query });
    const query = `{ longTitles { title } nothing { low } windowOf(pTo: 8)
      authorConnection(where: { rowId: { eq: 1 } }) { nodes { titles { title } } } }`;
    expect((await run(query)).data.longTitles).toHaveLength(2);
    Author.rule((self) => self.id.eq(1));
    Title.rule((self) => self.letters.eq(5));
    expect(await run(query)).toEqual({
      data: {
        longTitles: [],
        nothing: null,
        windowOf: '1/8/3',
        authorConnection: { nodes: [{ titles: [] }] },
      },
    });
    expect(
      await run('mutation { retitle { title } rename(rowId: 2, name: "Hidden") }'),
    ).toMatchObject({
      data: { retitle: [], rename: null },
      errors: [{ extensions: { code: 'NOT_FOUND', fields: ['rowId'] } }],
    });
    expect(await db.rows('select name from author where id = 2')).toEqual([{ name: 'Cy' }]);
    expect(read('low.generated.ts')).toMatch(
      /next_ticket: tableFunction\([^)]*\)[^)]*volatile: true/,
    );
  });

  it('compiles, and passes check without running a function', async () => {
    const check = spawn(['check', 'graph.ts'], { DATABASE_URL: db.url });
    const config = JSON.parse(read('tsconfig.json'));
    config.compilerOptions.noUnusedLocals = true;
    config.compilerOptions.paths = { bilevel: [join(root, 'src/index.ts')] };
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
    const files = ['low.generated', 'low', 'graph'].map((name) => join(folder, `${name}.ts`));
    const program = programOf(new Map(), files, options);
    const faults = files.flatMap((file) =>
      ts.getPreEmitDiagnostics(program, program.getSourceFile(file)),
    );
    expect(
      faults.map(({ file, start, messageText }) => [
        file?.text.slice(start).split('\n')[0],
        ts.flattenDiagnosticMessageText(messageText, '\n'),
      ]),
    ).toEqual([]);
    expect(await ended(check)).toMatchObject({ status: 0, err: '' });
    expect(await db.rows('select is_called from ticket')).toEqual([{ is_called: false }]);
  }, 240_000);
});
