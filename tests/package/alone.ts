// Projects that install the tarball, and name none of its peers or only some.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withDatabase } from './database.ts';
import { environmentIn, requiredPeers, run } from './project.ts';

const INSTALL = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

async function emptyProject(folder: string): Promise<void> {
  mkdirSync(folder);
  await run(folder, 'npm', 'init', '-y');
}

/** The versions of a package that a project has, wherever they are. */
function copiesOf(folder: string, name: string): string[] {
  const { packages } = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
  const paths = Object.keys(packages).filter((path) => path.endsWith(`node_modules/${name}`));
  return paths.map((path) => packages[path].version);
}

function withPlanets(work: (url: string) => Promise<void>): Promise<void> {
  return withDatabase(`create table planet as select 'Earth' as name`, work);
}

/** Starts a server that has only .env to go by, and asks it for the planets. */
async function checkServes(
  cwd: string,
  url: string,
  program: string,
  ...args: string[]
): Promise<void> {
  writeFileSync(join(cwd, '.env'), `DATABASE_URL="${url}"\nPORT=0\n`);
  const env = { ...environmentIn(cwd), DATABASE_URL: undefined, PORT: undefined };
  // In a group of its own, since npm passes no signal on to the server.
  const child = spawn(program, args, { cwd, env, detached: true, timeout: 120_000 });
  let output = '';
  const endpoint = await new Promise<string>((resolve, reject) => {
    child.stderr.on('data', (chunk) => (output += chunk));
    child.stdout.on('data', (chunk) => {
      output += chunk;
      const address = /(http:\S+\/graphql)\s/.exec(output)?.[1];
      if (address) resolve(address);
    });
    child.on('exit', () => reject(new Error(output)));
  });
  try {
    const answer = await fetch(`${endpoint}?query={planetConnection{nodes{name}}}`);
    assert.deepEqual(await answer.json(), {
      data: { planetConnection: { nodes: [{ name: 'Earth' }] } },
    });
  } finally {
    process.kill(-(child.pid as number), 'SIGKILL');
  }
}

export async function checkAlone(folder: string, tarball: string): Promise<void> {
  await emptyProject(folder);
  await run(folder, 'npm', ...INSTALL, tarball);
  await withPlanets(async (url) => {
    await checkServes(folder, url, 'npx', '--no', 'bilevel', 'serve');
    await run(folder, 'bilevel', 'init', 'tokens', '--jwt', '--database', url);
    await run(folder, 'bilevel', 'init', '--database', url);
    await run(folder, 'npm', ...INSTALL);
    await run(folder, 'tsc');
    await checkServes(folder, url, 'npm', 'start');
  });
  for (const name of requiredPeers) assert.equal(copiesOf(folder, name).length, 1, name);
}

export async function checkOwnCopies(folder: string, tarball: string): Promise<void> {
  const own = { pg: '8.11.0', hono: '4.7.0' };
  await emptyProject(folder);
  const specs = Object.entries(own).map(([name, version]) => `${name}@${version}`);
  await run(folder, 'npm', ...INSTALL, '--save-exact', ...specs);
  await run(folder, 'npm', ...INSTALL, tarball);
  for (const [name, version] of Object.entries(own))
    assert.deepEqual(copiesOf(folder, name), [version]);
  await withPlanets((url) => checkServes(folder, url, 'npx', '--no', 'bilevel', 'serve'));
}
