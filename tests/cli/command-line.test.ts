import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { describe, expect, it } from 'vitest';
import { commands } from '../../src/cli/commands/index.ts';
import { ended, project, root } from './project.ts';

const { start, write } = project();
const run = (args, options) => ended(start(args, options));

it('prints its version, and help for itself and each command', async () => {
  const { version } = JSON.parse(readFileSync(`${root}package.json`, 'utf8'));
  expect(await run(['--version'])).toEqual({ status: 0, out: `${version}\n`, err: '' });
  const { out: help } = await run(['--help']);
  const manual = readFileSync(`${root}docs/reference/cli.md`, 'utf8');
  for (const [name, { options }] of Object.entries(commands)) {
    expect(help).toContain(`\n  ${name} `);
    expect(manual).toContain(`bilevel ${name}`);
    const { status, out } = await run([name, '--help']);
    expect(status).toBe(0);
    for (const option of Object.keys(options)) expect(out).toContain(`--${option}`);
  }
});

it.each([
  [['pul'], 2, 'Did you mean "pull"?'],
  [['constructor'], 2, 'There is no command'],
  [['pull', '--databse', 'x'], 2, 'Did you mean "--database"?'],
  [['pull', '--database'], 2, '--database needs a value'],
  [['serve', '--database', '--watch'], 2, '--database needs a value'],
  [['serve', '--writable=false'], 2, '--writable takes no value'],
  [['serve', '--port', '80a'], 2, '--port must be a whole number'],
  [['serve', '--publication', 'all'], 2, '--publication needs --live'],
  [['serve', '--live', '--publication', ''], 2, '--publication needs'],
  [['serve', '--live', '--publication', 'all'], 1, 'No database is named'],
  [['serve', '--watch'], 2, '--watch needs a module'],
  [['serve', 'graph.ts', '--writable'], 2, 'only for the automatic graph'],
  [['sdl', 'a.ts', 'b.ts'], 2, 'Too many arguments'],
  [['explain'], 2, 'An argument is missing'],
  [['check'], 2, 'Name the module'],
  [['pull'], 1, 'No database is named'],
  [['sdl', 'absent.ts'], 1, 'Cannot load absent.ts: there is no such file'],
  [['explain', 'absent.graphql'], 1, 'Cannot read absent.graphql'],
  [['explain', '{ a }', '--variables', '{a}'], 1, '--variables is not JSON'],
])('answers %j with one line', async (args, expected, message) => {
  const { status, out, err } = await run(args);
  expect({ status, out }).toEqual({ status: expected, out: '' });
  expect(err).toMatch(/^bilevel: .*\n$/);
  expect(err).toContain(message);
});

it('refuses a query file in a legacy encoding', async () => {
  write('latin.graphql', Buffer.from('{ a(b: "é") }', 'latin1'));
  expect((await run(['explain', 'latin.graphql'])).err).toContain('Save it as UTF-8');
});

describe('a database that cannot be used', () => {
  async function withServer(onData, work) {
    const server = createServer((socket) =>
      socket.on('error', () => {}).once('data', () => onData(socket)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      return await work(`127.0.0.1:${server.address().port}`);
    } finally {
      server.close();
    }
  }

  function refuseLogin(socket) {
    const fields = Buffer.from(
      'SFATAL\0C28P01\0Mpassword authentication failed for user "ann"\0\0',
    );
    socket.end(Buffer.concat([Buffer.from([69, 0, 0, 0, fields.length + 4]), fields]));
  }

  it.each([
    ['refuses the login', refuseLogin, /^bilevel: Cannot log in to 127.0.0.1:\d+ as ann: .*\n$/],
    ['hangs up', (socket) => socket.end(), /^bilevel: Cannot connect to 127.0.0.1:\d+: .*\n$/],
  ])('gives one line if it %s', (_, onData, line) =>
    withServer(onData, async (address) => {
      const env = { DATABASE_URL: `postgres://ann:hunter2@${address}/shop` };
      const { status, err } = await run(['pull'], { env });
      expect(status).toBe(1);
      expect(err).toMatch(line);
      expect(err).not.toContain('hunter2');
    }),
  );

  it('shows no password, wherever it is put', () =>
    withServer(refuseLogin, async (address) => {
      const url = `postgres://ann:hunter2@${address}/shop`;
      for (const args of [
        [url],
        ['pull', url],
        ['serve', '--port', url],
        ['sdl', `x${url}`],
        ['sdl', `host=db password=hunter2`],
        ['pull', `--databse=${url}`],
        ['pull', '--database', url.replace('postgres', 'mysql')],
        ['pull', '--database', url.replace('hunter2', 'hunter2#a/b')],
        ['pull', '--database', url.replace('hunter2', 'a/hunter2')],
        ['pull', '--database', `postgres://ann@${address}/shop?password=hunter2`],
      ]) {
        const { status, out, err } = await run(args);
        expect(status).not.toBe(0);
        expect(out + err).not.toContain('hunter2');
      }
    }));
});
