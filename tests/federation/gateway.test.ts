import { expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { adverts, catalogue, setup, shop } from './subgraphs.ts';
import { supergraph } from './supergraph.ts';

describeEachDatabase("subgraphs behind Apollo's gateway", setup, (db) => {
  const { ask } = supergraph(db, { catalogue, shop, adverts });

  it('joins entities both ways, with one statement for each step', async () => {
    const response = await ask(
      '{ products { nodes { name currency reviews { body product { sku } } } } }',
    );
    const nodes = await db.rows(`
      select name, 'EUR' as currency, (
        select json_agg(json_build_object('body', body, 'product', json_build_object('sku', sku)) order by r.id)
        from review r where product_id = p.id
      ) as reviews from product p where seller is null order by id`);
    expect(response).toEqual({ data: { products: { nodes } } });
    expect(db.statements).toHaveLength(3);
  });

  it('gives a field what it requires, in the process and in SQL', async () => {
    const response = await ask('{ products { nodes { postage(count: 2) lighterReviews } } }');
    const nodes = await db.rows(`
      select grams * cents_per_gram * 2 + id * 10 as postage,
        (select count(*)::int from review r where r.id * 10 < grams) as "lighterReviews"
      from product join stock on product_id = id where seller is null order by id`);
    expect(response).toEqual({ data: { products: { nodes } } });
  });

  it('adds a field to an entity that it has no table for', async () => {
    expect(
      await ask('{ reviews(first: 2) { nodes { shelf { sign } } pageInfo { hasNextPage } } }'),
    ).toEqual({
      data: {
        reviews: {
          nodes: [{ shelf: { sign: 'TOYS' } }, { shelf: { sign: 'TOOLS' } }],
          pageInfo: { hasNextPage: true },
        },
      },
    });
  });

  it("follows a reference, under the owner's rule", async () => {
    const query = '{ featured(by: { sku: "c" }) { name } }';
    expect(await ask(query, 'cy')).toEqual({ data: { featured: { name: 'Cape' } } });
    expect((await ask(query, 'al')).data).toEqual({ featured: null });
  });
});
