import { arg, define, field, highGraph, if_, lowGraph, many, one, t, table } from 'bilevel';
import { sql } from 'kysely';

export const setup = `
  create extension citext;
  create type stage as enum ('new', 'paid', 'void');
  create table buyer (n int primary key, name text not null, secret boolean not null);
  create table sale (n int primary key, tenant int not null, buyer_n int references buyer,
    country citext, stage stage not null, total numeric(10,2) not null, tip numeric, bytes int,
    weight real, big bigint, wait interval, at timestamptz, day date not null, cost int not null, extra jsonb);
  insert into buyer values (1, 'Ann', false), (2, 'Bob', false), (3, 'Cy', true), (4, 'Idle', false);
  insert into sale select n, 1 + n % 2, nullif(n % 7 % 4, 0),
      (array['de', 'Fr', 'GB', null, 'at'])[1 + n % 5], (enum_range(null::stage))[1 + n * n % 7 % 3],
      n * 1.25, nullif(n % 4, 1) / 2.0, case when n % 3 > 0 then 2000000000 - n end,
      nullif(n % 5, 2) * 0.5, nullif(n % 6, 0) + 9000000000000000000, nullif(n % 3, 0) * interval '1 day 2 hours',
      case when n % 11 > 0 then timestamptz '2024-10-26 22:10Z' + (n % 9) * interval '35 min' + (n / 20) * interval '5 days' end,
      date '2024-01-15' + n * 9, n % 10
    from generate_series(1, 60) n;
  create view seen as select sale.*, case when cost < 7 then cost end as shown_cost,
    (select n from buyer where n = buyer_n and not secret) as shown_buyer
    from sale where tenant = 1`;

export const low = lowGraph({
  tables: {
    buyer: table('buyer', { n: t.int, name: t.string, secret: t.boolean }, { key: 'n' }),
    sale: table(
      'sale',
      {
        n: t.int,
        tenant: t.int,
        buyer_n: t.optional(t.int),
        country: t.optional(t.string),
        stage: t.enum('Stage', { NEW: 'new', PAID: 'paid', VOID: 'void' }),
        total: t.decimal,
        tip: t.optional(t.decimal),
        bytes: t.optional(t.int),
        weight: t.optional(t.float),
        big: t.optional(t.bigInt),
        wait: t.optional(t.interval),
        at: t.optional(t.dateTime),
        day: t.date,
        cost: t.int,
        extra: t.optional(t.json),
      },
      { key: 'n' },
    ),
  },
  links: {
    sale: { buyer: one('buyer', { buyer_n: 'n' }) },
    buyer: { sales: many('sale', { n: 'buyer_n' }) },
  },
});

const doubled = define({
  name: 'doubled',
  params: [t.int],
  returns: t.int,
  run: (n) => n * 2,
  sql: (n) => sql`${n} * 2`,
});

/** Only the first tenant's sales are seen, with no secret buyer and no high cost. The view `seen` is the same. */
export function salesGraph(maxGroups?: number) {
  const high = highGraph(low);
  const Node = high.nodeInterface();
  const Sale = high.node('Sale', 'sale');
  const Buyer = high.node('Buyer', 'buyer', { implements: [Node] });
  const Sales = high.connection(Sale, { maxGroups });
  Sale.rule((self) => self.tenant.eq(1));
  Buyer.rule((self) => self.secret.not());
  Sale.fields((self) => {
    const { n, country, stage, total, tip, bytes, weight, big, wait, at, day, extra } = self;
    return {
      ...{ n, country, stage, total, tip, bytes, weight, big, wait, at, day, extra },
      cost: field({ rule: self.cost.lt(7) }, self.cost),
      twice: doubled(self.n),
      size: if_(self.total.gt(30), 'large', 'small'),
      buyer: Buyer.from(self.buyer),
      buyerId: field({ type: t.optional(Buyer.globalId) }, self.buyer_n),
      scaled: field({ args: { by: arg(t.int, { default: 2 }) } }, ({ by }) => total.times(by)),
      bucket: field({ args: { of: t.int } }, ({ of }) => n.mod(of)),
    };
  });
  Buyer.fields((self) => ({ n: self.n, name: self.name, sales: Sales.from(self.sales) }));
  const measured = ['total', 'tip', 'bytes', 'weight', 'big', 'wait', 'cost', 'twice', 'scaled'];
  const keys = ['country', 'stage', 'at', 'day', 'size', 'buyerId', 'bucket'];
  Sale.aggregatable([...measured, ...keys]);
  Sale.groupable([...keys, 'cost', 'buyer']);
  Sale.filterable(['n', 'stage', 'scaled', 'bucket', 'extra']);
  Sale.sortable(['n', 'scaled', 'bucket']);
  high.query((root) => ({
    sales: Sales.from(root.sale.orderBy((sale) => sale.day)),
    firstSales: Sales.from(root.sale.take(5)),
    buyers: Buyer.from(root.buyer),
  }));
  return { high, Sale, Buyer, Sales };
}
