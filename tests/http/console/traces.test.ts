import { expect, it } from 'vitest';
import { signIn } from '../../ws/socket.ts';
import { describeNotes, NOTE, noteOf, type Setup, serveNotes, soon } from '../stream/notes.ts';

const hidingSchema: Setup['wrap'] = (service) => ({
  ...service,
  executeJson: async () => ({ body: '{"errors":[{"message":"No."}]}', outcome: 'invalid' }),
});

describeNotes("a subscription's traces", (db) => {
  /** The first result over a socket, and as an event. */
  async function firstResults(setup: Setup, search: string) {
    const { url, app } = await serveNotes(db, setup);
    const client = await signIn(url + search);
    client.subscribe('1', NOTE);
    await soon(() => client.texts).toHaveLength(1);
    const { body } = await app.request(`/graphql${search}`, {
      method: 'POST',
      headers: {
        accept: 'text/event-stream',
        'content-type': 'application/json',
        authorization: 'ann',
      },
      body: JSON.stringify({ query: NOTE }),
    });
    let event = '';
    for await (const chunk of body ?? []) {
      event = Buffer.from(chunk).toString();
      if (event.startsWith('event')) break;
    }
    return [client.of('1')[0].payload, JSON.parse(event.slice(event.indexOf('{')))];
  }

  it("go to the console's own requests, with no value from the context", async () => {
    const results = await firstResults({}, '?console=plan');
    const report = { plan: { statements: [{ rows: 1 }] }, wakes: [{ cause: 'start' }] };
    expect(results).toMatchObject(Array(2).fill({ report, response: noteOf('one') }));
    expect(JSON.stringify(results)).not.toContain('ann');
  });

  it.each([
    ['another request', {}, ''],
    ['a route with the console off', { console: false }, '?console=plan'],
    ['a client that may not read the schema', { wrap: hidingSchema }, '?console=plan'],
  ])('are kept from %s', async (_, setup, search) => {
    expect(await firstResults(setup, search)).toEqual([noteOf('one'), noteOf('one')]);
  });
});
