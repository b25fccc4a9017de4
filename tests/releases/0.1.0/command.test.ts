import { describe, expect, it } from 'vitest';
import { runHere, scratchFolder, start } from '../command.ts';
import { schemaBreaks } from '../schema-breaks.ts';
import { stored } from './stored.ts';

const database = ['--database URL'];
const schemas = [...database, '--schema NAME'];
const graph = [...schemas, '--writable'];

/** A flag with a word after it takes a value. */
const commands = {
  serve: [...graph, '--port NUMBER', '--host ADDRESS', '--watch'],
  init: schemas,
  pull: schemas,
  check: database,
  sdl: graph,
  explain: [...graph, '--variables JSON', '--operation NAME'],
  proto: [...graph, '--out FILE', '--numbers FILE', '--package NAME', '--check'],
};

describe('0.1.0: the command', () => {
  it.each(Object.entries(commands))('still has %s, with its flags', async (name, flags) => {
    const { status, out } = await runHere([name, '--help']);
    expect(status).toBe(0);
    const listed = [...out.matchAll(/^ +(--[a-z-]+)( [A-Z]+)?/gm)].map(
      ([, flag, value]) => flag + (value ? ' VALUE' : ''),
    );
    expect(listed).toEqual(
      expect.arrayContaining(flags.map((flag) => flag.replace(/ .*/, ' VALUE'))),
    );
  });

  it.each([['--version'], ['-v']])('prints its version for %s', async (flag) => {
    expect(await runHere([flag])).toEqual({
      status: 0,
      out: expect.stringMatching(/^\d+\.\d+\.\d+/),
      err: '',
    });
  });

  it.each([['--help'], ['-h'], ['help']])('lists its commands for %s', async (flag) => {
    const { out } = await runHere([flag]);
    expect(out.split(/\s+/)).toEqual(expect.arrayContaining(Object.keys(commands)));
  });

  it('exits with 2 for a wrong line, and with 1 for a failure', async () => {
    expect(await runHere(['sdl', '--no-such-flag'])).toMatchObject({ status: 2, out: '' });
    expect(await runHere(['sdl', 'no-such-module.ts'])).toMatchObject({ status: 1, out: '' });
    const { err } = await runHere(['sdl', 'no-such-module.ts'], { env: { BILEVEL_DEBUG: '1' } });
    expect(err).toMatch(/^ +at /m);
  });

  it("prints the music store's schema, which has only grown", async () => {
    const { status, out, err } = await start(['sdl', 'examples/music-store/graph.ts']).ended;
    expect({ status, err }).toEqual({ status: 0, err: '' });
    expect(schemaBreaks(stored('schemas/music-store.graphql'), out)).toEqual([]);
  });

  it('serves a graph module with its exports, until SIGTERM', async () => {
    const cwd = scratchFolder(new URL('module', import.meta.url));
    const flags = ['--port', '0', '--host', '127.0.0.1', '--watch'];
    const server = start(['serve', 'graph.ts', ...flags], { cwd });
    const endpoint = new URL('/graphql', await server.address());
    const post = (body: string) =>
      fetch(endpoint, {
        method: 'POST',
        headers: { 'content-type': 'application/graphql', 'x-language': 'fr' },
        body,
      });

    expect(await (await post('{ greeting(name: "Zoé") words }')).json()).toEqual({
      data: { greeting: 'Zoé, in fr', words: 1 },
    });
    expect(await (await post('{ __schema { description } }')).json()).toMatchObject({
      errors: [{ extensions: { code: 'INTROSPECTION_DISABLED' } }],
    });
    expect((await post('{ words }'.padEnd(201))).status).toBe(413);
    expect((await fetch(new URL('/health', endpoint))).status).toBe(200);
    expect((await fetch(new URL('/ready', endpoint))).status).toBe(200);
    expect((await server.stop()).status).toBe(0);
  });
});
