// The ways in which a socket ends, with a replication feed behind it and every write in plain SQL.
import { drain } from 'bilevel/http';
import { replicationFeed } from 'bilevel/replication';
import { beforeEach, expect, it } from 'vitest';
import { DDL, NOTE, noteOf, ROWS, serveNotes, skippableClock, soon } from '../http/stream/notes.ts';
import { describeLogical } from '../support/logical.ts';
import { openSocket, signIn } from './socket.ts';

describeLogical('a socket over a feed', `${DDL}; create publication live for table note`, (db) => {
  beforeEach(() => db.exec(ROWS));

  const slots = () =>
    db.rows('select from pg_replication_slots where database = current_database() and active');
  const write = (text: string) => db.rows('update note set text = $1 where id = 1', [text]);

  async function following(setup = {}) {
    const feeds = [replicationFeed(db.url, { publication: 'live' })];
    const served = await serveNotes(db, { feeds, ...setup });
    const client = await signIn(served.url);
    client.subscribe('1', NOTE);
    await soon(slots).toHaveLength(1);
    await write('heard');
    await soon(() => client.of('1').at(-1)?.payload).toEqual(noteOf('heard'));
    return { ...served, client };
  }

  it('ends when its token expires, and the slot goes', async () => {
    const signOut = new AbortController();
    const { client } = await following({ expiresAt: () => signOut.signal });
    signOut.abort();
    await write('late');
    expect((await client.closed)[0]).toBe(4403);
    expect(client.texts.join()).not.toContain('late');
    await soon(slots).toEqual([]);
  });

  it('is dropped if it never reads, and the slot goes', async () => {
    const skip = skippableClock();
    const { client, sockets, counts } = await following();
    client.socket.pause();
    await write('x'.repeat(20_000_000));
    await soon(() => [...sockets.clients][0].bufferedAmount).toBeGreaterThan(0);
    await soon(() => {
      skip(31_000);
      return counts.open;
    }).toBe(0);
    await soon(slots).toEqual([]);
  });

  it('has a limit of subscriptions, and is refused to another site', async () => {
    const { client, url } = await following({ limits: { maxSubscriptions: 1 } });
    client.subscribe('2', NOTE);
    await soon(() => client.of('2')[0]?.payload[0].extensions.limit).toBe('maxSubscriptions');
    await expect(openSocket(url, { origin: 'https://elsewhere.example' })).rejects.toThrow(/403/);
  });

  it('is ended by a drain with no complete, and the slot goes', async () => {
    const { client, server } = await following();
    expect(await drain(server)).toBe(true);
    expect((await client.closed)[0]).toBe(1001);
    expect(client.texts.join()).not.toContain('complete');
    await soon(slots).toEqual([]);
  });
});
