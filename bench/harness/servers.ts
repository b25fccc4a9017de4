import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { onExit } from './cleanup.ts';

export interface Contender {
  readonly name: string;
  readonly title: string;
  /** Node's arguments. */
  readonly command: readonly string[];
  /** Set for Bilevel in another checkout. */
  readonly checkout?: URL;
}

export interface Server extends Contender {
  readonly url: string;
  readonly pid: number;
  stop(): Promise<void>;
}

export const POOL_SIZE = 4;
export const root = new URL('../../', import.meta.url);

const manifest = (folder: string, base = root): { version: string; scripts: { start: string } } =>
  JSON.parse(readFileSync(new URL(`${folder}/package.json`, base), 'utf8'));
const version = (name: string): string => manifest(`bench/node_modules/${name}`).version;
const peer = (name: string, title: string): Contender => ({
  name,
  title,
  command: [`bench/peers/${name}.ts`],
});

export const bilevel: Contender = {
  name: 'bilevel',
  title: 'Bilevel',
  command: manifest('.').scripts.start.split(' ').slice(1),
};
export const graphqlJs = peer('graphql-js', `graphql-js ${version('graphql')}, DataLoader, Kysely`);
export const graphqlJit = peer(
  'graphql-jit',
  `graphql-jit ${version('graphql-jit')}, the same resolvers`,
);
export const postgraphile = peer('postgraphile', `PostGraphile ${version('postgraphile')}`);
export const byHand = peer('by-hand', 'By hand on Hono and `pg`');

/** Bilevel as `npm start` runs it in another checkout. */
export function otherCheckout(folder: string): Contender {
  const checkout = pathToFileURL(`${resolve(folder)}/`);
  if (!existsSync(new URL('node_modules', checkout))) {
    throw new Error(`${folder} has no node_modules. Check Bilevel out there, and run npm ci.`);
  }
  const command = manifest('.', checkout).scripts.start.split(' ').slice(1);
  return { name: folder, title: `Bilevel in ${folder}`, command, checkout };
}

/** Starts a server on a free port of the loopback address, under the Node that runs the harness. */
export async function start(contender: Contender, databaseUrl: string): Promise<Server> {
  const child = spawn(process.execPath, contender.command, {
    cwd: contender.checkout ?? root,
    env: {
      ...process.env,
      NODE_ENV: 'production',
      GRAPHILE_ENV: 'production',
      DATABASE_URL: databaseUrl,
      POOL_SIZE: String(POOL_SIZE),
      PORT: '0',
    },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  const stop = async (): Promise<void> => {
    child.kill('SIGKILL');
    await exited;
  };
  onExit(stop);

  const url = await new Promise<string>((resolve, reject) => {
    const fail = (why: string): void => reject(new Error(`${contender.name} ${why}.`));
    setTimeout(fail, 60_000, 'did not listen within a minute').unref();
    exited.then(() => fail('stopped before it listened'), reject);
    child.stdout.on('data', (chunk) => {
      const address = /http:\/\/127\.0\.0\.1:\d+\/graphql/.exec(String(chunk));
      if (address) resolve(address[0]);
    });
  });
  return { ...contender, url, pid: child.pid as number, stop };
}

export function startAll(contenders: readonly Contender[], databaseUrl: string): Promise<Server[]> {
  return Promise.all(contenders.map((contender) => start(contender, databaseUrl)));
}
