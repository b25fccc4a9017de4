import {
  createService,
  define,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  many,
  maybe,
  memoryStore,
  source,
  t,
  table,
  text,
} from 'bilevel';
import { evaluate } from 'bilevel/testing';
import { sql } from 'kysely';
import { beforeAll, expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';

const setup = `
  create table team (id int primary key, size int not null);
  create table player (id int primary key, team_id int, name varchar not null, goals int not null, note text);
  insert into team values (1, 4), (2, 0);
  insert into player select n, nullif(n % 3, 0), 'p' || n, n % 4, case when n % 2 = 0 then 'n' || n end
    from generate_series(1, 12) n;
  create function share(n int8) returns int8 language plpgsql as $$
    begin if n is null then raise 'no number'; end if; return 12 / n; end $$;`;

const only = (name, params, returns, twin) => define({ name, params, returns, sql: twin });
const digest = only('digest', [t.string], t.string, (own) => sql`md5(${own})`);
const share = only('share', [t.int], t.int, (n) => sql`share(${n})`);
const twice = only('twice', [t.int], t.int, (n) => sql`${n} * 2`);
const typeOf = only('typeOf', [t.int], t.string, (n) => sql`pg_typeof(${n})`);
const viewer = only('viewer', [], t.string, () => sql`current_setting('app.viewer')`);
const teamCount = only('teamCount', [], t.int, () => sql`select count(*) from team`);
const label = only(
  'label',
  [t.record({ id: t.int, name: t.string })],
  t.string,
  ({ id, name }) => sql`${name} || '#' || ${id}`,
);
const letters = only(
  'letters',
  [t.list(t.string)],
  t.list(t.int),
  (all) => sql`array(select length(own) from unnest(${all}) own)`,
);
const network = only(
  'network',
  [t.native('inet')],
  t.native('cidr'),
  (own) => sql`network(${own})`,
);
const isOdd = define({
  name: 'isOdd',
  params: [t.int],
  returns: t.boolean,
  run: (n) => n % 2 === 1,
});
const shout = define({ name: 'shout', params: [t.string], returns: t.string, run: (s) => `${s}!` });

const fan = source(
  'fan',
  { id: t.int, name: t.string },
  {
    key: 'id',
    list: () => [1, 2, 3, 4].map((id) => ({ id, name: `p${id}` })),
  },
);
const low = lowGraph({
  tables: {
    team: table('team', { id: t.int, size: t.int }, { key: 'id' }),
    player: table(
      'player',
      {
        id: t.int,
        team_id: t.optional(t.int),
        name: t.string,
        goals: t.int,
        note: t.optional(t.string),
      },
      { key: 'id' },
    ),
    fan,
  },
  links: {
    team: { players: many('player', { id: 'team_id' }) },
    player: { team: maybe('team', { team_id: 'id' }) },
  },
});

/** Each is a list, with the query that gives the same values. */
const cases = {
  selected: [
    (root) => each(root.player, (p) => digest(p.name)),
    'md5(name) from player order by id',
    1,
  ],
  filtered: [
    (root) =>
      each(
        root.player.filter((p) => twice(p.goals).gt(3)),
        (p) => p.id,
      ),
    'id from player where goals > 1 order by id',
    1,
  ],
  sorted: [
    (root) => each(root.player.orderBy((p) => digest(p.name)).take(4), (p) => p.id),
    'id from player order by md5(name) limit 4',
    1,
  ],
  summed: [
    (root) => each(root.team, (own) => own.players.sum((p) => twice(p.goals))),
    'sum(goals * 2)::int from player where team_id > 0 group by team_id order by team_id',
    1,
  ],
  ofRow: [
    (root) => each(root.player, (p) => label(p)),
    `name || '#' || id from player order by id`,
    1,
  ],
  ofList: [
    (root) => letters(each(root.player, (p) => p.name)),
    'length(name) from player order by id',
    1,
  ],
  ofOptional: [
    (root) => each(root.player, (p) => ifSome(p.note, (note) => digest(note), null)),
    'md5(note) from player order by id',
    1,
  ],
  ofProcess: [
    (root) => each(root.player, (p) => digest(shout(p.name))),
    `md5(name || '!') from player order by id`,
    2,
  ],
  forProcess: [
    (root) =>
      each(
        root.player.take(99).filter((p) => isOdd(twice(p.id).plus(p.goals))),
        (p) => p.id,
      ),
    'id from player where goals % 2 = 1 order by id',
    1,
  ],
  guarded: [
    (root) => each(root.player, (p) => if_(p.goals.eq(0), twice(p.goals), share(p.goals))),
    'coalesce(12 / nullif(goals, 0), 0) from player order by id',
    3,
  ],
  guardedInSql: [
    (root) =>
      each(
        root.player.filter((p) => if_(p.goals.eq(0), false, share(p.goals).gt(5))),
        (p) => p.id,
      ),
    'id from player where goals in (1, 2) order by id',
    1,
  ],
  afterProcess: [
    (root) =>
      each(
        root.player.take(99).filter((p) => isOdd(p.goals)),
        (p) => share(p.goals),
      ),
    '12 / goals from player where goals % 2 = 1 order by id',
    2,
  ],
  ofAbsentRow: [
    (root) => each(root.player, (p) => ifSome(p.team, (own) => share(own.id), null)),
    '12 / team_id from player order by id',
    2,
  ],
  ofSource: [
    (root) =>
      each(
        root.fan.filter((f) => twice(f.id).gt(2)).orderBy((f) => digest(f.name)),
        (f) => label(f),
      ),
    `name || '#' || id from player where id in (2, 3, 4) order by md5(name)`,
    3,
  ],
  ofUnion: [
    (root) =>
      each(each(root.team, (own) => own.id).concat(each(root.fan, (f) => f.id)), (n) => twice(n)),
    'unnest(array[2, 4, 2, 4, 6, 8])',
    2,
  ],
  typed: [
    (root) => each(root.team, (own) => text`${typeOf(own.id)} ${typeOf(1)}`),
    `'bigint bigint' from team`,
    2,
  ],
};

const high = highGraph(low);
const Player = high.node('Player', 'player');
Player.rule((self) => twice(self.goals).lt(6));
Player.fields((self) => ({
  id: self.id,
  hash: digest(self.name),
  secret: field({ rule: twice(self.goals).gt(0) }, share(self.goals)),
}));
Player.filterable(['hash']);
Player.sortable(['hash']);
high.query((root) => ({
  ...Object.fromEntries(Object.entries(cases).map(([name, [list]]) => [name, list(root)])),
  players: high.connection(Player).from(root.player),
  share: field({ args: { n: t.int }, type: t.optional(t.int) }, ({ n }) => share(n)),
  safeShare: field({ args: { n: t.int } }, ({ n }) => if_(n.eq(0), twice(n), share(n))),
  network: field({ args: { of: t.string }, type: t.optional(t.string) }, ({ of }) => network(of)),
  viewer: field({ cached: { ttl: 60 } }, viewer()),
  teamCount: field({ cached: { ttl: 60 } }, teamCount()),
}));
const Team = high.node('Team', 'team');
Team.fields((self) => ({ size: self.size, doubled: twice(self.size), all: teamCount() }));
high.mutations({ addTeam: Team.create({ columns: ['id'], set: { size: twice(teamCount()) } }) });

describeEachDatabase('a function with only its sql', setup, (db) => {
  let served: ReturnType<typeof agreeing>;
  beforeAll(() => {
    served = agreeing(high, { database: db.client });
  });
  const plain = async (query) =>
    (await db.rows(`select ${query}`)).map((row) => Object.values(row)[0]);

  it.each(Object.keys(cases))('gives what plain SQL does: %s', async (name) => {
    const [, query, statements] = cases[name];
    expect(await served.execute(`{ ${name} }`)).toEqual({ data: { [name]: await plain(query) } });
    db.statements.length = 0;
    await served.service.execute({ query: `{ ${name} }` });
    expect(db.statements).toHaveLength(statements);
  });

  it('serves in rules, and in a connection that a client filters, sorts and pages', async () => {
    const query = `query ($after: String) { players(first: 4, after: $after, orderBy: [{ field: HASH, direction: DESC }], where: { hash: { ne: "" } }) {
      nodes { id secret } pageInfo { endCursor hasNextPage } } }`;
    const seen = [];
    for (let info = { hasNextPage: true }; info.hasNextPage; ) {
      const { data, errors } = await served.execute({
        query,
        variables: { after: info.endCursor },
      });
      expect(errors).toBeUndefined();
      seen.push(...data.players.nodes);
      info = data.players.pageInfo;
    }
    expect(seen).toEqual(
      await db.rows(
        'select id, 12 / nullif(goals, 0) as secret from player where goals < 3 order by md5(name) desc',
      ),
    );
  });

  it('takes arguments, and fails only the field whose call fails', async () => {
    const { data, errors } = await served.execute(`{
      a: share(n: 3) b: share(n: 0) c: safeShare(n: 0) d: safeShare(n: 6)
      e: network(of: "10.1.2.3/8") f: network(of: "nowhere") }`);
    expect(data).toEqual({ a: 4, b: null, c: 0, d: 2, e: '10.0.0.0/8', f: null });
    expect(errors.map(({ path }) => path)).toEqual([['b'], ['f']]);
    expect(errors[1].message).toContain('Expected a valid inet');
  });

  it('is cached for each session, until any table is written', async () => {
    let name = 'ann';
    const session = () => ({ settings: { 'app.viewer': name } });
    const service = createService(high, {
      database: db.client,
      session,
      cache: { store: memoryStore() },
    });
    const ask = async () => (await service.execute({ query: '{ viewer teamCount }' })).data;
    expect(await ask()).toEqual({ viewer: 'ann', teamCount: 2 });
    db.statements.length = 0;
    expect(await ask()).toEqual({ viewer: 'ann', teamCount: 2 });
    expect(db.statements).toEqual([]);
    name = 'bob';
    expect(await ask()).toEqual({ viewer: 'bob', teamCount: 2 });
    expect(
      await service.execute({
        query: 'mutation { addTeam(input: { id: 3 }) { team { size doubled all } } }',
      }),
    ).toEqual({ data: { addTeam: { team: { size: 4, doubled: 8, all: 3 } } } });
    expect(await ask()).toEqual({ viewer: 'bob', teamCount: 3 });
    await db.exec('delete from team where id = 3');
    await service.invalidate(['team']);
    expect(await ask()).toEqual({ viewer: 'bob', teamCount: 2 });
  });

  it("runs in its row's database, and otherwise needs a main one", async () => {
    const team = table('team', { id: t.int }, { key: 'id', database: 'other' });
    const own = highGraph(lowGraph({ tables: { team, fan } }));
    own.query((root) => ({ odd: each(root.team, (row) => if_(isOdd(row.id), twice(row.id), 0)) }));
    const options = { databases: { other: db.client } };
    expect(await agreeing(own, options).execute('{ odd }')).toEqual({ data: { odd: [2, 0] } });
    own.query((root) => ({ fans: each(root.fan, (row) => twice(row.id)) }));
    expect(() => createService(own, options)).toThrow(
      /Query.fans: It uses twice, which only a database can run, but the service has no main database/,
    );
  });
});

it('names the stand-in that a test lacks', () => {
  expect(() => evaluate(twice(2))).toThrow('standIn(twice');
});

it('refuses a function with only its sql that takes what SQL cannot', () => {
  const own = highGraph(low);
  const size = only('size', [t.upload], t.int, (file) => sql`length(${file})`);
  own.mutations({
    send: own.mutation({
      args: { file: t.upload },
      returns: t.int,
      rule: ({ file }) => size(file).gt(0),
      run: () => 1,
    }),
  });
  expect(() => createService(own, {})).toThrow('size has only its sql, so its params');
});
