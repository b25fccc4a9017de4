import { spawn } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';
import { main } from '../../src/cli/main.ts';

export const root = fileURLToPath(new URL('../..', import.meta.url));

interface Surroundings {
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string | undefined>>;
}

/** A folder for one test, with the repository's packages and a copy of the stored folder. */
export function scratchFolder(stored?: URL): string {
  const folder = mkdtempSync(join(tmpdir(), 'bilevel-release-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  if (stored) cpSync(stored, folder, { recursive: true });
  return folder;
}

interface InProcess extends Surroundings {
  readonly stdin?: string;
  /** For `serve`: it gets the endpoint, and the server stops once it has settled. */
  readonly whileServing?: (endpoint: string) => Promise<void>;
}

/** Runs the command in this process, which is quick but cannot load a graph module. */
export async function runHere(
  args: readonly string[],
  { cwd = root, env = {}, stdin = '', whileServing }: InProcess = {},
) {
  // Hono's server replaces these two, and other test files share this process.
  vi.stubGlobal('Request', Request).stubGlobal('Response', Response);
  onTestFinished(() => void vi.unstubAllGlobals());
  const output = { out: '', err: '' };
  const stop = new AbortController();
  let serving: Promise<void> | undefined;
  const status = await main(args, {
    cwd,
    env,
    stdin: Readable.from([Buffer.from(stdin)]),
    print(text) {
      output.out += `${text}\n`;
      const endpoint = /http:\S+/.exec(text)?.[0];
      if (endpoint) serving ??= whileServing?.(endpoint).finally(() => stop.abort());
    },
    note: (text) => (output.err += `${text}\n`),
    stopSignal: () => stop.signal,
  });
  await serving;
  return { status, ...output };
}

/** Starts the command as a process of its own, which lasts no longer than the test. */
export function start(args: readonly string[], { cwd = root, env = {} }: Surroundings = {}) {
  const line = ['--import', 'tsx', join(root, 'src/cli/bin.ts'), ...args];
  const child = spawn(process.execPath, line, {
    cwd,
    env: { ...process.env, DATABASE_URL: '', ...env },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { out: '', err: '' };
  child.stdout.on('data', (chunk) => (output.out += chunk));
  child.stderr.on('data', (chunk) => (output.err += chunk));
  const ended = new Promise<{ status: number | null; out: string; err: string }>((resolve) =>
    child.on('close', (status) => resolve({ status, ...output })),
  );
  return {
    ended,
    /** The endpoint that `serve` has printed. */
    address: () =>
      new Promise<string>((resolve, reject) => {
        const look = (): void => {
          const address = /(http:\S+)\s/.exec(output.out)?.[1];
          if (address) resolve(address);
        };
        look();
        child.stdout.on('data', look);
        void ended.then(({ err }) => reject(new Error(`The command ended. ${err}`)));
      }),
    stop() {
      child.kill('SIGTERM');
      return ended;
    },
  };
}
