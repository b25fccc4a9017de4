import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { onExit } from './cleanup.ts';

export interface Contender {
  readonly name: string;
  readonly title: string;
  /** The path of the runtime, where it is not the Node that runs the harness. */
  readonly runtime?: string;
  /** The runtime's arguments. */
  readonly command: readonly string[];
  /** Set for the other GraphQL servers, the fastest of which Bilevel's targets are against. */
  readonly isPeer?: boolean;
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
const startCommand = (base = root): string[] =>
  manifest('.', base).scripts.start.split(' ').slice(1);

export const bilevel: Contender = { name: 'bilevel', title: 'Bilevel', command: startCommand() };

/** The flags that `npm start` puts before `--import`. Every server on Node gets them. */
export const v8Flags: readonly string[] = bilevel.command.slice(
  0,
  bilevel.command.indexOf('--import'),
);

const onNode = (name: string, title: string): Contender => ({
  name,
  title,
  command: [...v8Flags, `bench/peers/${name}.ts`],
});
const peer = (name: string, title: string): Contender => ({ ...onNode(name, title), isPeer: true });

export const bilevelOnBun: Contender = {
  name: 'bilevel-bun',
  title: `Bilevel on Bun ${version('bun')}`,
  runtime: fileURLToPath(new URL('bench/node_modules/.bin/bun', root)),
  command: ['--no-install', 'bench/peers/bilevel-bun.ts'],
};
export const graphqlJs = peer('graphql-js', `graphql-js ${version('graphql')}, DataLoader, Kysely`);
export const graphqlJit = peer(
  'graphql-jit',
  `graphql-jit ${version('graphql-jit')}, the same resolvers`,
);
export const mercurius = peer('mercurius', `Mercurius ${version('mercurius')}, the same resolvers`);
export const pothos = peer('pothos', `Pothos ${version('@pothos/core')}, Drizzle, graphql-jit`);
export const postgraphile = peer('postgraphile', `PostGraphile ${version('postgraphile')}`);
export const byHand = onNode('by-hand', 'By hand on Hono and `pg`');

/** Bilevel as `npm start` runs it in another checkout. */
export function otherCheckout(folder: string): Contender {
  const checkout = pathToFileURL(`${resolve(folder)}/`);
  if (!existsSync(new URL('node_modules', checkout))) {
    throw new Error(`${folder} has no node_modules. Check Bilevel out there, and run npm ci.`);
  }
  return { name: folder, title: `Bilevel in ${folder}`, command: startCommand(checkout), checkout };
}

/** Starts a server on a free port of the loopback address. */
export async function start(contender: Contender, databaseUrl: string): Promise<Server> {
  const child = spawn(contender.runtime ?? process.execPath, contender.command, {
    cwd: contender.checkout ?? root,
    env: {
      ...process.env,
      NODE_ENV: 'production',
      GRAPHILE_ENV: 'production',
      // Bun would otherwise upload a report if it crashed.
      DO_NOT_TRACK: '1',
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
