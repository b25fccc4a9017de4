import { context } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { PgInstrumentation } from '@opentelemetry/instrumentation-pg';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import pg from 'pg';
import { onTestFinished } from 'vitest';

/** What the path of a span of `pg` says of its text: the first of these that it holds. */
const STATEMENTS = [
  ['catalogue', /pg_catalog|pg_class/],
  ['commit', /^commit$/],
  ['rollback', /^rollback$/],
  ['update', /update "/],
  ['select', /from "/],
];

/** Traces `pg` and whatever else asks, with a real context manager, until the test ends. */
export function tracing(settings = {}) {
  const spans = [];
  const tracerProvider = new BasicTracerProvider({
    spanProcessors: [{ onStart: (span) => spans.push(span), onEnd() {} }],
  });
  const tracer = tracerProvider.getTracer('test');
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  onTestFinished(() => context.disable());

  // `pg` is loaded already, so the patches are applied here, and not by a hook on `require`.
  const instrumentation = new PgInstrumentation({ ...settings, enabled: false });
  instrumentation.setTracerProvider(tracerProvider);
  const [client, pool] = instrumentation.getModuleDefinitions();
  const Pool = Object.getPrototypeOf(pg.Pool);
  client.patch(pg);
  pool.patch(Pool);
  onTestFinished(() => {
    client.unpatch(pg);
    pool.unpatch(Pool);
  });

  function nameOf({ name, attributes }) {
    if (!name.startsWith('pg.query')) return name;
    const text = attributes['db.query.text'];
    const kind = STATEMENTS.find(([, pattern]) => pattern.test(text))?.[0] ?? 'setup';
    return `pg ${text.startsWith('begin;') ? 'begin; ' : ''}${kind}`;
  }

  function pathOf(span) {
    const id = span.parentSpanContext?.spanId;
    const parent = spans.find((own) => own.spanContext().spanId === id);
    return parent ? `${pathOf(parent)} > ${nameOf(span)}` : nameOf(span);
  }

  return {
    spans,
    tracerProvider,
    pathOf,
    /** Runs work in an active span, as an instrumented library does. */
    traced: (name, work = () => {}) =>
      tracer.startActiveSpan(name, async (span) => {
        try {
          return await work();
        } finally {
          span.end();
        }
      }),
    /** The way from its trace's root to each span whose name matches, in the order that they started. */
    paths: (pattern) => spans.filter((span) => pattern.test(nameOf(span))).map(pathOf),
  };
}
