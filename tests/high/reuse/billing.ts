import * as bilevel from 'bilevel';
import type { Any } from '../../properties/expression-world.ts';

const { highGraph, lowGraph, many, maybe, one, source, t, table } = bilevel as Any;

export const setup = `
  create extension citext;
  create table customer (id int primary key, owner citext not null, parent_id int);
  create table invoice (id int primary key, customer_id int not null, is_draft boolean not null, notes jsonb not null);
  create table line (id int primary key, invoice_id int not null, price int not null);
  insert into customer values (1, 'ada', null), (2, 'bo', 1), (3, 'ADA', 2);
  insert into invoice values
    (1, 1, true, '[{"by": "ada", "cost": 1}, {"by": "bo", "cost": 2}]'), (2, 1, false, '[]'),
    (3, 1, false, '[{"by": "ada", "cost": 4}]'), (4, 2, false, '[]'), (5, 3, false, '[]');
  insert into line values (1, 1, 10), (2, 1, 20), (3, 2, 7), (4, 3, 100), (5, 3, 1), (6, 4, 50);`;

export const NoteType = t.record({ by: t.string, cost: t.int });
const key = { key: 'id' };
const reminders = [
  { id: 1, invoice_id: 1, days: 3 },
  { id: 2, invoice_id: 2, days: 5 },
  { id: 3, invoice_id: 4, days: 9 },
];

const low = lowGraph({
  tables: {
    customer: table('customer', { id: t.int, owner: t.string, parent_id: t.optional(t.int) }, key),
    invoice: table(
      'invoice',
      { id: t.int, customer_id: t.int, is_draft: t.boolean, notes: t.list(NoteType) },
      key,
    ),
    line: table('line', { id: t.int, invoice_id: t.int, price: t.int }, key),
    reminder: source(
      'reminder',
      { id: t.int, invoice_id: t.int, days: t.int },
      { ...key, list: () => reminders },
    ),
  },
  links: {
    customer: {
      invoices: many('invoice', { id: 'customer_id' }),
      parent: maybe('customer', { parent_id: 'id' }),
    },
    invoice: {
      customer: one('customer', { customer_id: 'id' }),
      lines: many('line', { id: 'invoice_id' }),
    },
    line: { invoice: one('invoice', { invoice_id: 'id' }) },
    reminder: { invoice: one('invoice', { invoice_id: 'id' }) },
  },
});

/** Customers and their invoices, with no rules yet. */
export function billing() {
  const high = highGraph(low, { context: { me: t.optional(t.string) } });
  const [Customer, Invoice] = [high.node('Customer', 'customer'), high.node('Invoice', 'invoice')];
  Customer.fields((self) => ({ id: self.id }));
  const { total } = Invoice.fields((self) => ({
    id: self.id,
    total: self.lines.sum((line) => line.price),
  }));
  high.query((root) => ({
    customers: Customer.from(root.customer),
    invoices: Invoice.from(root.invoice),
  }));
  return { high, root: high.root, me: high.context.me, Customer, Invoice, total };
}
