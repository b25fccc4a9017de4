import { Trace } from '@apollo/usage-reporting-protobuf';
import {
  ClientError,
  createService,
  define,
  each,
  field,
  highGraph,
  if_,
  lowGraph,
  source,
  t,
} from 'bilevel';
import { key, subgraph } from 'bilevel/federation';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';

function service(options: Parameters<typeof subgraph>[1] | 'plain' = {}) {
  const item = source(
    'item',
    { id: t.int },
    { key: 'id', load: (ids) => ids.map((id) => ({ id })) },
  );
  const high = highGraph(lowGraph({ tables: { item } }));
  if (options !== 'plain') subgraph(high, options);
  const directives = options === 'plain' ? [] : [key({ fields: 'id' })];
  const check = define({
    name: 'check',
    params: [t.int],
    returns: t.int,
    run(id) {
      if (id === 2) throw new Error('The password is hunter2.');
      if (id >= 4) throw new ClientError('Für dich nicht.');
      return id;
    },
  });
  const Thing = high.interface('Thing', { over: 'item' });
  const Odd = high.node('Odd', 'item', { implements: [Thing], directives });
  const Even = high.node('Even', 'item', { implements: [Thing], directives });
  Thing.fields((self) => ({ id: self.id, checked: check(self.id) }));
  high.query((root) => ({
    things: field({ args: { ids: t.list(t.int) } }, ({ ids }) =>
      each(ids, (id) =>
        Thing.from(
          if_(id.mod(2).eq(1), Odd.from(root.item.find(id)), Even.from(root.item.find(id))),
        ),
      ),
    ),
    echo: field({ args: { text: t.string } }, ({ text }) => text),
  }));
  return createService(high, { logger: { error() {} } });
}

/** Each node on a line, by its path. */
function linesOf(node: Trace.INode, path = ''): string[] {
  return (node.child ?? []).flatMap((child) => {
    const { responseName, index, type, parentType, originalFieldName, error } = child;
    const own = `${path}/${responseName || index}`;
    const typed = responseName
      ? ` ${parentType}.${originalFieldName || responseName}: ${type}`
      : '';
    const errors = (error ?? []).map(({ message }) => ` (${message})`).join('');
    return [own + typed + errors, ...linesOf(child, own)];
  });
}

async function traced(query: string, variables = {}) {
  const own = service();
  const { extensions, ...response } = await own.execute({ query, variables, includeTrace: true });
  expect(response).toEqual(await own.execute({ query, variables }));
  const bytes = Buffer.from(extensions?.ftv1 as string, 'base64');
  const trace = Trace.decode(bytes);
  return { response, trace, bytes, lines: linesOf(trace.root ?? {}) };
}

it('has each field of the response, with its types', async () => {
  const { lines, trace } = await traced(
    `query ($no: Boolean = true) { all: things(ids: [1, 6]) { __typename ...Id checked @skip(if: $no) ... on Odd { n: checked } } echo(text: "a") }
     fragment Id on Thing { id }`,
  );
  expect(lines).toEqual([
    '/all Query.things: [Thing]!',
    '/all/0',
    '/all/0/id Odd.id: Int!',
    '/all/0/n Odd.checked: Int!',
    '/all/1',
    '/all/1/id Even.id: Int!',
    '/echo Query.echo: String!',
  ]);
  expect(trace.isIncomplete).toBe(false);
});

it("takes an entity's type from its representation", async () => {
  const all = ['Even', 'Odd'].map((__typename) => ({ __typename, id: 1 }));
  const { lines } = await traced(
    'query ($all: [_Any!]!) { _entities(representations: $all) { ... on Odd { id } ... on Even { id } } }',
    { all },
  );
  expect(lines.filter((line) => line.includes('.id'))).toEqual([
    '/_entities/0/id Even.id: Int!',
    '/_entities/1/id Odd.id: Int!',
  ]);
});

it('times the request and its root fields, and no other field', async () => {
  const own = service();
  const before = Date.now();
  const request = { query: '{ things(ids: [1]) { id } }', includeTrace: true };
  // Past 32 bits of nanoseconds.
  const { extensions } = await own.execute({ ...request, startedAt: performance.now() - 5000 });
  const trace = Trace.decode(Buffer.from(extensions?.ftv1 as string, 'base64'));
  const [start, end] = [trace.startTime, trace.endTime].map(
    (time) => Number(time?.seconds) * 1e3 + Number(time?.nanos) / 1e6,
  ) as [number, number];
  expect(end).toBeGreaterThanOrEqual(before);
  expect(end).toBeLessThanOrEqual(Date.now());
  expect(trace.durationNs).toBeGreaterThanOrEqual(5e9);
  expect(end - start).toBeCloseTo(trace.durationNs / 1e6, 1);
  expect(trace.root?.child).toMatchObject([
    { startTime: 0, endTime: trace.durationNs, child: [{ child: [{ startTime: 0, endTime: 0 }] }] },
  ]);
});

it('has the errors at their paths, as the response tells them', async () => {
  const { lines, bytes, trace, response } = await traced('{ things(ids: [2, 4]) { checked } }');
  expect(lines.slice(1)).toEqual([
    '/things/0',
    '/things/0/checked Thing.checked: Int! (Internal server error.)',
    '/things/1',
    '/things/1/checked Thing.checked: Int! (Für dich nicht.)',
  ]);
  expect(bytes.toString()).not.toContain('hunter2');
  const error = trace.root?.child?.[0]?.child?.[0]?.child?.[0]?.error?.[0];
  expect(JSON.parse(error?.json ?? '')).toEqual(response.errors?.[0]);
  expect(error?.location).toMatchObject([{ line: 1, column: 25 }]);
});

it('names each field once where the response is large, and keeps the first errors', async () => {
  const query = `query ($ids: [Int!]!, $text: String!, $no: Boolean = true) {
    things(ids: $ids) { id ... on Even { checked } checked @skip(if: $no) } echo(text: $text) }`;
  const outline = [
    '/things Query.things: [Thing]!',
    '/things/id Thing.id: Int!',
    '/things/checked Even.checked: Int!',
    '/echo Query.echo: String!',
  ];
  for (const variables of [
    { ids: Array(3000).fill(1), text: '' },
    { ids: [1], text: 'é'.repeat(200_000) },
  ]) {
    const { lines, trace } = await traced(query, variables);
    expect(lines).toEqual(outline);
    expect(trace.isIncomplete).toBe(true);
  }
  const { lines, trace } = await traced(query, {
    ids: [...Array(3000).fill(1), ...Array(101).fill(4)],
    text: '',
  });
  expect(lines.filter((line) => line.includes('nicht'))).toHaveLength(100);
  expect(lines).toContain('/things/3099/checked Even.checked: Int! (Für dich nicht.)');
  expect(trace.isIncomplete).toBe(true);
});

it('leaves out the fields whose long aliases do not fit', async () => {
  const aliases = ['a', 'b', 'c'].map((letter) => letter.repeat(100_000));
  const { lines, trace } = await traced(
    `{ things(ids: []) { ${aliases.map((own) => `${own}: id`).join(' ')} } ${'d'.repeat(300_000)}: echo(text: "") }`,
  );
  expect(lines).toHaveLength(3);
  expect(trace.isIncomplete).toBe(true);
});

it('is given only by a subgraph that allows it, for an operation that ran', async () => {
  const request = { query: '{ echo(text: "a") }', includeTrace: true };
  for (const options of [{ traces: false }, 'plain'] as const) {
    expect(await service(options).execute(request)).toEqual({ data: { echo: 'a' } });
  }
  expect(Object.keys(await service().execute({ ...request, query: '{' }))).toEqual(['errors']);
});

describeEachDatabase("a mutation's trace", '', (db) => {
  it('has its fields', async () => {
    const high = highGraph(lowGraph({ tables: {} }));
    subgraph(high);
    const returns = t.record({ count: t.int }, { name: 'Rung' });
    high.mutations({ ring: high.mutation({ returns, run: async () => ({ count: 2 }) }) });
    const own = createService(high, { database: db.client });
    const { data, extensions } = await own.execute({
      query: 'mutation { ring { count } }',
      includeTrace: true,
    });
    expect(data).toEqual({ ring: { count: 2 } });
    const { root } = Trace.decode(Buffer.from(extensions?.ftv1 as string, 'base64'));
    expect(linesOf(root ?? {})).toEqual([
      expect.stringContaining('/ring Mutation.ring: Rung'),
      '/ring/count Rung.count: Int!',
    ]);
  });
});
