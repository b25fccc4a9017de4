import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { PrometheusExporter, PrometheusSerializer } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { createService, t } from 'bilevel';
import { openTelemetry } from 'bilevel/telemetry';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { ROWS, SCHEMA, shop } from '../live/shop.ts';
import { describeEachDatabase } from '../support/databases.ts';

const high = shop();
async function* ticks() {
  yield* [1, 2, 3];
}
high.subscription(() => ({
  odd: high.events({ yields: t.int, subscribe: ticks, filter: (tick) => tick.eq(2).not() }),
  barred: high.events({ yields: t.int, subscribe: ticks, rule: high.context.userId.eq(0) }),
}));

const refusal = (text: string) => ({ body: expect.stringContaining(text) });

describeEachDatabase('the telemetry of subscriptions', SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));

  function observed(options = {}) {
    const spans = [];
    const tracerProvider = new BasicTracerProvider({
      spanProcessors: [{ onStart: (span) => spans.push(span), onEnd() {} }],
    });
    const reader = new PrometheusExporter({ preventServerStart: true });
    const meterProvider = new MeterProvider({ readers: [reader] });
    const service = createService(high, {
      database: db.client,
      hooks: [openTelemetry({ tracerProvider, meterProvider, ...options })],
      live: { pollMs: Infinity, maxSubscriptions: 3 },
    });
    return {
      service,
      spans,
      tracer: tracerProvider.getTracer('test'),
      subscribe: (query: string, signal?: AbortSignal) =>
        service.subscribeJson({ query, signal, context: { userId: 1 } }),
      async metric(name: string) {
        const { resourceMetrics } = await reader.collect();
        const text = new PrometheusSerializer('', false, undefined, true, true).serialize(
          resourceMetrics,
        );
        return text.split('\n').filter((line) => line.startsWith(name));
      },
    };
  }

  it('counts those that are open, and each run as a request', async () => {
    const { service, subscribe, metric } = observed({ operationNames: ['Count'] });
    const named = await subscribe('subscription Count { invoiceCount }');
    const other = await subscribe('subscription Mine { customer(id: 1) { name } }');
    await Promise.all([named.next(), other.next()]);
    await db.exec('delete from invoice where id = 4');
    await service.invalidate(['invoice']);
    await named.next();
    await other.return();
    expect(await metric('bilevel_subscriptions')).toEqual([
      'bilevel_subscriptions{graphql_operation_name="Count"} 1',
      'bilevel_subscriptions{graphql_operation_name="other"} 0',
    ]);
    expect(await metric('bilevel_operation_duration_count')).toContain(
      'bilevel_operation_duration_count{graphql_operation_type="subscription",graphql_operation_name="Count",bilevel_outcome="executed"} 2',
    );
    await named.return();
  });

  it("gives a later run a trace of its own, linked to the first, and not its waker's", async () => {
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    onTestFinished(() => context.disable());
    const { service, subscribe, spans, tracer } = observed();
    const results = await tracer.startActiveSpan('http', () =>
      subscribe('subscription { invoiceCount }'),
    );
    await results.next();
    await db.exec('delete from invoice where id = 4');
    await tracer.startActiveSpan('writer', () => service.invalidate(['invoice']));
    await results.next();
    await results.return();

    const named = (name: string) => spans.filter((span) => span.name === name);
    const [first, later] = named('graphql.subscription');
    expect(first.parentSpanContext).toEqual(named('http')[0].spanContext());
    expect(later.parentSpanContext).toBeUndefined();
    expect(later.links).toMatchObject([{ context: first.spanContext() }]);
    expect(named('bilevel.statement').map((span) => span.parentSpanContext)).toEqual([
      first.spanContext(),
      later.spanContext(),
    ]);
  });

  it('ends every span, however a subscription ends', async () => {
    const { subscribe, spans, metric } = observed();
    const query = 'subscription { invoiceCount }';
    const shared = await Promise.all([1, 2, 3].map(() => subscribe(query)));
    expect(await subscribe(query)).toMatchObject(refusal('maxSubscriptions'));
    await Promise.all(shared.map((own) => own.next().then(() => own.return())));
    await (await subscribe(query)).return();
    await subscribe(query, AbortSignal.abort());
    const running = await subscribe(query);
    await new Promise(setImmediate);
    await running.return();
    expect(await subscribe('subscription { barred }')).toMatchObject(refusal('FORBIDDEN'));
    expect(await subscribe('subscription { missing }')).toMatchObject(
      refusal('Cannot query field'),
    );
    const events = [];
    for await (const { body } of await subscribe('subscription { odd }'))
      events.push(JSON.parse(body).data.odd);
    expect(events).toEqual([1, 3]);

    expect(spans.filter(({ name }) => name === 'graphql.subscription').length).toBeGreaterThan(10);
    await vi.waitFor(() => expect(spans.filter(({ ended }) => !ended)).toEqual([]), 20_000);
    expect(await metric('bilevel_subscriptions')).toEqual(['bilevel_subscriptions 0']);
  });
});
