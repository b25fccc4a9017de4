import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { createService } from 'bilevel';
import { createYoga } from 'graphql-yoga';
import { expect, it, onTestFinished } from 'vitest';
import { context, ddl, high } from '../http/console/library.ts';
import { describeEachDatabase } from '../support/databases.ts';

describeEachDatabase('GraphQL Yoga and Apollo Client', ddl, (db) => {
  async function connect() {
    const { schema } = createService(high, { database: db.client });
    const server = createServer(createYoga({ schema, context, logging: false }));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const uri = `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
    return new ApolloClient({ link: new HttpLink({ uri }), cache: new InMemoryCache() });
  }

  it('runs a nested query, with a fragment and the context, as one statement', async () => {
    const client = await connect();
    db.statements.length = 0;
    const { data } = await client.query({
      query: gql`{ authors { name books { ...Label } } } fragment Label on Book { label }`,
    });
    expect(data).toMatchObject({
      authors: [
        { name: 'Ann', books: [{ label: 'One by Ann' }, { label: 'Two by Ann' }] },
        { name: 'Bo', books: [{ __typename: 'Book', label: 'Three by Bo' }] },
      ],
    });
    expect(db.statements.filter((text) => /"(author|book)"/.test(text))).toHaveLength(1);
  });

  it('pages by variables, and is told of a bad one', async () => {
    const client = await connect();
    const query = gql`query ($after: String) {
      page(first: 2, after: $after) { nodes { title } pageInfo { endCursor hasNextPage } }
    }`;
    const pageAfter = async (after?: string) =>
      (await client.query({ query, variables: { after } })).data.page;
    const first = await pageAfter();
    expect(first.nodes).toMatchObject([{ title: 'One' }, { title: 'Two' }]);
    expect(await pageAfter(first.pageInfo.endCursor)).toMatchObject({
      nodes: [{ title: 'Three' }],
      pageInfo: { hasNextPage: false },
    });
    await expect(pageAfter('nonsense')).rejects.toThrow(/cursor/i);
  });

  it('runs a mutation', async () => {
    await db.exec('delete from book where id = 4');
    const client = await connect();
    const { data } = await client.mutate({ mutation: gql`mutation { retitle(title: "New") }` });
    expect(data).toEqual({ retitle: true });
    expect(await db.rows('select title from book where id = 3')).toEqual([{ title: 'New' }]);
  });
});
