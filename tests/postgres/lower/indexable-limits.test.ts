// Where a form that an index can serve would mean something else, a condition keeps the one that it has.
import { define, each, field, highGraph, if_, lowGraph, many, maybe, one, t, table } from 'bilevel';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const schema = `
  create extension citext;
  create collation caseless (provider = icu, locale = '@colStrength=secondary', deterministic = false);
  create type size as enum ('small', 'large');
  create table team (id int primary key, name text not null);
  create table game (
    id int primary key, team_id int not null, score float8 not null, size size not null,
    mail citext not null, note text, is_won boolean, code text not null
  );
  create table fan (game_id int, name text not null, seat text not null, primary key (game_id, name));
  create table ground (code text primary key);
  create table gate (id int primary key, code text not null);
  create view ratio as select id, 2 / (3 - id) as value from game;
  create table league (id int primary key) partition by range (id);
  create table top_league partition of league for values from (1) to (2);
  create table low_league partition of league default;
  create table rule (code char(3) primary key);
  create table club (id int primary key, league_id int not null references league, code text not null references rule);
  insert into league values (1), (2);
  insert into rule values ('a'), ('b');
  insert into club values (1, 1, 'a'), (2, 2, 'b  ');
  insert into team values (1, 'a');
  insert into game values (1, 1, 1, 'large', 'AB', 'a', true, 'ab'), (2, 1, 2, 'small', 'ab', 'z', false, 'x'),
    (3, 9, 1e308, 'small', 'c', null, null, 'y');
  insert into fan values (1, 'Ada', '1'), (2, 'Ada', '0'), (3, 'Bo', 'no number');
  insert into ground values ('AB');
  insert into gate values (1, 'AB'), (2, 'AB');`;

// `note` and `is_won` hold a null, and `team` leads nowhere, against their declarations.
const game = {
  ...{
    id: t.int,
    team_id: t.int,
    score: t.float,
    size: t.enum('Size', { SMALL: 'small', LARGE: 'large' }),
  },
  ...{ mail: t.string, note: t.string, is_won: t.boolean, code: t.string },
};
const low = lowGraph({
  tables: {
    team: table('team', { id: t.int, name: t.string }, { key: 'id' }),
    game: table('game', game, { key: 'id' }),
    fan: table(
      'fan',
      { game_id: t.int, name: t.string, seat: t.string },
      { key: ['game_id', 'name'] },
    ),
    ground: table('ground', { code: t.string }, { key: 'code', collations: { code: 'caseless' } }),
    ratio: table('ratio', { id: t.int, value: t.int }, { key: 'id' }),
    top: table('top_league', { id: t.int }, { key: 'id' }),
    rule: table('rule', { code: t.string }, { key: 'code' }),
    club: table('club', { id: t.int, league_id: t.int, code: t.string }, { key: 'id' }),
    gate: table('gate', { id: t.int, code: t.string }, { key: 'id' }),
  },
  links: {
    game: {
      team: one('team', { team_id: 'id' }),
      fans: many('fan', { id: 'game_id' }),
      grounds: many('ground', { code: 'code' }),
    },
    club: { top: maybe('top', { league_id: 'id' }), rule: maybe('rule', { code: 'code' }) },
    ratio: { fans: many('fan', { id: 'game_id' }) },
    ground: { gates: many('gate', { code: 'code' }) },
  },
});

const sumOf = define({
  name: 'sumOf',
  params: [t.string, t.int],
  returns: t.int,
  run: (text, n) => Number(text) + n,
  sql: (text, n) => sql`${text}::int + ${n}`,
});
const isFollowed = (own) => own.fans.some((fan) => fan.name.eq('Ada'));

describeEachDatabase('a condition that keeps its form', schema, (db) => {
  async function ask(declare, query = '{ it }') {
    const high = highGraph(low);
    high.query((root) => ({ it: declare(root, high) }));
    const { data, errors } = await agreeing(high, { database: db.client }).execute(query);
    expect(errors).toBeUndefined();
    return data.it;
  }

  it.each([
    ['text with an undeclared null', (own) => own.note.lt('m').not(), [2]],
    ['text of a link that leads nowhere', (own) => own.team.name.lt('m').not(), []],
    ['an `and` with an undeclared null', (own) => own.id.gt(0).and(own.is_won).eq(false), [2, 3]],
    ['citext after a null', (own) => if_(own.id.gt(5), null, own.mail).eq('ab'), [2]],
    [
      'an overflow under a guard',
      (own) => if_(isFollowed(own).not(), false, own.score.times(10).gt(15)),
      [2],
    ],
  ])('keeps the same rows: %s', async (_, condition, ids) => {
    expect(await ask((root) => each(root.game.filter(condition), ({ id }) => id))).toEqual(ids);
  });

  const idsWhere = async (where, declare) => {
    const { nodes } = await ask((root, high) => {
      const Game = high.node('Game', 'game');
      declare(Game);
      Game.filterable(['value']);
      return high.connection(Game).from(root.game);
    }, `{ it(first: 5, where: { value: ${where} }) { nodes { id } } }`);
    return nodes.map(({ id }) => id);
  };

  it('works out nothing that may fail for a field that its rule hides', async () => {
    const declare = (Game) =>
      Game.fields((self) => ({
        id: self.id,
        value: field({ rule: self.id.eq(0).or(isFollowed(self)) }, self.score.times(10)),
      }));
    expect(await idsWhere('{ gt: 15 }', declare)).toEqual([2]);
  });

  it("calls no twin for a hidden row's children, to see if their count is zero", async () => {
    const declare = (Game) => {
      Game.rule((self) => self.id.lt(3));
      Game.fields((self) => ({
        id: self.id,
        value: self.fans.filter((fan) => sumOf(fan.seat, 0).gt(0)).count(),
      }));
    };
    expect(await idsWhere('{ gt: 0 }', declare)).toEqual([1]);
  });

  it("calls no guarded twin on the value of a load's only parent", async () => {
    const guarded = (own) => (fan) =>
      if_(fan.game_id.gt(9), sumOf(own.code, fan.game_id).gt(0), true);
    const count = (root) => each(root.game.take(1), (own) => own.fans.filter(guarded(own)).count());
    expect(await ask(count)).toEqual([1]);
  });

  it('goes to the linked row unless a foreign key proves that it is there', async () => {
    const linked = (root) =>
      each(
        root.game.filter((own) => own.team.id.gt(0)),
        ({ id }) => id,
      );
    const joins = async () => {
      db.statements.length = 0;
      return [await ask(linked), db.statements[0].includes('"team"')];
    };
    await db.exec(
      'alter table game add constraint fk foreign key (team_id) references team not valid',
    );
    expect(await joins()).toEqual([[1, 2], true]);
    await db.exec(`insert into team values (9, 'b'); alter table game validate constraint fk`);
    expect(await joins()).toEqual([[1, 2, 3], false]);
    await db.exec('alter table game disable trigger all');
    expect(await joins()).toEqual([[1, 2, 3], true]);
    await db.exec(
      'alter table game enable trigger all; alter table team enable row level security',
    );
    expect(await joins()).toEqual([[1, 2, 3], true]);
    await db.exec('alter table game drop constraint fk; delete from team where id = 9');
  });

  it.each([
    ['one partition of its target', 'top'],
    ['a key that it compares in another way', 'rule'],
  ])('takes no foreign key for proof of a link to %s', async (_, link) => {
    const linked = (club) => club[link].isNull().not();
    expect(await ask((root) => each(root.club.filter(linked), ({ id }) => id))).toEqual([1]);
  });

  it("reads no view's column for a row that a guard turns away", async () => {
    const guarded = (own) => if_(own.id.eq(0).or(isFollowed(own)), own.value, null).eq(2);
    expect(await ask((root) => each(root.ratio.filter(guarded), ({ id }) => id))).toEqual([2]);
  });

  it('keeps a guard ahead of an overflow, inside a branch that is decided', async () => {
    const risky = (own) => if_(own.id.eq(0).or(isFollowed(own)), own.score.times(10).gt(15), false);
    const ids = (root) =>
      field({ args: { all: t.boolean } }, ({ all }) =>
        each(
          root.game.filter((own) => if_(all, own.id.gt(0), risky(own))),
          ({ id }) => id,
        ),
      );
    expect(await ask(ids, '{ it(all: false) }')).toEqual([2]);
  });

  it('hands no key on from a link that has a collation of its own', async () => {
    const codes = (own) =>
      each(
        own.grounds.filter((ground) => ground.gates.count().gt(1)),
        ({ code }) => code,
      );
    expect(await ask((root) => each(root.game.take(1), codes))).toEqual([['AB']]);
  });

  it.each([
    ['an enum', (own) => own.size, 2],
    ['a sum', (own) => own.team_id.plus(1), 1],
  ])('takes the first rows that are distinct in %s', async (_, key, id) => {
    const first = (root) => each(root.game.orderBy(key).distinct(key).take(1), (own) => own.id);
    expect(await ask(first)).toEqual([id]);
  });
});
