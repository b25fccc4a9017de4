import {
  createService,
  each,
  field,
  highGraph,
  lowGraph,
  many,
  one,
  t,
  table,
  text,
} from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';

// Both tables have one name, so a statement sent to the wrong database cannot succeed.
const high = highGraph(
  lowGraph({
    tables: {
      customer: table('entry', { id: t.int, name: t.string }, { key: 'id' }),
      invoice: table(
        'entry',
        { id: t.int, customer_id: t.int, total: t.decimal },
        { key: 'id', database: 'billing' },
      ),
    },
    links: {
      customer: { invoices: many('invoice', { id: 'customer_id' }) },
      invoice: { customer: one('customer', { customer_id: 'id' }) },
    },
  }),
);
const Customer = high.node('Customer', 'customer');
Customer.fields((self) => ({
  name: self.name,
  spent: field(
    { type: t.optional(t.decimal) },
    self.invoices.sum(({ total }) => total),
  ),
  cheapest: each(self.invoices.orderBy(({ total }) => total).take(1), ({ id }) => id),
}));
high.query((root) => ({
  customers: Customer.from(root.customer),
  invoices: each(root.invoice, ({ customer, total }) => text`${customer.name}: ${total}`),
}));

const customers = `create table entry (id int primary key, name text); insert into entry values (1, 'Ada'), (2, 'Bo');`;
const invoices = `
  create table entry (id int primary key, customer_id int, total numeric);
  insert into entry values (1, 1, 5.00), (2, 1, 0.50);`;

// The inner database is always a scratch one on the server, so the two never share a PGlite.
describeEachDatabase('one database', customers, (main) => {
  describePostgres('and a second', invoices, (billing) => {
    const serve = () =>
      agreeing(high, { database: main.client, databases: { billing: billing.client } });

    it('back one graph, with links both ways', async () => {
      expect(await serve().execute('{ customers { name spent cheapest } invoices }')).toEqual({
        data: {
          customers: [
            { name: 'Ada', spent: '5.50', cheapest: [2] },
            { name: 'Bo', spent: '0', cheapest: [] },
          ],
          invoices: ['Ada: 5.00', 'Ada: 0.50'],
        },
      });
    });

    it('each run one statement, and sum where the rows are', async () => {
      main.statements.length = billing.statements.length = 0;
      await serve().service.execute({ query: '{ customers { name spent } }' });
      expect(main.statements).toHaveLength(1);
      expect(billing.statements).toEqual([expect.stringContaining('sum(')]);
    });

    it('fail apart', async () => {
      await billing.exec('drop table entry');
      expect((await serve().execute('{ customers { name spent } }')).data).toEqual({
        customers: [
          { name: 'Ada', spent: null },
          { name: 'Bo', spent: null },
        ],
      });
    });
  });

  it('is not enough for a graph that names a second', () => {
    expect(() => createService(high, { database: main.client })).toThrow(
      /invoice is in the database "billing"/,
    );
  });
});
