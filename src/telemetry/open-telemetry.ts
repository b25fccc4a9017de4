import {
  type Attributes,
  context,
  type Histogram,
  type MeterProvider,
  metrics,
  type Span,
  type SpanContext,
  SpanKind,
  SpanStatusCode,
  type Tracer,
  type TracerProvider,
  trace,
} from '@opentelemetry/api';
import type { HookEnd, LoadEvent, RequestHooks, ServiceHooks } from '../engine/request/hooks.ts';
import { checkOptionNames } from '../types/options.ts';
import { boundedLabel, type Instruments, instrumentsOf } from './instruments.ts';

/** The options of `openTelemetry`. */
export interface OpenTelemetryOptions {
  /** The default is the global one. */
  readonly tracerProvider?: TracerProvider | undefined;
  /** The default is the global one, as it is at the first request. */
  readonly meterProvider?: MeterProvider | undefined;
  /** The operation names that may be a metric's label. Clients choose names, so any other is `other`. */
  readonly operationNames?: readonly string[] | undefined;
}

interface Telemetry {
  readonly tracer: Tracer;
  readonly instruments: Instruments;
  readonly names: ReadonlySet<string> | undefined;
  readonly codeLabel: (code: string) => string;
  /** By its request, the first span of each open subscription. Its later runs have the same request. */
  readonly subscribed: WeakMap<object, SpanContext>;
}

const SCOPE = 'bilevel';
const MAX_CODES = 100;
const MAX_NAME_LENGTH = 128;
const MAX_STATEMENT_LENGTH = 4096;

/**
 * Hooks that make OpenTelemetry spans and metrics.
 *
 * @example createService(high, { database, hooks: [openTelemetry()] });
 */
export function openTelemetry(options: OpenTelemetryOptions = {}): ServiceHooks {
  checkOptionNames('openTelemetry', options, ['tracerProvider', 'meterProvider', 'operationNames']);
  const { tracerProvider = trace, meterProvider = metrics, operationNames } = options;
  if (operationNames !== undefined && !Array.isArray(operationNames)) {
    throw new TypeError("openTelemetry's operationNames must be an array of names.");
  }
  let telemetry: Telemetry | undefined;
  return (request) => {
    // A meter that is taken before the SDK starts stays idle for ever.
    telemetry ??= {
      tracer: tracerProvider.getTracer(SCOPE),
      instruments: instrumentsOf(meterProvider.getMeter(SCOPE)),
      names: operationNames && new Set(operationNames),
      codeLabel: boundedLabel(MAX_CODES),
      subscribed: new WeakMap(),
    };
    return new RequestTelemetry(telemetry, request);
  };
}

type Event<Name extends keyof RequestHooks> = Parameters<NonNullable<RequestHooks[Name]>>[0];

/** Documents, error messages and values, but for a limit in SQL, are left out: each may be a secret. */
class RequestTelemetry implements RequestHooks {
  readonly #telemetry: Telemetry;
  readonly #request: object;
  readonly #span: Span;
  readonly #start = performance.now();
  readonly #labels: Attributes = { 'graphql.operation.type': 'unknown' };

  constructor(telemetry: Telemetry, request: object) {
    this.#telemetry = telemetry;
    this.#request = request;
    const first = telemetry.subscribed.get(request);
    // The span that is active at a later run is that of whichever request set a timer or opened a feed.
    const options = first && { root: true, links: [{ context: first }] };
    this.#span = telemetry.tracer.startSpan('graphql', options);
  }

  parse(): HookEnd {
    return this.#step('graphql.parse');
  }

  validate(): HookEnd {
    return this.#step('graphql.validate');
  }

  plan(): HookEnd {
    return this.#step('graphql.plan');
  }

  operation({ type, name }: Event<'operation'>): void {
    const { names } = this.#telemetry;
    this.#labels['graphql.operation.type'] = type;
    if (names) this.#labels['graphql.operation.name'] = name && names.has(name) ? name : 'other';
    this.#span.updateName(`graphql.${type}`).setAttribute('graphql.operation.type', type);
    if (name) this.#span.setAttribute('graphql.operation.name', name.slice(0, MAX_NAME_LENGTH));
  }

  load({ kind, name, keys, sql }: LoadEvent): HookEnd {
    const { statements, sources } = this.#telemetry.instruments;
    const attributes = { 'bilevel.keys': keys };
    if (sql === undefined) {
      const labels = { 'bilevel.source': name, 'bilevel.source.kind': kind };
      return timed(sources, labels, this.#step('bilevel.source', { ...labels, ...attributes }));
    }
    const labels = { 'bilevel.database': name };
    const query = {
      'db.system.name': 'postgresql',
      'db.query.text': sql.slice(0, MAX_STATEMENT_LENGTH),
    };
    const all = { ...labels, ...attributes, ...query };
    return timed(statements, labels, this.#step('bilevel.statement', all, SpanKind.CLIENT));
  }

  write({ field }: Event<'write'>): HookEnd {
    const labels = { 'bilevel.field': field };
    return timed(this.#telemetry.instruments.writes, labels, this.#step('bilevel.write', labels));
  }

  cache({ cache, hits, misses }: Event<'cache'>): void {
    const counter = this.#telemetry.instruments.cache;
    if (hits > 0) counter.add(hits, { 'bilevel.cache': cache, 'bilevel.result': 'hit' });
    if (misses > 0) counter.add(misses, { 'bilevel.cache': cache, 'bilevel.result': 'miss' });
  }

  subscription(): HookEnd {
    const { instruments, subscribed } = this.#telemetry;
    const { 'graphql.operation.type': _, ...labels } = this.#labels;
    subscribed.set(this.#request, this.#span.spanContext());
    instruments.subscriptions.add(1, labels);
    return () => {
      subscribed.delete(this.#request);
      instruments.subscriptions.add(-1, labels);
    };
  }

  response({ outcome, errors }: Event<'response'>): void {
    const { instruments, codeLabel } = this.#telemetry;
    const labels = { ...this.#labels, 'bilevel.outcome': outcome };
    instruments.operations.record(secondsSince(this.#start), labels);
    for (const { extensions } of errors) {
      const { code } = extensions;
      instruments.errors.add(1, {
        'error.type': typeof code === 'string' ? codeLabel(code) : 'none',
      });
    }
    this.#span.setAttributes({ 'bilevel.outcome': outcome, 'bilevel.errors': errors.length });
    if (errors.length > 0) this.#span.setStatus({ code: SpanStatusCode.ERROR });
    this.#span.end();
  }

  #step(name: string, attributes: Attributes = {}, kind = SpanKind.INTERNAL): HookEnd {
    const parent = trace.setSpan(context.active(), this.#span);
    const span = this.#telemetry.tracer.startSpan(name, { attributes, kind }, parent);
    return (error) => {
      if (error !== undefined) span.setStatus({ code: SpanStatusCode.ERROR });
      span.end();
    };
  }
}

function timed(histogram: Histogram, labels: Attributes, end: HookEnd): HookEnd {
  const start = performance.now();
  return (error) => {
    const outcome = error === undefined ? 'ok' : 'failed';
    histogram.record(secondsSince(start), { ...labels, 'bilevel.outcome': outcome });
    end(error);
  };
}

function secondsSince(start: number): number {
  return (performance.now() - start) / 1000;
}
