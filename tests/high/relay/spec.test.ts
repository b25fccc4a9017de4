import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { high, setup } from './club.ts';
import { type Data, dataOf, PAGE_INFO } from './walk.ts';

type Given = number | null;

/** The spec's EdgesToReturn, HasPreviousPage and HasNextPage, with cursors as positions. */
function specified(all: Data[], first: Given, after: Given, last: Given, before: Given) {
  const between = all.slice(after === null ? 0 : after + 1, before ?? all.length);
  const front = between.slice(0, first ?? between.length);
  const edges = front.slice(Math.max(0, front.length - (last ?? front.length)));
  const isCut = edges.length < front.length;
  return {
    edges,
    pageInfo: {
      // Given both sizes, the spec would report rows before a page that starts the list.
      hasPreviousPage: isCut || (after !== null && (last === null || first !== null)),
      hasNextPage: first === null ? before !== null : between.length > first,
      startCursor: edges[0]?.cursor ?? null,
      endCursor: edges.at(-1)?.cursor ?? null,
    },
  };
}

describeEachDatabase('the connection spec', setup, (db) => {
  it.each([
    ['people', 'orderBy: { field: AGE }'],
    ['roster', ''],
    ['badges', ''],
  ])('holds for each mix of first, after, last and before on %s', async (field, args) => {
    const api = agreeing(high, { database: db.client });
    const query = `query ($first: Int, $after: String, $last: Int, $before: String) {
      page: ${field}(first: $first, after: $after, last: $last, before: $before ${args}) {
        edges { cursor node { n } } ${PAGE_INFO} } }`;
    const all = (await dataOf(api, query, { first: 10 })).page.edges;
    expect(all).toHaveLength(7);
    for (const first of [null, 0, 2, 7]) {
      for (const last of [null, 0, 1, 7]) {
        if (first === null && last === null) continue;
        for (const after of [null, 0, 5]) {
          for (const before of [null, 3, 6]) {
            const cursors = { after: all[after ?? -1]?.cursor, before: all[before ?? -1]?.cursor };
            const { page } = await dataOf(api, query, { first, last, ...cursors });
            expect(page, JSON.stringify({ first, after, last, before })).toEqual(
              specified(all, first, after, last, before),
            );
          }
        }
      }
    }
  });
});
