import { createService, define, field, highGraph, lowGraph, many, t, table } from 'bilevel';
import { sql } from 'kysely';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const schema = `
  create extension citext;
  create sequence ticket;
  create table note (id int primary key, tenant citext not null, body text not null);
  create table line (id int primary key, note_id int not null);
  insert into note select n, case when n % 2 = 0 then 'even' else 'odd' end, 'note ' || n from generate_series(1, 300) n;
  insert into line select n, 1 + n % 3 from generate_series(1, 9) n;`;

const low = lowGraph({
  tables: {
    note: table('note', { id: t.int, tenant: t.string, body: t.string }, { key: 'id' }),
    line: table('line', { id: t.int, note_id: t.int }, { key: 'id' }),
  },
  links: { note: { lines: many('line', { id: 'note_id' }) } },
});
const quotient = define({
  name: 'quotient',
  params: [t.int, t.int],
  returns: t.int,
  run: (a, b) => Math.trunc(a / b),
  sql: (a, b) => sql`${a} / ${b}`,
});
const ticket = define({
  name: 'ticket',
  params: [t.int],
  returns: t.int,
  run: () => 0,
  sql: () => sql`nextval('ticket')`,
});
const high = highGraph(low, { context: { tenant: t.string } });
const Note = high.node('Note', 'note', { implements: [high.nodeInterface()] });
Note.rule((self) => self.tenant.eq(high.context.tenant));
Note.fields((self) => ({
  body: self.body,
  tickets: self.lines.take(1).sum((line) => ticket(line.id)),
  lines: field({ args: { limit: t.int } }, ({ limit }) => self.lines.take(limit).count()),
  share: field({ args: { by: t.int } }, ({ by }) =>
    self.lines.sum((line) => quotient(line.id, by)),
  ),
  isIn: field({ args: { tenants: t.list(t.string) } }, ({ tenants }) =>
    self.lines.some(() => self.tenant.in(tenants)),
  ),
}));
high.query((root) => ({
  note: field({ args: { id: t.int } }, ({ id }) => Note.from(root.note.find(id))),
  notes: Note.from(root.note.take(1)),
}));

const query = 'query ($id: Int!) { note(id: $id) { body } }';
const noteOf = (id: number) => ({ data: { note: { body: `note ${id}` } } });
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
    const share = (by: number) =>
      service.execute({
        query: 'query ($by: Int!) { note(id: 1) { share(by: $by) } }',
        variables: { by },
        context: { tenant: 'odd' },
      });
    await Promise.all([share(0), share(1)]);
    const [shared, alone] = db.statements;
    const together = {
      sql: shared,
      keys: 1,
      error: 'A statement shared with other requests failed.',
    };
    expect(told).toEqual([
      [together, { sql: alone, keys: 1, error: 'division by zero' }],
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

  it('keep apart those that differ in a limit, or in a list compared as its column', async () => {
    const text =
      'query ($n: Int!, $in: [String!]!) { note(id: 1) { lines(limit: $n) isIn(tenants: $in) } }';
    const answers = await askAll(text, [
      { n: 1, in: ['ODD'] },
      { n: 2, in: ['ODD'] },
      { n: 1, in: ['x'] },
      { n: 1, in: ['ODD'] },
    ]);
    expect(answers.map(({ data }) => data.note)).toEqual([
      { lines: 1, isIn: true },
      { lines: 2, isIn: true },
      { lines: 1, isIn: false },
      { lines: 1, isIn: true },
    ]);
    expect(db.statements).toHaveLength(3);
  });

  it('share no result, even if they are identical', async () => {
    const [first, second] = await askAll('{ note(id: 1) { tickets } }', [{}, {}]);
    expect([first.data.note.tickets, second.data.note.tickets].sort()).toEqual([1, 2]);
    expect(db.statements).toHaveLength(1);
  });

  it('never join a statement that is already sent', async () => {
    const service = open();
    const first = ask(service, 1);
    await new Promise(setImmediate);
    expect(await Promise.all([first, ask(service, 3)])).toEqual([noteOf(1), noteOf(3)]);
    expect(db.statements).toHaveLength(2);
  });

  it("do not suffer from one request's failure", async () => {
    const answers = await askAll('query ($by: Int!) { note(id: 1) { share(by: $by) } }', [
      { by: 1 },
      { by: 0 },
      { by: 3 },
    ]);
    expect(answers).toEqual([
      { data: { note: { share: 18 } } },
      {
        data: { note: null },
        errors: [expect.objectContaining({ message: 'Internal server error.' })],
      },
      { data: { note: { share: 6 } } },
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
