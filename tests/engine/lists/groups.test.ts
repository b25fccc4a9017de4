import { desc, each, if_, ifSome, t } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { answerOf, expectEverywhere, plain, servicesOf, setup } from './world.ts';

const ids = (rows) => each(rows, (row) => row.id);

describeEachDatabase('groupBy and distinct', setup, (db) => {
  const holds = async (build, sql) => expectEverywhere(db, build, await plain(db, sql));

  it('makes one statement with GROUP BY and HAVING', async () => {
    const statements = await holds(
      (root, own) =>
        each(
          own(root.task)
            .groupBy((x) => ({ month: x.due.truncate('month'), team: x.team_id }))
            .filter((g) => g.items.count().gt(1)),
          (g) => ({
            month: g.key.month,
            total: g.items.sum((x) => x.cost),
            done: g.items.filter((x) => x.state.eq('DONE')).count(),
            top: ids(g.items.orderBy((x) => desc(x.hours)).take(2)),
          }),
        ),
      `select date_trunc('month', due)::date as month, sum(cost)::text as total,
         count(*) filter (where state = 'done') as done, (array_agg(id order by hours desc, id))[:2] as top
       from task group by 1, team_id having count(*) > 1 order by 1, team_id`,
    );
    expect(statements).toEqual([expect.stringMatching(/group by .* having /)]);
  });

  it('sorts an enum as it is listed, and finds its members by the key', async () => {
    await holds(
      (root, own) =>
        each(
          own(root.task).groupBy((x) => x.state),
          (g) => ({ state: g.key, ids: ids(g.items), last: ids(g.items).last() }),
        ),
      `select upper(state::text) as state, array_agg(id order by id) as ids, max(id) as last
       from task group by task.state order by task.state`,
    );
  });

  it('takes null for a key, and keeps the order of the items', async () => {
    await holds(
      (root, own) =>
        each(
          own(root.task)
            .orderBy((x) => desc(x.due))
            .groupBy((x) => x.owner),
          (g) => ({
            owner: g.key,
            items: each(g.items, (x) => ({
              id: x.id,
              tags: x.tags,
              team: x.team.name,
              notes: x.notes.count(),
            })),
          }),
        ),
      `select owner, json_agg(json_build_object('id', task.id, 'tags', tags, 'team', name, 'notes', jsonb_array_length(notes))
         order by due desc, task.id) as items
       from task join team on team.id = team_id group by owner order by owner`,
    );
  });

  it('groups for each parent, with aggregates that read the parent and the key', async () => {
    await holds(
      (root, own) =>
        each(root.team, (team) => ({
          groups: each(
            own(team.tasks).groupBy((x) => x.hours.mod(2).orElse(0)),
            (g) => ({
              paid: g.items.sum((x) => x.hours.times(team.rate).plus(g.key)),
              above: g.items
                .filter((x) => x.hours.gt(g.items.avg((y) => y.hours).orElse(0)))
                .count(),
              late: g.items.some((x) => x.due.gt('2024-03-01')),
            }),
          ),
        })),
      `select coalesce((select json_agg(g) from (
         select sum(hours * rate + hours % 2) as paid, count(*) filter (where hours > mean) as above, bool_or(due > '2024-03-01') as late
         from (select *, avg(hours) over (partition by hours % 2) as mean from task where team_id = team.id) x
         group by hours % 2 order by hours % 2) g), '[]') as groups from team order by id`,
    );
  });

  it('groups the items of a group, and groups of groups', async () => {
    const expected = `
      select team_id as team, json_agg(json_build_object('state', upper(state::text), 'ids', ids) order by state) as states
      from (select team_id, state, array_agg(id order by id) as ids from task group by 1, 2) s group by 1 order by 1`;
    await holds(
      (root, own) =>
        each(
          own(root.task).groupBy((x) => x.team_id),
          (g) => ({
            team: g.key,
            states: each(
              g.items.groupBy((x) => x.state),
              (h) => ({ state: h.key, ids: ids(h.items) }),
            ),
          }),
        ),
      expected,
    );
    await holds(
      (root, own) =>
        each(
          own(root.task)
            .groupBy((x) => ({ team: x.team_id, state: x.state }))
            .groupBy((h) => h.key.team),
          (g) => ({
            team: g.key,
            states: each(g.items, (h) => ({ state: h.key.state, ids: ids(h.items) })),
          }),
        ),
      expected,
    );
  });

  it('groups what a limit, a flatMap or a concat gave', async () => {
    await holds(
      (root, own) =>
        each(
          own(root.task)
            .take(5)
            .concat(root.task.filter((x) => x.id.gt(6)))
            .flatMap((x) => each(x.tags, (tag) => ({ tag, id: x.id })))
            .groupBy((x) => x.tag),
          (g) => ({ tag: g.key, ids: each(g.items, (x) => x.id).join('+') }),
        ),
      `select tag, string_agg(id::text, '+' order by id) as ids from task, unnest(tags) tag where id <> 6 group by 1 order by 1`,
    );
  });

  it('lists the items of groups over a concat', async () => {
    await expectEverywhere(
      db,
      (root, own) =>
        root.task.take(1).flatMap((task) =>
          each(
            own(task.targets)
              .concat(task.children)
              .groupBy((x) => x.state),
            (g) => ids(g.items),
          ),
        ),
      [[2, 3, 2, 3], [6]],
    );
  });

  it('works out no percentile on the side of a branch that is not taken', async () => {
    await expectEverywhere(
      db,
      (root, own) =>
        each(root.team, (team) =>
          if_(
            team.rate.lt(5),
            own(team.tasks).percentile(team.rate.times(0.25), (x) => x.hours),
            null,
          ),
        ).concat(
          each(root.team.take(1), (team) =>
            if_(
              team.rate.gt(2),
              own(team.tasks).percentile(team.rate, (x) => x.hours),
              null,
            ),
          ),
        ),
      [6, 4, null, null],
    );
  });

  it('groups a JSON list, in a field and in a filter', async () => {
    const totals = (task) =>
      each(
        task.notes.groupBy((note) => note.by),
        (g) => ({ by: g.key, n: g.items.sum((note) => note.n) }),
      );
    await expectEverywhere(
      db,
      (root, own) =>
        own(root.task)
          .filter((x) => totals(x).some((own) => own.n.gt(7)))
          .flatMap(totals),
      [
        { by: 'x', n: 4 },
        { by: 'y', n: 8 },
      ],
    );
  });

  it('keeps the first item for each value', async () => {
    await expectEverywhere(
      db,
      (root, own) => ({
        owners: each(own(root.task).reverse(), (x) => x.owner).distinct(),
        firsts: ids(
          own(root.task)
            .orderBy((x) => x.hours)
            .distinct((x) => ({ state: x.state, team: x.team })),
        ),
        parents: each(each(own(root.task), (x) => x.parent).distinct(), (x) =>
          ifSome(x, (row) => row.id),
        ),
        later: ids(
          own(root.task)
            .distinct((x) => x.state)
            .filter((x) => x.id.gt(1)),
        ),
        count: each(own(root.task), (x) => x.owner)
          .distinct()
          .count(),
        byGroup: each(
          own(root.task).groupBy((x) => x.team_id),
          (g) => g.items.distinct((x) => x.state).count(),
        ),
      }),
      {
        owners: [null, 'cy', 'ada', 'bo'],
        firsts: [9, 5, 8, 4, 6],
        parents: [null, 1, 2, 3, 6, 9, 7, 8],
        later: [2, 6],
        count: 4,
        byGroup: [3, 2],
      },
    );
  });

  it('has the statistics of plain SQL', async () => {
    const statistics = (list) => ({
      median: list.median((x) => x.cost),
      p90: list.percentile(0.9, (x) => x.hours),
      stddev: ifSome(
        list.stddev((x) => x.hours),
        (own) => own.toDecimal().round(9).toFloat(),
      ),
    });
    const select = `percentile_cont(0.5) within group (order by cost) as median,
      percentile_cont(0.9) within group (order by hours) as p90, round(stddev_samp(hours), 9)::float8 as stddev`;
    await holds(
      (root, own) => each(root.team, (team) => statistics(own(team.tasks))),
      `select ${select} from team left join task on team_id = team.id group by team.id order by team.id`,
    );
    await holds(
      (root, own) =>
        each(
          own(root.task).groupBy((x) => x.state),
          (g) => statistics(g.items),
        ),
      `select ${select} from task group by state order by state`,
    );
  });

  it('pages groups by their keys and their aggregates, in both directions', async () => {
    const services = await servicesOf(db, (high, own) => {
      const Total = high.node('Total', t.record({ owner: t.optional(t.string), hours: t.int }));
      Total.fields((self) => ({ owner: self.owner, hours: self.hours }));
      Total.sortable(['hours']);
      Total.filterable(['hours']);
      const Totals = high.connection(Total);
      high.query((root) => ({
        totals: Totals.from(
          each(
            own(root.task).groupBy((x) => x.owner),
            (g) => ({ owner: g.key, hours: g.items.sum((x) => x.hours) }),
          ),
        ),
      }));
    });
    for (const [way, service] of Object.entries(services)) {
      const pages = async (given, size, side, cursor) => {
        const found = [];
        for (let at = null, more = true; more; ) {
          const query = `query ($at: String) { totals(${given} ${size}: 1, ${side}: $at) {
            nodes { owner } pageInfo { more: has${size === 'first' ? 'Next' : 'Previous'}Page at: ${cursor} } } }`;
          const { totals } = await answerOf(service, query, { at });
          found.push(...totals.nodes.map(({ owner }) => owner));
          ({ at, more } = totals.pageInfo);
        }
        return found;
      };
      expect(await pages('', 'first', 'after', 'endCursor'), way).toEqual([
        'ada',
        'bo',
        'cy',
        null,
      ]);
      expect(await pages('', 'last', 'before', 'startCursor'), way).toEqual([
        null,
        'cy',
        'bo',
        'ada',
      ]);
      const given = 'where: { hours: { gt: 3 } }, orderBy: [{ field: HOURS, direction: DESC }],';
      expect(await pages(given, 'first', 'after', 'endCursor'), way).toEqual(['bo', 'ada', 'cy']);
    }
  });
});
