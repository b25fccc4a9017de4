import { createService, define, highGraph, memoryStore, t } from 'bilevel';
import { testService } from 'bilevel/testing';
import { expect, it, onTestFinished } from 'vitest';
import { Meter } from '../../scale/meter.ts';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase, describePostgres } from '../../support/databases.ts';
import { dataOf } from '../relay/walk.ts';
import { low, setup } from './sales.ts';

const isEven = define({
  name: 'isEven',
  params: [t.int],
  returns: t.boolean,
  run: (n) => n % 2 === 0,
});

function graph() {
  const high = highGraph(low);
  const Thing = high.interface('Thing', { over: t.record({ n: t.int }) });
  const Sale = high.node('Sale', 'sale', { implements: [Thing] });
  const Buyer = high.node('Buyer', 'buyer', { implements: [Thing] });
  Buyer.rule((self) => self.secret.not());
  Thing.fields((self) => ({ n: self.n, odd: self.n.mod(2) }));
  Sale.fields((self) => ({ country: self.country, tip: self.tip }));
  for (const type of [Thing, Buyer]) {
    type.aggregatable(['n']);
    type.groupable(['odd']);
  }
  Sale.aggregatable(['n', 'tip', 'country']);
  Sale.groupable(['country', 'odd']);
  const [Things, Sales] = [high.connection(Thing), high.connection(Sale)];
  const edge = { over: 'sale', node: (sale) => Buyer.from(sale.buyer) } as const;
  const Buyers = high.connection(Buyer, { edge });
  Buyer.fields((self) => ({ evenSales: Sales.from(self.sales.filter((sale) => isEven(sale.n))) }));
  const queries = (root) => ({
    things: Things.from(Sale.from(root.sale).concat(Buyer.from(root.buyer))),
    buyers: Buyers.from(root.sale),
    sales: Sales.from(root.sale),
    ann: Buyer.from(root.buyer.find(1)),
  });
  high.query(queries);
  high.subscription(queries);
  high.mutations({ deleteSale: Sale.delete() });
  return high;
}

const BY_ODD = 'groups(by: { field: ODD }) { key { odd } aggregate { count sum { n } } }';

describeEachDatabase('what can be aggregated', setup, (db) => {
  const byOdd = (from: string) =>
    db.rows(`select json_build_object('odd', n % 2) as key,
      json_build_object('count', count(*), 'sum', json_build_object('n', sum(n)::text)) as aggregate
      from (${from}) own group by n % 2 order by n % 2`);

  it.each([
    ['things', 'select n from sale union all select n from buyer where not secret'],
    ['buyers', 'select buyer.n from sale join buyer on buyer.n = buyer_n where not secret'],
  ])('groups %s, which are not the rows of one table', async (name, from) => {
    const data = await dataOf(
      agreeing(graph(), { database: db.client }),
      `{ ${name} { ${BY_ODD} } }`,
    );
    expect(data[name].groups).toEqual(await byOdd(from));
  });

  it('takes a list that the process filters, and compares as the database does', async () => {
    const { ann } = await dataOf(
      agreeing(graph(), { database: db.client }),
      `{ ann { evenSales { groups(by: { field: COUNTRY }) { key { country } }
        aggregate { max { country } avg { tip } distinctCount { country } } } } }`,
    );
    const from = 'from sale where buyer_n = 1 and n % 2 = 0';
    const [own] = await db.rows(
      `select max(country)::text, avg(tip)::text, count(distinct country)::int ${from}`,
    );
    expect(ann.evenSales).toEqual({
      groups: await db.rows(
        `select json_build_object('country', country) as key ${from} group by country order by country`,
      ),
      aggregate: {
        max: { country: own?.max },
        avg: { tip: own?.avg },
        distinctCount: { country: own?.count },
      },
    });
  });

  it('is live, and is not cached past a write', async () => {
    const service = createService(graph(), {
      database: db.client,
      cache: { store: memoryStore() },
    });
    const cached = async () =>
      (await dataOf(service, `{ sales @cached(ttl: 60) { ${BY_ODD} } }`)).sales;
    const live = (await service.subscribe({
      query: `subscription { sales { ${BY_ODD} } }`,
    })) as AsyncGenerator;
    for (const n of [1, 2]) {
      const groups = await byOdd('select n from sale');
      expect((await live.next()).value).toEqual({ data: { sales: { groups } } });
      expect(await cached()).toEqual({ groups });
      await dataOf(service, `mutation { deleteSale(input: { n: ${n} }) { __typename } }`);
    }
    await live.return(undefined);
  });
});

const many = `${setup}; alter table sale rename to event; create view sale as select * from event;
  insert into buyer select n, '', false from generate_series(5, 500) n; analyze`;

describePostgres('an aggregate of two tables', many, (db) => {
  it('never pairs the rows of one with those of the other', async () => {
    const meter = new Meter(db.url as string);
    onTestFinished(() => meter.pool.end());
    const service = createService(graph(), { database: meter.pool });
    const { things } = await dataOf(service, '{ things { aggregate { count } } }');
    expect(things.aggregate.count).toBe(559);
    expect(meter.take().plans).toEqual([expect.not.stringContaining('Removed by Join Filter')]);
  });
});

it('groups rows in a test with no database', async () => {
  const service = await testService(graph(), { rows: { sale: [{ n: 1 }, { n: 2 }, { n: 3 }] } });
  expect((await dataOf(service, `{ sales { ${BY_ODD} } }`)).sales.groups).toEqual([
    { key: { odd: 0 }, aggregate: { count: 1, sum: { n: '2' } } },
    { key: { odd: 1 }, aggregate: { count: 2, sum: { n: '4' } } },
  ]);
});
