import { ClientError, createService, type Service } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { Hono } from 'hono';
import { afterEach, expect, it, vi } from 'vitest';
import { salesGraph } from '../../high/aggregate/sales.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { context, ddl, MARKUP, serviceOn } from './library.ts';

const html = { headers: { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' } };

function mount(service: Service<typeof context>, options = {}) {
  return new Hono().route('/a/b', graphqlRoute(service, { context: () => context, ...options }));
}

async function post(app: Hono, report: string, query = '{ __typename }') {
  const headers = { 'content-type': 'application/json' };
  const init = { method: 'POST', headers, body: JSON.stringify({ query }) };
  return JSON.parse(await (await app.request(`/a/b?console=${report}`, init)).text());
}

afterEach(() => void vi.unstubAllEnvs());

describeEachDatabase('the console', ddl, (db) => {
  it("answers a browser's GET with the page, and leaves operations alone", async () => {
    const app = mount(serviceOn(db));
    const page = await app.request('/a/b?token="><b>', html);
    expect(page.headers.get('content-type')).toBe('text/html; charset=utf-8');
    expect(page.headers.get('content-security-policy')).toContain("default-src 'none'");
    expect(await page.text()).toContain('src="?token=%22%3E%3Cb%3E&amp;console=script"');
    const operation = await app.request('/a/b?query={__typename}', html);
    expect(await operation.json()).toEqual({ data: { __typename: 'Query' } });
    for (const accept of ['*/*', 'text/html;q=0, */*']) {
      expect((await app.request('/a/b', { headers: { accept } })).status).toBe(400);
    }
  });

  it('sends an asset once', async () => {
    const app = mount(serviceOn(db));
    const { headers, status } = await app.request('/a/b?console=style');
    expect([status, headers.get('content-type')]).toEqual([200, 'text/css; charset=utf-8']);
    const again = { headers: { 'if-none-match': `W/${headers.get('etag')}` } };
    expect((await app.request('/a/b?console=style', again)).status).toBe(304);
    expect((await app.request('/a/b?console=script', again)).status).toBe(200);
  });

  it.each([
    ['development', false],
    ['production', undefined],
  ])('serves nothing of its own in %s with console: %s', async (mode, option) => {
    vi.stubEnv('NODE_ENV', mode);
    const app = mount(serviceOn(db), { console: option });
    for (const search of ['', '?console=script', '?console=style']) {
      expect((await app.request(`/a/b${search}`, html)).status).toBe(400);
    }
    for (const report of ['plan', 'graph']) {
      expect(await post(app, report)).toEqual({ data: { __typename: 'Query' } });
    }
  });

  it('is on in production if asked, and takes only a boolean', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    expect(await post(mount(serviceOn(db), { console: true }), 'graph')).toHaveProperty('graph');
    expect(() => mount(serviceOn(db), { console: 'false' })).toThrow('must be true or false');
  });

  it('reports the expressions, the low query, and the statements that ran', async () => {
    const service = serviceOn(db, { strategy: 'levels' });
    const query = '{ authors { name books { title } } }';
    const expected = await service.execute({ query, context });
    db.statements.length = 0;
    const { plan, response } = await post(mount(service), 'plan', query);
    expect(response).toEqual(expected);
    expect(plan.fields).toMatchObject([
      { field: 'Query.authors', expression: 'Author.from(root.author)' },
      { field: 'Author.name', expression: 'self.name' },
      { field: 'Author.books', expression: 'Book.from(self.books)' },
      { field: 'Book.title', expression: 'self.title' },
    ]);
    const printed = (entries) =>
      `{ ${entries.map((own) => (own.entries ? `${own.text} ${printed(own.entries)}` : own.text)).join(' ')} }`;
    expect(printed(plan.lowQuery)).toBe(service.explain({ query }).lowQuery);
    const [authors, books] = db.statements.filter((text) => /"(author|book)"/.test(text));
    expect(plan.statements).toMatchObject([
      { text: authors, rows: 2 },
      { text: books, rows: 3 },
    ]);
    const [first, second] = plan.statements;
    expect(first.duration).toBeGreaterThan(0);
    expect(second.start).toBeGreaterThanOrEqual(first.start + first.duration);
    expect(plan.duration).toBeGreaterThanOrEqual(second.start + second.duration);
  });

  it('keeps concurrent requests apart', async () => {
    const app = mount(serviceOn(db));
    const queries = ['{ authors { name } }', '{ notes }'];
    const answers = await Promise.all(queries.map((query) => post(app, 'plan', query)));
    expect(answers.map(({ plan }) => plan.statements)).toMatchObject([
      [{ rows: 2 }],
      [{ rows: 1 }],
    ]);
  });

  it('shows no value from the context: not in a rule, a limit or a setting', async () => {
    const session = ({ shelf }: typeof context) => ({ settings: { 'app.shelf': shelf } });
    const app = mount(serviceOn(db, { session }));
    const { plan, response } = await post(app, 'plan', '{ allowed { title } }');
    expect(response.data.allowed).toHaveLength(3);
    expect(plan.statements).toMatchObject([{ text: expect.stringMatching(/limit/), rows: 3 }]);
    const texts = JSON.stringify(plan, (_, value) => (typeof value === 'number' ? 0 : value));
    expect(texts).not.toMatch(/secret-shelf|731/);
  });

  it('reports a write, and one that fails', async () => {
    const app = mount(serviceOn(db));
    await db.exec('update book set author_id = 1 where id = 3');
    const written = await post(app, 'plan', 'mutation { retitle(title: "Four") }');
    await db.exec('update book set author_id = 2 where id = 3');
    const refused = await post(app, 'plan', 'mutation { retitle(title: "Same") }');
    const text = expect.stringMatching(/^update "book"/);
    expect(written.plan.statements).toContainEqual(expect.objectContaining({ text, rows: 1 }));
    expect(refused.plan.statements).toContainEqual(expect.objectContaining({ text, rows: null }));
  });

  it('gives an invalid request its errors alone', async () => {
    expect(Object.keys(await post(mount(serviceOn(db)), 'plan', '{ nope }'))).toEqual(['errors']);
  });

  it('reports what each field reads, with its joins and rules', async () => {
    const { graph } = await post(mount(serviceOn(db)), 'graph');
    const reads = (type: string, field: string) =>
      Object.fromEntries(
        graph.types
          .find(({ name }) => name === type)
          .fields.find(({ name }) => name === field)
          .reads.map(({ table, columns }) => [table, columns.toSorted()]),
      );
    expect(reads('Query', 'authors')).toEqual({ author: [] });
    expect(reads('Author', 'motto')).toEqual({ author: [MARKUP] });
    expect(reads('Author', 'books')).toEqual({ author: ['id'], book: ['author_id', 'shelf'] });
    expect(reads('Book', 'label')).toEqual({
      book: ['author_id', 'title'],
      author: ['id', 'name'],
    });
    expect(reads('Query', 'page')).toEqual({ book: ['id', 'shelf'] });
    expect(reads('BookConnection', 'firstTitle')).toEqual({ book: ['title'] });
    expect(reads('BookConnection', 'totalCount')).toEqual({ book: ['shelf'] });
    expect(reads('Mutation', 'rename')).toEqual({ book: ['id', 'shelf'] });
    expect(graph.types.find(({ name }) => name === 'Mutation').fields).toMatchObject([
      { name: 'rename', code: [], writes: [{ table: 'book', columns: ['title'] }] },
      { name: 'open', code: ['run'], expression: expect.stringContaining('Opening.from') },
      { name: 'retitle', code: ['run'] },
    ]);
    expect(graph.tables.map(({ name }) => name)).toEqual(['author', 'book', 'note']);
  });

  it('reports what aggregates and groups read', async () => {
    const service = createService(salesGraph().high, { database: db.client });
    const { graph } = await post(mount(service), 'graph');
    const types = graph.types.filter(({ name }) => /^Sale(Aggregate|Connection)/.test(name));
    const fields = new Map(
      types.flatMap((type) => type.fields.map((own) => [`${type.name}.${own.name}`, own.reads])),
    );
    expect(fields.get('SaleAggregateSum.tip')).toEqual([
      { table: 'sale', columns: ['tenant', 'tip'] },
    ]);
    expect([...fields].filter(([, reads]) => reads.length === 0)).toEqual([]);
    const buyer = graph.types.find(({ name }) => name === 'Buyer');
    expect(buyer.fields.at(-1).expression).toBe('SaleConnection.from(self.sales)');
  });

  it.each(['plan', 'graph'])('keeps the %s from a client that context refuses', async (report) => {
    const refuse = () => {
      throw new ClientError('Sign in.', { code: 'UNAUTHENTICATED' });
    };
    expect(await post(mount(serviceOn(db), { context: refuse }), report)).toEqual({
      errors: [{ message: 'Sign in.', extensions: { code: 'UNAUTHENTICATED' } }],
    });
  });

  it('goes through a wrapped service, and tells nothing where that hides the schema', async () => {
    const service = serviceOn(db);
    const hidden = { body: '{"errors":[{"message":"No."}]}', outcome: 'invalid' } as const;
    const app = mount({
      ...service,
      executeJson: async (request) =>
        request.query.includes('__schema') ? hidden : service.executeJson(request),
    });
    expect(await post(app, 'plan')).toEqual({ data: { __typename: 'Query' } });
    expect(await post(app, 'graph')).toEqual({
      errors: [{ message: expect.any(String), extensions: { code: 'INTROSPECTION_DISABLED' } }],
    });
  });

  it('tells nothing of a service that has introspection off', async () => {
    const app = mount(serviceOn(db, { introspection: false }));
    expect(await post(app, 'plan')).toEqual({ data: { __typename: 'Query' } });
    expect(Object.keys(await post(app, 'graph'))).toEqual(['errors']);
  });

  it("reads a context's getters", async () => {
    class Viewer {
      quota = 1;
      #shelf = 'other';
      get shelf() {
        return this.#shelf;
      }
    }
    const app = mount(serviceOn(db), { context: () => new Viewer() });
    const { response } = await post(app, 'plan', '{ allowed { title } }');
    expect(response).toEqual({ data: { allowed: [{ title: 'Four' }] } });
  });
});
