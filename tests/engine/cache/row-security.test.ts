import { randomUUID } from 'node:crypto';
import { createService, each, highGraph, lowGraph, memoryStore, t, table } from 'bilevel';
import { sql } from 'kysely';
import { afterAll, beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const role = `reader_${randomUUID().slice(0, 8)}`;

const setup = `
  create role ${role};
  create table member (name text, team int);
  create table doc (team int primary key);
  create table memo (team int primary key);
  create table event (team int primary key) partition by list (team);
  create table event_1 partition of event for values in (1);
  insert into doc values (1), (2);
  insert into memo values (1), (2);
  create function is_member(int) returns boolean language sql stable as
    $$ select exists (select from member where team = $1 and name = current_setting('app.name')) $$;
  alter table doc enable row level security;
  alter table memo enable row level security;
  create policy own on doc using (team in (select team from member where name = current_setting('app.name')));
  create policy own on memo using (is_member(team));
  grant all on member, doc, memo, event, event_1 to ${role};`;

describeEachDatabase('a cache under row-level security', setup, (db) => {
  beforeEach(() => db.exec("truncate member; insert into member values ('a', 1), ('b', 2)"));
  afterAll(() => db.exec(`drop owned by ${role}; drop role ${role}`));

  function serve() {
    const of = (name: string) => table(name, { team: t.int }, { key: 'team' });
    const low = lowGraph({ tables: { doc: of('doc'), memo: of('memo'), event: of('event') } });
    const high = highGraph(low, { context: { name: t.string } });
    high.query((root) => ({
      doc: each(root.doc, ({ team }) => team),
      memo: each(root.memo, ({ team }) => team),
      event: each(root.event, ({ team }) => team),
    }));
    high.mutations({
      run: high.mutation({
        args: { text: t.string },
        run: async ({ db, args }) => void (await sql.raw(args.text).execute(db)),
      }),
    });
    const service = createService(high, {
      database: db.client,
      session: ({ name }) =>
        name === 'owner'
          ? { settings: { 'app.name': 'a' } }
          : { role, settings: { 'app.name': name } },
      cache: { store: memoryStore() },
    });
    const ask = async (query: string, name: string) => {
      const { data, errors } = await service.execute({ query, context: { name } });
      expect(errors).toBeUndefined();
      return Object.values(data ?? {})[0];
    };
    return {
      read: (field: string, name: string) => ask(`{ ${field} @cached(ttl: 60) }`, name),
      run: (text: string) => ask(`mutation { run(text: "${text}") }`, 'a'),
    };
  }

  it('keeps settings and roles apart', async () => {
    const { read } = serve();
    const all = async () => [
      await read('doc', 'owner'),
      await read('doc', 'a'),
      await read('doc', 'b'),
    ];
    expect(await all()).toEqual([[1, 2], [1], [2]]);
    db.statements.length = 0;
    expect(await all()).toEqual([[1, 2], [1], [2]]);
    expect(db.statements).toEqual([]);
  });

  it.each(['doc', 'memo'])(
    'hides %s once the table that its policy reads has changed',
    async (field) => {
      const { read, run } = serve();
      expect(await read(field, 'a')).toEqual([1]);
      await run('delete from member');
      expect(await read(field, 'a')).toEqual([]);
    },
  );

  it('sees a write to a partition', async () => {
    const { read, run } = serve();
    expect(await read('event', 'a')).toEqual([]);
    await run('insert into event_1 values (1)');
    expect(await read('event', 'a')).toEqual([1]);
  });
});
