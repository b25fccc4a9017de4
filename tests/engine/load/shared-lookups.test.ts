import {
  createService,
  define,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  t,
  table,
} from 'bilevel';
import { sql } from 'kysely';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { SharedMeter } from '../../../src/engine/load/shared-meter.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const schema = `
  create extension citext;
  create sequence ticket;
  create table note (id int primary key, tenant citext not null, body text not null);
  create table line (id int primary key, note_id int not null);
  create table badge (id uuid primary key, owner text not null);
  create table reader (note_id int, tenant text, primary key (note_id, tenant));
  create view total as select note_id, count(*)::int as lines from line group by note_id;
  insert into badge values ('00000000-0000-0000-0000-000000000001', 'odd');
  insert into reader values (1, 'odd');
  insert into note select n, case when n % 2 = 0 then 'even' else 'odd' end, 'note ' || n from generate_series(1, 300) n;
  insert into line select n, 1 + n % 3 from generate_series(1, 9) n;`;

const low = lowGraph({
  tables: {
    note: table('note', { id: t.int, tenant: t.string, body: t.string }, { key: 'id' }),
    line: table('line', { id: t.int, note_id: t.int }, { key: 'id' }),
    badge: table('badge', { id: t.string, owner: t.string }, { key: 'id' }),
    reader: table('reader', { note_id: t.int, tenant: t.string }, { key: ['note_id', 'tenant'] }),
    total: table('total', { note_id: t.int, lines: t.int }, { key: 'note_id' }),
  },
  links: {
    note: {
      lines: many('line', { id: 'note_id' }),
      readers: many('reader', { id: 'note_id' }),
      total: maybe('total', { id: 'note_id' }),
    },
  },
});
const ticket = define({
  name: 'ticket',
  params: [t.int],
  returns: t.int,
  sql: () => sql`nextval('ticket')`,
});
const high = highGraph(low, { context: { tenant: t.string } });
const Note = high.node('Note', 'note', { implements: [high.nodeInterface()] });
Note.rule((self) => self.tenant.eq(high.context.tenant));
Note.fields((self) => ({
  body: self.body,
  tickets: ticket(self.id),
  total: ifSome(self.total, (total) => total.lines, 0),
  isRead: self.readers.some((reader) => reader.tenant.eq(high.context.tenant)),
  lines: field({ args: { limit: t.int } }, ({ limit }) => self.lines.take(limit).count()),
  isIn: field({ args: { tenants: t.list(t.string) } }, ({ tenants }) =>
    self.readers.some((reader) =>
      reader.tenant.eq(high.context.tenant).and(self.tenant.in(tenants)),
    ),
  ),
}));
high.query((root) => ({
  note: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
  owner: field({ args: { id: t.string } }, ({ id }) =>
    ifSome(root.badge.find(id), (own) => own.owner, null),
  ),
  notes: Note.from(root.note.take(1)),
}));

const query = 'query ($id: Int!) { note(id: $id) { body } }';
const noteOf = (id: number) => ({ data: { note: { body: `note ${id}` } } });
const owner = 'query ($id: String!) { owner(id: $id) }';
const BADGE = '00000000-0000-0000-0000-000000000001';
const nothing = { data: { note: null } };

describeEachDatabase('the key lookups of concurrent requests', schema, (db) => {
  const open = (options = {}) =>
    createService(high, { database: db.client, logger: { error() {} }, ...options });
  const ask = (service, id: number, tenant = 'odd') =>
    service.execute({ query, variables: { id }, context: { tenant } });
  const askAll = (text: string, variables: object[]) => {
    const service = open();
    return Promise.all(
      variables.map((own) =>
        service.execute({ query: text, variables: own, context: { tenant: 'odd' } }),
      ),
    );
  };
  beforeEach(() => void db.statements.splice(0));
  afterEach(() => void vi.useRealTimers());

  it('share a statement, each with its own arguments and tenant', async () => {
    const service = open();
    const asked = [
      [1, 'odd'],
      [1, 'even'],
      [2, 'EVEN'],
      [2, 'odd'],
      [999, 'odd'],
      [3, 'odd'],
    ];
    const answers = await Promise.all(asked.map(([id, tenant]) => ask(service, id, tenant)));
    expect(answers).toEqual([noteOf(1), nothing, noteOf(2), nothing, nothing, noteOf(3)]);
    expect(db.statements).toHaveLength(1);
  });

  /** Each request's own account of its statements. */
  function watched() {
    const told = [];
    const hook = () => {
      const own = [];
      told.push(own);
      return {
        load({ sql, keys }) {
          const event = { sql, keys };
          own.push(event);
          return (error) => Object.assign(event, { error: error?.message });
        },
      };
    };
    return { service: open({ hooks: [hook] }), told };
  }

  it('tell the hooks of each request of the statement that ran', async () => {
    const { service, told } = watched();
    await Promise.all([ask(service, 1), ask(service, 3)]);
    await ask(service, 5);
    const [shared, alone] = db.statements.map((sql) => [{ sql, keys: 1 }]);
    expect(shared).not.toEqual(alone);
    expect(told).toEqual([shared, shared, alone]);
  });

  it('tell them of a shared statement that failed, and then of their own', async () => {
    const { service, told } = watched();
    const ownerOf = (id: string) =>
      service.execute({ query: owner, variables: { id }, context: { tenant: 'odd' } });
    await Promise.all([ownerOf('no uuid'), ownerOf(BADGE)]);
    const [shared, alone] = [db.statements[0], db.statements.at(-1)];
    const together = {
      sql: shared,
      keys: 1,
      error: 'A statement shared with other requests failed.',
    };
    expect(told).toEqual([
      [
        together,
        { sql: alone, keys: 1, error: expect.stringContaining('uuid') },
        { sql: alone, keys: 1 },
      ],
      [together, { sql: alone, keys: 1 }],
    ]);
  });

  it('tell the hooks of a request nothing once it is cancelled', async () => {
    const { service, told } = watched();
    const controller = new AbortController();
    const request = { query, variables: { id: 1 }, context: { tenant: 'odd' } };
    const left = service.execute({ ...request, signal: controller.signal });
    const staying = ask(service, 3);
    controller.abort();
    expect((await left).errors?.[0].extensions.code).toBe('CANCELLED');
    expect(await staying).toEqual(noteOf(3));
    expect(told.map((own) => own.length)).toEqual([0, 1]);
  });

  it('share one when they arrive in different callbacks of one turn', async () => {
    const service = open();
    const later = (id: number) =>
      new Promise((resolve) => setImmediate(() => resolve(ask(service, id))));
    expect(await Promise.all([later(1), later(3)])).toEqual([noteOf(1), noteOf(3)]);
    expect(db.statements).toHaveLength(1);
  });

  it('share one for global IDs, however many each request has', async () => {
    const ids = (...keys: number[]) => ({ ids: keys.map((key) => btoa(`Note:${key}`)) });
    const answers = await askAll(
      'query ($ids: [ID!]!) { nodes(ids: $ids) { ... on Note { body } } }',
      [ids(1, 2, 3), ids(5), ids(3, 7)],
    );
    const bodies = answers.map(({ data }) => data.nodes.map((node) => node?.body));
    expect(bodies).toEqual([['note 1', undefined, 'note 3'], ['note 5'], ['note 3', 'note 7']]);
    expect(db.statements).toHaveLength(1);
  });

  it('keep apart those that differ in a list compared as its column', async () => {
    const answers = await askAll('query ($in: [String!]!) { note(id: 1) { isIn(tenants: $in) } }', [
      { in: ['ODD'] },
      { in: ['x'] },
      { in: ['ODD'] },
    ]);
    expect(answers.map(({ data }) => data.note.isIn)).toEqual([true, false, true]);
    expect(db.statements).toHaveLength(2);
  });

  it('share one where a link and a filter together give a whole key', async () => {
    const answers = await askAll('query ($id: Int!) { note(id: $id) { isRead } }', [
      { id: 1 },
      { id: 3 },
    ]);
    expect(answers.map(({ data }) => data.note.isRead)).toEqual([true, false]);
    expect(db.statements).toHaveLength(1);
  });

  it.each([
    ['a link to many rows', 'lines(limit: 9)', [3, 3]],
    ['a view', 'total', [3, 3]],
    ["a function of the author's", 'tickets', [1, 2]],
  ])('share nothing that reads %s, which may take any time', async (_, selection, values) => {
    const answers = await askAll(`{ note(id: 1) { value: ${selection} } }`, [{}, {}]);
    expect(answers.map(({ data }) => data.note.value).sort()).toEqual(values);
    expect(db.statements).toHaveLength(2);
  });

  it('share no result, even if they are identical', async () => {
    const run = vi.spyOn(SharedMeter.prototype, 'passOn');
    await askAll('{ note(id: 1) { body } }', [{}, {}]);
    const [[[first]], [[second]]] = run.mock.calls;
    run.mockRestore();
    expect(db.statements).toHaveLength(1);
    expect([first[0][0], second[0][0]]).toEqual(['note 1', 'note 1']);
    expect(first[0]).not.toBe(second[0]);
  });

  it('never join a statement that is already sent', async () => {
    const service = open();
    const first = ask(service, 1);
    await new Promise(setImmediate);
    expect(await Promise.all([first, ask(service, 3)])).toEqual([noteOf(1), noteOf(3)]);
    expect(db.statements).toHaveLength(2);
  });

  it("do not suffer from one request's failure", async () => {
    const answers = await askAll(owner, [{ id: BADGE }, { id: 'no uuid' }, { id: BADGE }]);
    expect(answers).toEqual([
      { data: { owner: 'odd' } },
      {
        data: { owner: null },
        errors: [expect.objectContaining({ extensions: { code: 'BAD_USER_INPUT' } })],
      },
      { data: { owner: 'odd' } },
    ]);
  });

  it('wait for no timer when one is alone, and run its own statement', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'setInterval'] });
    expect(await ask(open(), 1)).toEqual(noteOf(1));
    expect(db.statements).toEqual([expect.not.stringContaining('unnest')]);
  });

  it('go in statements of a bounded size', async () => {
    const service = open();
    const ids = Array.from({ length: 150 }, (_, at) => 2 * at + 1);
    expect(await Promise.all(ids.map((id) => ask(service, id)))).toEqual(ids.map(noteOf));
    expect(db.statements).toHaveLength(2);
  });

  it('share nothing with shareLookups: false', async () => {
    const service = open({ shareLookups: false });
    expect(await Promise.all([ask(service, 1), ask(service, 3)])).toEqual([noteOf(1), noteOf(3)]);
    expect(db.statements).toHaveLength(2);
  });

  it('leave lists alone', async () => {
    await askAll('{ notes { body } }', [{}, {}]);
    expect(db.statements).toHaveLength(2);
  });
});
