import { createService, desc, field, highGraph, lowGraph, many, t, table } from 'bilevel';
import type pg from 'pg';
import { expect, it, vi } from 'vitest';
import { describePostgres } from '../../support/databases.ts';
import { type Data, dataOf, PAGE_INFO } from './walk.ts';

const setup = `
  create table topic (n int primary key);
  create table event (n int primary key, topic int not null, at timestamptz not null,
    name text not null, score int, rank int not null);
  insert into topic select generate_series(0, 3);
  insert into event select n, n % 4, '2020-01-01'::timestamptz + n / 3 * interval '1 s', md5(n::text),
    case when n % 5 > 0 then n / 3 end, n / 9 from generate_series(1, 40000) n;
  create index on event (at, n);
  create index on event (at desc, n);
  create index on event (name, n);
  create index on event (score, n);
  create index on event (topic, rank desc, n);
  analyze;`;

const columns = {
  n: t.int,
  topic: t.int,
  rank: t.int,
  at: t.dateTime,
  name: t.string,
  score: t.optional(t.int),
};
const high = highGraph(
  lowGraph({
    tables: {
      topic: table('topic', { n: t.int }, { key: 'n' }),
      event: table('event', columns, { key: 'n' }),
    },
    links: { topic: { events: many('event', { n: 'topic' }) } },
  }),
);
const Topic = high.node('Topic', 'topic');
const Event = high.node('Event', 'event');
const Events = high.connection(Event, { maxPageSize: 40_000 });
Event.fields(({ n, at, name, score }) => ({ n, at, name, score }));
Event.sortable(['n', 'at', 'name', 'score']);
Topic.fields((self) => ({ events: Events.from(self.events.orderBy((event) => desc(event.rank))) }));
high.query((root) => ({
  events: Events.from(root.event),
  topic: field({ args: { n: t.int } }, ({ n }) => Topic.from(root.topic.find(n))),
}));

/** The rows that the scans of a plan read, whether or not they kept them. */
function rowsRead(plan: Data): number {
  const own = plan['Actual Rows'] + (plan['Rows Removed by Filter'] ?? 0);
  const below = (plan.Plans ?? []).reduce((sum: number, part: Data) => sum + rowsRead(part), 0);
  return below + (plan['Relation Name'] === 'event' ? own * plan['Actual Loops'] : 0);
}

describePostgres('deep pages', setup, (db) => {
  /** What a request's statements read, when they are run again under EXPLAIN. */
  async function costOf(run: () => Promise<unknown>, mode: string) {
    // The first run may also read the catalogue.
    await run();
    const connection = await (db.client as pg.Pool).connect();
    const spy = vi.spyOn(connection, 'query');
    connection.release();
    await run();
    const sent = spy.mock.calls.map(([batch]: Data) => batch.items.at(-1));
    spy.mockRestore();
    expect(sent).not.toEqual([]);
    const cost = { rows: 0, buffers: 0 };
    for (const {
      statement: { text },
      values,
    } of sent) {
      await db.exec(`set plan_cache_mode = ${mode}; prepare page as ${text}`);
      const given = values.map((value: Data) => (value === null ? 'null' : `$v$${value}$v$`));
      const [row] = await db.rows<Data>(
        `explain (analyze, buffers, format json) execute page${given.length > 0 ? `(${given})` : ''}`,
      );
      await db.exec('deallocate page; reset plan_cache_mode');
      const [{ Plan }] = row['QUERY PLAN'];
      cost.rows += rowsRead(Plan);
      cost.buffers += Plan['Shared Hit Blocks'] + Plan['Shared Read Blocks'];
    }
    return cost;
  }

  it.each([
    ['', 30_000],
    ['orderBy: { field: N, direction: DESC }', 30_000],
    ['orderBy: { field: AT }', 30_000],
    ['orderBy: { field: AT, direction: DESC }', 30_000],
    ['orderBy: { field: NAME }', 30_000],
    ['orderBy: { field: SCORE }', 20_000],
    ['orderBy: { field: SCORE }', 36_000],
    ['nested', 7_000],
  ])('reads about what the first page does: %s, %i deep', async (args, depth) => {
    const service = createService(high, { database: db.client });
    const page = async (paging: string, select: string) => {
      const isNested = args === 'nested';
      const own = `events(${paging} ${isNested ? '' : args}) { ${select} }`;
      const query = `query ($size: Int) { ${isNested ? `topic(n: 1) { ${own} }` : own} }`;
      const data = await dataOf(service, query, { size: 20 });
      return (data.topic ?? data).events;
    };
    const at = (await page(`first: ${depth}, last: $size`, 'pageInfo { endCursor }')).pageInfo
      .endCursor;
    for (const mode of ['force_custom_plan', 'force_generic_plan']) {
      const cost = (paging: string) =>
        costOf(() => page(paging, `nodes { name } ${PAGE_INFO}`), mode);
      const first = await cost('first: $size');
      expect(first.rows, mode).toBeLessThan(30);
      for (const paging of [`first: $size, after: "${at}"`, `last: $size, before: "${at}"`]) {
        const deep = await cost(paging);
        expect(deep.rows, `${mode} ${paging}`).toBeLessThanOrEqual(3 * first.rows);
        expect(deep.buffers, `${mode} ${paging}`).toBeLessThanOrEqual(2 * first.buffers + 20);
      }
    }
  });
});
