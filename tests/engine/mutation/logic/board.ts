import { highGraph, ifSome, lowGraph, many, maybe, one, t, table } from 'bilevel';
import { beforeEach } from 'vitest';
import type { TestDatabase } from '../../../support/databases.ts';
import { emptying } from '../../../support/emptying.ts';
import { serving, type WAYS } from '../serving.ts';

/** Teams are tenants. A card has a link of each kind: to an owner, steps, a cover and tags. */
export const SCHEMA = `
  create table owner (id serial primary key, team_id int not null, name text not null);
  create table card (
    id serial primary key,
    team_id int not null,
    owner_id int references owner,
    title text not null,
    version int not null default 1,
    votes int not null default 0,
    starts int not null default 0,
    ends int,
    deleted_at timestamptz
  );
  create table step (
    id serial primary key,
    card_id int references card,
    name varchar(8) not null,
    hours int not null default 1 check (hours >= 0),
    is_hidden boolean not null default false,
    unique (card_id, name)
  );
  create table remark (id serial primary key, step_id int not null references step, body text not null);
  create table cover (card_id int primary key references card, colour text not null);
  create table tag (id serial primary key, team_id int not null, name text not null);
  create table card_tag (card_id int references card, tag_id int references tag, primary key (card_id, tag_id));
  create table audit (card_id int not null references card deferrable initially deferred, what text not null);`;

const ROWS = `
  ${emptying('owner', 'card', 'step', 'remark', 'cover', 'tag', 'card_tag', 'audit')};
  insert into owner (team_id, name) values (1, 'ann'), (1, 'bob'), (2, 'eve');
  insert into card (team_id, owner_id, title) values (1, 1, 'a'), (1, null, 'b'), (2, 3, 'c');
  insert into step (card_id, name, is_hidden) values
    (1, 'one', false), (1, 'two', false), (1, 'secret', true), (2, 'four', false), (3, 'five', false);
  insert into cover values (1, 'red');
  insert into tag (team_id, name) values (1, 'x'), (1, 'y'), (2, 'z');
  insert into card_tag values (1, 1), (1, 3), (3, 3)`;

const [number, serial] = [t.optional(t.int), { key: 'id', defaults: ['id'] }];
const named = { id: t.int, team_id: t.int, name: t.string };

const low = lowGraph({
  tables: {
    owner: table('owner', named, serial),
    card: table(
      'card',
      {
        ...{ id: t.int, team_id: t.int, owner_id: number, title: t.string, version: t.int },
        ...{ votes: t.int, starts: t.int, ends: number, deleted_at: t.optional(t.dateTime) },
      },
      { key: 'id', defaults: ['id', 'version', 'votes', 'starts'] },
    ),
    step: table(
      'step',
      { id: t.int, card_id: number, name: t.string, hours: t.int, is_hidden: t.boolean },
      { key: 'id', defaults: ['id', 'hours', 'is_hidden'] },
    ),
    remark: table('remark', { id: t.int, step_id: t.int, body: t.string }, serial),
    cover: table('cover', { card_id: t.int, colour: t.string }, { key: 'card_id' }),
    tag: table('tag', named, serial),
    card_tag: table('card_tag', { card_id: t.int, tag_id: t.int }, { key: ['card_id', 'tag_id'] }),
    audit: table('audit', { card_id: t.int, what: t.string }, { key: ['card_id', 'what'] }),
  },
  links: {
    card: {
      owner: one('owner', { owner_id: 'id' }),
      steps: many('step', { id: 'card_id' }),
      cover: maybe('cover', { id: 'card_id' }),
      tags: many('tag', { id: 'card_id' }, { through: 'card_tag', on: { tag_id: 'id' } }),
    },
    owner: { cards: many('card', { id: 'owner_id' }) },
    step: { card: one('card', { card_id: 'id' }), remarks: many('remark', { id: 'step_id' }) },
    remark: { step: one('step', { step_id: 'id' }) },
  },
});

/** Its nodes have no global IDs, so an input names a row by its key. */
export function board() {
  const high = highGraph(low, { context: { teamId: t.int } });
  const { teamId } = high.context;
  const Owner = high.node('Owner', 'owner');
  const Card = high.node('Card', 'card');
  const Step = high.node('Step', 'step');
  const Remark = high.node('Remark', 'remark');
  const Cover = high.node('Cover', 'cover');
  const Tag = high.node('Tag', 'tag');
  const Refused = high.node('Refused', t.record({ reason: t.string }));
  Owner.rule((self) => self.team_id.eq(teamId));
  Tag.rule((self) => self.team_id.eq(teamId));
  Card.rule((self) => self.team_id.eq(teamId).and(self.deleted_at.isNull()));
  Step.rule((self) =>
    self.is_hidden.not().and(ifSome(self.card, (card) => card.team_id.eq(teamId), true)),
  );
  for (const node of [Owner, Step, Tag]) node.fields((self) => ({ name: self.name }));
  Remark.fields((self) => ({ body: self.body }));
  Cover.fields((self) => ({ colour: self.colour }));
  Refused.fields((self) => ({ reason: self.reason }));
  Card.fields((self) => ({
    ...{ id: self.id, title: self.title, version: self.version, votes: self.votes },
    owner: Owner.from(self.owner),
    steps: Step.from(self.steps),
    tags: Tag.from(self.tags),
    hours: Step.visible(self.steps).sum((step) => step.hours),
  }));
  Card.filterable(['title', 'votes']);
  high.query((root) => ({ cards: Card.from(root.card) }));
  return { high, Owner, Card, Step, Remark, Cover, Tag, Refused, own: { team_id: teamId } };
}

/** A board whose cards take every action on every link. */
export function linkedBoard(options = {}) {
  const all = board();
  const { high, Owner, Card, Step, Remark, Cover, Tag, own } = all;
  const remarks = { create: Remark.create({ columns: ['body'] }) };
  const columns = ['name', 'hours', 'is_hidden'];
  const creating = {
    owner: { create: Owner.create({ columns: ['name'], set: own }), connect: Owner },
    steps: { create: Step.create({ columns, links: { remarks } }), connect: Step },
    cover: { create: Cover.create({ columns: ['colour'] }) },
    tags: { create: Tag.create({ columns: ['name'], set: own }), connect: Tag },
  };
  const changing = (node, edit) => ({ update: node.update(edit), delete: node.delete() });
  const links = {
    owner: {
      ...creating.owner,
      ...changing(Owner, { columns: ['name'] }),
      disconnect: Owner,
      set: Owner,
    },
    steps: {
      ...creating.steps,
      ...changing(Step, { columns, links: { remarks } }),
      disconnect: Step,
      set: Step,
    },
    cover: { ...creating.cover, ...changing(Cover, { columns: ['colour'] }) },
    tags: { ...creating.tags, ...changing(Tag, { columns: ['name'] }), disconnect: Tag, set: Tag },
  };
  const card = { columns: ['title', 'starts', 'ends'], ...options };
  high.mutations({
    create: Card.create({ ...card, set: own, links: creating }),
    createMany: Card.createMany({ ...card, set: own, links: creating }),
    upsert: Card.upsert({
      ...card,
      set: own,
      links: { steps: links.steps, owner: creating.owner },
    }),
    update: Card.update({ ...card, links }),
    updateMany: Card.updateMany({ ...card, links: { tags: links.tags, steps: creating.steps } }),
  });
  return all;
}

/** Puts the rows back before each test, and gives ways to write and to look. */
export function using(db: TestDatabase) {
  beforeEach(() => db.exec(ROWS));
  const values = async (sql: string) =>
    (await db.rows(sql)).map((row) => Object.values(row).join(' '));
  return {
    /** Each row of a statement, as its values with spaces between. */
    values,
    everything: () =>
      Promise.all(
        ['owner', 'card', 'step', 'remark', 'cover', 'tag', 'card_tag', 'audit'].map((name) =>
          values(`select * from ${name} order by 1, 2`),
        ),
      ),
    /** Gives a function that sends the fields of a mutation as team 1. */
    serve({ high }, options = {}, way: (typeof WAYS)[number] = 'folded') {
      const logged = [];
      const logger = { error: (_, error) => logged.push(error), warn() {} };
      const send = serving(high, db, way, { logger, ...options });
      const mutate = (fields: string) =>
        send({ query: `mutation { ${fields} }`, context: { teamId: 1 } });
      return Object.assign(mutate, { send, logged });
    },
  };
}

/** A node over each of these tables, which a client can reach. */
export function nodesOver(high, tables: readonly string[]) {
  const nodes = tables.map((over) => {
    const node = high.node(over.toUpperCase(), over);
    node.fields(() => ({ over }));
    high.query((root) => ({ [over]: node.from(root[over]) }));
    return [over, node];
  });
  return Object.fromEntries(nodes);
}

/** Each error, as its code and its input fields. */
export function faultsOf({ errors = [] }) {
  return errors.map(({ extensions: { code, fields = [] } = {} }) => [code, ...fields].join(' '));
}
