import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { type ServerType, serve } from '@hono/node-server';
import { graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';
import { basicAuth } from 'hono/basic-auth';
import { HTTPException } from 'hono/http-exception';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { hasChromium, launch, type } from './chromium.ts';
import { context, ddl, MARKUP, serviceOn } from './library.ts';

const patient = { timeout: 15_000 };
const credentials = { username: 'ann', password: 'open' };

describe.skipIf(!hasChromium)('in Chromium', () => {
  describeEachDatabase('the console', ddl, (db) => {
    // The page is the same on every database.
    if (db.kind !== (process.env.TEST_DATABASE_URL ? 'postgres' : 'pglite')) {
      it.skip('runs on the other database');
      return;
    }
    let [server, browser, page, origin] = [] as unknown as [ServerType, Browser, Page, string];
    const requested: string[] = [];
    const faults: unknown[] = [];

    beforeAll(async () => {
      const app = new Hono();
      app.use('/teams/*', basicAuth(credentials));
      app.route(
        '/teams/:team/api',
        graphqlRoute(serviceOn(db), {
          context(c) {
            if (c.req.header('x-key') === 'k') return context;
            throw new HTTPException(403, { message: 'Give a key.' });
          },
        }),
      );
      server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 });
      await once(server, 'listening');
      origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      browser = await launch();
      page = await browser.newPage({ httpCredentials: credentials });
      page.on('request', (request) => requested.push(request.url()));
      page.on('pageerror', (error) => faults.push(error));
      page.on('console', (message) => {
        if (message.text().includes('Content Security Policy')) faults.push(message.text());
      });
      await page.goto(`${origin}/teams/7/api`);
    });

    afterAll(async () => {
      await browser?.close();
      server?.close();
    });

    async function run(query: string) {
      await type(page, '.graphiql-query-editor', query);
      await page.click('.graphiql-execute-button');
    }

    const shown = (selector: string) =>
      expect.poll(() => page.locator(selector).allTextContents(), patient);

    it('opens on the Plan panel', async () => {
      const panel = page.getByRole('region', { name: 'Plan' });
      await expect.poll(async () => (await panel.boundingBox())?.x, patient).toBeGreaterThan(0);
      expect((await panel.boundingBox())?.width).toBeGreaterThan(400);
    });

    it("asks for the graph with the editor's headers", async () => {
      await page.getByLabel('Show Graph').click();
      await shown('[role=alert]').toEqual(['Give a key. Try again']);
      await page.getByRole('button', { name: 'Headers' }).click();
      await type(page, '.graphiql-editor-tool', '{ "x-key": "k" }');
      await page.getByText('Try again').click();
      await shown('.bl-table h4').toEqual(['author', 'book', 'note']);
    });

    it('lights up what the picked field reads, and nothing else', async () => {
      await page.getByLabel('Book.label').click();
      await shown('[data-read=true] h4').toEqual(['author', 'book']);
      await shown('[data-wired=true] span').toEqual(['id', 'name', 'title', 'author_id']);
      await expect
        .poll(
          async () => (await page.getAttribute('.bl-wires path', 'd'))?.match(/M/g)?.length,
          patient,
        )
        .toBe(4);
      await page.getByLabel('Find a field').fill('mott');
      await shown('.bl-card button span').toEqual(['motto']);
      await page.getByLabel('Author.motto').click();
      await shown('[data-wired=true] span').toEqual([MARKUP]);
    });

    it('shows the plan of the query just run', async () => {
      await page.getByLabel('Show Plan').click();
      await run('{ authors { motto } }');
      await shown('.bl-expressions dt').toEqual(['Query.authors', 'Author.motto']);
      await shown('.bl-low-query').toEqual([expect.stringContaining(MARKUP)]);
      await shown('.bl-statement header').toEqual([expect.stringMatching(/2 rows[\d.]+ ms$/)]);
      await shown('.bl-statement pre').toEqual([expect.stringContaining(`"${MARKUP}"`)]);
      await shown('.result-window').toEqual([expect.stringContaining(MARKUP)]);
    });

    it('keeps every digit of a number', async () => {
      await run('{ notes }');
      await shown('.result-window').toEqual([expect.stringContaining('9223372036854775807')]);
    });

    it('drops the plan when a query is refused', async () => {
      await run('{ nope }');
      await shown('.bl-panel p').toEqual([expect.stringContaining('No plan')]);
      await shown('.result-window').toEqual([expect.stringContaining('Cannot query field')]);
    });

    it('has taken no name, description or value for markup, and loaded only from its route', async () => {
      await page.getByLabel('Re-fetch GraphQL schema').click();
      await page.getByLabel('Show Documentation Explorer').click();
      await page.locator('.graphiql-doc-explorer').getByText('Author', { exact: true }).click();
      await shown('.graphiql-doc-explorer').toEqual([expect.stringContaining(MARKUP)]);
      expect(await page.evaluate('window.ran')).toBeUndefined();
      expect(await page.locator('img').count()).toBe(0);
      const addresses = requested.filter((url) => !url.startsWith('data:'));
      expect(new Set(addresses.map((url) => url.split('?')[0]))).toEqual(
        new Set([`${origin}/teams/7/api`]),
      );
      expect(faults).toEqual([]);
    });
  });
});
