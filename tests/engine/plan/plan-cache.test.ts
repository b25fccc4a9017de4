import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Plans } from '../../../src/engine/plan/plan.ts';
import { createService, define, field, highGraph, lowGraph, t } from '../../../src/index.ts';
import { high as library, setup } from '../../properties/query-library.ts';
import { describePostgres } from '../../support/databases.ts';

const seen: WeakRef<object>[] = [];
const watch = define({
  name: 'watch',
  params: [t.list(t.int)],
  returns: t.int,
  async batch(calls, { context }) {
    seen.push(new WeakRef(context), new WeakRef(calls[0][0]));
    return calls.map(([list]) => list.length);
  },
});
const high = highGraph(lowGraph({ tables: {} }), { context: { user: t.optional(t.string) } });
high.query(() => ({
  user: high.context.user,
  echo: field({ args: { n: t.int } }, ({ n }) => n),
  length: field({ args: { of: t.list(t.int) } }, ({ of }) => watch(of)),
}));

const large = (n: number) => `{ echo(n: ${n}) } # ${'x'.repeat(50_000)}`;

function counting() {
  const make = vi.spyOn(Plans.prototype, 'make');
  onTestFinished(() => make.mockRestore());
  return { execute: createService(high).execute, plans: () => make.mock.calls.length };
}

it('plans once, whatever the variables and the context', async () => {
  const { execute, plans } = counting();
  for (const n of [1, 2, 3]) {
    const request = {
      query: 'query ($n: Int!) { echo(n: $n) user }',
      variables: { n },
      context: { user: `u${n}` },
    };
    expect(await execute(request)).toEqual({ data: { echo: n, user: `u${n}` } });
  }
  expect(plans()).toBe(1);
});

it('plans once for each setting of the flags that it reaches', async () => {
  const { execute, plans } = counting();
  const query =
    'query ($a: Boolean!, $b: Boolean!) { ... @include(if: $a) { user @skip(if: $b) } }';
  for (let n = 0; n < 12; n++) {
    const [a, b] = [n % 2 > 0, n % 4 > 1];
    expect(await execute({ query, variables: { a, b } })).toEqual({
      data: a && !b ? { user: null } : {},
    });
  }
  expect(plans()).toBe(3);
});

it('keeps only the latest plans of a query with a dozen flags', async () => {
  const { execute, plans } = counting();
  const bits = Array.from({ length: 12 }, (_, bit) => bit);
  const query = `query (${bits.map((bit) => `$f${bit}: Boolean!`)}) {
    ${bits.map((bit) => `f${bit}: echo(n: ${bit}) @include(if: $f${bit})`)} }`;
  async function run(n: number) {
    const on = bits.filter((bit) => (n >> bit) & 1);
    const variables = Object.fromEntries(bits.map((bit) => [`f${bit}`, on.includes(bit)]));
    const data = Object.fromEntries(on.map((bit) => [`f${bit}`, bit]));
    expect(await execute({ query, variables })).toEqual({ data });
  }
  for (let n = 0; n < 100; n++) await run(n * 41);
  await run(90 * 41);
  expect(plans()).toBe(100);
  await run(0);
  expect(plans()).toBe(101);
});

it('forgets the documents that were used longest ago', async () => {
  const { execute, plans } = counting();
  for (const query of ['{ cold: user }', '{ hot: user }']) await execute({ query });
  for (let n = 0; n < 20; n++) {
    for (const query of [large(n), large(n), '{ hot: user }']) await execute({ query });
  }
  const before = plans();
  await execute({ query: '{ hot: user }' });
  expect(plans()).toBe(before);
  await execute({ query: '{ cold: user }' });
  expect(plans()).toBe(before + 1);
});

it('lets a document into a busy cache only when it comes again', async () => {
  const { execute, plans } = counting();
  await execute({ query: '{ user }' });
  for (let n = 0; n < 20; n++) await execute({ query: large(n) });
  await execute({ query: '{ user }' });
  expect(plans()).toBe(21);
  for (let n = 0; n < 3; n++) await execute({ query: large(19) });
  expect(plans()).toBe(22);
});

it("keeps none of a request's values alive", async () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const { execute } = createService(high);
  const query = 'query ($of: [Int!]!, $on: Boolean!) { length(of: $of) @include(if: $on) }';
  async function run() {
    const variables = { of: [1, 2], on: true };
    seen.push(new WeakRef(variables));
    return execute({ query, variables, context: { user: 'u' } });
  }
  expect(await run()).toEqual({ data: { length: 2 } });
  // V8 holds a closure, and so its values, while it optimises that on another thread.
  await vi.waitFor(async () => {
    await new Promise((resolve) => setImmediate(resolve));
    collect();
    expect(seen.map((reference) => reference.deref() === undefined)).toEqual([true, true, true]);
  }, 4000);
  expect(await run()).toEqual({ data: { length: 2 } });
});

describePostgres('prepared statements', setup, (db) => {
  const prepared = () =>
    db.rows(
      `select statement, (generic_plans + custom_plans)::int as runs from pg_prepared_statements
       where statement not like '%''jit''%'`,
    );

  it('are not used with prepare: false', async () => {
    const service = createService(library, { database: db.client, prepare: false });
    expect(await service.execute({ query: '{ book { id } }' })).toEqual({
      data: { book: { id: 3 } },
    });
    expect(await prepared()).toEqual([]);
  });

  it('are shared by queries that differ only in their values', async () => {
    const service = createService(library, { database: db.client });
    for (const id of [1, 2, 3]) {
      expect(await service.execute({ query: `{ book(n: ${id}) { id } }` })).toEqual({
        data: { book: { id } },
      });
    }
    const [statement] = service.explain({ query: '{ book { id } }' }).statements;
    expect(await prepared()).toEqual([{ statement, runs: 3 }]);
  });
});
