import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { withEnvFile } from '../../src/cli/environment.ts';
import { loadEnv, readEnvFile } from '../../src/env/env-file.ts';
import { ended, project } from '../cli/project.ts';

const { folder, start, write } = project();

function load(text: string | Buffer, env = {}) {
  write('.env', text);
  return Object.fromEntries(readEnvFile(folder, env));
}

const text = `A="one # two"\nexport B='it"s' # A comment\n\n# C=no\nD = x=y \nE="a\nb"\n`;
const windows = `\uFEFF${text.replaceAll('\n', '\r\n')}`;

it.each([
  ['UTF-8', text],
  ['a byte-order mark and CRLF', windows],
  ["PowerShell's UTF-16", Buffer.from(windows, 'utf16le')],
  ['a comment in Latin-1', Buffer.from(`# Zoé\n${text}`, 'latin1')],
])('reads a file with %s', (_, bytes) => {
  expect(load(bytes)).toEqual({ A: 'one # two', B: 'it"s', D: 'x=y', E: 'a\nb' });
});

it('keeps what the environment has, even if it is empty', () => {
  write('.env', 'A=file\nB=file\nC=file');
  const env = { A: 'real', B: '' };
  const cwd = vi.spyOn(process, 'cwd').mockReturnValue(folder);
  vi.stubGlobal('process', { ...process, env });
  loadEnv();
  vi.unstubAllGlobals();
  cwd.mockRestore();
  expect(env).toEqual({ A: 'real', B: '', C: 'file' });
});

it("keeps the command's file out of the process, and under what a module sets later", () => {
  write('.env', 'DATABASE_URL=file\nPGSSLMODE=require\nPGPASSWORD=file\nNODE_ENV=production');
  const env: Record<string, string> = {};
  const seen = (...args: string[]) => withEnvFile({ cwd: folder, env } as never, args);
  const own = seen();
  expect([own.DATABASE_URL, own.PGSSLMODE]).toEqual(['file', 'require']);
  expect(env).toEqual({ NODE_ENV: 'production' });
  expect([seen('--database=x').PGSSLMODE, seen('--database=x').PGPASSWORD]).toEqual([
    undefined,
    'file',
  ]);
  env.DATABASE_URL = 'local';
  expect([own.DATABASE_URL, own.PGSSLMODE]).toEqual(['local', undefined]);
});

it('fills in a variable that names others, in any order, and ends at a cycle', () => {
  const named = (name: string) => `\${${name}}`;
  const text = `U=${named('H')}/db\nH=${named('I')}:1\nI=x\nC=${named('C')}${named('constructor')}`;
  expect(load(text)).toMatchObject({ U: 'x:1/db', C: named('C') + named('constructor') });
});

it('fills in the variables that a value names in braces, and leaves any other $', () => {
  const env = load(`URL="//\${WHO}:$HOST\${NONE}@\${HOST}"\nWHO=file\nHOST=db`, { WHO: 'real' });
  expect(env).toMatchObject({ URL: `//real:$HOST\${NONE}@db` });
});

it('passes over a folder of that name', () => {
  mkdirSync(join(folder, 'python/.env'), { recursive: true });
  expect(readEnvFile(join(folder, 'python'), {}).size).toBe(0);
});

it('lets the command go on without a file that it cannot read', async () => {
  write('.env', Buffer.from(text, 'utf16le'));
  expect(await ended(start(['--version']))).toMatchObject({
    status: 0,
    err: 'notice: Cannot read .env: it is not UTF-8. Save it as UTF-8.\n',
  });
});
