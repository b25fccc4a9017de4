import {
  cond,
  createService,
  define,
  each,
  greatest,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  many,
  now,
  one,
  range,
  t,
  table,
  walk as walkRows,
} from 'bilevel';
import fc from 'fast-check';
import { sql as raw } from 'kysely';
import { expect, it } from 'vitest';
import { walk } from '../high/relay/walk.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = `
  create table team (n int primary key, name text not null);
  create table player (n int primary key, team_n int, name text not null, age int, seen timestamptz);
  create table goal (n serial primary key, player_n int not null, worth numeric not null);
  insert into team values (1, 'a'), (2, 'B');`;

const optional = {
  team_n: t.optional(t.int),
  age: t.optional(t.int),
  seen: t.optional(t.dateTime),
};
const high = highGraph(
  lowGraph({
    tables: {
      team: table('team', { n: t.int, name: t.string }, { key: 'n' }),
      player: table('player', { n: t.int, name: t.string, ...optional }, { key: 'n' }),
      goal: table('goal', { n: t.int, player_n: t.int, worth: t.decimal }, { key: 'n' }),
    },
    links: {
      team: { players: many('player', { n: 'team_n' }) },
      player: {
        team: one('team', { team_n: 'n' }),
        fans: many('player', { n: 'age' }),
        goals: many('goal', { n: 'player_n' }),
      },
    },
  }),
);
const Team = high.node('Team', 'team');
const Player = high.node('Player', 'player');
const Goal = high.node('Goal', 'goal');
const Players = high.connection(Player);
Goal.fields(({ worth }) => ({ worth }));
const ZONE = 'America/New_York';
const NOW = '2025-11-02T06:00:00Z';
const reversed = define({
  name: 'reversed',
  params: [t.string],
  returns: t.string,
  sql: (text) => raw`reverse(${text})`,
});
const { total } = Player.fields(({ goals }) => ({ total: goals.sum((goal) => goal.worth) }));
Player.fields(({ n, name, age, seen, goals, team }) => ({
  ...{ n, name, age, seen },
  mean: goals.avg((goal) => goal.worth),
  rank: if_(goals.count().gt(1), 'star', 'sub'),
  team: Team.from(team),
  goals: Goal.from(goals),
}));
Player.fields((self) => ({
  median: self.goals.median((goal) => goal.worth),
  kinds: self.goals.groupBy((goal) => goal.worth).count(),
  latest: ifSome(self.goals.last(), (goal) => goal.worth),
  peak: self.goals.positions().max(({ soFar }) => soFar.avg((goal) => goal.worth).orElse(0)),
  reach: walkRows(self, (player) => player.fans).count(),
  steps: each(range(1, self.age.orElse(0)), (n) => n.toText()).join('😀'),
  level: cond([total(self).gt(2), 2], [self.age.isNotNull(), greatest(self.age, 1)], null),
  tag: self.name.slice(-1).padEnd(2, '😀'),
  back: reversed(self.name),
  root: ifSome(self.age, (age) => age.sqrt()),
  clock: ifSome(self.seen, (seen) => seen.toLocalDateTime(ZONE)),
  since: ifSome(self.seen, (seen) => seen.until(now)),
  hours: ifSome(self.seen, (seen) => seen.until(now, 'hour')),
}));

/** Lists to page through, each with SQL for its players that has their place in it as `at`. */
const lists = {
  players: [(all) => all, 'select *, n as at from @'],
  reversed: [(all) => all.reverse(), 'select *, -n as at from @'],
  firsts: [
    (all) => all.distinct((player) => player.name),
    'select distinct on (name) *, n as at from @ order by name, n',
  ],
  grouped: [
    (all) => all.groupBy(({ age }) => age).flatMap(({ items }) => items),
    'select *, row_number() over (order by age, n) as at from @',
  ],
  changes: [
    (all) =>
      each(
        all
          .positions()
          .filter(({ item, previous }) => ifSome(previous, ({ name }) => name.ne(item.name), true)),
        ({ item }) => item,
      ),
    'select *, n as at from (select *, lag(name) over (order by n) from @) p where lag is distinct from name',
  ],
};
const connections = (all) =>
  Object.fromEntries(Object.entries(lists).map(([name, [of]]) => [name, Players.from(of(all))]));
Team.fields(({ name, players }) => ({ name, ...connections(players) }));
high.query((root) => ({ ...connections(root.player), team: Team.from(root.team.find(1)) }));

const names = ['', 'a', 'A', 'ab', 'é', 'ｚ', 'a😀'];
// New York's clocks show the last two alike, an hour apart.
const moments = [
  ...[1, 2, 3].map((micro) => `2025-11-02T05:59:59.00000${micro}Z`),
  ...['2025-11-02T05:30:00Z', '2025-11-02T06:30:00Z'],
];
const amounts = ['0', '1.0', '1.00', '2.5'];
const goals = 'from goal where player_n = player.n';

/** Each field's SQL, and the operands that it is compared with. */
const fields: Record<string, [string, (string | number)[]]> = {
  n: ['n', [2, 6]],
  name: ['name', names],
  age: ['age', [0, 1, 2]],
  seen: ['seen', moments],
  total: [`(select coalesce(sum(worth), 0) ${goals})`, amounts],
  mean: [`(select avg(worth) ${goals})`, amounts],
  rank: [`(select case when count(*) > 1 then 'star' else 'sub' end ${goals})`, ['star', 'sub']],
  median: [`(select percentile_cont(0.5) within group (order by worth) ${goals})`, [0.5, 1]],
  kinds: [`(select count(distinct worth) ${goals})`, [1, 2]],
  latest: [`(select worth ${goals} order by n desc limit 1)`, amounts],
  peak: [
    `(select max(mean) from (select avg(worth) over (order by n) as mean ${goals}) g)`,
    amounts,
  ],
  reach: [
    `(with recursive r(n) as (select player.n union select p.n from r join player p on p.age = r.n)
      select count(*) - 1 from r)`,
    [0, 2],
  ],
  steps: [`(case age when 1 then '1' when 2 then '1😀2' else '' end)`, ['1', '1😀2']],
  level: [
    `(case when (select sum(worth) ${goals}) > 2 then 2 when age = 0 then 1 else age end)`,
    [1, 2],
  ],
  tag: [`rpad(right(name, 1), 2, '😀')`, ['a😀', '😀😀']],
  back: ['reverse(name)', names],
  root: ['sqrt(age)', [1, Math.SQRT2]],
  clock: [`(seen at time zone '${ZONE}')`, ['2025-11-02T01:30:00', '2025-11-02T01:59:59.000002']],
  since: [`('${NOW}' - seen)`, ['PT30M', 'PT0.999998S']],
  hours: [`trunc(extract(epoch from '${NOW}' - seen) / 3600)`, [0, 1]],
};
Player.sortable(Object.keys(fields));
Player.filterable([...Object.keys(fields), 'team', 'goals']);
Team.filterable(['name']);
Goal.filterable(['worth']);

const pick = fc.constantFrom;
const maybe = <T>(...values: T[]) => pick<(T | null)[]>(null, ...values);
const player = fc.record({
  team_n: maybe(1, 1, 1, 2),
  name: pick(...names),
  age: maybe(0, 1, 2),
  seen: maybe(...moments),
  worths: fc.array(pick(...amounts), { maxLength: 3 }),
});

/** A part of a request as GraphQL, and as SQL that is never null. */
type Twin = [graphql: string, sql: string];

function condition(name: string, [sql, values] = fields[name] as (typeof fields)[string]) {
  const signs = { eq: '=', ne: 'is distinct from', lt: '<', lte: '<=', gt: '>', gte: '>=' };
  const tests = values.flatMap((value, at): Twin[] => [
    ...Object.entries(signs).map(
      ([test, sign]): Twin => [`${test}: ${JSON.stringify(value)}`, `${sign} '${value}'`],
    ),
    [`in: ${JSON.stringify(values.slice(at))}`, `= any('{"${values.slice(at).join('","')}"}')`],
    [`isNull: ${at > 0}`, at > 0 ? 'is null' : 'is not null'],
  ]);
  return pick(...tests).map(
    ([own, test]): Twin => [`{ ${name}: { ${own} } }`, `((${sql} ${test}) is true)`],
  );
}

const linked = condition('name').map(
  ([own, sql]): Twin => [
    `{ team: ${own} }`,
    `exists (select from team where n = team_n and ${sql})`,
  ],
);
const quantified = fc
  .tuple(pick('some', 'none', 'every'), condition('worth', ['worth', amounts]))
  .map(([how, [own, sql]]): Twin => {
    const exists = `exists (select ${goals} and ${how === 'every' ? 'not' : ''} ${sql})`;
    return [`{ goals: { ${how}: ${own} } }`, how === 'some' ? exists : `(not ${exists})`];
  });

function filter(depth: number): fc.Arbitrary<Twin> {
  const leaf = fc.oneof(linked, quantified, ...Object.keys(fields).map((name) => condition(name)));
  if (depth === 0) return leaf;
  const inner = filter(depth - 1);
  return fc.oneof(
    leaf,
    inner.map(([own, sql]): Twin => [`{ not: ${own} }`, `(not ${sql})`]),
    fc
      .tuple(pick('and', 'or', 'or'), inner, inner)
      .map(([by, a, b]): Twin => [`{ ${by}: [${a[0]}, ${b[0]}] }`, `(${a[1]} ${by} ${b[1]})`]),
  );
}

const sortKey = fc
  .tuple(pick(...Object.keys(fields)), pick('ASC', 'DESC'), maybe('FIRST', 'LAST'))
  .map(
    ([name, direction, nulls]): Twin => [
      `{ field: ${name.toUpperCase()}, direction: ${direction}, nulls: ${nulls} }`,
      `${fields[name]?.[0]} ${direction} ${nulls ? `nulls ${nulls}` : ''}`,
    ],
  );

const sample = fc.record({
  players: fc.array(player, { maxLength: 14, size: 'max' }),
  where: fc.oneof(fc.constant<Twin>(['null', 'true']), filter(2), filter(2)),
  order: fc.array(sortKey, { maxLength: 3 }),
  size: fc.integer({ min: 1, max: 4 }),
  list: fc.oneof(pick('players'), pick(...Object.keys(lists))),
  isNested: fc.boolean(),
  strategy: pick('folded', 'levels'),
});

describeEachDatabase('random pages', setup, (db) => {
  it('walk forward and backward through what one SQL query gives', async () => {
    const property = fc.asyncProperty(sample, async (given) => {
      const { players, where, order, size, list, isNested, strategy } = given;
      const rows = players.map((own, n) => ({ ...own, n }));
      const scored = rows.flatMap(({ n, worths }) =>
        worths.map((worth) => ({ player_n: n, worth })),
      );
      await db.exec(`delete from player; delete from goal;
        insert into player select * from json_populate_recordset(null::player, '${JSON.stringify(rows.reverse())}');
        insert into goal (player_n, worth) select player_n, worth
          from json_populate_recordset(null::goal, '${JSON.stringify(scored)}')`);
      const all = `(select * from player ${isNested ? 'where team_n = 1' : ''}) player`;
      const expected = await db.rows(`select n from (${lists[list][1].replace('@', all)}) player
        where ${where[1]} order by ${[...order.map(([, sql]) => sql), 'at']}`);
      const service = createService(high, { database: db.client, strategy, clock: () => NOW });
      const walked = await walk(service, {
        field: list,
        args: `where: ${where[0]}, orderBy: [${order.map(([own]) => own)}]`,
        size,
        ...(isNested && { under: 'parent: team' }),
      });
      expect(walked).toEqual(expected.map(({ n }) => n));
    });
    const numRuns = Number(process.env.PAGE_RUNS ?? 80);
    await fc.assert(property, { seed: Number(process.env.PAGE_SEED ?? 4), numRuns });
  }, 120_000);
});
