import type { Counter, Histogram, Meter, UpDownCounter } from '@opentelemetry/api';

export interface Instruments {
  readonly operations: Histogram;
  readonly errors: Counter;
  readonly statements: Histogram;
  readonly sources: Histogram;
  readonly writes: Histogram;
  readonly cache: Counter;
  readonly subscriptions: UpDownCounter;
}

/** The default buckets are for milliseconds. */
const SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30];

export function instrumentsOf(meter: Meter): Instruments {
  const duration = (name: string, description: string): Histogram =>
    meter.createHistogram(`bilevel.${name}.duration`, {
      description,
      unit: 's',
      advice: { explicitBucketBoundaries: SECONDS },
    });
  return {
    operations: duration('operation', 'Requests, from their arrival to their response.'),
    statements: duration('statement', 'Statements that load, with any wait for a connection.'),
    sources: duration('source', 'Calls of sources and of batch functions.'),
    writes: duration('write', 'Writes of mutation fields, without their payloads.'),
    errors: meter.createCounter('bilevel.errors', { description: 'Errors in responses.' }),
    cache: meter.createCounter('bilevel.cache.lookups', { description: 'Looks in the caches.' }),
    subscriptions: meter.createUpDownCounter('bilevel.subscriptions', {
      description: 'Open subscriptions.',
    }),
  };
}

/** Lets the first values through, and gives `other` for the rest, so that a label stays bounded. */
export function boundedLabel(most: number): (value: string) => string {
  const seen = new Set<string>();
  return (value) => {
    if (seen.size < most && value.length <= 64) seen.add(value);
    return seen.has(value) ? value : 'other';
  };
}
