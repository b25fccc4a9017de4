import { sql } from 'kysely';
import {
  desc,
  each,
  field,
  highGraph,
  ifSome,
  lowGraph,
  many,
  maybe,
  one,
  t,
  table,
  walk,
} from '../../src/index.ts';

/** Customers of two tenants, with invoices, their lines, and tags. A viewer sees the tenants that it is a member of. */
export const SCHEMA = `
  create table member (tenant_id int, user_id int, primary key (tenant_id, user_id));
  create table customer (
    id int primary key, tenant_id int not null, name text not null, referrer_id int, note text);
  create table invoice (
    id int primary key, customer_id int not null references customer on delete cascade,
    total int not null, status text not null default 'open');
  create table line (
    id int primary key, invoice_id int not null references invoice on delete cascade, amount int not null);
  create table tag (name text primary key, weight int not null);
  create table customer_tag (
    customer_id int references customer on delete cascade,
    tag text references tag on delete cascade, primary key (customer_id, tag));
  create index on invoice (customer_id);
  create index on line (invoice_id);`;

export const ROWS = `
  truncate member, customer, tag cascade;
  insert into member values (1, 1), (2, 2);
  insert into customer values (1, 1, 'Ada', null), (2, 1, 'Bo', 1), (3, 2, 'Cy', 1), (4, 2, 'Di', 3);
  insert into invoice values (1, 1, 10), (2, 1, 20), (3, 2, 5), (4, 3, 7);
  insert into line values (1, 1, 4), (2, 1, 6), (3, 3, 5), (4, 4, 7);
  insert into tag values ('new', 1), ('vip', 2);
  insert into customer_tag values (1, 'vip'), (3, 'new');`;

const id = { key: 'id' } as const;

export const low = lowGraph({
  tables: {
    member: table(
      'member',
      { tenant_id: t.int, user_id: t.int },
      { key: ['tenant_id', 'user_id'] },
    ),
    customer: table(
      'customer',
      { id: t.int, tenant_id: t.int, name: t.string, referrer_id: t.optional(t.int) },
      id,
    ),
    invoice: table(
      'invoice',
      { id: t.int, customer_id: t.int, total: t.int, status: t.string },
      { ...id, defaults: ['status'] },
    ),
    line: table('line', { id: t.int, invoice_id: t.int, amount: t.int }, id),
    tag: table('tag', { name: t.string, weight: t.int }, { key: 'name' }),
    customer_tag: table(
      'customer_tag',
      { customer_id: t.int, tag: t.string },
      { key: ['customer_id', 'tag'] },
    ),
  },
  links: {
    customer: {
      members: many('member', { tenant_id: 'tenant_id' }),
      invoices: many('invoice', { id: 'customer_id' }),
      referrer: maybe('customer', { referrer_id: 'id' }),
      referred: many('customer', { id: 'referrer_id' }),
      tags: many('tag', { id: 'customer_id' }, { through: 'customer_tag', on: { tag: 'name' } }),
    },
    invoice: {
      customer: one('customer', { customer_id: 'id' }),
      lines: many('line', { id: 'invoice_id' }),
    },
  },
});

/** Each root field is both a query and a subscription. */
export function shop() {
  const high = highGraph(low, { context: { userId: t.int, locale: t.optional(t.string) } });
  const Customer = high.node('Customer', 'customer');
  const Invoice = high.node('Invoice', 'invoice');
  const Customers = high.connection(Customer);
  Customer.rule((self) => self.members.some((own) => own.user_id.eq(high.context.userId)));
  Invoice.rule((self) => Customer.visible(self.customer).isNull().not());
  Customer.fields((self) => ({
    id: self.id,
    name: self.name,
    spent: self.invoices.sum((own) => own.total),
    open: self.invoices.filter((own) => own.status.eq('open')).count(),
    lineTotal: self.invoices.sum((own) => own.lines.sum((line) => line.amount)),
    invoices: Invoice.from(self.invoices),
    largest: Invoice.from(self.invoices.orderBy((own) => desc(own.total)).first()),
    secondTotal: ifSome(
      self.invoices
        .orderBy((own) => own.total)
        .skip(1)
        .first(),
      (own) => own.total,
      0,
    ),
    largestLines: ifSome(
      self.invoices.orderBy((own) => desc(own.total)).first(),
      (own) => own.lines.count(),
      0,
    ),
    topOpen: self.invoices
      .orderBy((own) => desc(own.total))
      .take(2)
      .filter((own) => own.status.eq('open'))
      .count(),
    statuses: each(
      self.invoices.groupBy((own) => own.status),
      (group) => ({
        status: group.key,
        lines: group.items.sum((own) => own.lines.count()),
      }),
    ),
    referrer: Customer.from(self.referrer),
    referrerSpent: ifSome(self.referrer, (own) => own.invoices.sum((each) => each.total), 0),
    downline: walk(self, (own) => own.referred).count(),
    tags: each(self.tags, (own) => ({ name: own.name, weight: own.weight })),
    weight: self.tags.sum((own) => own.weight),
  }));
  Customer.filterable(['name', 'spent', 'id']);
  Customer.sortable(['name', 'spent']);
  Invoice.fields((self) => ({
    id: self.id,
    total: self.total,
    amounts: each(self.lines, (own) => own.amount),
    customer: Customer.from(self.customer),
  }));
  const roots = (root: typeof high.root) => ({
    customer: field({ args: { id: t.int } }, ({ id }) => Customer.from(root.customer.find(id))),
    customers: field({ args: { tenant: t.int } }, ({ tenant }) =>
      Customers.from(root.customer.filter((own) => own.tenant_id.eq(tenant))),
    ),
    named: field({ args: { name: t.string } }, ({ name }) =>
      Customer.from(root.customer.filter((own) => own.name.eq(name))),
    ),
    invoicesOf: field({ args: { ids: t.list(t.int) } }, ({ ids }) =>
      Invoice.from(root.invoice.filter((own) => own.customer_id.in(ids))),
    ),
    revenue: field({ args: { id: t.int } }, ({ id }) =>
      root.invoice.filter((own) => own.customer_id.eq(id)).sum((own) => own.total),
    ),
    invoiceCount: root.invoice.count(),
  });
  high.query(roots);
  high.subscription(roots);
  high.mutations({
    addInvoice: Invoice.create({ columns: ['id', 'customer_id', 'total'] }),
    write: high.mutation({
      args: { sql: t.string },
      run: async ({ db, args }) => {
        await sql.raw(args.sql).execute(db);
      },
    }),
  });
  return high;
}
