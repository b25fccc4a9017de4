import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadEnvFile } from '../../src/env/env-file.ts';
import { ended, project } from '../cli/project.ts';

const { folder, start, write } = project();

function load(text: string | Buffer, env = {}) {
  write('.env', text);
  loadEnvFile(folder, env);
  return env;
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
  expect(load('A=file\nB=file', { A: 'real', B: '' })).toEqual({ A: 'real', B: '' });
});

it('fills in the variables that a value names in braces, and leaves any other $', () => {
  const env = load(`URL="//\${WHO}:$HOST\${NONE}@\${HOST}"\nWHO=file\nHOST=db`, { WHO: 'real' });
  expect(env).toMatchObject({ URL: `//real:$HOST\${NONE}@db` });
});

it('passes over a folder of that name', () => {
  mkdirSync(join(folder, 'python/.env'), { recursive: true });
  const env = {};
  loadEnvFile(join(folder, 'python'), env);
  expect(env).toEqual({});
});

it('lets the command go on without a file that it cannot read', async () => {
  write('.env', Buffer.from(text, 'utf16le'));
  expect(await ended(start(['--version']))).toMatchObject({
    status: 0,
    err: 'notice: Cannot read .env: it is not UTF-8. Save it as UTF-8.\n',
  });
});
