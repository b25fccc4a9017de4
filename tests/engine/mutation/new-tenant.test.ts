import { createService, highGraph, lowGraph, many, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { poolOn } from '../../database/shelf.ts';
import { describePostgres } from '../../support/databases.ts';
import { ROLE } from './items.ts';

const ROWS = 600;

const SCHEMA = `
  create table item (tenant int, id int, slug text not null, n int not null default 0, parent int default 1,
    primary key (tenant, id), unique (tenant, slug)) with (autovacuum_enabled = off);
  insert into item select tenant, id, id from generate_series(1, 10) tenant, generate_series(1, 1000) id;
  analyze item;
  insert into item select 11, id, id from generate_series(1, ${ROWS}) id;
  grant all on item to ${ROLE};
  alter table item enable row level security;
  create policy own on item using (tenant = current_setting('app.tenant')::int)`;

const columns = { tenant: t.int, id: t.int, slug: t.string, n: t.int, parent: t.optional(t.int) };
const item = table('item', columns, { key: ['tenant', 'id'], defaults: ['n', 'parent'] });
const links = { item: { parts: many('item', { tenant: 'tenant', id: 'parent' }) } };
const high = highGraph(lowGraph({ tables: { item }, links }), { context: { tenant: t.int } });
const Item = high.node('Item', 'item');
Item.fields((self) => ({ n: self.n }));
Item.rule((self) => self.tenant.eq(high.context.tenant));
Item.filterable(['n']);
high.query((root) => ({ items: Item.from(root.item) }));
high.mutations({
  updateMany: Item.updateMany({ columns: ['n'] }),
  upsertMany: Item.upsertMany({
    columns: ['tenant', 'id', 'slug'],
    on: ['tenant', 'slug'],
    args: { by: t.int },
    compute: (self, { by }) => ({ n: self.n.plus(by) }),
  }),
  update: Item.update({
    columns: [],
    links: { parts: { update: Item.update({ columns: ['n'] }) } },
  }),
  deleteMany: Item.deleteMany(),
});

const EXPLAINING = {
  session_preload_libraries: 'auto_explain',
  'auto_explain.log_min_duration': 0,
  'auto_explain.log_analyze': 'on',
  'auto_explain.log_timing': 'off',
  'auto_explain.log_format': 'json',
  'auto_explain.log_level': 'notice',
};

/** The most rows that any step of a plan went through, over all its loops. */
function mostRows(plan): number {
  const own = plan['Actual Rows'] + (plan['Rows Removed by Filter'] ?? 0);
  return Math.max(own * plan['Actual Loops'], ...(plan.Plans ?? []).map(mostRows));
}

describePostgres('a tenant that is newer than the statistics', SCHEMA, (db) => {
  const where = { n: { gte: 0 } };
  const items = Array.from({ length: ROWS }, (_, at) => {
    return { tenant: 11, id: at + 1, slug: String(at + 1), by: 1 };
  });

  /** Gives the payload, and `mostRows` of the statements that have some text in them. */
  async function write(field: string, input: object, selection: string, session = undefined) {
    const plans = [];
    const options = Object.entries(EXPLAINING).map(([name, value]) => `-c ${name}=${value}`);
    const database = poolOn(db.url, { options: options.join(' ') }).on('connect', (client) =>
      client.on('notice', ({ message }) =>
        plans.push(JSON.parse(message.slice(message.indexOf('{')))),
      ),
    );
    const type = `${field[0].toUpperCase()}${field.slice(1)}Input`;
    const { data, errors } = await createService(high, { database, session }).execute({
      query: `mutation ($input: ${type}!) { it: ${field}(input: $input) ${selection} }`,
      variables: { input },
      context: { tenant: 11 },
    });
    expect(errors).toBeUndefined();
    const mostIn = (part: string) => {
      const own = plans.filter((plan) => plan['Query Text'].includes(part));
      expect(own.length).toBeGreaterThan(1);
      return Math.max(...own.map((plan) => mostRows(plan.Plan)));
    };
    return { payload: data.it, mostIn };
  }

  it('has its nested rows found in one pass under a rule', async () => {
    const update = items.slice(1).map(({ id }) => ({ id, patch: { n: id } }));
    const input = { tenant: 11, id: 1, patch: { parts: { update } } };
    const { mostIn } = await write('update', input, '{ item { n } }');
    expect(mostIn('"item"')).toBeLessThan(20 * ROWS);
  });

  it.each([
    ['updateMany', { where, patch: { n: 1 } }],
    ['upsertMany', { items }],
    ['deleteMany', { where }],
  ])('has its rows locked and written in one pass by %s under a policy', async (field, input) => {
    const session = () => ({ role: ROLE, settings: { 'app.tenant': 11 } });
    const { payload, mostIn } = await write(field, input, '{ count }', session);
    expect(payload).toEqual({ count: ROWS });
    expect(mostIn('bilevel_n')).toBeLessThan(5 * ROWS);
  });
});
