import { expect, it } from 'vitest';
import { type Data, dataOf, walk } from '../../tests/high/relay/walk.ts';
import { agreeing } from '../../tests/support/agreement.ts';
import { describeEachDatabase } from '../../tests/support/databases.ts';
import { high } from './graph.ts';
import { seed } from './seed.ts';

const spent = '(select coalesce(sum(total), 0) from invoice where customer_id = c.customer_id)';
const credit = `coalesce('by ' || composer, 'unknown')`;
const own = 'from track where album_id = a.album_id';

describeEachDatabase(
  'the connections of the music store',
  (db) => seed(db.client),
  (db) => {
    const api = () => agreeing(high, { database: db.client });

    it.each([
      [
        'customerConnection',
        'fullName',
        `where: { or: [{ tier: { eq: GOLD } }, { company: { isNull: false } }] }
       orderBy: [{ field: LIFETIME_VALUE, direction: DESC }]`,
        `select first_name || ' ' || last_name n from customer c
       where ${spent} >= 45 or company is not null order by ${spent} desc, customer_id`,
      ],
      [
        'customerConnection',
        'customerId',
        'orderBy: [{ field: TIER }, { field: COMPANY }, { field: INVOICE_COUNT }, { field: FULL_NAME }]',
        `select customer_id n from customer c order by ${spent} < 45, company,
       (select count(*) from invoice where customer_id = c.customer_id),
       first_name || ' ' || last_name, customer_id`,
      ],
      [
        'trackConnection',
        'trackId',
        `where: { genre: { name: { containsIgnoreCase: "ROCK" } }, name: { startsWith: "B" } }
       orderBy: [{ field: UNIT_PRICE, direction: DESC }, { field: CREDIT }]`,
        `select track_id n from track t join genre g using (genre_id)
       where g.name ilike '%rock%' and t.name like 'B%' order by unit_price desc, ${credit}, track_id`,
      ],
      [
        'albumConnection',
        'albumId',
        `where: { trackCount: { gt: 13 }, tracks: { some: { credit: { eq: "unknown" } } } }
       orderBy: [{ field: TRACK_COUNT }, { field: TITLE }]`,
        `select album_id n from album a
       where (select count(*) ${own}) > 13 and exists (select ${own} and composer is null)
       order by (select count(*) ${own}), title, album_id`,
      ],
    ])('pages %s by %s', async (field, name, args, sql) => {
      const expected = (await db.rows(sql)).map(({ n }) => n);
      expect(expected.length).toBeGreaterThan(2);
      const size = Math.ceil(expected.length / 3);
      expect(await walk(api(), { field, args, size, select: `n: ${name}` })).toEqual(expected);
    });

    it("sums all of an album's tracks beside a page of them", async () => {
      const [album] = await db.rows<Data>(`select count(*)::int, sum(unit_price)::text, min(name)
      from track where album_id = 7`);
      const query = `{ node(id: "${btoa('Album:7')}") { ... on Album {
      trackConnection(first: 1, orderBy: { field: NAME }) { totalCount totalPrice nodes { name } } } } }`;
      expect((await dataOf(api(), query)).node.trackConnection).toEqual({
        totalCount: album.count,
        totalPrice: album.sum,
        nodes: [{ name: album.min }],
      });
    });

    it('reports on invoices as a client chooses', async () => {
      const { invoiceConnection } = await dataOf(
        api(),
        `{ invoiceConnection(where: { customer: { tier: { eq: GOLD } } }) {
          groups(by: [{ field: COUNTRY }, { field: ISSUED_AT, unit: YEAR }], having: { count: { gt: 1 } }) {
            key { country } aggregate { sum { total } } } } }`,
      );
      const groups = await db.rows(
        `select json_build_object('country', billing_country) as key,
           json_build_object('sum', json_build_object('total', sum(total)::text)) as aggregate
         from invoice join customer c using (customer_id) where ${spent} >= 45
         group by billing_country, date_trunc('year', invoice_date) having count(*) > 1
         order by billing_country, date_trunc('year', invoice_date)`,
      );
      expect(groups.length).toBeGreaterThan(1);
      expect(invoiceConnection).toEqual({ groups });
    });

    it('finds each kind of node by its ID', async () => {
      const types = ['Artist', 'Album', 'Track', 'Playlist', 'Customer', 'Invoice', 'Employee'];
      const nodes = types.map((__typename) => ({ __typename, id: btoa(`${__typename}:1`) }));
      const ids = JSON.stringify(nodes.map(({ id }) => id));
      expect(await dataOf(api(), `{ nodes(ids: ${ids}) { __typename id } }`)).toEqual({ nodes });
    });
  },
);
