import { HTTPException } from 'hono/http-exception';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { describeNotes, NOTE, type Setup, serveNotes, soon } from '../stream/notes.ts';
import { hasChromium, launch, type } from './chromium.ts';

describe.skipIf(!hasChromium)('in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launch();
  });
  afterAll(() => browser?.close());

  describeNotes('subscriptions in the console', (db) => {
    async function open(setup: Setup) {
      const served = await serveNotes(db, {
        serviceLimits: { maxResponseBytes: 200_000 },
        ...setup,
      });
      const page = await browser.newPage();
      onTestFinished(() => page.close());
      await page.goto(served.url);
      await page.getByRole('button', { name: 'Headers' }).click();
      const press = () => page.click('.graphiql-execute-button');
      return {
        ...served,
        page,
        press,
        shown: (selector: string) => soon(() => page.locator(selector).allTextContents()),
        async run(query: string) {
          await type(page, '.graphiql-editor-tool', '{ "Authorization": "ann" }');
          await type(page, '.graphiql-query-editor', query);
          await press();
        },
      };
    }

    it.each([
      ['a socket', {}, 1],
      ['events', { webSocket: undefined }, 0],
    ])('follows a change over %s, and says what woke each result', async (_, setup, count) => {
      const { page, run, press, shown, write, counts, sockets } = await open(setup);
      await run(NOTE);
      await shown('.result-window').toEqual([expect.stringContaining('"one"')]);
      expect(sockets.clients.size).toBe(count);
      await write('x'.repeat(200_000));
      await shown('.bl-results .bl-failed').toEqual(['failed', '']);
      await write('new');
      await shown('.result-window').toEqual([expect.stringContaining('"new"')]);
      const changed = expect.stringMatching(/changed, by invalidate$/);
      await shown('.bl-cause').toEqual([changed, changed, 'the first result']);
      await shown('.bl-expressions dd').toEqual([expect.stringContaining('find'), 'self.text']);
      await shown('.bl-statement header').toEqual([expect.stringContaining('1 row')]);
      for (let place = 4; place <= 10; place++) {
        await write(`note ${place}`);
        await shown('.bl-results li:first-child b').toEqual([String(place)]);
      }
      await shown('.bl-results b').toHaveLength(8);
      await press();
      await soon(() => counts.open).toBe(0);
      await shown('.bl-state').toEqual(['ended']);

      await run('subscription { echo(value: 9223372036854775807) }');
      await shown('.result-window').toEqual([expect.stringContaining('9223372036854775807')]);
      await page.getByLabel('New tab').click();
      await soon(() => counts.open).toBe(0);

      await run('subscription { nope }');
      await shown('.result-window').toEqual([expect.stringContaining('Cannot query field')]);
      await run(NOTE);
      await soon(() => counts.open).toBe(1);
      await page.locator('.graphiql-tab-active').hover();
      await page.locator('.graphiql-tab-active .graphiql-tab-close').click();
      await soon(() => counts.open).toBe(0);
    });

    it('falls back to events if the context reads only headers', async () => {
      const { page, run, shown, bell, counts } = await open({
        context(c) {
          const user = c.req.header('authorization');
          if (user) return { user };
          throw new HTTPException(401);
        },
      });
      await run('subscription { rung }');
      await soon(() => bell.listenerCount('ring')).toBe(1);
      bell.emit('ring', 'ding');
      await shown('.result-window').toEqual([expect.stringContaining('ding')]);
      await shown('.bl-cause').toEqual(['an event']);
      await page.close();
      await soon(() => counts.open).toBe(0);
    });
  });
});
