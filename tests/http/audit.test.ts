import { serverAudits } from 'graphql-http';
import { Hono } from 'hono';
import { expect, it } from 'vitest';
import { high } from '../../examples/characters/graph.ts';
import { graphqlRoute } from '../../src/http/index.ts';
import { createService } from '../../src/index.ts';
import { describeEachDatabase } from '../support/databases.ts';

describeEachDatabase('the GraphQL over HTTP audit', '', (db) => {
  const audits = serverAudits({
    url: 'http://localhost/graphql',
    fetchFn: (url: string, init?: RequestInit) => {
      const service = createService(high, { database: db.client });
      return new Hono().route('/graphql', graphqlRoute(service)).request(url, init);
    },
  });

  it.each(audits.filter(({ name }) => /^(MUST|SHOULD)/.test(name)))('$id $name', async ({ fn }) => {
    const result = await fn();
    expect(result.status === 'ok' ? undefined : result.reason).toBeUndefined();
  });
});
