import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { afterAll, vi } from 'vitest';
import { main } from '../../src/cli/main.ts';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** A scratch folder that has the repository's packages. Call it while tests are being declared. */
export function project() {
  const folder = mkdtempSync(join(tmpdir(), 'bilevel-cli-'));
  const children = [];
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  afterAll(() => {
    for (const child of children) child.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true });
  });

  /** Starts Node in the folder, with the sources standing for the package. */
  function node(args, env = {}) {
    const child = spawn(process.execPath, ['--import', 'tsx', ...args], {
      cwd: folder,
      env: { ...process.env, DATABASE_URL: '', PORT: '0', ...env },
    });
    children.push(child);
    const run = {
      child,
      out: '',
      err: '',
      exit: new Promise((resolve) => child.on('close', resolve)),
    };
    child.stdout.on('data', (chunk) => (run.out += chunk));
    child.stderr.on('data', (chunk) => (run.err += chunk));
    return run;
  }

  return {
    folder,
    node,
    read: (name) => readFileSync(join(folder, name), 'utf8'),
    write(name, text) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), text);
    },
    /** The command as a process of its own, which loading a module and signals need. */
    spawn: (args, env = {}) => node([join(root, 'src/cli/bin.ts'), ...args], env),
    /** The command in this process. */
    start(args, { env = {}, stdin = '' } = {}) {
      const stop = new AbortController();
      const run = { out: '', err: '', stop: () => stop.abort(), exit: undefined };
      run.exit = main(args, {
        cwd: folder,
        env,
        stdin: Readable.from([Buffer.from(stdin)]),
        print: (text) => (run.out += `${text}\n`),
        note: (text) => (run.err += `${text}\n`),
        stopSignal: () => stop.signal,
      });
      return run;
    },
  };
}

export async function ended(run) {
  const status = await run.exit;
  return { status, out: run.out, err: run.err };
}

export const until = (check) => vi.waitFor(check, { timeout: 120_000, interval: 20 });

/** The address that a server has printed. */
export function addressOf(run) {
  return until(() => /http:\S+/.exec(run.out)?.[0] ?? Promise.reject(new Error(run.err)));
}

export async function post(url, query, headers = {}) {
  const response = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: JSON.stringify({ query }),
  });
  return response.json();
}
