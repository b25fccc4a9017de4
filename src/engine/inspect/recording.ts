import type { Database } from '../../database/driver.ts';
import { type Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import { StatementLog } from './statement-log.ts';

/**
 * The key of a recording in a `GraphQLRequest`. The request then takes the same path as any other,
 * through a wrapper of the service too, if that passes the request on or spreads it.
 */
export const RECORDING: unique symbol = Symbol('recording');

export function recordingOf(request: object | undefined): Recording | undefined {
  return (request as { [RECORDING]?: Recording } | undefined)?.[RECORDING];
}

type Named = (name: string | undefined) => Database;

/** What one of the console's requests did. No other request has one. */
export class Recording {
  readonly log: StatementLog = new StatementLog();
  /** The `OperationPlan` that it ran. Plans import this file, so it cannot name their type. */
  plan: object | undefined;
  /** The loads that were run. */
  readonly loads: Set<object> = new Set();
  /** By SQL text, the load that it was run for. */
  readonly loadOfSql: Map<string, object> = new Map();
  /** The fields that were worked out, as `Album.title`. */
  readonly fields: Set<string> = new Set();
  /** The mutations whose write gave a value to their payload. */
  readonly writtenFields: Set<string> = new Set();
  /** The fields that the cache answered, for some rows or for all. */
  readonly cachedFields: Set<string> = new Set();
  /** Each error that was reported, with the path at which it first was. */
  readonly errors: Map<unknown, string | null> = new Map();
  /** By error, the author's function that threw it. */
  readonly throwers: Map<unknown, string> = new Map();
  /** By error, what it means if that is not what it says. */
  readonly meanings: Map<unknown, string> = new Map();
  /** Those from which the response was written. */
  readonly evaluations: Set<Evaluation> = new Set();

  begin(plan: object): void {
    this.plan = plan;
  }

  watch(databases: Named): Named {
    // A graph of sources alone has none.
    return (name) => databases(name) && this.log.watch(databases(name), name ?? null);
  }

  noteError(error: unknown, path?: readonly (string | number)[]): void {
    if (!this.errors.has(error)) this.errors.set(error, path?.join('.') ?? null);
  }

  /** An error may pass through several functions, and the innermost is the first to be named. */
  noteThrower(error: unknown, name: string): void {
    if (!this.throwers.has(error)) this.throwers.set(error, name);
  }

  /** A source or a batch function may fail whole, or key by key. */
  noteOutcomes(outcomes: Iterable<unknown> | Failure, name: string): void {
    for (const own of outcomes instanceof Failure ? [outcomes] : outcomes) {
      if (own instanceof Failure) this.noteThrower(own.error, name);
    }
  }

  /** Has it remember each function's results, among which is the one that threw. */
  noteEvaluation(evaluation: Evaluation): void {
    evaluation.hasCachedCalls = true;
    this.evaluations.add(evaluation);
  }
}
