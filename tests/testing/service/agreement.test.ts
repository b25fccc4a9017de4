import { readdirSync, readFileSync } from 'node:fs';
import { testService } from 'bilevel/testing';
import fc from 'fast-check';
import { graphql } from 'graphql';
import { expect, it } from 'vitest';
import { high as characters } from '../../../examples/characters/graph.ts';
import { high as store } from '../../../examples/music-store/graph.ts';
import { seed } from '../../../examples/music-store/seed.ts';
import { createService } from '../../../src/index.ts';
import * as club from '../../high/relay/club.ts';
import { walk } from '../../high/relay/walk.ts';
import { queries } from '../../properties/query-arbitrary.ts';
import * as library from '../../properties/query-library.ts';
import { asSent, expectSameResponse } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { rowsOf } from './rows-of.ts';

const read = (file: string) => readFileSync(new URL(file, import.meta.url), 'utf8');
const logger = { error() {} };

/** Runs a request on the database, and on its rows in memory in each of three ways. */
async function comparing(high, database) {
  const real = createService(high, { database, logger });
  const rows = await rowsOf(high, database);
  const folded = testService(high, { rows, logger });
  const levels = testService(high, { rows, logger, strategy: 'levels' });
  return async (request) => {
    const expected = await real.execute(request);
    expectSameResponse(await folded.execute(request), expected, 'folded');
    expectSameResponse(await levels.execute(request), expected, 'levels');
    const { query: source, variables: variableValues, context: contextValue } = request;
    const standard = await graphql({ schema: folded.schema, source, variableValues, contextValue });
    expectSameResponse(asSent(standard), expected, 'graphql-js');
    return expected;
  };
}

const suites = [
  {
    folder: 'characters',
    high: characters,
    setup: read('../../../examples/characters/schema.sql'),
  },
  { folder: 'music-store', high: store, setup: (db) => seed(db.client, { scale: 0.01 }) },
];

for (const { folder, high, setup } of suites) {
  describeEachDatabase(`the rows of ${folder} in memory`, setup, (db) => {
    it("answer each fixture's query as the database does", async () => {
      const compare = await comparing(high, db.client);
      const files = readdirSync(new URL(`../../fixtures/${folder}`, import.meta.url));
      const names = files.filter((file) => file.endsWith('.graphql'));
      expect(names).not.toEqual([]);
      for (const name of names) {
        const query = read(`../../fixtures/${folder}/${name}`);
        const variables = JSON.parse(/^# variables: (.*)/.exec(query)?.[1] ?? '{}');
        expect((await compare({ query, variables })).errors, name).toBeUndefined();
      }
    });
  });
}

describeEachDatabase('random queries in memory', library.setup, (db) => {
  it('give the data and the errors that the database does', async () => {
    const compare = await comparing(library.high, db.client);
    const property = fc.asyncProperty(queries(library.plainSchema), async (generated) => {
      const { query, variableSets } = generated;
      for (const variables of variableSets) await compare({ query, variables });
    });
    await fc.assert(property, { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 20) });
  });
});

describeEachDatabase('pages in memory', club.setup, (db) => {
  it.each([
    ['people', 'orderBy: [{ field: AGE, direction: DESC }, { field: LIKES }]'],
    [
      'people',
      'where: { or: [{ friends: { some: { age: { eq: 1 } } } }, { not: { senior: {} } }] }',
    ],
    ['feed', 'orderBy: { field: NAME }'],
    ['names', 'orderBy: { field: NAME }'],
    ['mixed', 'orderBy: { field: NAME }'],
  ])('have the cursors that the database gives: %s(%s)', async (field, args) => {
    const execute = await comparing(club.high, db.client);
    expect((await walk({ execute }, { field, args, size: 5 })).length).toBeGreaterThan(1);
  });

  it('read the links of each member of a union, and find nodes by their IDs', async () => {
    const compare = await comparing(club.high, db.client);
    const member = '... on Post { id by { name } } ... on Person { id friends { totalCount } }';
    const query = `{ things(first: 20) { nodes { ${member} } } forks { nodes { ${member} } } }`;
    const ids = (await compare({ query })).data.things.nodes.map(({ id }) => id);
    const lookup = `query ($ids: [ID!]!) { nodes(ids: $ids) { ${member} } }`;
    expect((await compare({ query: lookup, variables: { ids } })).data.nodes).toHaveLength(19);
  });
});
