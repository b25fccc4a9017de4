// Runs the manual's recipes for Bun, Deno and Cloudflare Workers, and the features that those leave out.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blocksIn, sectionOf } from '../docs/manual.ts';
import { withDatabase } from './database.ts';
import { install, locked, manifest, requiredPeers, root } from './project.ts';
import {
  type Checks,
  FEATURES,
  KEYS,
  RECIPE,
  SERVER_FEATURES,
  SETUP,
  WORKER_FEATURES,
  WORKER_RECIPE,
} from './runtime-checks.ts';
import { type Server, startCommand, startWorker } from './servers.ts';

/** This is the last `miniflare` that runs on Node 20. */
const RUNTIMES = { bun: '1.5.0', deno: '2.9.6', miniflare: '4.20260426.0' };

type Check = (name: string, work: () => Promise<unknown>) => Promise<boolean>;

export function installRuntimes(project: string, tarball: string): Promise<void> {
  const peers = locked([...requiredPeers, 'graphql-ws']);
  return install(project, 20, { ...peers, ...RUNTIMES, [manifest.name]: `file:${tarball}` });
}

/** Writes the program of one of the manual's sections to the project, and gives the block after it. */
function addRecipe(project: string, heading: string): string {
  const [program, next] = blocksIn(sectionOf('docs/operate/deployment.md', heading));
  const name = /^\/\/ (\S+)/.exec(program?.code ?? '')?.[1];
  if (!program || !name || !next) throw new Error(`The section "${heading}" has no recipe.`);
  writeFileSync(join(project, name), program.code);
  return next.code;
}

export async function checkRuntimes(project: string, check: Check): Promise<void> {
  cpSync(join(root, 'tests/package/runtimes'), project, { recursive: true });
  writeFileSync(join(project, 'keys.json'), JSON.stringify(KEYS));

  const serve = (name: string, start: (url: string) => Promise<Server>, checks: Checks) =>
    check(name, () =>
      withDatabase(SETUP, async (url) => {
        const server = await start(url);
        const failures: string[] = [];
        for (const [what, work] of Object.entries(checks)) {
          await work({ ...server, url }).catch((error) => {
            failures.push(`${what}: ${error.message ?? `${error.code} ${error.reason}`}`);
          });
        }
        await server.stop();
        if (failures.length > 0) throw new Error([...failures, server.output()].join('\n'));
      }),
    );

  const servers = ['Bun', 'Deno'].flatMap((name) => {
    const command = addRecipe(project, name);
    const other = command.replace(/\.js$/, '-features.js');
    return [
      serve(`${name}: the recipe`, (url) => startCommand(project, url, command), RECIPE),
      serve(`${name}: other features`, (url) => startCommand(project, url, other), {
        ...FEATURES,
        ...SERVER_FEATURES,
      }),
    ];
  });
  const config = JSON.parse(addRecipe(project, 'Cloudflare Workers').replace(/^\/\/.*/, ''));
  const other = {
    ...config,
    main: 'worker-features.js',
    durable_objects: { bindings: [{ name: 'LIVE', class_name: 'Live' }] },
  };
  await Promise.all([
    ...servers,
    serve('Workers: the recipe', (url) => startWorker(project, url, config), {
      ...RECIPE,
      ...WORKER_RECIPE,
    }),
    serve('Workers: other features', (url) => startWorker(project, url, other), {
      ...FEATURES,
      ...WORKER_FEATURES,
    }),
  ]);
}
