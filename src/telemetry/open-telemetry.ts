import {
  type Attributes,
  type Context,
  context,
  createContextKey,
  type Histogram,
  type MeterProvider,
  metrics,
  type Span,
  type SpanContext,
  SpanKind,
  type SpanOptions,
  SpanStatusCode,
  type Tracer,
  type TracerProvider,
  trace,
} from '@opentelemetry/api';
import type {
  HookEnd,
  HookScope,
  LoadEvent,
  RequestHooks,
  ServiceHooks,
} from '../engine/request/hooks.ts';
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
  /** For each statement that requests share, the span under which it was sent. */
  readonly senders: WeakMap<object, SpanContext>;
}

const SCOPE = 'bilevel';
const MAX_CODES = 100;
const MAX_NAME_LENGTH = 128;
const MAX_STATEMENT_LENGTH = 4096;

/** In a context, the span of the request whose work it is. */
const REQUEST_SPAN = createContextKey('bilevel request span');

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
      senders: new WeakMap(),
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

  around(run: () => void): void {
    context.with(this.#enter(), run);
  }

  parse(): HookEnd {
    return ending(this.#child('graphql.parse'));
  }

  validate(): HookEnd {
    return ending(this.#child('graphql.validate'));
  }

  plan(): HookEnd {
    return ending(this.#child('graphql.plan'));
  }

  operation({ type, name }: Event<'operation'>): void {
    const { names } = this.#telemetry;
    this.#labels['graphql.operation.type'] = type;
    if (names) this.#labels['graphql.operation.name'] = name && names.has(name) ? name : 'other';
    this.#span.updateName(`graphql.${type}`).setAttribute('graphql.operation.type', type);
    if (name) this.#span.setAttribute('graphql.operation.name', name.slice(0, MAX_NAME_LENGTH));
  }

  load({ kind, name, keys, sql, shared }: LoadEvent): HookEnd & HookScope {
    const { instruments, senders } = this.#telemetry;
    const attributes = { 'bilevel.keys': keys };
    if (sql === undefined) {
      const labels = { 'bilevel.source': name, 'bilevel.source.kind': kind };
      const span = this.#child('bilevel.source', { attributes: { ...labels, ...attributes } });
      return activeStep(span, instruments.sources, labels);
    }
    const labels = { 'bilevel.database': name };
    const query = {
      'db.system.name': 'postgresql',
      'db.query.text': sql.slice(0, MAX_STATEMENT_LENGTH),
    };
    const sender = shared && senders.get(shared);
    const span = this.#child('bilevel.statement', {
      kind: SpanKind.CLIENT,
      attributes: { ...labels, ...attributes, ...query },
      links: sender ? [{ context: sender }] : [],
    });
    if (shared && !sender) senders.set(shared, span.spanContext());
    return activeStep(span, instruments.statements, labels);
  }

  write({ field }: Event<'write'>): HookEnd & HookScope {
    const labels = { 'bilevel.field': field };
    const span = this.#child('bilevel.write', { attributes: labels });
    return activeStep(span, this.#telemetry.instruments.writes, labels);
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

  #enter(): Context {
    return trace.setSpan(context.active(), this.#span).setValue(REQUEST_SPAN, this.#span);
  }

  /** A child of the active span, if that is within this request, as for a load that a write makes. */
  #child(name: string, options?: SpanOptions): Span {
    const active = context.active();
    const parent = active.getValue(REQUEST_SPAN) === this.#span ? active : this.#enter();
    return this.#telemetry.tracer.startSpan(name, options, parent);
  }
}

function ending(span: Span): HookEnd {
  return (error) => {
    if (error !== undefined) span.setStatus({ code: SpanStatusCode.ERROR });
    span.end();
  };
}

/** A step that is timed, and whose span is the active one for its work. */
function activeStep(span: Span, histogram: Histogram, labels: Attributes): HookEnd & HookScope {
  const start = performance.now();
  const end: HookEnd = (error) => {
    const outcome = error === undefined ? 'ok' : 'failed';
    histogram.record(secondsSince(start), { ...labels, 'bilevel.outcome': outcome });
    ending(span)(error);
  };
  const around = (run: () => void): void =>
    context.with(trace.setSpan(context.active(), span), run);
  return Object.assign(end, { around });
}

function secondsSince(start: number): number {
  return (performance.now() - start) / 1000;
}
