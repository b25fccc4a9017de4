import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { PrometheusExporter } from '@opentelemetry/exporter-prometheus';
import { MeterProvider } from '@opentelemetry/sdk-metrics';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { createService, highGraph, lowGraph, memoryStore, t, table } from 'bilevel';
import { openTelemetry } from 'bilevel/telemetry';
import { expect, it, onTestFinished } from 'vitest';
import { ring } from '../engine/limits/ring.ts';
import { describeEachDatabase } from '../support/databases.ts';

/** A Prometheus endpoint, and the lines of its counts. */
async function prometheus() {
  const exporter = new PrometheusExporter({ preventServerStart: true, withoutScopeInfo: true });
  const meterProvider = new MeterProvider({ readers: [exporter] });
  const server = createServer((request, response) =>
    exporter.getMetricsRequestHandler(request, response),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  async function scrape() {
    const response = await fetch(
      `http://127.0.0.1:${(server.address() as AddressInfo).port}/metrics`,
    );
    return (await response.text())
      .split('\n')
      .filter((line) => /^bilevel\w+(_count|_total)\{/.test(line));
  }
  return { meterProvider, scrape };
}

const note = table('note', { id: t.int, body: t.string }, { key: 'id' });
const high = highGraph(lowGraph({ tables: { note } }));
const Note = high.node('Note', 'note');
Note.fields((self) => ({ body: self.body }));
high.query((root) => ({ notes: Note.from(root.note) }));
high.mutations({ add: Note.create({ columns: ['id', 'body'] }) });

describeEachDatabase(
  'OpenTelemetry',
  'create table note (id int primary key, body text not null)',
  (db) => {
    it('is scraped by Prometheus', async () => {
      const { meterProvider, scrape } = await prometheus();
      const hooks = [openTelemetry({ meterProvider })];
      const cache = { store: memoryStore(), timeoutMs: 30_000 };
      const service = createService(high, { database: db.client, hooks, cache });
      await service.execute({
        query: 'mutation { add(input: { id: 1, body: "" }) { __typename } }',
      });
      for (let n = 0; n < 3; n++)
        await service.execute({ query: '{ notes @cached(ttl: 60) { body } }' });
      expect(await scrape()).toEqual(
        expect.arrayContaining([
          'bilevel_operation_duration_count{graphql_operation_type="query",bilevel_outcome="executed"} 3',
          'bilevel_write_duration_count{bilevel_field="add",bilevel_outcome="ok"} 1',
          'bilevel_statement_duration_count{bilevel_database="default",bilevel_outcome="ok"} 1',
          'bilevel_cache_lookups_total{bilevel_cache="plan",bilevel_result="hit"} 2',
          'bilevel_cache_lookups_total{bilevel_cache="result",bilevel_result="hit"} 2',
          'bilevel_cache_lookups_total{bilevel_cache="result",bilevel_result="miss"} 1',
        ]),
      );
    });

    it("makes spans under the caller's, with the SQL and none of the client's values", async () => {
      context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
      onTestFinished(() => context.disable());
      const exporter = new InMemorySpanExporter();
      const tracerProvider = new BasicTracerProvider({
        spanProcessors: [new SimpleSpanProcessor(exporter)],
      });
      const service = createService(high, {
        database: db.client,
        hooks: [openTelemetry({ tracerProvider })],
      });
      await tracerProvider.getTracer('test').startActiveSpan('http', async (span) => {
        await service.execute({ query: 'query Notes { notes { secret: body } }' });
        await service.execute({ query: '{ secret }' });
        span.end();
      });
      const spans = exporter.getFinishedSpans();
      const names = new Map(spans.map((span) => [span.spanContext().spanId, span.name]));
      const lines = spans.map(
        ({ name, parentSpanContext, status }) =>
          `${names.get(parentSpanContext?.spanId ?? '') ?? ''} > ${name}${status.code === 2 ? '!' : ''}`,
      );
      expect(lines).toEqual([
        'graphql.query > graphql.parse',
        'graphql.query > graphql.validate',
        'graphql.query > graphql.plan',
        'graphql.query > bilevel.statement',
        'http > graphql.query',
        'graphql > graphql.parse',
        'graphql > graphql.validate!',
        'http > graphql!',
        ' > http',
      ]);
      expect(spans[3]?.attributes['db.query.text']).toMatch(/from "note"/i);
      expect(spans[4]?.attributes['graphql.operation.name']).toBe('Notes');
      expect(
        JSON.stringify(spans.map((span) => [span.attributes, span.status, span.events])),
      ).not.toContain('secret');
    });
  },
);

it('keeps its labels bounded, whatever clients send', async () => {
  const { meterProvider, scrape } = await prometheus();
  const { service } = ring({ hooks: [openTelemetry({ meterProvider, operationNames: ['Q0'] })] });
  for (let n = 0; n < 50; n++) {
    await service.execute({ query: `query Q${n} { a${n}: people { name } }` });
    await service.execute({ query: `{ b${n} }`, operationName: `R${n}` });
  }
  expect((await scrape()).filter((line) => !line.includes('cache')).sort()).toEqual([
    'bilevel_errors_total{error_type="none"} 50',
    'bilevel_operation_duration_count{graphql_operation_type="query",graphql_operation_name="Q0",bilevel_outcome="executed"} 1',
    'bilevel_operation_duration_count{graphql_operation_type="query",graphql_operation_name="other",bilevel_outcome="executed"} 49',
    'bilevel_operation_duration_count{graphql_operation_type="unknown",bilevel_outcome="invalid"} 50',
    'bilevel_source_duration_count{bilevel_source="person",bilevel_source_kind="source",bilevel_outcome="ok"} 50',
  ]);
});
