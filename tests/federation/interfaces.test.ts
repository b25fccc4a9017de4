import { createService, highGraph, if_, lowGraph, t, table } from 'bilevel';
import { interfaceObject, key, requires, resolveEntity, subgraph } from 'bilevel/federation';
import { expect, it } from 'vitest';
import { agreeing } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { compose, entities } from './supergraph.ts';

const setup = `
  create table account (id int primary key, name text not null, kind text not null);
  create table team (id int primary key, name text not null);
  insert into account values (1, 'Ada', 'person'), (2, 'backup', 'bot'), (3, 'spy', 'bot'), (5, 'Bea', 'person');
  insert into team values (3, 'Red'), (4, 'Blue'), (5, 'Green');`;

const named = { id: t.int, name: t.string };
const low = lowGraph({
  tables: {
    account: table('account', { ...named, kind: t.string }, { key: 'id' }),
    team: table('team', named, { key: 'id' }),
  },
});
const directives = [key({ fields: 'id' })];

function graph() {
  const high = highGraph(low, { context: { user: t.string } });
  subgraph(high);
  return high;
}

/** A table for each type. */
function owners(hasGlobalIds = false, teamKeys = directives) {
  const high = graph();
  const Owner = high.interface('Owner', {
    over: t.record(named),
    implements: hasGlobalIds ? [high.nodeInterface()] : [],
    directives,
  });
  const Account = high.node('Account', 'account', { implements: [Owner], directives });
  const Team = high.node('Team', 'team', { implements: [Owner], directives: teamKeys });
  Owner.fields((self) => ({ name: self.name }));
  if (!hasGlobalIds) Owner.fields((self) => ({ id: self.id }));
  Account.rule((self) => self.name.ne('spy'));
  high.query((root) => ({ teams: Team.from(root.team) }));
  return high;
}

/** One table with a discriminator. */
function members(by?: 'resolveEntity' | 'rules') {
  const high = graph();
  const Member = high.interface('Member', { over: 'account', directives });
  const Person = high.node('Person', 'account', { implements: [Member], directives });
  const Bot = high.node('Bot', 'account', { implements: [Member], directives });
  Member.fields((self) => ({ id: self.id, name: self.name }));
  Bot.fields((self) => ({ calls: requires({ rate: t.int }, ({ rate }) => rate.times(self.id)) }));
  Bot.rule((self) => self.name.ne('spy').and(self.kind.eq('bot')));
  if (by === 'rules') Person.rule((self) => self.kind.eq('person'));
  if (by === 'resolveEntity')
    resolveEntity(Member, (self) => if_(self.kind.eq('bot'), Bot.from(self), Person.from(self)));
  return high;
}

const ask = (name: string, ids: unknown[], more = '') =>
  entities(
    `__typename ... on ${name} { name } ${more}`,
    ids.map((id) => ({ __typename: name, id, rate: 10 })),
  );

describeEachDatabase('an interface with a key', setup, (db) => {
  const counted = async (high: ReturnType<typeof graph>, request: ReturnType<typeof ask>) => {
    const { execute, service } = agreeing(high, { database: db.client });
    const response = await execute(request);
    db.statements.length = 0;
    await service.execute(request);
    return response;
  };

  it('passes over a hidden row that has the same key, with resolveEntity', async () => {
    const high = graph();
    const byKind = [key({ fields: 'kind' })];
    const Member = high.interface('Member', { over: 'account', directives: byKind });
    const [Person, Bot] = ['Person', 'Bot'].map((name) =>
      high.node(name, 'account', { implements: [Member], directives: byKind }),
    );
    Member.fields((self) => ({ kind: self.kind, name: self.name }));
    Person.rule((self) => self.name.ne('Ada'));
    Bot.rule((self) => self.name.eq('none'));
    resolveEntity(Member, (self) => if_(self.kind.eq('bot'), Bot.from(self), Person.from(self)));
    const asked = ['person', 'bot'].map((kind) => ({ __typename: 'Member', kind }));
    expect(await counted(high, entities('... on Member { name }', asked))).toEqual({
      data: { _entities: [{ name: 'Bea' }, null] },
    });
    expect(db.statements).toHaveLength(1);
  });

  it('gives the implementer that has the key, and counts no hidden one', async () => {
    expect(await counted(owners(), ask('Owner', [4, 1, 3, 9, null, 2, 4]))).toEqual({
      data: {
        _entities: [
          { __typename: 'Team', name: 'Blue' },
          { __typename: 'Account', name: 'Ada' },
          { __typename: 'Team', name: 'Red' },
          null,
          null,
          { __typename: 'Account', name: 'backup' },
          { __typename: 'Team', name: 'Blue' },
        ],
      },
    });
    expect(db.statements).toHaveLength(4);
  });

  it("costs an implementer's own representation nothing", async () => {
    const { data } = await counted(owners(), ask('Team', [5, 4]));
    expect(data).toMatchObject({ _entities: [{ name: 'Green' }, { name: 'Blue' }] });
    expect(db.statements).toHaveLength(1);
  });

  it('fails a key that two implementers have, or that none can', async () => {
    expect(await counted(owners(), ask('Owner', [5, 'x', 1]))).toMatchObject({
      data: { _entities: [null, null, { name: 'Ada' }] },
      errors: [
        {
          path: ['_entities', 0],
          message: expect.stringContaining('Several implementers of Owner'),
        },
        { path: ['_entities', 1], message: expect.stringContaining('invalid Account.id') },
      ],
    });
  });

  it('takes the type from a global ID', async () => {
    const ids = ['Team:5', 'Account:5', 'Account:3'].map((id) => btoa(id));
    expect(await counted(owners(true), ask('Owner', ids))).toEqual({
      data: {
        _entities: [
          { __typename: 'Team', name: 'Green' },
          { __typename: 'Account', name: 'Bea' },
          null,
        ],
      },
    });
  });

  it.each([
    ['resolveEntity', 1],
    ['rules', 4],
  ] as const)('tells the nodes of one table apart by %s', async (by, statements) => {
    expect(await counted(members(by), ask('Member', [2, 1, 3, 9], '... on Bot { calls }'))).toEqual(
      {
        data: {
          _entities: [
            { __typename: 'Bot', name: 'backup', calls: 20 },
            { __typename: 'Person', name: 'Ada' },
            null,
            null,
          ],
        },
      },
    );
    expect(db.statements).toHaveLength(statements);
  });

  it('composes with a subgraph that has it as an interface object', () => {
    const high = graph();
    high
      .node('Owner', 'team', { directives: [...directives, interfaceObject()] })
      .fields((self) => ({ id: self.id, motto: self.name }));
    const sdlOf = (own: typeof high) => createService(own, { database: db.client }).sdl();
    const { errors, supergraphSdl } = compose({ a: sdlOf(owners()), b: sdlOf(high) });
    expect(errors).toEqual([]);
    expect(supergraphSdl).toMatch(/type Account implements Owner[^}]*motto: String!/);
  });
});

it('refuses an interface whose key would not find the right node', () => {
  expect(() => createService(members())).toThrow(
    /would find a Person too\.\n.*resolveEntity\(Member/,
  );
  for (const keys of [[], [key({ fields: 'name' })], [key({ fields: 'id', resolvable: false })]]) {
    expect(() => createService(owners(false, keys))).toThrow(
      'Team implements Owner, so it must have this key too',
    );
  }
});

it('refuses a mistaken resolveEntity', () => {
  const high = graph();
  const Member = high.interface('Member', { over: 'account', directives });
  const Keyless = high.interface('Keyless', { over: 'account' });
  const Bot = high.node('Bot', 'account', { implements: [Member, Keyless], directives });
  const Other = high.node('Other', 'account');
  Member.fields((self) => ({ id: self.id }));
  Keyless.fields((self) => ({ name: self.name }));
  Other.fields((self) => ({ name: self.name }));
  resolveEntity(Member, (self) => Other.from(self));
  resolveEntity(Keyless, (self) => Bot.from(self));
  expect(() => createService(high)).toThrow(/resolveEntity\(Member\): .*Other/);
  expect(() => createService(high)).toThrow('Keyless: It has resolveEntity, but no key');
  expect(() => resolveEntity(Member, (self) => Bot.from(self))).toThrow('called twice');
  expect(() => resolveEntity(Bot as never, () => 1)).toThrow('takes an interface');
});

it('refuses an interface object with no key, or with a global ID', () => {
  const high = graph();
  high.node('Owner', 'team', {
    implements: [high.nodeInterface()],
    directives: [interfaceObject()],
  });
  expect(() => createService(high)).toThrow('needs the key of its interface');
  expect(() => createService(high)).toThrow('cannot implement Node');
});
