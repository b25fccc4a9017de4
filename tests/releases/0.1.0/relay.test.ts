import { createService, type Service } from 'bilevel';
import { beforeAll, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { fleet } from './relay/fleet.ts';
import { keys, keysSql } from './relay/keys.ts';
import { stored } from './stored.ts';

/** For each type, the ID of each row by its label. */
const ids: Record<string, Record<string, string>> = JSON.parse(stored('relay/ids.json'));

interface Walk {
  /** The fields that lead to the connection, with dots between them. */
  readonly field: string;
  readonly args: string;
  /** Plain SQL for the names of its items, in order. */
  readonly sql: string;
  /** The cursor of each item. */
  readonly cursors: readonly string[];
}
const walks: Walk[] = JSON.parse(stored('relay/cursors.json'));

describeEachDatabase('0.1.0: global IDs', keysSql, (db) => {
  let service: Service<Record<never, never>>;
  beforeAll(() => {
    service = createService(keys, { database: db.client });
  });

  it.each(Object.entries(ids))('fetches each %s by its stored ID', async (type, byLabel) => {
    const query = `query ($id: ID!) {
      node(id: $id) { __typename ... on Labelled { label } }
      argument: one${type}(id: $id) { label }
    }`;
    for (const [label, id] of Object.entries(byLabel)) {
      expect(await service.execute({ query, variables: { id } })).toEqual({
        data: { node: { __typename: type, label }, argument: { label } },
      });
    }
  });

  it('fetches them all at once', async () => {
    const all = Object.values(ids).flatMap((byLabel) => Object.entries(byLabel));
    const response = await service.execute({
      query: 'query ($ids: [ID!]!) { nodes(ids: $ids) { id ... on Labelled { label } } }',
      variables: { ids: all.map(([, id]) => id) },
    });
    expect(response).toEqual({ data: { nodes: all.map(([label, id]) => ({ id, label })) } });
  });

  it('issues the same IDs', async () => {
    const fields = Object.keys(ids).map((type) => `${type}: all${type} { id label }`);
    const { data } = await service.execute<Record<string, { id: string; label: string }[]>>({
      query: `{ ${fields} }`,
    });
    const issued = Object.entries(data ?? {}).map(([type, rows]) => [
      type,
      Object.fromEntries(rows.map(({ id, label }) => [label, id])),
    ]);
    expect(Object.fromEntries(issued)).toEqual(ids);
  });
});

describeEachDatabase('0.1.0: cursors', stored('relay/fleet.sql'), (db) => {
  let service: Service<Record<never, never>>;
  beforeAll(() => {
    service = createService(fleet, { database: db.client });
  });

  /** The names in a page of the connection. */
  async function page(field: string, args: string, cursor: string) {
    const path = field.split('.');
    const connection = `page: ${path.pop()}(${args}) { nodes { name } }`;
    const selection = path.reduceRight((inner, name) => `${name} { ${inner} }`, connection);
    type Page = { page: { nodes: { name: string }[] } };
    const { data, errors } = await service.execute<Page & { port?: Page }>({
      query: `query ($cursor: String) { ${selection} }`,
      variables: { cursor },
    });
    expect(errors).toBeUndefined();
    return (data?.port ?? data)?.page.nodes.map(({ name }) => name);
  }

  it.each(walks)('continues $field $args from each stored cursor', async (walk) => {
    const names = (await db.rows<{ name: string }>(walk.sql)).map(({ name }) => name);
    expect(walk.cursors).toHaveLength(names.length);
    for (const [at, cursor] of walk.cursors.entries()) {
      const after = await page(walk.field, `${walk.args} after: $cursor`, cursor);
      const before = await page(walk.field, `${walk.args} before: $cursor`, cursor);
      expect({ before, after }).toEqual({ before: names.slice(0, at), after: names.slice(at + 1) });
    }
  });

  it("keeps its place under another filter and size, and once the cursor's row is gone", async () => {
    const [, second = ''] = walks.find(({ field }) => field === 'heaviest')?.cursors ?? [];
    await db.exec('delete from visit where ship_id = 1; delete from ship where id = 1');
    const args = 'first: 1, where: { afloat: { eq: true } }, after: $cursor';
    expect(await page('heaviest', args, second)).toEqual(['null']);
  });
});
