import { createService, highGraph, if_, lowGraph, many, one, t, table } from 'bilevel';
import fc from 'fast-check';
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
      player: { team: one('team', { team_n: 'n' }), goals: many('goal', { n: 'player_n' }) },
    },
  }),
);
const Team = high.node('Team', 'team');
const Player = high.node('Player', 'player');
const Goal = high.node('Goal', 'goal');
const Players = high.connection(Player);
Goal.fields(({ worth }) => ({ worth }));
Team.fields(({ name, players }) => ({ name, players: Players.from(players) }));
Player.fields(({ n, name, age, seen, goals, team }) => ({
  ...{ n, name, age, seen },
  total: goals.sum((goal) => goal.worth),
  mean: goals.avg((goal) => goal.worth),
  rank: if_(goals.count().gt(1), 'star', 'sub'),
  team: Team.from(team),
  goals: Goal.from(goals),
}));
high.query((root) => ({ players: Players.from(root.player), team: Team.from(root.team.find(1)) }));

const names = ['', 'a', 'A', 'ab', 'é'];
const moments = [1, 2, 3].map((micro) => `2020-01-01T00:00:00.00000${micro}Z`);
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
  isNested: fc.boolean(),
  strategy: pick('folded', 'levels'),
});

describeEachDatabase('random pages', setup, (db) => {
  it('walk forward and backward through what one SQL query gives', async () => {
    const property = fc.asyncProperty(sample, async (given) => {
      const { players, where, order, size, isNested, strategy } = given;
      const rows = players.map((own, n) => ({ ...own, n }));
      const scored = rows.flatMap(({ n, worths }) =>
        worths.map((worth) => ({ player_n: n, worth })),
      );
      await db.exec(`delete from player; delete from goal;
        insert into player select * from json_populate_recordset(null::player, '${JSON.stringify(rows.reverse())}');
        insert into goal (player_n, worth) select player_n, worth
          from json_populate_recordset(null::goal, '${JSON.stringify(scored)}')`);
      const expected = await db.rows(`select n from player where ${where[1]}
        ${isNested ? 'and team_n = 1' : ''} order by ${[...order.map(([, sql]) => sql), 'n']}`);
      const walked = await walk(createService(high, { database: db.client, strategy }), {
        field: 'players',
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
