import { createService } from 'bilevel';
import { execute, parse, subscribe } from 'graphql';
import { beforeEach, expect, it, onTestFinished } from 'vitest';
import { describeEachDatabase, describePostgres } from '../support/databases.ts';
import { ROWS, SCHEMA, shop } from './shop.ts';
import { liveService, until } from './watching.ts';

const context = { userId: 1 };
const SPENT = 'subscription ($id: Int!) { customer(id: $id) { spent } }';
const spent = (total: number) => ({ customer: { spent: total } });

describeEachDatabase('a subscription', SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));

  const open = (options = {}) => liveService(shop(), { database: db.client, ...options });
  const request = { query: SPENT, variables: { id: 1 }, context };
  const write = (service, sql: string) =>
    service.execute({
      query: 'mutation ($sql: String!) { write(sql: $sql) }',
      variables: { sql },
      context,
    });

  it('follows plain SQL with nothing configured, and sends only what differs', async () => {
    const stream = createService(shop(), { database: db.client }).subscribe(request);
    onTestFinished(() => stream.return());
    expect((await stream.next()).value).toEqual({ data: spent(30) });
    await db.exec('update invoice set total = 11 where id = 1');
    expect((await stream.next()).value).toEqual({ data: spent(31) });
  });

  it("hears of the service's own mutations at once, and of their cascades", async () => {
    const { service, watch, seen, idle } = open();
    const count = watch('{ invoiceCount }', { context });
    await count.shows({ invoiceCount: 4 });
    const query =
      'mutation { addInvoice(input: { id: 9, customerId: 1, total: 1 }) { clientMutationId } }';
    await service.execute({ query, context });
    await count.shows({ invoiceCount: 5 });
    await write(service, 'delete from customer where id = 1');
    await count.shows({ invoiceCount: 2 });
    const { length } = seen.runs;
    await write(service, 'update tag set weight = 3');
    await write(service, 'insert into invoice values (20, 2, 1), (20, 2, 1)');
    await idle();
    expect(seen.runs).toHaveLength(length);
  });

  it('hears of what invalidate names', async () => {
    const { service, watch, idle } = open();
    const own = watch(SPENT, request);
    await own.shows(spent(30));
    await db.exec('update invoice set total = 11 where id = 1');
    await service.invalidate(['tag']);
    await idle();
    expect(own.results).toHaveLength(1);
    await service.invalidate(['invoice']);
    await own.shows(spent(31));
  });

  it('shares a run with those whose values are the same, and with no others', async () => {
    const { service, watch, seen, idle } = open();
    const same = Array.from({ length: 50 }, (_, at) =>
      watch(SPENT, { ...request, context: { userId: 1, locale: `${at}` } }),
    );
    const stranger = watch(SPENT, { ...request, context: { userId: 2 } });
    await idle();
    seen.runs.length = 0;
    await write(service, 'update invoice set total = 11 where id = 1');
    for (const own of same) await own.shows(spent(31));
    await idle();
    expect(seen.runs).toHaveLength(2);
    expect(stranger.results).toEqual([{ data: { customer: null } }]);
  });

  it('shares a statement with those that look up other keys', async () => {
    const { service, watch, idle } = open();
    const all = Array.from({ length: 50 }, (_, id) => watch(SPENT, { context, variables: { id } }));
    await idle();
    await db.exec('update invoice set total = total * 2');
    db.statements.length = 0;
    await service.invalidate();
    await all[2].shows(spent(10));
    await all[1].shows(spent(60));
    expect(db.statements).toHaveLength(1);
  });

  it('gives a newcomer a result of now, and not the last that others were sent', async () => {
    const { watch } = open();
    await watch(SPENT, request).shows(spent(30));
    await db.exec('delete from member');
    const late = watch(SPENT, request);
    await late.shows({ customer: null });
    expect(late.results).toHaveLength(1);
  });

  it('holds only the latest result for a slow reader, and none that it has read', async () => {
    const { service, idle } = open();
    const stream = service.subscribe(request);
    onTestFinished(() => stream.return());
    async function setTo(...totals: number[]) {
      for (const total of totals) {
        await write(service, `update invoice set total = ${total - 20} where id = 1`);
        await idle();
      }
    }
    await stream.next();
    await setTo(31, 32, 33);
    expect((await stream.next()).value).toEqual({ data: spent(33) });
    await setTo(34, 33);
    const next = stream.next();
    await setTo(35);
    expect((await next).value).toEqual({ data: spent(35) });
  });

  it('goes on after a result that passes a limit', async () => {
    const { service, watch } = open({ limits: { maxObjects: 4 } });
    const own = watch('{ customer(id: 1) { invoices { id } } }', { context });
    await own.shows({ customer: { invoices: [{ id: 1 }, { id: 2 }] } });
    await write(service, 'update invoice set customer_id = 1');
    await until(() => expect(own.results.at(-1).errors?.[0].extensions.limit).toBe('maxObjects'));
    await write(service, 'delete from invoice where id > 1');
    await own.shows({ customer: { invoices: [{ id: 1 }] } });
  });

  it('tries again by itself after a fault, which it masks and logs once', async () => {
    const { watch, seen } = open();
    await db.exec('alter table invoice rename to away');
    const own = watch(SPENT, request);
    try {
      await until(() => expect(seen.runs.length).toBeGreaterThan(1));
    } finally {
      await db.exec('alter table away rename to invoice');
    }
    await own.shows(spent(30));
    expect(own.results.map(({ errors }) => errors?.[0].message)).toEqual([
      'Internal server error.',
      undefined,
    ]);
    expect(seen.log).toEqual(['The field customer failed.']);
  });

  it('ends when its signal aborts, or its reader leaves, and then runs no more', async () => {
    const { service, watch, seen, idle } = open({ live: { pollMs: 1 } });
    const [controller, plain] = [new AbortController(), { aborted: false }];
    const all = [controller.signal, plain, undefined].map((signal) =>
      watch(SPENT, { ...request, signal }),
    );
    for (const own of all) await own.shows(spent(30));
    expect(seen.open).toBe(3);
    controller.abort();
    plain.aborted = true;
    await all[2].stop();
    await Promise.all(all.map(({ ended }) => ended));
    await idle();
    const { length } = seen.runs;
    await service.invalidate();
    await db.exec('select pg_sleep(0.02)');
    expect([seen.open, seen.runs.length]).toEqual([0, length]);
  });

  it('tells its hooks of one response if it ends before its first run', async () => {
    const { service, seen, idle } = open();
    await service.subscribe(request).return();
    await service.subscribe({ ...request, signal: AbortSignal.abort() }).return();
    await idle();
    expect(seen).toMatchObject({ open: 0, running: 0, statements: [] });
  });

  it('is refused past maxSubscriptions, until one has ended', async () => {
    const { service, watch } = open({ live: { maxSubscriptions: 1 } });
    const first = watch(SPENT, request);
    await first.shows(spent(30));
    const refused = await service.subscribeJson(request);
    expect(refused.outcome).toBe('overloaded');
    expect(JSON.parse(refused.body).errors[0].extensions).toMatchObject({
      limit: 'maxSubscriptions',
    });
    await first.stop();
    await watch(SPENT, request).shows(spent(30));
  });

  it.each([
    ['subscription { nothing }', /Cannot query field/],
    ['subscription { invoiceCount revenue(id: 1) }', /only one top level field/],
    [SPENT, /Variable "\$id"/],
  ])('gives the errors of %s, and ends', async (query, message) => {
    const own = open().watch(query, { context });
    await own.ended;
    expect(own.results).toEqual([
      { errors: [expect.objectContaining({ message: expect.stringMatching(message) })] },
    ]);
  });

  it('is refused by execute, and explained as a query is', async () => {
    const { service } = open();
    expect((await service.execute(request)).errors?.[0].message).toMatch(/needs a stream/);
    const asQuery = { ...request, query: SPENT.replace('subscription', 'query') };
    expect(service.explain(request).statements).toEqual(service.explain(asQuery).statements);
    const responses = [];
    for await (const response of service.subscribe(asQuery)) responses.push(response);
    expect(responses).toEqual([{ data: spent(30) }]);
  });

  it('runs in another server, where its clients share runs too', async () => {
    const { service } = open();
    const args = (userId) => ({
      schema: service.schema,
      document: parse(
        'subscription { own: customer(id: 1) { ...f } } fragment f on Customer { invoices { total } }',
      ),
      contextValue: { userId },
    });
    const streams = await Promise.all([1, 1, 2].map((userId) => subscribe(args(userId))));
    onTestFinished(() => Promise.all(streams.map((stream) => stream.return())));
    const next = async (at) => (await streams[at].next()).value.data.own;
    expect(await Promise.all([0, 1, 2].map(next))).toEqual([
      ...Array(2).fill({ invoices: [{ total: 10 }, { total: 20 }] }),
      null,
    ]);
    await db.exec('delete from invoice where id = 1');
    db.statements.length = 0;
    await service.invalidate();
    expect(await Promise.all([0, 1].map(next))).toEqual(
      Array(2).fill({ invoices: [{ total: 20 }] }),
    );
    expect(db.statements.length).toBeLessThanOrEqual(2);
    expect((await execute(args(1))).errors?.[0].message).toMatch(/run with subscribe/);
    expect((await subscribe(args('x'))).errors[0].message).toBe('Internal server error.');
  });
});

describePostgres('subscriptions beside other work', SCHEMA + ROWS, (db) => {
  it('leave most of the pool to requests', async () => {
    const { service, watch, seen } = liveService(shop(), { database: db.client });
    const locker = await db.client.connect();
    onTestFinished(() => locker.release());
    await locker.query('begin; lock table invoice');
    const all = [1, 2, 3, 4, 5, 6].map((id) => watch(`{ revenue(id: ${id}) }`, { context }));
    const blocked =
      "select from pg_stat_activity where wait_event = 'relation' and datname = current_database()";
    await until(async () => expect(await db.rows(blocked)).toHaveLength(1));
    await until(() => expect(seen.statements.length).toBeGreaterThan(1));
    const { data } = await service.execute({ query: '{ customer(id: 1) { name } }', context });
    expect([data, await db.rows(blocked)]).toEqual([{ customer: { name: 'Ada' } }, [{}]]);
    await locker.query('commit');
    for (const [at, revenue] of [30, 5, 7, 0, 0, 0].entries()) await all[at].shows({ revenue });
  });

  it('hear of a mutation that began before there was any', async () => {
    await db.exec(`
      create function wait() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock(17); return null; end';
      create constraint trigger wait after insert on invoice initially deferred for each row execute function wait()`);
    const { service, watch } = liveService(shop(), { database: db.client });
    const locker = await db.client.connect();
    onTestFinished(() => locker.release());
    await locker.query('select pg_advisory_lock(17)');
    const query =
      'mutation { addInvoice(input: { id: 9, customerId: 1, total: 1 }) { clientMutationId } }';
    const writing = service.execute({ query, context });
    const waiting =
      "select from pg_stat_activity where wait_event = 'advisory' and datname = current_database()";
    await until(async () => expect(await db.rows(waiting)).toHaveLength(1));
    const count = watch('{ invoiceCount }', { context });
    await count.shows({ invoiceCount: 4 });
    await locker.query('select pg_advisory_unlock(17)');
    await writing;
    await count.shows({ invoiceCount: 5 });
  });
});
