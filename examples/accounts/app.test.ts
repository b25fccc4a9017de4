import { readFileSync } from 'node:fs';
import { createService } from 'bilevel';
import { sign } from 'hono/jwt';
import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../tests/support/databases.ts';
import { createApp, tokenFor } from './app.ts';
import { high } from './graph.ts';

const schema = readFileSync(new URL('./schema.sql', import.meta.url), 'utf8');
const secret = crypto.randomUUID();
const id = (text: string) => JSON.stringify(btoa(text));
const [OWNER, COLLEAGUE, STRANGER] = [1, 2, 3];

/** Each path to the first account's rows, given the number of the row that it seeks. */
const reads = {
  features: (n: number) => `{ features(locationId: ${id(`Location:${n}`)}, name: "rainfall",
    startDate: "2024-03-02", endDate: "2024-03-04") { date value } }`,
  location: (n: number) => `{ node(id: ${id(`Location:${n}`)}) { ... on Location {
    name features(first: 3) { totalCount pageInfo { hasNextPage } nodes { name date value } } } } }`,
  account: (n: number) => `{ node(id: ${id(`Account:${n}`)}) { ... on Account {
    users { username } locations { name } } } }`,
  nodes: (n: number) => `{ nodes(ids: [${id(`User:${n}`)}, ${id(`Location:${n}`)}]) { id } }`,
};
const nothing = {
  features: { features: [] },
  location: { node: null },
  account: { node: null },
  nodes: { nodes: [null, null] },
};

const writes = {
  addLocation: (
    name: string,
  ) => `mutation { addLocation(input: { name: "${name}", clientMutationId: "m" }) {
    clientMutationId location { name account { name } } } }`,
  deleteUser: (n: number) =>
    `mutation { deleteUser(input: { id: ${id(`User:${n}`)} }) { deletedId } }`,
  createUser: (username: string) => `mutation { createUser(username: "${username}") { __typename
    ... on CreateUserSuccess { user { username account { name } } }
    ... on UsernameTaken { username } } }`,
};

describeEachDatabase('the accounts API', '', (db) => {
  let app: ReturnType<typeof createApp>;
  let service: ReturnType<typeof createService>;
  beforeAll(() => {
    app = createApp(db.client, secret);
    service = createService(high, { database: db.client });
  });
  beforeEach(() => db.exec(`drop table if exists account, app_user, location, feature; ${schema}`));

  const post = (query: string, token?: string, search = '') =>
    app.request(`/graphql${search}`, {
      method: 'POST',
      body: JSON.stringify({ query }),
      headers: {
        'content-type': 'application/json',
        ...(token && { authorization: `Bearer ${token}` }),
      },
    });
  const ask = async (userId: number, query: string) =>
    (await post(query, await tokenFor(userId, secret))).json();
  const everything = () =>
    Promise.all(
      ['app_user', 'location'].map((name) => db.rows(`select * from ${name} order by id`)),
    );

  describe('for its owner', () => {
    it('gives a time series, with both dates included', async () => {
      const features = await db.rows(`select date::text, value from feature
        where location_id = 1 and name = 'rainfall' and date between '2024-03-02' and '2024-03-04'
        order by date`);
      expect(features).toHaveLength(3);
      expect(await ask(OWNER, reads.features(1))).toEqual({ data: { features } });
    });

    it("gives a page of a location's features, by its ID", async () => {
      const nodes = await db.rows(
        'select name, date::text, value from feature where location_id = 1 order by date, name limit 3',
      );
      const features = { totalCount: 10, pageInfo: { hasNextPage: true }, nodes };
      expect(await ask(OWNER, reads.location(1))).toEqual({
        data: { node: { name: 'North orchard', features } },
      });
    });

    it('gives the account, its users and its locations', async () => {
      const users = await db.rows('select username from app_user where account_id = 1 order by id');
      const locations = await db.rows('select name from location where account_id = 1 order by id');
      expect(await ask(COLLEAGUE, reads.account(1))).toEqual({
        data: { node: { users, locations } },
      });
      expect(await ask(OWNER, reads.nodes(1))).toEqual({
        data: { nodes: [{ id: btoa('User:1') }, { id: btoa('Location:1') }] },
      });
    });

    it('adds', async () => {
      expect(await ask(OWNER, '{ add(x: 2, y: -5) }')).toEqual({ data: { add: -3 } });
    });

    it('adds a location, and names the field that breaks a check', async () => {
      const location = { name: 'East orchard', account: { name: 'Orchards' } };
      expect(await ask(OWNER, writes.addLocation('East orchard'))).toEqual({
        data: { addLocation: { clientMutationId: 'm', location } },
      });
      expect(await ask(OWNER, writes.addLocation(''))).toMatchObject({
        errors: [{ extensions: { code: 'CHECK_VIOLATION', fields: ['input.name'] } }],
      });
      expect(await db.rows('select account_id, name from location where id > 3')).toEqual([
        { account_id: 1, name: 'East orchard' },
      ]);
    });

    it.each([COLLEAGUE, OWNER])(
      'deletes the user %i, whose token then opens nothing',
      async (n) => {
        expect(await ask(OWNER, writes.deleteUser(n))).toEqual({
          data: { deleteUser: { deletedId: btoa(`User:${n}`) } },
        });
        expect(await db.rows('select id from app_user where id = $1', [n])).toEqual([]);
        expect(await ask(n, reads.location(1))).toEqual({ data: nothing.location });
      },
    );

    it('creates a user, and answers a taken name with data', async () => {
      const user = { username: 'new', account: { name: 'Orchards' } };
      expect(await ask(OWNER, writes.createUser('new'))).toEqual({
        data: { createUser: { __typename: 'CreateUserSuccess', user } },
      });
      expect(await ask(OWNER, writes.createUser('new'))).toEqual({
        data: { createUser: { __typename: 'UsernameTaken', username: 'new' } },
      });
      expect(await db.rows("select account_id from app_user where username = 'new'")).toEqual([
        { account_id: 1 },
      ]);
    });
  });

  describe('for another tenant', () => {
    it.each(Object.keys(reads))(
      'gives no more by %s than for a row that does not exist',
      async (path) => {
        expect(await ask(STRANGER, reads[path](1))).toEqual({ data: nothing[path] });
        expect(await ask(STRANGER, reads[path](99))).toEqual({ data: nothing[path] });
      },
    );

    it('leads from the viewer only to their own account', async () => {
      const query = '{ viewer { account { users { username } locations { name } } } }';
      const account = {
        users: [{ username: 'vineyard-admin' }],
        locations: [{ name: 'Hill vineyard' }],
      };
      expect(await ask(STRANGER, query)).toEqual({ data: { viewer: { account } } });
    });

    it('deletes no user, and answers as for one that does not exist', async () => {
      const before = await everything();
      const { data, errors } = await ask(STRANGER, writes.deleteUser(OWNER));
      expect([data, errors[0].extensions.code]).toEqual([{ deleteUser: null }, 'NOT_FOUND']);
      expect(await ask(STRANGER, writes.deleteUser(9))).toEqual({ data, errors });
      expect(await everything()).toEqual(before);
    });

    it('adds a location to their own account, and can name no other', async () => {
      const result = await ask(STRANGER, writes.addLocation('new'));
      expect(result).toHaveProperty('data.addLocation.location.account.name', 'Vineyards');
      const input = `{ name: "other", accountId: ${id('Account:1')} }`;
      const { errors } = await ask(
        STRANGER,
        `mutation { addLocation(input: ${input}) { __typename } }`,
      );
      expect(errors[0].message).toContain('"accountId" is not defined');
      expect(await db.rows('select account_id from location where id > 3')).toEqual([
        { account_id: 2 },
      ]);
    });

    it("does not say that a name is taken in someone else's account", async () => {
      const result = await ask(STRANGER, writes.createUser('orchard-admin'));
      expect(result).toHaveProperty('data.createUser.user.account.name', 'Vineyards');
    });
  });

  describe('for nobody', () => {
    const mutations = [writes.createUser('new'), writes.addLocation('new'), writes.deleteUser(2)];
    const paths = [
      ...Object.values(reads).map((read) => read(1)),
      '{ add(x: 1, y: 2) }',
      ...mutations,
    ];

    it.each([
      ['no token', () => undefined],
      ['a token under another secret', () => tokenFor(OWNER, crypto.randomUUID())],
      ['an expired token', () => sign({ sub: '1', exp: 1 }, secret)],
      ['a token for no user', () => sign({ sub: 'admin' }, secret)],
    ])('answers %s with 401, and runs no statement', async (_, token) => {
      db.statements.length = 0;
      for (const query of paths) expect((await post(query, await token())).status).toBe(401);
      expect(db.statements).toEqual([]);
    });

    it("gives a browser the console's page, but neither a plan nor the graph", async () => {
      const page = await app.request('/graphql', { headers: { accept: 'text/html' } });
      expect(await page.text()).toContain('<title>Bilevel console</title>');
      for (const report of ['plan', 'graph']) {
        const response = await post('{ viewer { id } }', undefined, `?console=${report}`);
        expect(response.headers.get('www-authenticate')).toBe('Bearer');
        expect([response.status, Object.keys(await response.json())]).toEqual([401, ['errors']]);
      }
    });

    it.each([
      ['past the route', (query: string) => service.execute({ query })],
      ['with the token of a user who is gone', (query: string) => ask(99, query)],
    ])('reads and writes nothing %s', async (_, run) => {
      const before = await everything();
      for (const [path, read] of Object.entries(reads)) {
        expect(await run(read(1))).toEqual({ data: nothing[path] });
      }
      expect(await run('{ viewer { id } }')).toEqual({ data: { viewer: null } });
      for (const query of mutations) {
        const { data, errors } = await run(query);
        expect(Object.values(data ?? {}).filter(Boolean)).toEqual([]);
        expect(errors).toMatchObject([
          { extensions: { code: expect.stringMatching(/^(FORBIDDEN|NOT_FOUND)$/) } },
        ]);
      }
      expect(await everything()).toEqual(before);
    });
  });
});
