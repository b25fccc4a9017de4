import { get } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { awkward } from '../auto/awkward.ts';
import { describePostgres } from '../support/databases.ts';
import { programOf } from '../support/typescript.ts';
import { addressOf, ended, post, project, root } from './project.ts';

describePostgres('the command', awkward, (db) => {
  const { folder, node, read, spawn, start, write } = project();
  const env = () => ({ DATABASE_URL: db.url });
  const run = (args, stdin) => ended(start(args, { env: env(), stdin }));

  it('starts a project, pulls the same again, and keeps what the user adds', async () => {
    write(
      'package.json',
      '{ "name": "mine", "scripts": { "test": "echo \\"no test specified\\"" } }',
    );
    const { status, err } = await run(['init']);
    expect(status).toBe(0);
    expect(err).toContain('notice: log.place has the type point, and is read as text.');
    expect(JSON.parse(read('package.json'))).toMatchObject({ name: 'mine', type: 'module' });
    const pulled = read('low.generated.ts');
    expect(pulled).toContain(`{ key: 'id', defaults: ['level'], generated: ['id', 'shout'] }`);
    expect(pulled).toContain(`{ key: 'id', rowSecurity: true }`);
    expect(pulled).toContain(`{ key: 'id', schema: 'archive' }`);
    expect(pulled).not.toContain('event_2020');

    const own = read('low.ts')
      .replace('{ lowGraph }', '{ lowGraph, maybe, t }')
      .replace(
        '...tables,',
        '$& log: { ...tables.log, columns: { ...tables.log.columns, doc: t.optional(t.record({ n: t.optional(t.int) })) } },',
      )
      .replace('...links,', `$& log: { ...links.log, team: maybe('team', { line: 'code' }) },`);
    write('low.ts', own);
    const field =
      'Log.fields((self) => ({ team: Team.from(self.team), n: ifSome(self.doc, (doc) => doc.n) }));';
    write('graph.ts', `import { ifSome } from 'bilevel';\n${read('graph.ts')}${field}\n`);
    await db.exec('alter table team add motto text');
    await run(['pull']);
    expect(read('low.generated.ts')).toContain('motto: t.optional(t.string)');
    await db.exec('alter table team drop motto');
    await run(['pull']);
    expect([read('low.generated.ts'), read('low.ts')]).toEqual([pulled, own]);
  });

  it('overwrites nothing of the user’s', async () => {
    expect(await run(['init'])).toMatchObject({
      status: 1,
      err: expect.stringContaining('exists'),
    });
    write('other/low.generated.ts', 'mine');
    expect((await run(['pull', 'other'])).status).toBe(1);
    expect(read('other/low.generated.ts')).toBe('mine');
    write('old/package.json', '{ "scripts": { "start": "node app.js" } }');
    expect((await run(['init', 'old'])).err).toContain('CommonJS');
  });

  it('writes a project that compiles, passes its test, and passes check', async () => {
    const config = JSON.parse(read('tsconfig.json'));
    config.compilerOptions.noUnusedLocals = true;
    config.compilerOptions.paths = {
      bilevel: [join(root, 'src/index.ts')],
      'bilevel/*': [join(root, 'src/*/index.ts')],
    };
    write('tsconfig.json', JSON.stringify(config));
    const test = node(['--test', 'graph.test.ts']);
    await db.exec('analyze');
    const check = spawn(['check', '--min-rows', '1', '--all-indexes'], env());
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, folder);
    const files = ['low.generated', 'low', 'graph', 'graph.test', 'server'].map((name) =>
      join(folder, `${name}.ts`),
    );
    const program = programOf(new Map(), files, options);
    const faults = files.flatMap((file) => [
      ...program.getSyntacticDiagnostics(program.getSourceFile(file)),
      ...program.getSemanticDiagnostics(program.getSourceFile(file)),
    ]);
    expect(
      faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
    ).toEqual([]);
    expect(await ended(test)).toMatchObject({ status: 0, out: expect.stringContaining('pass 1') });
    expect(await ended(check)).toMatchObject({
      status: 0,
      out: expect.stringMatching(
        /no index[\s\S]*person.message_by_recipient[\s\S]*Filters and orders with[\s\S]*agrees/,
      ),
      err: expect.not.stringContaining('not checked'),
    });
  }, 240_000);

  it('fails check after a drift, and names the fields', async () => {
    await db.exec('alter table member rename since to joined');
    const { status, out } = await ended(spawn(['check', 'graph.ts'], env()));
    await db.exec('alter table member rename joined to since');
    expect(status).toBe(1);
    expect(out).toContain(
      'member.since: The database has no such column.\n    Breaks Member.since.',
    );
  });

  it('explains a query however its file was saved', async () => {
    const query =
      '# Who?\nquery ($id: Int!) {\n  person(rowId: $id) { name manager { name } }\n}\n';
    const explain = (name, stdin) => run(['explain', name, '--variables', '{"id":1}'], stdin);
    const { out } = await explain(query);
    expect(out).toMatch(
      /^-- Low query\n.*name manager { name }.*\n\n-- Statement 1\nselect .*join/,
    );
    const marked = `\uFEFF${query.replaceAll('\n', '\r\n')}`;
    for (const bytes of [marked, Buffer.from(marked, 'utf16le')]) {
      write('query.graphql', bytes);
      expect((await explain('query.graphql')).out).toBe(out);
    }
    expect((await explain('-', marked)).out).toBe(out);
    write('query.graphql', marked.replace('name', 'nmae'));
    expect((await explain('query.graphql')).err).toContain(
      'query.graphql:3:24: Cannot query field',
    );
  });

  it('serves the database at once, to this machine alone, and writes only if asked', async () => {
    const reader = start(['serve', '--port', '0', '--database', db.url]);
    const writer = start(['serve', '--writable'], { env: { ...env(), PORT: '0' } });
    const [url, writable] = [await addressOf(reader), await addressOf(writer)];
    const create = 'mutation { createTeam(input: { code: "new" }) { team { code } } }';
    expect(url).toMatch(/^http:\/\/127.0.0.1:/);
    expect((await post(url, create)).errors).toHaveLength(1);
    expect(await post(url, '{ team(code: "new") { code } }')).toEqual({ data: { team: null } });
    await post(writable, create);
    expect(await post(url, '{ team(code: "new") { code } }')).toEqual({
      data: { team: { code: 'new' } },
    });
    expect((await fetch(new URL('/ready', url))).status).toBe(200);
    const headers = { host: 'example.test' };
    const response = await new Promise((resolve) => get(url, { headers }, resolve));
    expect(response.statusCode).toBe(403);
    expect(await json(response)).toHaveProperty('errors.0.extensions.code', 'FORBIDDEN');
    expect((await run(['serve', '--port', new URL(url).port])).err).toContain('it is in use');
    reader.stop();
    writer.stop();
    expect([await reader.exit, await writer.exit]).toEqual([0, 0]);
  });
});
