import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { addressOf, ended, post, project, root, until } from './project.ts';

// With no package.json, Node would take these files for CommonJS.
const { folder, spawn, write } = project();

const graph = `
  import { existsSync } from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  import { highGraph, lowGraph, rootValue, t } from 'bilevel';
  import { GraphQLScalarType } from 'graphql';
  import { greeting } from './parts/greeting';

  enum Size { SMALL }
  const Word = t.scalar(new GraphQLScalarType({ name: 'Word' }), { column: t.string });
  const slow = rootValue(t.int, async (): Promise<number> => {
    console.log('waiting');
    while (!existsSync('release')) await setTimeout(10);
    return Size.SMALL;
  });
  export const high = highGraph(lowGraph({ tables: {}, values: { slow } }), {
    context: { user: t.optional(t.string) },
  });
  high.query((root) => ({ greeting, user: high.context.user.orElse('').as(Word), slow: root.slow }));
  export const context = (c) => ({ user: c.req.header('x-user') });
  setInterval(() => {}, 1000);
`;

it('serves a TypeScript module, follows its edits, and finishes a request after SIGTERM', async () => {
  write('graph.ts', graph);
  write('parts/greeting.ts', `export const greeting: string = 'one';`);
  const server = spawn(['serve', 'graph.ts', '--watch']);
  const url = await addressOf(server);
  expect(await post(url, '{ greeting user }', { 'x-user': 'ann' })).toEqual({
    data: { greeting: 'one', user: 'ann' },
  });

  write('parts/greeting.ts', 'export const greeting = ;');
  await until(() => expect(server.err).toMatch(/^bilevel: Cannot load graph.ts: .*greeting.ts:1/m));
  expect(await post(url, '{ greeting }')).toEqual({ data: { greeting: 'one' } });
  write('parts/greeting.ts', `export const greeting = 'two';`);
  await until(async () => expect((await post(url, '{ greeting }')).data.greeting).toBe('two'));

  const silent = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
  const pending = post(url, '{ slow }');
  await until(() => expect(server.out).toContain('waiting'));
  server.child.kill('SIGTERM');
  await until(() => expect(post(url, '{ greeting }')).rejects.toThrow());
  expect(existsSync(join(folder, 'release'))).toBe(false);
  write('release', '');
  expect(await pending).toEqual({ data: { slow: 0 } });
  expect(await server.exit).toBe(0);
  silent.destroy();
}, 240_000);

it('says on one line where a module threw, with no password', async () => {
  write(
    'throws.ts',
    `const url: string = 'postgres://ann:hunter2@db/shop';\nthrow new Error('Bad\\n' + url);`,
  );
  expect(await ended(spawn(['sdl', 'throws.ts']))).toEqual({
    status: 1,
    out: '',
    err: 'bilevel: Cannot load throws.ts: Bad postgres://ann:***@db/shop (throws.ts:2)\n',
  });
});

it('lets a module import every entry point of the package', async () => {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const imports = Object.keys(exports)
    .filter((entry) => entry !== './package.json')
    .map((entry) => `import 'bilevel${entry.slice(1)}';`);
  write(
    'entries.ts',
    `${imports.join('\n')}
    import { highGraph, lowGraph } from 'bilevel';
    export const high = highGraph(lowGraph({ tables: {} }));
    high.query(() => ({ greeting: 'hello' }));`,
  );
  expect(await ended(spawn(['sdl', 'entries.ts']))).toEqual({
    status: 0,
    out: expect.stringContaining('greeting: String!'),
    err: '',
  });
});
