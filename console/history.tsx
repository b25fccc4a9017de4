import type { ReactNode } from 'react';
import type { ResultReport, WakeReport } from '../src/engine/inspect/reports.ts';

const MOST_RESULTS = 8;

interface Entry {
  readonly place: number;
  readonly time: string;
  readonly cause: string;
  readonly hasFailed: boolean;
}

/** A subscription's latest results, newest first. */
export interface History {
  readonly entries: readonly Entry[];
  readonly hasEnded: boolean;
}

export const NO_RESULTS: History = { entries: [], hasEnded: false };

export function withResult(history: History, { plan, wakes }: ResultReport): History {
  const entry: Entry = {
    place: (history.entries[0]?.place ?? 0) + 1,
    time: new Date().toLocaleTimeString(),
    cause: [...new Set(wakes.map(inWords))].join('; '),
    hasFailed: plan?.hasFailed ?? true,
  };
  return { ...history, entries: [entry, ...history.entries].slice(0, MOST_RESULTS) };
}

function inWords({ cause, tables }: WakeReport): string {
  const changed = `${tables.length > 0 ? tables.join(', ') : 'something'} changed`;
  const words: Record<WakeReport['cause'], string> = {
    start: 'the first result',
    mutation: `${changed}, by a mutation`,
    invalidate: `${changed}, by invalidate`,
    replication: `${changed}, by replication`,
    poll: 'polling',
    resync: 'a feed started, stopped or may have missed a change',
    retry: 'another try',
    event: 'an event',
  };
  return words[cause];
}

export function Results({ entries, hasEnded }: History): ReactNode {
  return (
    <details open>
      <summary>
        Results <span className="bl-tag bl-state">{hasEnded ? 'ended' : 'live'}</span>
      </summary>
      {entries.length === 0 && !hasEnded && <p className="bl-muted">Waiting for the first.</p>}
      {entries.length > 0 && (
        <ol className="bl-box bl-results">
          {entries.map(({ place, time, cause, hasFailed }) => (
            <li key={place}>
              <b>{place}</b>
              <time className="bl-muted">{time}</time>
              <span className="bl-cause">{cause}</span>
              <span className="bl-failed">{hasFailed && 'failed'}</span>
            </li>
          ))}
        </ol>
      )}
    </details>
  );
}
