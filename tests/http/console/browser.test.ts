import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { type ServerType, serve } from '@hono/node-server';
import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';
import { basicAuth } from 'hono/basic-auth';
import { HTTPException } from 'hono/http-exception';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createApp, tokenFor } from '../../../examples/accounts/app.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { hasChromium, launch, type } from './chromium.ts';
import { context, ddl, LEND, MARKUP, opening, serviceOn } from './library.ts';

const patient = { timeout: 15_000, interval: 20 };
const accounts = readFileSync(
  new URL('../../../examples/accounts/schema.sql', import.meta.url),
  'utf8',
);
const secret = crypto.randomUUID();
const credentials = { username: 'ann', password: 'open' };

describe.skipIf(!hasChromium)('in Chromium', () => {
  describeEachDatabase('the console', ddl + accounts, (db) => {
    // The page is the same on every database.
    if (db.kind !== (process.env.TEST_DATABASE_URL ? 'postgres' : 'pglite')) {
      it.skip('runs on the other database');
      return;
    }
    let [server, browser, page, origin] = [] as unknown as [ServerType, Browser, Page, string];
    const requested: string[] = [];
    const faults: unknown[] = [];
    /** What serves the teams' requests, which `--watch` replaces in the same way. */
    let route: Hono;
    /** While it is set, each request for a plan waits for it. */
    let gate: Promise<void> | undefined;

    beforeAll(async () => {
      const app = new Hono();
      app.use('/teams/*', basicAuth(credentials));
      route = new Hono().route(
        '/teams/:team/api',
        graphqlRoute(serviceOn(db), {
          async context(c) {
            if (c.req.query('console') === 'plan') await gate;
            if (c.req.header('x-key') === 'k') return context;
            throw new HTTPException(403, { message: 'Give a key.' });
          },
        }),
      );
      app.all('/teams/*', (c) => route.fetch(c.req.raw, c.env));
      app.route('/', createApp(db.client, secret));
      server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 });
      await once(server, 'listening');
      origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
      browser = await launch();
      page = await browser.newPage({
        httpCredentials: credentials,
        viewport: { width: 1280, height: 720 },
      });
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

    /** The texts of those elements that are cut, or that something else covers or has scrolled away. */
    const hidden = (selector: string) =>
      page.locator(selector).evaluateAll((all) =>
        all.flatMap((own) => {
          const { x, y, width, height } = own.getBoundingClientRect();
          const top = own.ownerDocument.elementFromPoint(x + width / 2, y + height / 2);
          return own.contains(top) && own.scrollWidth <= own.clientWidth ? [] : own.textContent;
        }),
      );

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
      await shown('.bl-table h4').toEqual(['author', 'book', 'note']);
    });

    it('lights up what the picked field reads, and nothing else', async () => {
      await page.getByLabel('Book.label').click();
      await shown('[data-read=true] h4').toEqual(['book', 'author']);
      await shown('[data-wired=true] span').toEqual(['title', 'author_id', 'id', 'name']);
      await expect
        .poll(
          async () => (await page.getAttribute('.bl-wires path', 'd'))?.match(/M/g)?.length,
          patient,
        )
        .toBe(4);
      await page.getByLabel('Find a field').fill('mott');
      await shown('.bl-card button span').toEqual(['motto']);
      await shown('.bl-level p').toEqual(['No table or column has that name.']);
      await page.getByLabel('Author.motto').click();
      await shown('[data-wired=true] span').toEqual([MARKUP]);
    });

    it('finds tables and columns, and shows the fields that read one', async () => {
      await page.getByLabel('Find a field').fill('authorId');
      await shown('.bl-table button span').toEqual(['book', 'author_id']);
      await page.getByLabel('Column book.author_id').click();
      await shown('[data-wired=true] span').toEqual(['books', 'label']);
      await page.getByLabel('Find a field').fill('book.title');
      await page.getByLabel('Column book.title').click();
      await shown('.bl-picked').toEqual([
        'book.title is read by 3 fields, and written by 1 mutation.',
      ]);
      await page.getByLabel('Find a field').fill('');
    });

    it('tells what a count reads and that a mutation has code, and keeps its pick', async () => {
      await page.getByLabel('Mutation.open').click();
      await shown('.bl-picked').toEqual([expect.stringContaining('has code of its own (run)')]);
      await page.getByLabel('BookConnection.totalCount').click();
      await page.getByLabel('Show Plan').click();
      await page.getByLabel('Show Graph').click();
      await shown('[data-wired=true] span').toEqual(['shelf']);
      expect(await hidden('[aria-pressed=true], [data-wired=true]')).toEqual([]);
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

    it('shows a rollback, and the function that threw', async () => {
      await run(opening([LEND], 'throw'));
      await shown('.bl-failures li').toEqual([
        expect.stringMatching(/^open: run threw at .*library\.ts:\d+\.Error: Out of ink/),
      ]);
      await shown('.bl-statement:not(:has(.bl-own)) header').toEqual([
        expect.stringContaining('1 row, rolled back'),
      ]);
      await shown('.bl-end b').toEqual(['Rolled back.']);
      await shown('.bl-own summary').toEqual(['Bilevel has dates and floats sent exactly']);
      await shown('dt[data-run=false]').toEqual(['Opened.book', 'Book.title', 'Closed.why']);
      await shown('.bl-low-query .bl-idle').toEqual(['not run']);
    });

    it('shows the statement that failed, however many came before it', async () => {
      await run(opening([...Array(105).fill('select'), 'select 1 / 0']));
      await shown('[data-failed=true] .bl-reason').toEqual(['division by zero (SQLSTATE 22012)']);
      await shown('.bl-panel details > p').toEqual(['And 6 more statements.']);
      await shown('.bl-end').toEqual(['Rolled back. Statement 107 failed.']);
    });

    it("keeps each tab's plan and response, also if the answer comes in another", async () => {
      let open = () => {};
      gate = new Promise((resolve) => {
        open = resolve;
      });
      await run('{ authors { name } }');
      await page.getByLabel('New tab').click();
      const answered = page.waitForResponse(/console=plan/);
      open();
      await answered;
      await shown('.bl-expressions dt').toEqual([]);
      await run('{ notes }');
      await shown('.bl-expressions dt').toEqual(['Query.notes']);
      await page.click('#graphiql-session-tab-0');
      await shown('.bl-expressions dt').toEqual(['Query.authors', 'Author.name']);
      await shown('.result-window').toEqual([expect.stringContaining('Ann')]);
      await page.click('#graphiql-session-tab-1');
      await shown('.bl-expressions dt').toEqual(['Query.notes']);
    });

    it.each([1280, 768, 600])('has room for everything at %i px', async (width) => {
      await page.setViewportSize({ width, height: 720 });
      const characters = await page
        .locator('.graphiql-query-editor .CodeMirror')
        .evaluate((own) => {
          const editor = own.CodeMirror;
          return (
            (own.clientWidth - editor.getGutterElement().offsetWidth) / editor.defaultCharWidth()
          );
        });
      expect(characters).toBeGreaterThan(40);
      const result = await page.locator('.result-window').boundingBox();
      expect(result?.width).toBeGreaterThan(450);
      expect(result?.height).toBeGreaterThan(150);
      await page.getByLabel('Show Graph').click();
      await page.getByLabel('Find a field').fill('label');
      await page.getByLabel('Book.label').click();
      await shown('[data-wired=true]').toHaveLength(4);
      await expect.poll(() => hidden('.bl-card button :is(span, small)'), patient).toEqual([]);
      await page.getByLabel('Find a field').fill('');
      await page.getByLabel('Show Plan').click();
      await expect.poll(() => hidden('.bl-expressions > *'), patient).toEqual([]);
      await page.setViewportSize({ width: 1280, height: 720 });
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

    it('follows a graph that is loaded again, and keeps its pick', async () => {
      await page.getByLabel('Show Graph').click();
      await page.getByLabel('Find a field').fill('label');
      await page.getByLabel('Book.label').click();
      await shown('.bl-picked code').toEqual([expect.stringContaining('self.author.name')]);
      const book = table('book', { id: t.int, title: t.string }, { key: 'id' });
      const high = highGraph(lowGraph({ tables: { book } }));
      const Book = high.node('Book', 'book');
      Book.fields((self) => ({ label: self.title }));
      high.query((root) => ({ edited: Book.from(root.book) }));
      const service = createService(high, { database: db.client });
      route = new Hono().route('/teams/:team/api', graphqlRoute(service));
      await shown('.bl-picked code').toEqual(['self.title']);
    });

    describe('on the accounts example', () => {
      const storage = () => page.evaluate<string>('JSON.stringify(localStorage)');
      const stored = () => expect.poll(storage, patient);
      let token: string;

      it('shows the page with no token, and nothing of the graph', async () => {
        const entry = { query: '{ add(x: 1, y: 2) }', headers: '{ "Authorization": "earlier" }' };
        for (const key of ['queries', 'favorites']) {
          const value = JSON.stringify(JSON.stringify({ [key]: [entry] }));
          await page.evaluate(`localStorage.setItem('graphiql:${key}', ${value})`);
        }
        expect((await page.goto(`${origin}/graphql`))?.status()).toBe(200);
        await shown('.result-window').toEqual([expect.stringContaining('Sign in')]);
        await page.getByLabel('Show Graph').click();
        await shown('[role=alert]').toEqual([expect.stringContaining('Sign in')]);
        await shown('.bl-card').toEqual([]);
        await stored().toContain('add(x: 1');
        await stored().not.toContain('earlier');
      });

      it('fills both panels and Docs once a token is typed', async () => {
        token = await tokenFor(1, secret);
        await page.getByRole('button', { name: 'Headers' }).click();
        await type(page, '.graphiql-editor-tool', `{ "Authorization": "Bearer ${token}" }`);
        await shown('.bl-table h4 span').toEqual(['account', 'user', 'location', 'feature']);
        await shown('.result-window').toEqual([expect.not.stringContaining('Sign in')]);
        await page.getByLabel('Show Documentation Explorer').click();
        await shown('.graphiql-doc-explorer').toEqual([expect.stringContaining('Location')]);
        await page.getByLabel('Show Plan').click();
        await run('{ viewer { username } }');
        await shown('.bl-expressions dt').toEqual(['Query.viewer', 'User.username']);
      });

      it('keeps the typed token for an entry of the history', async () => {
        await page.getByLabel('Show History').click();
        await page.locator('.graphiql-history-item-label', { hasText: 'add' }).last().click();
        await page.click('.graphiql-execute-button');
        await shown('.result-window').toEqual([expect.stringContaining('"add": 3')]);
      });

      it('stores the token only while "Persist headers" is on', async () => {
        await stored().toContain('viewer');
        expect(await storage()).not.toContain(token);
        await page.getByLabel('Open settings dialog').click();
        await page.click('#enable-persist-headers');
        await stored().toContain(token);
        await page.reload();
        await page.getByLabel('Show Documentation Explorer').click();
        await shown('.graphiql-doc-explorer').toEqual([expect.stringContaining('Location')]);
        await page.getByLabel('Open settings dialog').click();
        expect(await storage()).toContain(token);
        await page.click('#disable-persist-headers');
        expect(await storage()).not.toContain(token);
        expect(faults).toEqual([]);
      });
    });
  });
});
