import { relative } from 'node:path';
import { DatabaseFault } from '../../database/fault.ts';
import { Failure } from '../../expr/evaluate/evaluation.ts';
import { placesIn } from '../../expr/place.ts';
import { ClientError } from '../../types/client-error.ts';
import { attempt } from '../attempt.ts';
import { Failed } from '../mutation/failures.ts';
import { Payload } from '../mutation/payload.ts';
import { Located } from '../mutation/place.ts';
import type { Recording } from './recording.ts';
import type { FailureReport } from './reports.ts';
import type { LoggedStatement } from './statement-log.ts';

/** Each row of a list may fail with an error of its own. */
const MOST_FAILURES = 10;

/** Traces the errors of one request to the statements and functions that they came from. */
export class Failures {
  readonly #recording: Recording;
  readonly #showsReasons: boolean;
  /** By error, the index of the first statement that failed with it. */
  readonly #statements = new Map<unknown, number>();

  constructor(recording: Recording, showsReasons: boolean) {
    this.#recording = recording;
    this.#showsReasons = showsReasons;
    for (const [at, { failure }] of recording.log.statements.entries()) {
      if (failure && !this.#statements.has(failure.error)) this.#statements.set(failure.error, at);
    }
  }

  /** The errors that were reported, with one for all the rows that failed alike. */
  reported(): FailureReport[] {
    const found = new Map<string, FailureReport>();
    for (const [error, path] of this.#recording.errors) {
      const own = this.of(error, path);
      const key = JSON.stringify([path?.replace(/\.\d+/g, ''), own.statement, own.thrower]);
      if (!found.has(key)) found.set(key, own);
      if (found.size === MOST_FAILURES) break;
    }
    return [...found.values()];
  }

  of(thrown: unknown, path: string | null = null): FailureReport {
    const { throwers, log } = this.#recording;
    const causes = causesOf(thrown);
    const statement = firstIn(this.#statements, causes) ?? null;
    if (statement !== null) {
      const reason = this.reasonOf(log.statements[statement] as LoggedStatement);
      return { path, statement, thrower: null, failedWith: null, reason, place: null };
    }
    const error = causes.find((own) => throwers.has(own)) ?? causes[0];
    const thrower = throwers.get(error) ?? null;
    const known = { path, statement, thrower, failedWith: null, reason: null, place: null };
    if (error instanceof Failed) return { ...known, failedWith: error.node };
    if (!this.#showsReasons) return known;
    const isPlaced = thrower !== null || !(error instanceof ClientError);
    return { ...known, reason: textOf(error), place: isPlaced ? placeOf(error) : null };
  }

  /** What the database said. Its detail is left out, since that quotes whole rows. */
  reasonOf({ failure }: LoggedStatement): string | null {
    if (!failure || !this.#showsReasons) return null;
    const { error, values } = failure;
    const meaning = this.#recording.meanings.get(error);
    if (meaning) return meaning;
    const said = error instanceof DatabaseFault ? (error.cause ?? error) : error;
    const { message, code } = Object(said) as { message?: unknown; code?: unknown };
    const text = String(message ?? said).replace(/(: |value )"(.*)"/s, (whole, before, value) =>
      values.includes(value) ? `${before}$${values.indexOf(value) + 1}` : whole,
    );
    return /^[\dA-Z]{5}$/.test(String(code)) ? `${text} (SQLSTATE ${code})` : text;
  }
}

/** An error and its causes, less the engine's own wrappers. */
function causesOf(thrown: unknown): unknown[] {
  if (thrown instanceof Located) return causesOf(thrown.cause);
  if (thrown instanceof Failure) return causesOf(thrown.error);
  if (thrown instanceof Payload) return [new ClientError('Its payload failed.')];
  const causes = new Set([thrown]);
  for (const own of causes) if (own instanceof Error && own.cause) causes.add(own.cause);
  return [...causes];
}

function firstIn<Value>(map: ReadonlyMap<unknown, Value>, keys: unknown[]): Value | undefined {
  return map.get(keys.find((key) => map.has(key)));
}

function textOf(error: unknown): string {
  if (error instanceof ClientError) return error.message;
  return attempt(() => String(error)) ?? 'A value that is no Error.';
}

/** The nearest frame of its stack that is the author's, as `graph.ts:12`. */
function placeOf(error: unknown): string | null {
  const place = error instanceof Error ? attempt(() => placesIn(error)[0]) : undefined;
  return place ? `${relative(process.cwd(), place.file)}:${place.line}` : null;
}
