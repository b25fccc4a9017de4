import { Fragment, type ReactNode, useMemo } from 'react';
import type {
  PlanReport,
  StatementReport,
  TransactionReport,
} from '../src/engine/inspect/reports.ts';
import { Code, formatSql } from './code.tsx';
import { Failure } from './failure.tsx';
import { counted, milliseconds } from './words.ts';

/** A mutation may run thousands, and each is formatted when it is shown. */
const MOST_STATEMENTS = 100;
const MOST_FAILED = 20;

const ENDS: Record<TransactionReport['end'], string> = {
  committed: 'Committed',
  rolledBack: 'Rolled back',
  open: 'Still open when the request ended',
  unknown: 'Cut off at the commit, which may have been made',
};

/** The indexes of the first statements, and of later ones that failed. */
function shownOf({ statements, failures, transactions }: PlanReport): Set<number | null> {
  const indexes = [...statements.keys()];
  const causes = [...failures, ...transactions.flatMap(({ cause }) => cause ?? [])];
  return new Set([
    ...indexes.slice(0, MOST_STATEMENTS),
    ...indexes.filter((at) => statements[at]?.rows === null).slice(0, MOST_FAILED),
    ...causes.map(({ statement }) => statement),
  ]);
}

export function Statements(plan: PlanReport): ReactNode {
  const { statements, transactions, duration } = plan;
  if (statements.length === 0) return <p className="bl-muted">It ran no SQL.</p>;
  const shown = shownOf(plan);
  const lastOf = new Map(statements.map(({ transaction }, at) => [transaction, at]));
  let skipped = 0;
  return statements.map((own, at) => {
    const isLast = own.transaction !== null && lastOf.get(own.transaction) === at;
    const ended = isLast ? transactions[own.transaction as number] : undefined;
    if (!shown.has(at)) skipped += 1;
    if (!shown.has(at) && !ended && at < statements.length - 1) return null;
    const gap = skipped;
    skipped = 0;
    return (
      // biome-ignore lint/suspicious/noArrayIndexKey: statements repeat, and never move.
      <Fragment key={at}>
        {gap > 0 && <p className="bl-muted">And {counted(gap, 'more statement')}.</p>}
        {shown.has(at) && <Statement {...own} place={at + 1} total={duration} />}
        {ended && (
          <div className="bl-end" data-end={ended.end}>
            <b>{ENDS[ended.end]}.</b> {ended.cause && <Failure {...ended.cause} reason={null} />}
          </div>
        )}
      </Fragment>
    );
  });
}

function resultOf({ rows, hasFailed, isUndone, text }: StatementReport): string {
  if (rows === null) return hasFailed ? 'failed' : 'had not ended';
  const isWrite = /^\s*(insert|update|delete|merge)\b|\(\s*(insert|update|delete)\b/i.test(text);
  return counted(rows, 'row') + (isUndone && isWrite ? ', rolled back' : '');
}

function Statement(
  props: StatementReport & { readonly place: number; readonly total: number },
): ReactNode {
  const { text, database, purpose, rows, reason, start, duration, place, total } = props;
  const sql = useMemo(() => formatSql(text), [text]);
  const share = (time: number): string => `${(100 * time) / total}%`;
  const code = (
    <pre>
      <Code language="sql" text={sql} />
    </pre>
  );
  return (
    <article className="bl-box bl-statement" data-failed={rows === null}>
      <header>
        <b>{place}</b>
        {database !== null && <span className="bl-tag">{database}</span>}
        <span className={rows === null ? 'bl-failed' : undefined}>{resultOf(props)}</span>
        <span className="bl-timeline" title="When it ran, within the request">
          <i style={{ left: share(start), width: share(duration) }} />
        </span>
        <span>{milliseconds(duration)}</span>
      </header>
      {reason !== null && <div className="bl-reason bl-failed">{reason}</div>}
      {purpose === null ? (
        code
      ) : (
        <details className="bl-own" open={rows === null}>
          <summary>Bilevel {purpose}</summary>
          {code}
        </details>
      )}
    </article>
  );
}
