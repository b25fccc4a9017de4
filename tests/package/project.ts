import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findNode } from '../../scripts/find-node.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

export const entryPoints = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => manifest.name + path.slice(1));

const peers = Object.keys(manifest.peerDependencies);
export const optionalPeers = peers.filter((name) => manifest.peerDependenciesMeta[name]?.optional);
export const requiredPeers = peers.filter((name) => !optionalPeers.includes(name));

/** Each at the range that the repository is developed with, or failing that at the peer range. */
export function locked(names: readonly string[]): Record<string, string> {
  const ranges = { ...manifest.peerDependencies, ...manifest.devDependencies };
  return Object.fromEntries(names.map((name) => [name, ranges[name]]));
}

// What `npm run` adds would let a project find the checkout's programs and settings.
const environment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_)|^npm_config_local_/.test(name)),
);
const outsidePath = (process.env.PATH ?? '')
  .split(delimiter)
  .filter((dir) => !dir.startsWith(root));

export function environmentIn(cwd: string): NodeJS.ProcessEnv {
  return { ...environment, PATH: [join(cwd, 'node_modules/.bin'), ...outsidePath].join(delimiter) };
}

/** Runs a program, the folder's own if it has one, and gives its stdout. A failure has all it said. */
export function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const options = { cwd, env: environmentIn(cwd), maxBuffer: 1e8, timeout: 600_000 };
  return new Promise((resolve, reject) => {
    execFile(program, args, options, (error, stdout) => {
      if (error) reject(Object.assign(new Error(`${error.message}\n${stdout}`), { stdout }));
      else resolve(stdout);
    });
  });
}

/** Two projects may want the same Node, which must be installed only once. */
const nodes = new Map<number, Promise<string>>();

/** Makes a user's project, on the given major of Node. */
export async function install(
  folder: string,
  node: number,
  dependencies: Record<string, string>,
): Promise<void> {
  if (!nodes.has(node)) nodes.set(node, findNode(node));
  mkdirSync(folder);
  cpSync(join(root, 'tests/package/consumer'), folder, { recursive: true });
  const own = { private: true, type: 'module', dependencies };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(own));
  const [program] = await Promise.all([
    nodes.get(node) as Promise<string>,
    run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund'),
  ]);
  symlinkSync(program, join(folder, 'node_modules/.bin/node'));
}
