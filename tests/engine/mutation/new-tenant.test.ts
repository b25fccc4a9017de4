import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { poolOn } from '../../database/shelf.ts';
import { describePostgres } from '../../support/databases.ts';
import { ROLE } from './items.ts';

const ROWS = 600;

const SCHEMA = `
  create table item (tenant int, id int, slug text not null, n int not null default 0,
    primary key (tenant, id), unique (tenant, slug)) with (autovacuum_enabled = off);
  insert into item select tenant, id, id from generate_series(1, 10) tenant, generate_series(1, 1000) id;
  analyze item;
  insert into item select 11, id, id from generate_series(1, ${ROWS}) id;
  grant all on item to ${ROLE};
  alter table item enable row level security;
  create policy own on item using (tenant = current_setting('app.tenant')::int)`;

const columns = { tenant: t.int, id: t.int, slug: t.string, n: t.int };
const item = table('item', columns, { key: ['tenant', 'id'], defaults: ['n'] });
const high = highGraph(lowGraph({ tables: { item } }));
const Item = high.node('Item', 'item');
Item.fields((self) => ({ n: self.n }));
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
  deleteMany: Item.deleteMany(),
});

/** The most rows that any step of a plan went through, over all its loops. */
function mostRows(plan): number {
  const own = plan['Actual Rows'] + (plan['Rows Removed by Filter'] ?? 0);
  return Math.max(own * plan['Actual Loops'], ...(plan.Plans ?? []).map(mostRows));
}

describePostgres('a tenant that is newer than the statistics, under a policy', SCHEMA, (db) => {
  const where = { n: { gte: 0 } };
  const items = Array.from({ length: ROWS }, (_, at) => {
    return { tenant: 11, id: at + 1, slug: String(at + 1), by: 1 };
  });

  it.each([
    ['updateMany', 'UpdateManyInput', { where, patch: { n: 1 } }],
    ['upsertMany', 'UpsertManyInput', { items }],
    ['deleteMany', 'DeleteManyInput', { where }],
  ])('has its rows joined to their keys in one pass by %s', async (field, type, input) => {
    const plans = [];
    const database = poolOn(db.url, {
      options:
        '-c session_preload_libraries=auto_explain -c auto_explain.log_min_duration=0 -c auto_explain.log_analyze=on -c auto_explain.log_timing=off -c auto_explain.log_format=json -c auto_explain.log_level=notice',
    }).on('connect', (client) =>
      client.on('notice', ({ message }) =>
        plans.push(JSON.parse(message.slice(message.indexOf('{')))),
      ),
    );
    const session = () => ({ role: ROLE, settings: { 'app.tenant': 11 } });
    const query = `mutation ($input: ${type}!) { it: ${field}(input: $input) { count } }`;
    const response = await createService(high, { database, session }).execute({
      query,
      variables: { input },
    });
    expect(response).toEqual({ data: { it: { count: ROWS } } });
    const joins = plans.filter((own) => own['Query Text'].includes('bilevel_n'));
    expect(joins.length).toBeGreaterThan(1);
    expect(Math.max(...joins.map((own) => mostRows(own.Plan)))).toBeLessThan(5 * ROWS);
  });
});
