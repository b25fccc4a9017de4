import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect, it } from 'vitest';
import { proto } from '../../src/cli/commands/proto.ts';

const root = fileURLToPath(new URL('../..', import.meta.url));
const folder = mkdtempSync(join(tmpdir(), 'bilevel-proto-'));
afterAll(() => rmSync(folder, { recursive: true }));

const read = (name) => readFileSync(join(folder, name), 'utf8');
const write = (name, content) => writeFileSync(join(folder, name), content);

function bilevelProto(...flags) {
  const args = ['proto', 'examples/characters/graph.ts', '--out', join(folder, 'api.proto')];
  const line = ['--import', 'tsx', 'src/cli/bin.ts', ...args, ...flags];
  return promisify(execFile)(process.execPath, line, { cwd: root });
}

it('adds to the numbers that are pinned, and checks that both files are current', async () => {
  const pinned = JSON.stringify({ version: 1, types: { Actor: { 'age: Int': 4 } } }, null, 2);
  write('api.numbers.json', `\ufeff${pinned.replaceAll('\n', '\r\n')}`);
  await bilevelProto('--package', 'trek.v1');
  const Actor = { 'age: Int': 4, 'name: String': 5, 'character: Character': 6 };
  expect(JSON.parse(read('api.numbers.json')).types.Actor).toEqual(Actor);
  const text = read('api.proto');
  expect(text).toContain('package trek.v1;');
  expect(text).toContain('message Actor {\n  reserved 4;\n  optional string name = 5;');

  await Promise.all([
    expect(bilevelProto('--check', '--package', 'trek.v1')).resolves.toBeDefined(),
    expect(bilevelProto('--check')).rejects.toThrow(/Out of date: \S*api.proto\./),
  ]);
  expect(read('api.proto')).toBe(text);
}, 180_000);

it('refuses what would lose a file or its numbers', async () => {
  const run = (values) => proto.run(values, ['graph.ts'], { cwd: folder });
  write('own.proto', 'syntax = "proto3";');
  await expect(run({ out: 'own.proto' })).rejects.toThrow('was not written by this command');
  write('lost.proto', '// Written by "bilevel proto".');
  await expect(run({ out: 'lost.proto' })).rejects.toThrow('lost.numbers.json is missing');
  write('result.numbers.json', '<<<<<<< HEAD');
  await expect(run({})).rejects.toThrow(/^result.numbers.json: .*keep every number/s);
  await expect(run({ package: 'a; b' })).rejects.toThrow('--package takes names');
  await expect(run({ out: 'a', numbers: 'a' })).rejects.toThrow('must be two files');
});
