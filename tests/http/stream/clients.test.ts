import { drain } from 'bilevel/http';
import { describe, expect, it } from 'vitest';
import { CLIENTS, follow } from './clients.ts';
import { describeNotes, NOTE, noteOf, serveNotes, skippableClock, soon } from './notes.ts';

const failed = (pattern: RegExp) => ({ error: expect.stringMatching(pattern) });

/** With no retry exchange, urql reports a stream that is cut and leaves the rest to the application. */
const CUT_CLIENTS = ['urql by events', 'urql by multipart'] as const;
const RETRYING_CLIENTS = CLIENTS.filter((name) => !CUT_CLIENTS.some((own) => own === name));

describeNotes('subscriptions', (db) => {
  describe.each(CLIENTS)('with %s', (name) => {
    it('follows changes, outlives a failing result, and frees the subscription', async () => {
      const { url, write, counts } = await serveNotes(db, {
        serviceLimits: { maxResponseBytes: 1000 },
      });
      const { heard, last, stop } = follow(name, url, NOTE);
      await soon(last).toMatchObject(noteOf('one'));
      const forged = 'é\r\n--graphql--\r\n\n\nevent: complete\ndata:\n\n';
      await write(forged);
      await soon(last).toMatchObject(noteOf(forged));
      await write('x'.repeat(2000));
      await soon(last).toMatchObject(failed(/maxResponseBytes/));
      await write('well');
      await soon(last).toMatchObject(noteOf('well'));
      expect(heard.end).toBeUndefined();
      expect(counts).toEqual({ opened: 1, open: 1, results: 4 });
      stop();
      await soon(() => counts.open).toBe(0);
    });

    it('applies the context, rules and the allow-list', async () => {
      const printed = 'subscription {\n  note(id: 1) {\n    text\n  }\n}';
      const typed = printed.replace('text\n', 'text\n    __typename\n');
      const { url, counts } = await serveNotes(db, { allowList: [printed, typed] });
      const other = follow(name, url, printed, () => 'bob');
      const stranger = follow(name, url, printed, () => '');
      const unlisted = follow(name, url, 'subscription { note(id: 2) { text } }');
      await soon(other.last).toEqual({ data: { note: null } });
      await soon(stranger.last).toMatchObject({ error: expect.any(String) });
      await soon(() => unlisted.heard.results[0]).toMatchObject(failed(/only the documents on/));
      expect(counts.opened).toBe(1);
    });

    it('gives each event after a quiet start, and then completes', async () => {
      const skip = skippableClock();
      const { url, bell } = await serveNotes(db);
      const { heard } = follow(name, url, 'subscription { rung }');
      await soon(() => bell.listenerCount('ring')).toBe(1);
      if (name.includes('multipart')) {
        skip(13_000);
        await new Promise((resolve) => setTimeout(resolve, 250));
      }
      for (const text of ['a', 'b', 'c']) bell.emit('ring', text);
      bell.emit('end');
      await soon(() => heard.end).toBe('complete');
      expect(heard.results.slice(0, 3)).toEqual([...'abc'].map((rung) => ({ data: { rung } })));
    });
  });

  it('sends clients to the next server when one drains', async () => {
    const [first, bystander] = [await serveNotes(db), await serveNotes(db)];
    const clients = RETRYING_CLIENTS.map((name) => follow(name, first.url, NOTE));
    const cut = CUT_CLIENTS.map((name) => follow(name, first.url, NOTE));
    const others = CLIENTS.map((name) => follow(name, bystander.url, NOTE));
    for (const { last } of [...clients, ...cut, ...others])
      await soon(last).toMatchObject(noteOf('one'));
    expect(await drain(first.server)).toBe(true);
    expect(first.counts.open).toBe(0);
    const second = await serveNotes(db, { port: first.port });
    await second.write('moved');
    for (const { last, heard } of clients) {
      await soon(last).toMatchObject(noteOf('moved'));
      expect(heard.end).toBeUndefined();
    }
    for (const { heard } of cut) await soon(() => heard.end).toBe('error');
    expect(bystander.counts).toMatchObject({ opened: CLIENTS.length, open: CLIENTS.length });
  });

  it('lets clients come back with a new token when theirs expires', async () => {
    const expiry = new Date(Date.now() + 3_600_000);
    const { url, counts } = await serveNotes(db, {
      expiresAt: (_, { user }) => (user === 'bob' ? expiry : undefined),
    });
    let token = 'bob';
    const clients = RETRYING_CLIENTS.map((name) => follow(name, url, NOTE, () => token));
    for (const { last } of clients) await soon(last).toEqual({ data: { note: null } });
    token = 'ann';
    expiry.setTime(0);
    for (const { last } of clients) await soon(last).toMatchObject(noteOf('one'));
    expect(counts.open).toBe(clients.length);
  });
});
