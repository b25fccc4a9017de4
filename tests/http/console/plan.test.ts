import { readFileSync } from 'node:fs';
import { memoryStore } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { afterEach, expect, it, vi } from 'vitest';
import type { PlanReport } from '../../../src/engine/inspect/reports.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { context, ddl, LEND, opening, serviceOn } from './library.ts';

const BOOK = JSON.stringify(btoa('Book:1'));
const rename = (title: string) =>
  `mutation { rename(input: { id: ${BOOK}, patch: { title: "${title}" } }) { book { title } } }`;

function placeOf(text: string): string {
  const lines = readFileSync(new URL('./library.ts', import.meta.url), 'utf8').split('\n');
  return `tests/http/console/library.ts:${lines.findIndex((line) => line.includes(text)) + 1}`;
}

const idleIn = ({ fields }: PlanReport) => fields.flatMap((own) => (own.isRun ? [] : own.field));
const authorsIn = ({ statements }: PlanReport) => statements.filter((own) => !own.purpose);

afterEach(() => void vi.unstubAllEnvs());

describeEachDatabase("the console's plan", ddl, (db) => {
  async function send(query: string, search: string, service = serviceOn(db)): Promise<string> {
    const route = graphqlRoute(service, { context: () => context, console: true });
    const headers = { 'content-type': 'application/json' };
    const init = { method: 'POST', headers, body: JSON.stringify({ query }) };
    return (await route.request(`/${search}`, init)).text();
  }
  const planOf = async (query: string, service = serviceOn(db)): Promise<PlanReport> =>
    JSON.parse(await send(query, '?console=plan', service)).plan;
  const loans = async () => (await db.rows('select id from loan order by id')).map(({ id }) => id);
  afterEach(() => db.exec('delete from loan'));

  it('shows a rollback, with the function that threw and where', async () => {
    const plan = await planOf(opening([LEND], 'throw'));
    expect(await loans()).toEqual([]);
    const cause = {
      thrower: 'run',
      reason: expect.stringMatching(/^Error: Out of ink/),
      place: placeOf('Out of ink'),
    };
    expect(authorsIn(plan)).toMatchObject([{ text: LEND, rows: 1, isUndone: true }]);
    expect(plan.transactions).toMatchObject([{ end: 'rolledBack', cause }]);
    expect(plan.failures).toMatchObject([{ path: 'open', ...cause }]);
  });

  it('shows a commit, and what a savepoint took back before it', async () => {
    const second = 'insert into loan values (2, 1)';
    const third = 'insert into loan values (3, 1)';
    const plan = await planOf(
      opening([LEND, 'savepoint a', second, 'savepoint b', 'ROLLBACK TO A', third]),
    );
    expect(await loans()).toEqual([1, 3]);
    expect(plan.transactions).toEqual([{ end: 'committed', cause: null }]);
    const inserts = plan.statements.filter(({ text }) => text.startsWith('insert'));
    expect(inserts.map(({ isUndone }) => isUndone)).toEqual([false, true, false]);
  });

  it('shows a commit that the database refuses', async () => {
    const plan = await planOf(opening(['insert into loan values (1, 99)']));
    const reason = expect.stringMatching(/"loan_book_id_fkey" \(SQLSTATE 23503\)$/);
    const statement = plan.statements.findIndex(({ text }) => text === 'commit');
    expect(plan.statements[statement]).toMatchObject({ hasFailed: true, reason });
    expect(plan.transactions).toMatchObject([{ end: 'rolledBack', cause: { statement } }]);
  });

  it("traces a client's error to its statement, and labels the library's own", async () => {
    const plan = await planOf(rename('Four'));
    const [write, ...others] = authorsIn(plan);
    expect([write?.text, others]).toEqual([expect.stringMatching(/^update "book"/), []]);
    expect(write?.reason).toMatch(/^duplicate key .*"book_title_key" \(SQLSTATE 23505\)$/);
    expect(plan.failures).toMatchObject([
      { path: 'rename', statement: plan.statements.indexOf(write) },
    ]);
    expect(plan.statements[0]?.purpose).toMatch(/triggers/);
  });

  it("takes a parameter's value out of the database's reason", async () => {
    const plan = await planOf(opening([], 'cast'));
    expect(plan.failures[0]?.reason).toBe(
      'invalid input syntax for type integer: $1 (SQLSTATE 22P02)',
    );
    expect(JSON.stringify(plan)).not.toContain(context.shelf);
  });

  it.each([
    ['initial', 'initial()', 'RangeError: No initial for Ann.', 'No initial'],
    ['fame', 'fame()', 'Error: The archive is shut.', 'The archive'],
  ])('names the function that failed the field %s', async (field, thrower, reason, line) => {
    const { failures } = await planOf(`{ authors { ${field} } }`);
    expect(failures).toMatchObject([
      { path: `authors.0.${field}`, thrower, reason, place: placeOf(line) },
    ]);
  });

  it('shows the statements of a request that fails as a whole', async () => {
    const service = serviceOn(db, { limits: { maxResponseBytes: 80 } });
    const plan = await planOf('{ authors { name motto } }', service);
    expect(plan).toMatchObject({ hasFailed: true, statements: [{ rows: 2 }] });
    expect(plan.failures).toMatchObject([{ path: null }]);
  });

  it.each([
    [opening([LEND], 'throw'), /Out of ink|library\.ts/],
    [rename('Four'), /duplicate key|23505/],
    ['{ authors { initial } }', /No initial|library\.ts/],
  ])('keeps reasons from other clients, and from production: %s', async (query, reason) => {
    expect(await send(query, '?console=plan')).toMatch(reason);
    const plain = await send(query, '');
    expect(plain).not.toMatch(reason);
    vi.stubEnv('NODE_ENV', 'production');
    const text = await send(query, '?console=plan');
    expect(text).not.toMatch(reason);
    expect(JSON.parse(text)).toMatchObject({
      plan: { failures: [{ reason: null }] },
      response: JSON.parse(plain),
    });
  });

  it.each([
    ['127.0.0.1', { host: 'localhost:4000' }, true],
    ['::1', { host: '[::1]' }, true],
    ['192.0.2.1', { host: 'localhost:4000' }, false],
    [undefined, { host: 'localhost:4000' }, false],
    ['127.0.0.1', { host: 'api.example' }, false],
    ['127.0.0.1', { host: 'localhost:4000', 'x-forwarded-for': '192.0.2.1' }, false],
  ])('with no NODE_ENV, gives %s with %j reasons: %s', async (remoteAddress, headers, isShown) => {
    vi.stubEnv('NODE_ENV', undefined);
    const route = graphqlRoute(serviceOn(db), { context: () => context });
    const body = JSON.stringify({ query: '{ authors { initial } }' });
    const init = {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body,
    };
    const response = await route.request('/?console=plan', init, {
      incoming: { socket: { remoteAddress } },
    });
    const text = await response.text();
    expect(text).toContain('"failures"');
    expect(text.includes('No initial')).toBe(isShown);
  });

  it('marks what a declared failure left unrun', async () => {
    const [failed, opened] = [await planOf(opening([], 'fail')), await planOf(opening([]))];
    expect(failed.transactions).toMatchObject([{ cause: { failedWith: 'Closed' } }]);
    expect([failed, opened].map(idleIn)).toEqual([['Opened.book', 'Book.title'], ['Closed.why']]);
    expect([failed, opened].map(({ fields }) => fields[0]?.isCutShort)).toEqual([true, false]);
    expect([failed, opened].map(({ lowQuery }) => lowQuery[0]?.isRun)).toEqual([false, true]);
  });

  it('marks the types that an ID is not of', async () => {
    const plan = await planOf(`{ node(id: ${BOOK}) { id ... on Author { name } } }`);
    expect(idleIn(plan)).toEqual(['Author.id', 'Author.name']);
    expect(plan.lowQuery.map(({ text, isRun }) => [text.split('.')[0], isRun])).toEqual([
      ['author', false],
      ['book', true],
    ]);
  });

  it('marks what the cache has answered', async () => {
    const service = serviceOn(db, { cache: { store: memoryStore() } });
    const query = '{ authors @cached(ttl: 60) { name } }';
    const [miss, hit] = [await planOf(query, service), await planOf(query, service)];
    expect([miss, hit].map(idleIn)).toEqual([[], ['Author.name']]);
    expect([miss, hit].map(({ fields }) => fields[0]?.isCached)).toEqual([false, true]);
    expect([miss, hit].map(({ lowQuery }) => lowQuery[0]?.isRun)).toEqual([true, false]);
  });
});
