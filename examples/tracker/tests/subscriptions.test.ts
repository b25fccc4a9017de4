import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type ServerType, serve } from '@hono/node-server';
import { createService, type Service } from 'bilevel';
import { drain } from 'bilevel/http';
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocketServer } from 'ws';
import { describeEachDatabase } from '../../../tests/support/databases.ts';
import { subscriber, TRANSPORTS } from '../../../tests/support/subscribers.ts';
import { createApp, tokenFor } from '../app.ts';
import { high } from '../graph.ts';

const read = (name: string) => readFileSync(new URL(`../${name}`, import.meta.url), 'utf8');
const query = read('subscriptions.graphql');
const [BEN, DEV] = [2, 4];
const secret = crypto.randomUUID();

describeEachDatabase('the live board', read('schema.sql') + read('rows.sql'), (db) => {
  let service: Service<object>;
  let server: ServerType;
  let url: string;

  beforeAll(async () => {
    service = createService(high, { database: db.client, live: { pollMs: Infinity } });
    const websocket = { server: new WebSocketServer({ noServer: true }) };
    const { fetch } = createApp(service, secret);
    server = serve({ fetch, hostname: '127.0.0.1', port: 0, websocket });
    await once(server, 'listening');
    url = `http://127.0.0.1:${server.address().port}/graphql`;
  });
  afterAll(() => drain(server));

  const as = async (memberId: number, key = secret) => ({
    authorization: `Bearer ${await tokenFor(memberId, key)}`,
  });
  async function ask(text: string) {
    const context = { memberId: BEN, zone: 'UTC' };
    const { data, errors } = await service.execute({ query: text, context });
    expect(errors).toBeUndefined();
    return data;
  }
  const board = () => ask(query.replace('subscription', 'query'));

  it('follows a card to another column, by each transport', async () => {
    const headers = await as(BEN);
    const all = TRANSPORTS.map((transport) => subscriber(transport, url, { query, headers }));
    const before = await board();
    for (const own of all) await own.reaches(before);
    const { key } = before.project.board.find(({ status }) => status === 'TODO').top[0];
    const { issue } = await ask(`{ issue(key: "${key}") { id } }`);
    await ask(
      `mutation { setIssueStatus(input: { id: "${issue.id}", status: DOING }) { __typename } }`,
    );
    const after = await board();
    expect(after).not.toEqual(before);
    for (const own of all) await own.reaches(after);
  });

  it("shows nothing with no token or no access, and closes a socket with another's token", async () => {
    await subscriber('socket', url, { query }).reaches({ project: null });
    await subscriber('socket', url, { query, headers: await as(DEV) }).reaches({ project: null });
    const forged = subscriber('socket', url, { query, headers: await as(BEN, 'another secret') });
    await forged.fails({ code: 4401 });
    expect(forged.results).toEqual([]);
  });

  it('ends a socket when its token expires', async () => {
    const own = subscriber('socket', url, { query, headers: await as(BEN) });
    await own.reaches(await board());
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 2 * 86_400_000 });
    onTestFinished(() => void vi.useRealTimers());
    await own.fails({ code: 4403 });
  });

  it('takes the board from a member who leaves its team', async () => {
    const own = subscriber('socket', url, { query, headers: await as(BEN) });
    await own.reaches(await board());
    await db.exec(`delete from team_member where member_id = ${BEN}`);
    await service.invalidate(['team_member']);
    await own.reaches({ project: null });
  });
});
