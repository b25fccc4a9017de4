import fc from 'fast-check';
import { findBreakingChanges, graphql } from 'graphql';
import { expect, it } from 'vitest';
import { agreeing, asSent, expectSameResponse } from '../support/agreement.ts';
import { describeEachDatabase } from '../support/databases.ts';
import { queries } from './query-arbitrary.ts';
import { high, plainRoot, plainSchema, setup } from './query-library.ts';

const seed = Number(process.env.PROPERTY_SEED ?? 1);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 120);

// Choices within choices share one plan, and few random queries reach an error inside it.
const forks = {
  query: `query ($n: Int!) { authors(n: 4) { books { contact { books { pick(n: 0) {
    unsure(n: $n) unsures books { contact { editors { sure(n: $n) } } }
  } } } } } }`,
  variableSets: [1, 2, 3, 4].map((n) => ({ n })),
};

describeEachDatabase('random queries', setup, (db) => {
  it('run on the same schema as the plain resolvers', () => {
    const { schema } = agreeing(high, { database: db.client }).service;
    expect(findBreakingChanges(schema, plainSchema)).toEqual([]);
    expect(findBreakingChanges(plainSchema, schema)).toEqual([]);
  });

  it('agree across both strategies, graphql-js and plain resolvers', async () => {
    const { execute } = agreeing(high, { database: db.client });
    const seen = new Set<string>();
    const property = fc.asyncProperty(queries(plainSchema), async ({ query, variableSets }) => {
      for (const variables of variableSets) {
        const response = await execute({ query, variables });
        const plain = await graphql({
          schema: plainSchema,
          rootValue: plainRoot,
          source: query,
          variableValues: variables,
        });
        expect(response).toHaveProperty('data');
        expectSameResponse(response, asSent(plain), 'against plain resolvers');
        seen.add(response.data === null ? 'null' : response.errors ? 'partial' : 'whole');
      }
    });
    await fc.assert(property, { seed, numRuns, examples: [[forks]] });
    expect([...seen].sort()).toEqual(['null', 'partial', 'whole']);
  });
});
