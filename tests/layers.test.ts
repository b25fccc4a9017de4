import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';

const layers = [
  'types',
  'expr',
  'low',
  'typecheck',
  'derive',
  'database',
  'postgres',
  'high',
  'engine',
  'formats',
  'env',
  'http',
  'ws',
  'jwt',
  'federation',
  'redis',
  'replication',
  'telemetry',
  'testing',
  'index.ts',
  'auto',
  'cli',
];

const root = fileURLToPath(new URL('..', import.meta.url));
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const layerOf = (file: string) => file.split(sep)[0] ?? '';

function importsUnder(folder: string) {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts') && !file.endsWith('.test.ts'))
    .flatMap((file) =>
      ts
        .preProcessFile(readFileSync(join(root, folder, file), 'utf8'))
        .importedFiles.map(({ fileName }) => ({ file, imported: fileName })),
    );
}

const imports = importsUnder('src');

it('gives every folder of src a place in the order', () => {
  expect(readdirSync(join(root, 'src')).filter((name) => !layers.includes(name))).toEqual([]);
});

it('lets a folder import only from those before it', () => {
  const local = imports.filter(({ imported }) => imported.startsWith('.'));
  const upward = local.filter(({ file, imported }) => {
    const target = layers.indexOf(layerOf(join(dirname(file), imported)));
    return target === -1 || target > layers.indexOf(layerOf(file));
  });
  expect(local).not.toEqual([]);
  expect(upward).toEqual([]);
});

it('keeps PostgreSQL behind its dialect', () => {
  const reaching = imports.filter(
    ({ file, imported }) =>
      imported.startsWith('.') &&
      layerOf(file) !== 'postgres' &&
      layerOf(join(dirname(file), imported)) === 'postgres',
  );
  const allowed = (file: string) =>
    file === join('engine', 'service.ts') ||
    ['env', 'replication', 'testing', 'auto', 'cli'].includes(layerOf(file));
  expect(reaching.filter(({ file }) => !allowed(file))).toEqual([]);
  expect([...new Set(reaching.map(({ imported }) => imported.replace(/^[./]+/, '')))]).toEqual([
    'postgres/dialect.ts',
  ]);
});

it('imports only packages that a user is sure to have, and Hono only for HTTP', () => {
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  const strays = imports.filter(({ file, imported }) => {
    if (/^(\.|node:)/.test(imported)) return false;
    const name = /^(@[^/]+\/)?[^/]+/.exec(imported)?.[0] ?? '';
    return (
      !declared.includes(name) ||
      (name === 'hono' && !['http', 'ws', 'jwt', 'cli'].includes(layerOf(file))) ||
      (name === 'graphql-ws' && layerOf(file) !== 'ws')
    );
  });
  expect(strays).toEqual([]);
});

it('lets the examples use only the public entry points', () => {
  expect(importsUnder('examples').filter(({ imported }) => imported.includes('/src/'))).toEqual([]);
});
