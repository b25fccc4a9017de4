import type { ReactNode } from 'react';
import type { PlanReport, SelectedField } from '../src/engine/inspect/reports.ts';
import { Code, Name } from './code.tsx';
import { Failure, originOf } from './failure.tsx';
import { Results } from './history.tsx';
import { LowQuery } from './low-query.tsx';
import { useOutcome } from './runs.ts';
import { Statements } from './statements.tsx';
import { counted, milliseconds } from './words.ts';

export function PlanPanel(): ReactNode {
  const { plan, history } = useOutcome();
  return (
    <section className="bl-panel" aria-label="Plan">
      <header className="bl-title">
        <h2>Plan</h2>
        {plan && <span className="bl-muted">{summaryOf(plan)}</span>}
      </header>
      {history && <Results {...history} />}
      {plan === undefined && !history && (
        <p className="bl-muted">Run a query to see its expressions, its low query and its SQL.</p>
      )}
      {plan === null && (
        <p className="bl-muted">No plan came with this response. A refused request has none.</p>
      )}
      {plan && <Report {...plan} />}
    </section>
  );
}

function summaryOf({ statements, transactions, duration }: PlanReport): string {
  const undone = transactions.filter(({ end }) => end === 'rolledBack').length;
  const share =
    undone < transactions.length ? `${undone} of ${transactions.length} transactions ` : '';
  const rollback = undone > 0 ? ` · ${share}rolled back` : '';
  return `${counted(statements.length, 'statement')}${rollback} · ${milliseconds(duration)} in all`;
}

function Report(plan: PlanReport): ReactNode {
  const { fields, lowQuery, failures, transactions, showsReasons } = plan;
  // A failure that is a member of the result is no error, but it has rolled back all the same.
  const declared = new Set(
    transactions.flatMap(({ cause }) => (cause?.failedWith ? originOf(cause) : [])),
  );
  return (
    <>
      {failures.length + declared.size > 0 && (
        <ul className="bl-box bl-failures" aria-label="Errors">
          {failures.map((own) => (
            <li key={`${own.path} ${originOf(own)}`}>
              <b>{own.path ?? 'The request'}</b>: <Failure {...own} />
            </li>
          ))}
          {[...declared].map((origin) => (
            <li key={origin}>
              <b>Rolled back</b>: {origin}
            </li>
          ))}
          {!showsReasons && failures.length > 0 && (
            <li className="bl-muted">
              Reasons are in the server's log. To see them here, set NODE_ENV=development.
            </li>
          )}
        </ul>
      )}
      <details open>
        <summary>Expressions</summary>
        <dl className="bl-expressions">
          {fields
            .toSorted((a, b) => Number(b.isRun) - Number(a.isRun))
            .map((each) => (
              <Expression key={each.field} {...each} />
            ))}
        </dl>
      </details>
      <details open>
        <summary>Low query</summary>
        <LowQuery entries={lowQuery} />
      </details>
      <details open>
        <summary>Statements</summary>
        <Statements {...plan} />
      </details>
    </>
  );
}

function Expression(props: SelectedField): ReactNode {
  const { field, expression, code, steps, isRun, isCutShort, isCached } = props;
  return (
    <>
      <dt data-run={isRun}>
        <Name text={field} />
      </dt>
      <dd data-run={isRun} data-cut-short={isCutShort}>
        {code.length > 0 && <span className="bl-tag">its own code: {code.join(', ')}</span>}
        {expression === null ? (
          <span className="bl-muted">generated</span>
        ) : (
          <Code language="expression" text={expression} />
        )}
        {isRun && steps.length > 0 && (
          <span className="bl-tag">in the process: {steps.join(', ')}</span>
        )}
        {isCached && <span className="bl-tag">from the cache</span>}
        {isCutShort && <span className="bl-tag bl-idle">result not run</span>}
        {!isRun && <span className="bl-tag bl-idle">not run</span>}
      </dd>
    </>
  );
}
