// Each case is a field of the root, and the statement that one would write for its answer.
import { desc, each, highGraph, ifSome, lowGraph, many, one, t, table, walk } from 'bilevel';

export function listsGraph(schema: string) {
  const Status = t.enum('Status', { open: 'open', done: 'done', failed: 'failed' });
  const event = {
    ...{ id: t.int, project_id: t.int, status: Status },
    ...{ created_at: t.dateTime, priority: t.int, amount: t.int },
  };
  const node = { id: t.int, parent_id: t.optional(t.int), is_done: t.boolean };
  const high = highGraph(
    lowGraph({
      tables: {
        event: table('event', event, { key: 'id', schema }),
        node: table('node', node, { key: 'id', schema }),
        edge: table(
          'edge',
          { from_id: t.int, to_id: t.int },
          { key: ['from_id', 'to_id'], schema },
        ),
      },
      links: {
        node: {
          parent: one('node', { parent_id: 'id' }),
          children: many('node', { id: 'parent_id' }),
          targets: many('node', { id: 'from_id' }, { through: 'edge', on: { to_id: 'id' } }),
        },
      },
    }),
  );
  high.query(({ event: events, node: nodes }) => {
    const top = (list: typeof events) =>
      each(list.orderBy((e) => desc(e.priority)).take(3), (e) => e.id);
    const ledger = events.filter((e) => e.project_id.eq(1)).positions();
    const fromRoot = nodes.filter((n) => n.id.eq(1));
    return {
      totals: each(
        events
          .groupBy((e) => ({ day: e.created_at.toDate(), status: e.status }))
          .filter((g) => g.items.count().gt(2)),
        (g) => ({ day: g.key.day, status: g.key.status, total: g.items.sum((e) => e.amount) }),
      ),
      zoned: each(
        events.groupBy((e) => e.created_at.toDate('Europe/Paris').truncate('month')),
        (g) => ({ month: g.key, total: g.items.sum((e) => e.amount) }),
      ),
      projects: each(
        events.groupBy((e) => e.project_id),
        (g) => ({
          id: g.key,
          count: g.items.count(),
          open: g.items.filter((e) => e.status.eq('open')).count(),
        }),
      ),
      board: each(
        events.groupBy((e) => e.status),
        (g) => ({ status: g.key, count: g.items.count(), top: top(g.items) }),
      ),
      daily: each(
        events.groupBy((e) => e.created_at.toDate()),
        (g) => ({ day: g.key, top: top(g.items) }),
      ),
      medians: each(
        events.groupBy((e) => e.priority),
        (g) => ({ priority: g.key, median: g.items.median((e) => e.amount) }),
      ),
      firsts: each(
        events.distinct((e) => e.project_id),
        (e) => ({ id: e.id }),
      ),
      balances: each(
        ledger.filter((p) => p.index.mod(1000).eq(0)),
        (p) => ({ id: p.item.id, balance: p.soFar.sum((e) => e.amount) }),
      ),
      falls: [
        {
          count: ledger
            .filter((p) => ifSome(p.previous, (e) => e.amount.gt(p.item.amount), false))
            .count(),
        },
      ],
      done: each(fromRoot, (n) => ({
        count: walk(n, (x) => x.children)
          .filter((step) => step.row.is_done)
          .count(),
      })),
      below: fromRoot.flatMap((n) =>
        each(
          walk(n, (x) => x.children),
          (step) => ({ id: step.row.id, depth: step.depth }),
        ),
      ),
      ranked: each(
        nodes
          .orderBy((n) =>
            desc(
              walk(n, (x) => x.children)
                .filter((step) => step.row.is_done)
                .count(),
            ),
          )
          .take(10),
        (n) => ({ id: n.id }),
      ),
      above: [
        {
          count: nodes
            .filter((n) => walk(n, (x) => x.parent).some((step) => step.row.id.mod(10_000).eq(3)))
            .count(),
        },
      ],
      reached: each(fromRoot, (n) => ({
        count: walk(n, (x) => x.targets)
          .filter((step) => step.row.is_done)
          .count(),
      })),
    };
  });
  return high;
}

export interface ListsCase {
  readonly name: string;
  readonly title: string;
  readonly selection: string;
  /** Its tables have no schema: the connection's search path says which. */
  readonly sql: string;
}

const DAY = `(created_at at time zone 'UTC')::date`;

const below = (start: string, columns: string): string => `
  with recursive below as (
    select id, is_done, 1 as depth from node where parent_id = ${start}
    union all
    select node.id, node.is_done, depth + 1 from below join node on node.parent_id = below.id
  ) select ${columns} from below`;

export const listsCases: readonly ListsCase[] = [
  {
    name: 'totals',
    title: 'Sums by day and status, with HAVING',
    selection: 'day status total',
    sql: `select day::text, status, total from (
        select ${DAY} as day, status, sum(amount)::int as total from event group by 1, 2 having count(*) > 2
      ) totals order by totals.day, status`,
  },
  {
    name: 'zoned',
    title: 'Sums by month in a time zone',
    selection: 'month total',
    sql: `select month::date::text, total from (
        select date_trunc('month', created_at at time zone 'Europe/Paris') as month, sum(amount)::int as total
        from event group by 1
      ) totals order by totals.month`,
  },
  {
    name: 'projects',
    title: 'Two counts for each of 6,000 projects',
    selection: 'id count open',
    sql: `select project_id as id, count(*)::int, (count(*) filter (where status = 'open'))::int as open
      from event group by 1 order by 1`,
  },
  {
    name: 'board',
    title: "Each status's count and top three",
    selection: 'status count top',
    sql: `select status, count,
        array(select id from event where status = counts.status order by priority desc, id limit 3) as top
      from (select status, count(*)::int from event group by 1) counts order by 1`,
  },
  {
    name: 'daily',
    title: "Each day's top three",
    selection: 'day top',
    sql: `select day::text, array_agg(id order by n) as top from (
        select ${DAY} as day, id, row_number() over (partition by ${DAY} order by priority desc, id) as n from event
      ) ranked where n <= 3 group by ranked.day order by ranked.day`,
  },
  {
    name: 'medians',
    title: 'A median for each priority',
    selection: 'priority median',
    sql: `select priority, percentile_cont(0.5) within group (order by amount) as median from event group by 1 order by 1`,
  },
  {
    name: 'firsts',
    title: "Each project's first event",
    selection: 'id',
    sql: 'select id from (select distinct on (project_id) id from event order by project_id, id) firsts order by id',
  },
  {
    name: 'balances',
    title: 'A running balance, at every 1,000th row',
    selection: 'id balance',
    sql: `select id, balance::int from (
        select id, sum(amount) over w as balance, row_number() over w as n
        from event where project_id = 1 window w as (order by id rows unbounded preceding)
      ) running where n % 1000 = 1 order by id`,
  },
  {
    name: 'falls',
    title: 'Rows that are less than the one before',
    selection: 'count',
    sql: `select count(*)::int from (
        select amount, lag(amount) over (order by id) as before from event where project_id = 1
      ) pairs where before > amount`,
  },
  {
    name: 'done',
    title: 'A count down the tree',
    selection: 'count',
    sql: `${below('1', 'count(*)::int')} where is_done`,
  },
  {
    name: 'below',
    title: 'All of the tree, with depths',
    selection: 'id depth',
    sql: `${below('1', 'id, depth')} order by depth, id`,
  },
  {
    name: 'ranked',
    title: 'All nodes sorted by a count down the tree',
    selection: 'id',
    sql: `select id from node top order by (${below('top.id', 'count(*)')} where is_done) desc, id limit 10`,
  },
  {
    name: 'above',
    title: 'All nodes filtered by their ancestors',
    selection: 'count',
    sql: `select count(*)::int from node leaf where exists (
        with recursive above as (
          select id, parent_id from node where id = leaf.parent_id
          union all
          select node.id, node.parent_id from above join node on node.id = above.parent_id
        ) select from above where id % 10000 = 3)`,
  },
  {
    name: 'reached',
    title: 'A count through a graph with diamonds',
    selection: 'count',
    sql: `with recursive reached as (
        select id, is_done from edge join node on id = to_id where from_id = 1
        union
        select node.id, node.is_done from reached join edge on from_id = reached.id join node on node.id = to_id
      ) select count(*)::int from reached where is_done and id <> 1`,
  },
];
