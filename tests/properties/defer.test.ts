import { createService } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { allParts, BY_ID, BY_PATH, deferringAll, merged, post } from '../support/parts.ts';
import { queries } from './query-arbitrary.ts';
import { high, plainSchema, setup } from './query-library.ts';

const seed = Number(process.env.PROPERTY_SEED ?? 1);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 40);

// Choices within choices share one plan, under fragments from several depths.
const forks = `{ authors(n: 4) { books { contact { books { pick(n: 0) { id books { contact { name } } } } } } } }`;
const examples = [
  deferringAll(forks),
  `{ ...A ... @defer { ${forks.slice(1, -1).replace('name', 'id count')} } } fragment A on Query ${forks}`,
].map((query) => [{ query, variableSets: [{}] }]);

/** Where a failed fragment is missing, the plain response has a null further up. */
function expectAgreement(deferred, plain): void {
  if (plain === null || deferred === undefined) return;
  if (typeof plain !== 'object' || deferred === null) return void expect(deferred).toEqual(plain);
  expect(Object.keys(plain)).toEqual(expect.arrayContaining(Object.keys(deferred)));
  for (const key of Object.keys(deferred)) expectAgreement(deferred[key], plain[key]);
}

describeEachDatabase('random queries that defer', setup, (db) => {
  it('add up to the plain response, in both formats', {
    timeout: 60_000 + numRuns * 500,
  }, async () => {
    const logger = { error() {} };
    const [byId, byPath] = (['folded', 'levels'] as const).map((strategy) =>
      graphqlRoute(createService(high, { database: db.client, defer: true, strategy, logger })),
    );
    const seen = new Set<string>();
    const property = fc.asyncProperty(queries(plainSchema, { defers: true }), async (drawn) => {
      for (const variables of drawn.variableSets) {
        const send = (route, accept) =>
          allParts(route.request('/', post(drawn.query, accept, variables)));
        const [plain] = await send(byId, 'application/json');
        for (const parts of [await send(byId, BY_ID), await send(byPath, BY_PATH)]) {
          const { data, errors, failures } = merged(parts);
          expectAgreement(data, plain.data);
          seen.add(failures > 0 ? 'failed' : parts.length > 2 ? 'several' : 'few');
          if (parts.some(({ incremental }) => incremental?.some(({ subPath }) => subPath)))
            seen.add('below');
          if (failures > 0) expect(errors).not.toEqual([]);
          else expect(JSON.parse(JSON.stringify(data))).toEqual(plain.data);
          // Which errors are met before a null ends the search depends on the order of the fields.
          expect(errors.length > 0).toBe('errors' in plain);
        }
      }
    });
    await fc.assert(property, { seed, numRuns, examples });
    expect([...seen].sort()).toEqual(['below', 'failed', 'few', 'several']);
  });
});
