import { randomUUID } from 'node:crypto';
import { createService, field, highGraph, ifSome, lowGraph, one, t, table } from 'bilevel';
import pg from 'pg';
import { afterAll, expect, it } from 'vitest';
import { Databases } from '../../../src/engine/load/databases.ts';
import { RequestState } from '../../../src/engine/request/state.ts';
import { modelOf } from '../../../src/low/graph.ts';
import { postgres } from '../../../src/postgres/dialect.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { unused } from '../problems.ts';

// Roles belong to the whole server. The name needs quotes, so it can only work as a parameter.
const role = `Member "${randomUUID()}"; x`;
const quoted = pg.escapeIdentifier(role);
const setup = `
  create table note (id int primary key, owner text not null, next_id int not null);
  insert into note values (1, 'ann', 2), (2, 'o''b; --', 1), (3, 'ann', 1);
  create table secret (id int primary key);
  create view who as select current_user::text as name, current_setting('app.user', true) as setting;
  create role ${quoted};
  grant select, insert on note, who to ${quoted};
  alter table note enable row level security;
  create policy own on note using (owner = current_setting('app.user', true));`;
const cleanUp = `drop owned by ${quoted}; drop role ${quoted}`;

const columns = { id: t.int, owner: t.string, next_id: t.int };
const low = lowGraph({
  tables: {
    note: table('note', columns, { key: 'id', rowSecurity: true }),
    secret: table('secret', { id: t.int }, { key: 'id' }),
    who: table('who', { name: t.string, setting: t.optional(t.string) }),
  },
  links: { note: { next: one('note', { next_id: 'id' }) } },
});
const high = highGraph(low, { context: { user: t.optional(t.string) } });
const Note = high.node('Note', 'note');
const Who = high.node('Who', 'who');
Note.fields((self) => ({
  id: self.id,
  next: Note.from(self.next),
  nextId: ifSome(self.next, (next) => next.id, null),
}));
Who.fields((self) => ({ name: self.name, setting: self.setting }));
high.query((root) => ({
  notes: Note.from(root.note),
  note: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
  count: root.note.count(),
  secret: root.secret.max((row) => row.id),
  who: Who.from(root.who.first()),
}));

high.mutations({
  add: high.mutation({
    args: { id: t.int, owner: t.string },
    run: ({ db, args }) =>
      db
        .insertInto('note')
        .values({ ...args, next_id: 2 })
        .execute(),
    result: (_, { id }) => Note.from(high.root.note.find(id)),
  }),
});

const session = ({ user }) => ({ role, settings: { 'app.user': user } });
const quiet = { error() {} };

describeEachDatabase('a session', setup, (db) => {
  afterAll(() => db.exec(cleanUp));
  const ask = (query: string, user: string | null) =>
    agreeing(high, { database: db.client, session }).execute({ query, context: { user } });

  it('puts every statement under the policies, and a hidden link is null', async () => {
    const query = '{ count notes { id nextId next { id } } }';
    const cut = (id: number) => ({ id, nextId: null, next: null });
    expect(await ask(query, 'ann')).toEqual({
      data: { count: 2, notes: [cut(1), { id: 3, nextId: 1, next: { id: 1 } }] },
    });
    expect(await ask(query, "o'b; --")).toEqual({ data: { count: 1, notes: [cut(2)] } });
    expect(await ask(query, null)).toEqual({ data: { count: 0, notes: [] } });
  });

  it('costs one statement, whose text holds no name and no value', async () => {
    const service = createService(high, { database: db.client, session });
    db.statements.length = 0;
    expect(
      await service.execute({ query: '{ who { name setting } }', context: { user: 'ann' } }),
    ).toEqual({
      data: { who: { name: role, setting: 'ann' } },
    });
    expect(db.statements).toEqual([
      'select set_config($1, $2, true), set_config($3, $4, true)',
      expect.stringContaining('"who"'),
    ]);
  });

  it('keeps concurrent lookups of one key apart', async () => {
    const service = createService(high, { database: db.client, session });
    const users = Array.from({ length: 12 }, (_, at) => (at % 3 === 0 ? 'ann' : 'bob'));
    const answers = await Promise.all(
      users.map((user) => service.execute({ query: '{ note(id: 1) { id } }', context: { user } })),
    );
    expect(answers).toEqual(
      users.map((user) => ({ data: { note: user === 'ann' ? { id: 1 } : null } })),
    );
  });

  it("holds for a mutation's write and its payload, and is set once for both", async () => {
    const service = createService(high, { database: db.client, session, logger: quiet });
    const add = (owner: string) =>
      service.execute({
        query: `mutation { add(id: 4, owner: "${owner}") { id next { id } } }`,
        context: { user: 'cy' },
      });
    expect(await add('ann')).toMatchObject({ data: { add: null }, errors: [{ path: ['add'] }] });
    db.statements.length = 0;
    expect(await add('cy')).toEqual({ data: { add: { id: 4, next: null } } });
    expect(db.statements.filter((sql) => sql.includes('set_config'))).toHaveLength(1);
    expect(await db.rows('select owner from note where id = 4')).toEqual([{ owner: 'cy' }]);
  });

  it('holds for a low query', async () => {
    const options = { database: db.client, session };
    const loaded = await createService(high, options).load('{ note { id } }', {
      context: { user: 'ann' },
    });
    expect(loaded).toEqual({ note: [{ id: 1 }, { id: 3 }] });
  });

  it('reads nothing if its role does not exist', async () => {
    const options = { database: db.client, session: () => ({ role: 'absent' }), logger: quiet };
    const result = await createService(high, options).execute({ query: '{ count }' });
    expect(result.data).toBeNull();
    expect(JSON.stringify(result.errors)).not.toContain('absent');
  });

  it('is gone before the next use of the connection, after a failure too', async () => {
    const database = db.url ? new pg.Pool({ connectionString: db.url, max: 1 }) : db.client;
    const state = async () => {
      const sql = "select name, coalesce(setting, '') as setting, pg_backend_pid() from who";
      return (await database.query(sql)).rows;
    };
    try {
      const before = await state();
      const service = createService(high, { database, session, logger: quiet });
      for (const [query, data] of [
        ['{ count }', { count: 2 }],
        ['{ secret }', { secret: null }],
      ]) {
        const result = await service.execute({ query, context: { user: 'ann' } });
        expect([result.data, result.errors?.length]).toEqual([
          data,
          'count' in data ? undefined : 1,
        ]);
        expect(await state()).toEqual(before);
      }
    } finally {
      if (db.url) await database.end();
    }
  });
});

it('leaves a database as it is where it has no role and no settings', () => {
  const databases = new Databases(
    { low: modelOf(low), dialectOf: () => postgres },
    {
      database: unused,
      databases: { other: unused },
      session: ({ user }, { database }) => (database ? {} : { settings: { 'app.user': user } }),
    },
  );
  const databasesFor = (context) =>
    databases.open(new RequestState({}), context, { kind: 'lowQuery' });
  expect(databasesFor({})(undefined).settings).toBeUndefined();
  expect(databasesFor({ user: 'ann' })('other').settings).toBeUndefined();
  expect(databasesFor({ user: 'ann' })(undefined).settings).toEqual([['app.user', 'ann']]);
});

it.each([
  [() => {}, /must give an object/],
  [async () => ({ role }), /gave a promise/],
  [() => ({ roles: role }), /"roles".*Did you mean "role"/],
  [() => ({ role: null }), /name of a role/],
  [() => ({ role: '' }), /name of a role/],
  [() => ({ role: 'none' }), /name of a role/],
  [() => ({ settings: { ROLE: 'x' } }), /role as a setting/],
  [() => ({ settings: new Map() }), /settings as an object/],
  [() => ({ settings: { 'app.user': {} } }), /"app.user" as a string/],
])('fails a request whose session is %s', async (given, message) => {
  const { service, logged } = agreeing(high, { database: unused, session: given });
  expect((await service.executeJson({ query: '{ count }' })).outcome).toBe('failed');
  expect(logged.map(({ error }) => String(error))).toEqual([expect.stringMatching(message)]);
});

it('refuses a session that is no function', () => {
  expect(() => createService(high, { database: unused, session: { role } })).toThrow(
    'createService: session must be a function',
  );
});

it('makes a required link to a table with rowSecurity nullable', () => {
  expect(createService(high, { database: unused }).sdl()).toContain('next: Note\n  nextId: Int\n');
});
