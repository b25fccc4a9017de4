// Starts a program on Bun, on Deno, or on Workers' own runtime, from a project that has them installed.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { freePort } from '../support/free-port.ts';
import { environmentIn } from './project.ts';

export interface Server {
  readonly origin: string;
  /** Set if it notices that a client has left only when the connection is reset, and not when it is closed. */
  readonly needsReset?: boolean;
  /** All that it has printed. */
  output(): string;
  stop(): Promise<unknown>;
}

/** Waits for something that has no event. */
export async function until(what: string, holds: () => Promise<unknown>): Promise<void> {
  const deadline = performance.now() + 20_000;
  while (!(await holds())) {
    if (performance.now() > deadline) throw new Error(`It never came about that ${what}.`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

export async function startCommand(cwd: string, url: string, command: string): Promise<Server> {
  const [program = '', ...args] = command.split(' ');
  const port = await freePort();
  const env = {
    ...environmentIn(cwd),
    ...{ DATABASE_URL: url, PORT: String(port), NODE_ENV: undefined },
    ...{ DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', DENO_DIR: join(cwd, '.deno') },
    BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
  };
  // In a group of its own, since a package's launcher may pass no signal on.
  const child = spawn(program, args, { cwd, env, detached: true });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (own) => (output += own));
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const stop = async (): Promise<unknown> => {
    if (child.exitCode === null) process.kill(-(child.pid as number), 'SIGKILL');
    return exited;
  };
  const origin = `http://127.0.0.1:${port}`;
  await until(`${command} listens`, async () => {
    if (child.exitCode !== null) throw new Error(output);
    return fetch(origin).catch(() => false);
  }).catch((error) => stop().then(() => Promise.reject(error)));
  return { origin, output: () => output, stop };
}

/** What is used of a `wrangler.jsonc`. */
export interface WorkerConfig {
  readonly main: string;
  readonly compatibility_date: string;
  readonly compatibility_flags: string[];
  readonly hyperdrive: readonly { readonly binding: string }[];
  readonly durable_objects?: { readonly bindings: readonly { name: string; class_name: string }[] };
}

export async function startWorker(cwd: string, url: string, config: WorkerConfig): Promise<Server> {
  const { outputFiles } = await build({
    absWorkingDir: cwd,
    entryPoints: [config.main],
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    conditions: ['workerd', 'worker', 'browser'],
    external: ['cloudflare:*'],
    // `pg` requires Node's modules. Wrangler rewrites such calls.
    banner: {
      js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt('/');",
    },
  });
  // Miniflare's own Hyperdrive is a proxy in this process, which it ends when a connection is reset.
  const bindings = config.hyperdrive.map(({ binding }) => [binding, { connectionString: url }]);
  let output = '';
  const { Miniflare } = createRequire(join(cwd, 'package.json'))('miniflare');
  const worker = new Miniflare({
    cf: false,
    modules: [{ type: 'ESModule', path: 'worker.js', contents: outputFiles[0]?.text }],
    compatibilityDate: config.compatibility_date,
    compatibilityFlags: config.compatibility_flags,
    bindings: Object.fromEntries(bindings),
    durableObjects: Object.fromEntries(
      config.durable_objects?.bindings.map((own) => [own.name, own.class_name]) ?? [],
    ),
    handleRuntimeStdio(...streams: NodeJS.ReadableStream[]) {
      for (const stream of streams) stream.on('data', (own) => (output += own));
    },
  });
  const stop = (): Promise<unknown> => worker.dispose();
  const { origin } = await worker.ready.catch(async (error: Error) => {
    await stop().catch(() => {});
    throw new Error(`${error.message}\n${output}`);
  });
  return { origin, needsReset: true, output: () => output, stop };
}
