import { EventEmitter, on } from 'node:events';
import { ClientError, createService, field, highGraph, t } from 'bilevel';
import { parse, subscribe } from 'graphql';
import pg from 'pg';
import { beforeEach, expect, it, onTestFinished } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { describeLogical } from '../support/logical.ts';
import { low, ROWS, SCHEMA } from './shop.ts';
import { gate, liveService, until } from './watching.ts';

function graph(events) {
  const high = highGraph(low, { context: { userId: t.int } });
  const { root, context } = high;
  const Customer = high.node('Customer', 'customer');
  Customer.rule((self) => self.members.some((own) => own.user_id.eq(context.userId)));
  Customer.fields((self) => ({ name: self.name }));
  high.query(() => ({ ok: true }));
  const common = { args: { tenant: t.int }, yields: t.record({ id: t.int }), subscribe: events };
  high.subscription(() => ({
    joined: high.events({
      ...common,
      rule: ({ tenant }) =>
        root.member.find({ tenant_id: tenant, user_id: context.userId }).isNotNull(),
      filter: ({ id }) => Customer.visible(root.customer.find(id)).isNotNull(),
      result: ({ id }) => Customer.from(root.customer.find(id)),
    }),
    raw: high.events(common),
  }));
  return high;
}

const context = { userId: 1 };
const JOINED = '{ joined(tenant: 1) { name } }';
const names = ({ results }) =>
  results.map(({ data, errors }) => data?.joined.name ?? errors[0].message);

describeEachDatabase("a subscription over an author's events", SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));

  const open = (events) => liveService(graph(events), { database: db.client });

  function emitting() {
    const emitter = new EventEmitter();
    const own = open(async function* ({ signal }) {
      for await (const [id] of on(emitter, 'id', { signal })) yield { id };
    });
    const listeners = (count) => until(() => expect(emitter.listenerCount('id')).toBe(count));
    return { ...own, listeners, emit: (id) => emitter.emit('id', id) };
  }

  it('sends each in order, the same twice too, but for those that its filter drops', async () => {
    const requests = [];
    const { watch, seen } = open(async function* (request) {
      requests.push(request);
      yield* [1, 1, 3, 9, 2].map((id) => ({ id }));
    });
    const own = watch(JOINED, { context });
    await own.ended;
    expect(names(own)).toEqual(['Ada', 'Ada', 'Bo']);
    expect(requests).toMatchObject([{ args: { tenant: 1 }, context, signal: { aborted: true } }]);
    expect(seen).toMatchObject({ open: 0, running: 0, log: [] });
  });

  it('takes the next event only when its client asks, in the order asked', async () => {
    let made = 0;
    const { service, idle } = open(async function* () {
      for (;;) yield { id: ++made };
    });
    const stream = service.subscribe({ query: 'subscription { raw(tenant: 1) { id } }', context });
    const results = await Promise.all([stream.next(), stream.next()]);
    await idle();
    expect([made, ...results.map(({ value }) => value.data.raw.id)]).toEqual([2, 1, 2]);
    await stream.return();
  });

  it('is refused by its rule before the author is asked', async () => {
    const { service, seen } = open(() => expect.unreachable());
    const response = await service.subscribeJson({
      query: `subscription ${JOINED}`,
      context: { userId: 2 },
    });
    expect(response.outcome).toBe('invalid');
    expect(JSON.parse(response.body).errors[0].extensions.code).toBe('FORBIDDEN');
    expect(seen).toMatchObject({ open: 0, running: 0, log: [] });
  });

  it('ends once its rule no longer holds', async () => {
    const { watch, emit, listeners } = emitting();
    const own = watch(JOINED, { context });
    await listeners(1);
    emit(1);
    await own.shows({ joined: { name: 'Ada' } });
    await db.exec('delete from member');
    emit(2);
    await own.ended;
    expect(names(own)).toEqual(['Ada', 'You may not subscribe to this.']);
    await listeners(0);
  });

  it("stops the author's generator while that waits, with nothing logged", async () => {
    const { watch, listeners, seen } = emitting();
    const own = watch(JOINED, { context });
    await listeners(1);
    await own.stop();
    await own.ended;
    await listeners(0);
    expect([own.results, seen.log]).toEqual([[], []]);
  });

  it('goes on after an event of the wrong type, and ends with the error of its iterable', async () => {
    const { watch, seen } = open(async function* () {
      yield* [{ id: 'secret' }, { id: 2 }];
      throw new Error('The broker is gone.');
    });
    const own = watch(JOINED, { context });
    await own.ended;
    expect(names(own)).toEqual(['Internal server error.', 'Bo', 'Internal server error.']);
    expect(seen.log).toHaveLength(2);
  });

  it.each([
    [() => Promise.reject(new ClientError('No such room.')), 'No such room.'],
    [() => [1, 2], 'Internal server error.'],
  ])('is refused if subscribe gives no iterable', async (events, message) => {
    const own = open(events).watch(JOINED, { context });
    await own.ended;
    expect(names(own)).toEqual([message]);
  });

  it('can be left, and runs out of time, while subscribe waits', async () => {
    const signals = [];
    const waiting = ({ signal }) => new Promise(() => signals.push(signal));
    const left = open(waiting).watch(JOINED, { context });
    await until(() => expect(signals).toHaveLength(1));
    await left.stop();
    const options = { database: db.client, limits: { timeoutMs: 20 } };
    const late = liveService(graph(waiting), options).watch('{ raw(tenant: 1) { id } }', {
      context,
    });
    await late.ended;
    expect([left.results, late.results[0].errors[0].extensions.code]).toEqual([[], 'TIMEOUT']);
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, true]);
  });

  it('runs in another server', async () => {
    const { service } = open(async function* () {
      yield* [{ id: 2 }, { id: 3 }, { id: 1 }];
    });
    const args = { schema: service.schema, document: parse(`subscription ${JOINED}`) };
    const results = [];
    for await (const result of await subscribe({ ...args, contextValue: context }))
      results.push(result);
    expect(names({ results })).toEqual(['Bo', 'Ada']);
    const refused = await subscribe({ ...args, contextValue: { userId: 2 } });
    expect(refused.errors[0].extensions.code).toBe('FORBIDDEN');
  });
});

describeLogical("an author's event", SCHEMA + ROWS, (db) => {
  it('waits for a database that is away, and one that is filtered stays unknown', async () => {
    const [emitted, database] = [gate(), new pg.Pool({ connectionString: db.url })];
    onTestFinished(() => database.end());
    const name = new URL(db.url).pathname.slice(1);
    const events = async function* () {
      await db.server.rows(`alter database ${name} allow_connections false`);
      await db.server.rows(
        `select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = '${name}'`,
      );
      emitted.open();
      yield* [{ id: 3 }, { id: 1 }];
    };
    const { watch, seen } = liveService(graph(events), { database });
    const own = watch(JOINED, { context });
    await emitted.opened;
    await until(() => expect(seen.log).toHaveLength(1));
    await db.server.rows(`alter database ${name} allow_connections true`);
    await own.ended;
    expect(names(own)).toEqual(['Ada']);
  });
});

const database = { query() {}, transaction() {}, waitReady: undefined } as never;

function sdlOf(declare) {
  const high = highGraph(low, { context: { userId: t.int } });
  high.query(() => ({ ok: true }));
  declare(high);
  return createService(high, { database }).sdl();
}

it.each([
  [
    (high) => high.query(() => ({ n: high.events({ yields: t.int, subscribe() {} }) })),
    /Query\.n: Only a subscription can be over events/,
  ],
  [(high) => high.subscription(() => ({ n: { subscribe() {} } })), /Declare it with high.events/],
  [(high) => high.events({ yields: t.int }), /needs subscribe/],
  [(high) => high.events({ subscribe() {} }), /yields/],
  [(high) => high.events({ yields: t.int, subscribe() {}, filtre() {} }), /Did you mean "?filter/],
  [
    (high) =>
      high.subscription(() => ({
        n: high.events({ yields: t.int, subscribe() {}, filter: (n) => n }),
      })),
    /Subscription\.n: .*Boolean/,
  ],
  [
    (high) =>
      high.subscription(() => ({
        n: high.events({ yields: t.int, subscribe() {}, filter: (n) => n.gt(1) && n.lt(5) }),
      })),
    /Subscription\.n: .*&&/s,
  ],
  [
    (high) => {
      for (const n of [1, 2]) high.subscription(() => ({ n }));
    },
    /Subscription\.n: It is declared twice/,
  ],
])('refuses a wrong declaration (%#)', (declare, message) => {
  expect(() => sdlOf(declare)).toThrow(message);
});

it("leaves the name Subscription to an application's own type", () => {
  const billing = (high) => {
    const Subscription = high.node('Subscription', 'invoice');
    Subscription.fields((self) => ({ total: self.total }));
    const plan = field({ args: { id: t.int } }, ({ id }) =>
      Subscription.from(high.root.invoice.find(id)),
    );
    high.subscription(() => ({ plan }));
  };
  expect(sdlOf(billing)).toMatch(
    /subscription: SubscriptionRoot\n.*plan\(id: Int!\): Subscription\n/s,
  );
});
