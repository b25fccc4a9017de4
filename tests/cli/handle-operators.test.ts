import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { compilerFor } from '../../src/cli/check/handle-operators.ts';
import { ended, project } from './project.ts';

const { write, spawn } = project();

it("fails check for each of JavaScript's operators on a handle, and for no other", async () => {
  write('package.json', '{ "type": "module" }');
  write(
    'low.js',
    `import { highGraph, lowGraph, source, t } from 'bilevel';
const columns = { id: t.int, open: t.boolean, note: t.optional(t.string) };
const doc = source('doc', columns, { key: 'id', list: () => [] });
export const low = lowGraph({ tables: { doc } });
export const high = highGraph(low, { context: { role: t.string } });
export const isAdmin = high.context.role === 'admin';`,
  );
  write(
    'graph.ts',
    `import type { Bool, Row } from 'bilevel';
import { high, type low } from './low.js';
type Doc = Row<typeof low, 'doc'>;
export const wrong = [
  (doc: Doc) => doc.open || doc.id.gt(1),
  (doc: Doc) => doc.note ?? 'none',
  (doc: Doc) => null === doc.note,
  (doc: Doc) => doc.id !== doc.id,
  (doc: Doc) => doc.open && true,
  (doc: Doc) => (doc ? 1 : 2),
  (doc: Doc) => !doc.note,
  (test: Bool | boolean) => { if (test) return 1; },
];
export const right = [
  (doc: Doc, extra?: Bool) => (extra ? doc.open.and(extra) : doc.open),
  (doc: Doc, extra: Bool | null) => extra ?? doc.open,
  (doc: Doc, byName: Record<string, Bool>) => byName.a || doc.open,
  (doc: Doc, isStrict: boolean) => (isStrict && doc.open) || doc.id.gt(1),
  (test: Bool | boolean) => test === true,
];
high.query((root) => ({ count: root.doc.count() }));
export { high };`,
  );
  const { status, out, err } = await ended(spawn(['check', 'graph.ts']));
  expect(err).toBe("bilevel: graph.ts has JavaScript's operators on handles in 9 places.\n");
  expect(out.match(/\S+:\d+:\d+: \S+/g)).toEqual([
    'low.js:6:24: ===',
    'graph.ts:5:17: ||',
    'graph.ts:6:17: ??',
    'graph.ts:7:26: ===',
    'graph.ts:8:17: !==',
    'graph.ts:9:17: &&',
    'graph.ts:10:18: ?:',
    'graph.ts:11:18: !',
    'graph.ts:12:35: if',
  ]);
  expect(out).toContain('?? cannot see the value of doc.note. Use a.orElse(b).');
  expect(status).toBe(1);
});

it('says what to install beside a TypeScript that has no compiler API', () => {
  const folder = mkdtempSync(join(tmpdir(), 'bilevel-compiler-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const module = join(folder, 'graph.ts');
  expect(compilerFor(module)).toContain('npm install --save-dev typescript');
  const own = join(folder, 'next/node_modules/typescript');
  mkdirSync(own, { recursive: true });
  writeFileSync(join(own, 'package.json'), '{ "version": "7.0.0" }');
  writeFileSync(join(own, 'index.js'), "exports.version = '7.0.0';");
  expect(compilerFor(join(folder, 'next/graph.ts'))).toBe(
    'TypeScript 7.0.0 has no compiler API for it. Run: npm install --save-dev @typescript/typescript6',
  );
});
