import { expect, it } from 'vitest';
import { compile } from '../../typing/compile.ts';

const start = `
  import type { PGlite } from '@electric-sql/pglite';
  import { define, highGraph, lowGraph, rootValue, type Service, t, table, tableFunction } from 'bilevel';
  import { checkTwin, testService } from 'bilevel/testing';
  const task = table('task', { id: t.int, status: t.enum('Status', ['OPEN']), at: t.optional(t.dateTime) });
  const similar = tableFunction('similar', { title: t.string }, { id: t.int });
  const low = lowGraph({ tables: { task, similar }, values: { motto: rootValue(t.string, () => '') } });
  const high = highGraph(low, { context: { userId: t.int } });
  const f = define({ name: 'f', params: [t.string, t.int], returns: t.int, run: (_, n) => n });
  declare const database: PGlite;`;

const right = `
  type Own = Service<{ userId: number }>;
  const a: Own = testService(high);
  const b: Own = testService(high, {
    rows: { task: [{ status: 'OPEN', at: new Date() }, { at: null }], motto: '', similar: ({ title }) => [{ id: title.length }] },
    defaults: { task: { status: 'OPEN' } },
    session: ({ userId }) => ({ settings: { id: userId.toFixed() } }),
  });
  const c: Promise<Own> = testService(high, { rows: { similar: [] }, database });
  const d: Promise<Own> = testService(high, { databases: { other: database } });
  checkTwin(f, database, { values: [undefined, (random) => random()], where: (s, n) => s.length > n });
  checkTwin(f, database, { values: [['a']], calls: [['a', 1]] });`;

const wrong = [
  ['testService(high, { rows: { tasks: [] } })', "Did you mean to write 'task'?"],
  ["testService(high, { rows: { task: [{ statu: 'OPEN' }] }, database })", "write 'status'?"],
  ["testService(high, { rows: { task: [{ id: '1' }] } })", "not assignable to type 'number'"],
  ["testService(high, { defaults: { task: { status: 'open' } } })", `to type '"OPEN"'`],
  ['testService(high, { row: {} })', "Did you mean to write 'rows'?"],
  ['testService(high, { database }).execute', "'execute' does not exist on type 'Promise<"],
  ['checkTwin(f, database, { values: [[1]] })', "not assignable to type 'string'"],
];

it('types rows, options and values by the graph and the function', () => {
  const sources = Object.fromEntries(wrong.map(([code], at) => [`wrong${at}`, start + code]));
  const program = compile({ right: start + right, ...sources });
  expect(program.errors('right')).toEqual([]);
  for (const [at, [code, message]] of wrong.entries()) {
    expect(program.errors(`wrong${at}`), code).toEqual([expect.stringContaining(message)]);
  }
});
