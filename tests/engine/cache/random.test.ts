import { createService, memoryStore } from 'bilevel';
import fc from 'fast-check';
import { graphql, Kind, parse, print, visit } from 'graphql';
import { expect, it } from 'vitest';
import { queries } from '../../properties/query-arbitrary.ts';
import { high, plainSchema, setup } from '../../properties/query-library.ts';
import { asSent, expectSameResponse } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const seed = Number(process.env.PROPERTY_SEED ?? 1);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 25);

const USE = '@cached(ttl: 600)';
const [use] = parse(`{ a ${USE} }`).definitions[0].selectionSet.selections[0].directives;

function withCached(query: string, every: number) {
  let count = 0;
  const leave = (node) =>
    ++count % every === 0 ? { ...node, directives: [...(node.directives ?? []), use] } : undefined;
  return print(visit(parse(query), { [Kind.FIELD]: { leave } }));
}

describeEachDatabase('random queries with cached fields', setup, (db) => {
  it('give what they give with no cache, on a miss and on a hit', async () => {
    const options = { database: db.client, logger: { error() {} } };
    let hits = 0;
    const cache = (look) => {
      if (look.cache === 'result') hits += look.hits;
    };
    const hooks = [() => ({ cache })];
    const plain = createService(high, options);
    // One store for all, so that two selections with one key would meet.
    const cached = createService(high, { ...options, hooks, cache: { store: memoryStore() } });
    const property = fc.asyncProperty(
      queries(plainSchema),
      fc.integer({ min: 1, max: 4 }),
      async ({ query: bare, variableSets }, every) => {
        const query = withCached(bare, every);
        const blanked = query.replaceAll(USE, ' '.repeat(USE.length));
        for (const variables of variableSets) {
          const expected = await plain.execute({ query: blanked, variables });
          for (const round of ['miss', 'hit']) {
            expectSameResponse(await cached.execute({ query, variables }), expected, round);
            const result = await graphql({
              schema: cached.schema,
              source: query,
              variableValues: variables,
            });
            expectSameResponse(asSent(result), expected, `${round} under graphql-js`);
          }
        }
      },
    );
    await fc.assert(property, { seed, numRuns });
    expect(hits).toBeGreaterThan(numRuns);
  });
});
