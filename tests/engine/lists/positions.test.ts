import { desc, each, field, ifSome, range, t } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { answerOf, expectEverywhere, plain, servicesOf, setup } from './world.ts';

const ids = (rows) => each(rows, (row) => row.id);

describeEachDatabase('positions and indexes', setup, (db) => {
  const holds = async (build, sql) => expectEverywhere(db, build, await plain(db, sql));

  it('runs as window functions, which a later filter or page does not change', async () => {
    const statements = await holds(
      (root, own) =>
        each(
          own(root.task)
            .orderBy((x) => x.due)
            .positions()
            .filter((p) => p.item.id.ne(3))
            .skip(1)
            .take(7),
          (p) => ({
            id: p.item.id,
            index: p.index,
            balance: p.soFar.sum((x) => x.cost),
            done: p.soFar.filter((x) => x.state.eq('DONE')).count(),
            mean: p.soFar.avg((x) => x.hours),
            most: p.soFar.max((x) => x.state),
            failed: p.soFar.some((x) => x.state.eq('FAILED')),
            moving: p.soFar
              .reverse()
              .take(3)
              .sum((x) => x.hours),
            before: ifSome(p.previous, (x) => x.tags),
            after: ifSome(p.next, (x) => x.team.name),
          }),
        ),
      `select * from (
         select task.id, row_number() over w - 1 as index, (sum(cost) over w)::text as balance,
           count(*) filter (where state = 'done') over w as done, avg(hours::float8) over w as mean,
           upper((max(state) over w)::text) as most, bool_or(state = 'failed') over w as failed,
           sum(hours) over (w rows 2 preceding) as moving, lag(tags) over w as before, lead(name) over w as after
         from task join team on team.id = team_id window w as (order by due, task.id)
       ) p where id <> 3 order by index offset 1 limit 7`,
    );
    expect(statements).toHaveLength(1);
    expect(statements[0].match(/from "task"/g)).toHaveLength(1);
  });

  it('has soFar as a list like any other', async () => {
    await holds(
      (root, own) =>
        root.team.flatMap((team) =>
          each(own(team.tasks).reverse().positions(), (p) => ({
            ids: ids(p.soFar),
            median: p.soFar.median((x) => x.hours),
            longer: p.soFar.filter((x) => x.hours.gt(p.item.hours)).count(),
            paid: p.soFar.sum((x) => x.hours.times(team.rate)),
            children: p.soFar.sum((x) => x.children.count()),
          })),
        ),
      `select s.* from task p join team on team.id = team_id, lateral (
         select array_agg(id order by id desc) as ids, percentile_cont(0.5) within group (order by hours) as median,
           count(*) filter (where hours > p.hours) as longer, sum(hours * rate) as paid,
           sum((select count(*) from task where parent_id = x.id)) as children
         from task x where team_id = p.team_id and id >= p.id) s order by team_id, p.id desc`,
    );
  });

  it('compares each group with the one before, and has positions within a group', async () => {
    await holds(
      (root, own) =>
        each(
          own(root.task)
            .groupBy((x) => x.due.truncate('month'))
            .positions(),
          (p) => ({
            change: ifSome(p.previous, (g) => p.item.items.count().minus(g.items.count())),
            earlier: ifSome(p.previous, (g) => ids(g.items)),
            total: p.soFar.sum((g) => g.items.sum((x) => x.hours)),
            within: each(p.item.items.positions(), (q) => q.soFar.sum((x) => x.id)).last(),
          }),
        ),
      `select count(*) - lag(count(*)) over w as change, lag(array_agg(id order by id)) over w as earlier,
         sum(sum(hours)) over w as total, sum(id) as within
       from task group by date_trunc('month', due) window w as (order by date_trunc('month', due))`,
    );
  });

  it('filters and sorts by a neighbour', async () => {
    await expectEverywhere(
      db,
      (root, own) =>
        each(
          own(root.task)
            .positions()
            .filter((p) => ifSome(p.previous, (x) => x.hours.lt(p.item.hours), false))
            .orderBy((p) => desc(ifSome(p.next, (x) => x.cost))),
          (p) => p.item.id,
        ),
      [6, 4],
    );
  });

  it('reads from either end', async () => {
    await expectEverywhere(
      db,
      (root, own) =>
        each(root.team, (team) => {
          const list = ids(own(team.tasks).orderBy((x) => x.owner));
          return {
            reversed: list.reverse().skip(1).take(2).reverse(),
            ends: [
              list.at(0),
              list.at(1),
              list.at(-1),
              list.at(-3),
              list.at(6),
              list.at(-7),
              list.last(),
            ],
            byRate: [list.at(team.rate), list.at(team.rate.negate())],
            none: list.isEmpty(),
            owners: each(own(team.tasks), (x) => x.owner).join(team.name),
          };
        }),
      [
        {
          reversed: [4, 6],
          ends: [1, 3, 5, 4, null, null, 5],
          byRate: [2, 6],
          none: false,
          owners: 'adaredboredadaredboredredbo',
        },
        {
          reversed: [7, 8],
          ends: [7, 8, 9, 7, null, null, 9],
          byRate: [null, 7],
          none: false,
          owners: 'adabluecyblue',
        },
        { reversed: [], ends: Array(7).fill(null), byRate: [null, null], none: true, owners: '' },
      ],
    );
  });

  it('has each of them in a filter', async () => {
    await expectEverywhere(
      db,
      (root, own) => {
        const teams = (test) => ids(own(root.team).filter(test));
        return [
          teams((x) => ids(x.tasks).join(',').eq('7,8,9')),
          teams((x) => ids(x.tasks).at(x.rate.negate()).eq(5)),
          teams((x) => x.tasks.isEmpty()),
          teams((x) =>
            x.tasks
              .percentile(x.rate.times(0.1), (y) => y.hours)
              .orElse(0)
              .gt(2.9),
          ),
          teams((x) => range(x.id, x.rate).sum().eq(5)),
          teams((x) => range(1, x.rate).sum().eq(15)),
        ];
      },
      [[2], [1], [3], [1], [2], [3]],
    );
  });

  it.each([
    ['2024-02-27', '2024-03-01', 'day', ['2024-02-27', '2024-02-28', '2024-02-29', '2024-03-01']],
    ['2024-01-01', '2024-01-14', 'week', ['2024-01-01', '2024-01-08']],
    ['2024-01-31', '2024-04-29', 'month', ['2024-01-31', '2024-02-29', '2024-03-31']],
    ['2023-11-30', '2024-05-30', 'quarter', ['2023-11-30', '2024-02-29', '2024-05-30']],
    ['2024-02-29', '2025-02-28', 'year', ['2024-02-29', '2025-02-28']],
    ['2024-01-02', '2024-01-01', 'week', []],
    ['2024-01-02', '2024-01-01', 'month', []],
  ])('has the dates from %s to %s by the %s', async (from, to, unit, dates) => {
    await expectEverywhere(
      db,
      (root, own) => {
        // An end that is read from the row makes SQL work it out.
        const between = (task) => range(task.due.add(task.due.until(from, 'day'), 'day'), to, unit);
        const agrees = (task) => between(task).join(' ').eq(dates.join(' '));
        return { dates: range(from, to, unit), rows: own(root.task).filter(agrees).count() };
      },
      { dates, rows: 9 },
    );
  });

  it("refuses a client's range or separator that is too long, and a fraction that is none", async () => {
    const services = await servicesOf(db, (high, own) =>
      high.query((root) => ({
        joined: field({ args: { by: t.string } }, ({ by }) =>
          own(root.team)
            .filter((x) => ids(x.tasks).join(by).ne(''))
            .count(),
        ),
        each: field({ args: { by: t.list(t.string) } }, ({ by }) =>
          own(root.team)
            .filter((x) => by.some((one) => ids(x.tasks).join(one).eq('x')))
            .count(),
        ),
        count: field({ args: { to: t.int } }, ({ to }) => range(1, to).count()),
        inSql: field({ args: { to: t.int } }, ({ to }) =>
          own(root.team)
            .filter((x) => range(x.id, to).count().gt(0))
            .count(),
        ),
        days: field({ args: { to: t.date } }, ({ to }) =>
          own(root.task)
            .filter((x) => range(x.due, to, 'month').isEmpty())
            .count(),
        ),
        cost: field({ args: { p: t.float } }, ({ p }) =>
          own(root.task).percentile(p, (x) => x.cost),
        ),
      })),
    );
    for (const [way, service] of Object.entries(services)) {
      expect(
        await answerOf(service, '{ count(to: 10000) inSql(to: 10000) cost(p: 1) }'),
        way,
      ).toEqual({ count: 10_000, inSql: 3, cost: 20 });
      for (const [selection, message] of [
        ['count(to: 10001)', /10,000 items at most/],
        ['inSql(to: 10001)', /10,000 items at most/],
        ['inSql(to: 2000000000)', /10,000 items at most/],
        ['days(to: "9999-01-01")', /10,000 items at most/],
        ['days(to: "infinity")', /10,000 items at most/],
        ['cost(p: 90)', /from 0 to 1/],
        [`each(by: ["${'-'.repeat(101)}"])`, /100 characters at most/],
        [`joined(by: "${'-'.repeat(101)}")`, /100 characters at most/],
      ]) {
        const { errors } = await service.execute({ query: `{ ${selection} }` });
        expect(errors, `${way} ${selection}`).toMatchObject([
          { message: expect.stringMatching(message), extensions: { code: 'BAD_USER_INPUT' } },
        ]);
      }
    }
  });
});
