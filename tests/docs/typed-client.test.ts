import { join } from 'node:path';
import { createService } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';
import ts from 'typescript';
import { afterEach, beforeAll, expect, it, vi } from 'vitest';
import { builtInScalars } from '../../src/types/scalars/built-in.ts';
import { ended, project, root } from '../cli/project.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { blocksIn, modulesIn, textOf } from './manual.ts';

const page = textOf('docs/guide/typed-client.md');
const blockOf = (language: string): string =>
  blocksIn(page).find((block) => block.language === language)?.code ?? '';
const modules = modulesIn(page);
const app = project();

/** A value of each scalar that can be a result, as a client would send it. */
const SAMPLES = {
  id: '7',
  boolean: true,
  int: 1,
  float: 0.5,
  string: 'text',
  bigInt: '9007199254740993',
  decimal: '39.60',
  date: '2021-01-31',
  time: '14:30:00',
  dateTime: '2021-01-31T14:30:00Z',
  localDateTime: '2021-01-31T14:30:00',
  interval: 'P1M2DT3H',
  uuid: '123e4567-e89b-12d3-a456-426614174000',
  bytes: 'aGVsbG8=',
  json: { a: [1, null] },
};
const scalars = [
  ['id', 'ID'],
  ...Object.entries(builtInScalars).map(([base, { name }]) => [base, name]),
];
const results = scalars.filter(([base]) => base !== 'upload');

/** Beside the page's fields, one that gives back each built-in scalar, and one that takes a file. */
const ECHOES = `
high.query(() => ({${results.map(([base]) => {
  const type = base === 'id' ? 't.id(t.int)' : `t.${base}`;
  return `${base}: field({ args: { value: ${type} } }, ({ value }) => value)`;
})}}));
high.mutations({ send: high.mutation({ args: { file: t.upload }, returns: t.int, run: () => 1 }) });`;

const ECHO_CLIENT = `
import type { ResultOf, VariablesOf } from 'gql.tada';
import { graphql, request } from './graphql.js';
const Echo = graphql('query (${results.map(([base, name]) => `$${base}: ${name}!`)}) { ${results.map(([base]) => `${base}(value: $${base})`)} }');
const Send = graphql('mutation ($upload: Upload!) { send(file: $upload) }');
export type Scalars = ResultOf<typeof Echo> & VariablesOf<typeof Send>;
export const echoed = await request(Echo, ${JSON.stringify(SAMPLES)});`;

const pathOf = (name: string): string => join(app.folder, name);
let program: ts.Program;

beforeAll(async () => {
  for (const [name, code] of modules) app.write(name, code);
  app.write('graph.ts', modules.get('graph.ts') + ECHOES);
  app.write('client/echo.ts', ECHO_CLIENT);
  app.write(
    'client/unexcused.ts',
    app.read('client/mistakes.ts').replaceAll('@ts-expect-error', ''),
  );
  app.write('package.json', '{ "type": "module" }');
  app.write('tsconfig.json', blockOf('json'));
  for (const line of blockOf('sh').split('\n')) {
    const [command = '', output] = line.split(' > ');
    const [, tool, ...args] = command.split(' ');
    const run = await ended(
      tool === 'bilevel'
        ? app.spawn(args)
        : app.node([join(root, 'node_modules', `${tool}/bin/cli.js`), ...args]),
    );
    expect(run, line).toMatchObject({ status: 0, err: '' });
    if (output) app.write(output, run.out);
  }
  const config = ts.parseJsonConfigFileContent(JSON.parse(blockOf('json')), ts.sys, app.folder);
  program = ts.createProgram(config.fileNames, { ...config.options, types: [] });
});

afterEach(() => {
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

const fileOf = (name: string) => program.getSourceFile(pathOf(name)) as ts.SourceFile;

function errorsIn(name: string): string[] {
  const file = fileOf(name);
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'),
  );
}

it('the typed client compiles', () => {
  const names = [...modules.keys(), 'client/echo.ts'].filter((name) => name.startsWith('client/'));
  expect(names.flatMap(errorsIn)).toEqual([]);
});

it("the typed client's mistakes fail to compile, for the reasons that the page gives", () => {
  const reasons = [...page.matchAll(/@ts-expect-error: (.*)/g)].map(([, reason = '']) => reason);
  expect(reasons).not.toEqual([]);
  expect(errorsIn('client/unexcused.ts')).toEqual(
    reasons.map((own) => expect.stringContaining(own)),
  );
});

/** The type that the client has for each scalar, by its name on `t`. */
function scalarTypes(): Record<string, string> {
  const checker = program.getTypeChecker();
  const alias = fileOf('client/echo.ts').statements.find(ts.isTypeAliasDeclaration) as ts.Node;
  const properties = checker.getTypeAtLocation(alias).getProperties();
  return Object.fromEntries(
    properties.map((own) => [own.name, checker.typeToString(checker.getTypeOfSymbol(own))]),
  );
}

describeEachDatabase('the typed client', textOf('tests/docs/data/typed-client.sql'), (db) => {
  /** Runs a module of the client, whose requests go to a route over the page's graph. */
  async function run(name: string) {
    const { high } = await import(/* @vite-ignore */ pathOf('graph.ts'));
    const route = graphqlRoute(createService(high, { database: db.client }));
    const server = new Hono().route('/graphql', route);
    vi.stubGlobal('fetch', (url: string, init: RequestInit) => server.request(url, init));
    return import(/* @vite-ignore */ `${pathOf(name)}?${db.kind}`);
  }

  it('prints what the page shows', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await run('client/payments.ts');
    expect(log.mock.calls.join('\n')).toBe(blockOf('text'));
  });

  it('has for every built-in scalar the type of its value in a response', async () => {
    const { echoed } = await run('client/echo.ts');
    expect(echoed).toEqual(SAMPLES);
    const sent = Object.entries(echoed).map(([base, value]) => [base, typeof value]);
    expect(scalarTypes()).toEqual({ ...Object.fromEntries(sent), json: 'Json', upload: 'File' });
  });
});
