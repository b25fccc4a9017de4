import assert from 'node:assert/strict';
import { createService } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { graphql } from 'graphql';
import { Hono } from 'hono';
import pg from 'pg';
import { high } from './graph.ts';

// One connection, since no other could see its temporary table.
const database = new pg.Pool({
  connectionString: process.env.TEST_DATABASE_URL,
  max: 1,
  idleTimeoutMillis: 0,
});
await database.query(`create temporary table planet as select 3 as id, 'Earth' as name`);

export const service = createService(high, { database });
export const app = new Hono().route('/api', graphqlRoute(service, { console: true }));

const query = '{ planets { greeting } }';
const expected = { data: { planets: [{ greeting: 'Hello, Earth' }] } };
assert.deepEqual(await service.execute({ query }), expected);
const byGraphQL = await graphql({ schema: service.schema, source: query });
assert.equal(JSON.stringify(byGraphQL), JSON.stringify(expected));

const answer = await app.request('/api?console=plan', {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ query }),
});
const { plan, response } = JSON.parse(await answer.text());
assert.deepEqual(response, expected);
assert.deepEqual([plan.lowQuery[0].text, plan.lowQuery[0].entries[0].text], ['planet', 'name']);
for (const asset of ['script', 'style']) {
  assert.match(await (await app.request(`/api?console=${asset}`)).text(), /graphiql-container/);
}

await database.end();
