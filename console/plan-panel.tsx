import { type ReactNode, useMemo } from 'react';
import type { PlanReport, SelectedField, StatementReport } from '../src/engine/inspect/reports.ts';
import { Code, formatLowQuery, formatSql } from './code.tsx';
import { type History, Results } from './history.tsx';

/** A mutation may run thousands, and each is formatted when it is shown. */
const MOST_STATEMENTS = 100;

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
const milliseconds = (time: number): string => `${time.toFixed(time < 100 ? 1 : 0)} ms`;

/** What the last operation did. */
export interface Outcome {
  /** Undefined until there is a response, and null if that had no plan. */
  readonly plan?: PlanReport | null;
  /** Set for a subscription. */
  readonly history?: History;
}

export function PlanPanel({ plan, history }: Outcome): ReactNode {
  return (
    <section className="bl-panel" aria-label="Plan">
      <header className="bl-title">
        <h2>Plan</h2>
        {plan && (
          <span className="bl-muted">
            {counted(plan.statements.length, 'statement')} · {milliseconds(plan.duration)} in all
          </span>
        )}
      </header>
      {history && <Results {...history} />}
      {plan === undefined && !history && (
        <p className="bl-muted">Run a query to see its expressions, its low query and its SQL.</p>
      )}
      {plan === null && (
        <p className="bl-muted">
          No plan came with this response. A request that is refused, or fails as a whole, has none.
        </p>
      )}
      {plan && <Report plan={plan} />}
    </section>
  );
}

function Report({ plan }: { readonly plan: PlanReport }): ReactNode {
  const { fields, lowQuery, statements, duration } = plan;
  const unshown = statements.length - MOST_STATEMENTS;
  return (
    <>
      <details open>
        <summary>Expressions</summary>
        <dl className="bl-expressions">
          {fields.map((each) => (
            <Expression key={each.field} {...each} />
          ))}
        </dl>
      </details>
      <details open>
        <summary>Low query</summary>
        <pre className="bl-box bl-low-query">
          <Code language="expression" text={formatLowQuery(lowQuery)} />
        </pre>
      </details>
      <details open>
        <summary>Statements</summary>
        {statements.length === 0 && <p className="bl-muted">It ran no SQL.</p>}
        {statements.slice(0, MOST_STATEMENTS).map((each, at) => (
          <Statement key={`${each.start} ${each.text}`} {...each} place={at + 1} total={duration} />
        ))}
        {unshown > 0 && <p className="bl-muted">And {counted(unshown, 'more statement')}.</p>}
      </details>
    </>
  );
}

function Expression({ field, expression, steps }: SelectedField): ReactNode {
  return (
    <>
      <dt>{field}</dt>
      <dd>
        {expression === null ? (
          <span className="bl-muted">generated</span>
        ) : (
          <Code language="expression" text={expression} />
        )}
        {steps.length > 0 && <span className="bl-tag">in the process: {steps.join(', ')}</span>}
      </dd>
    </>
  );
}

function Statement(
  props: StatementReport & { readonly place: number; readonly total: number },
): ReactNode {
  const { text, database, rows, start, duration, place, total } = props;
  const sql = useMemo(() => formatSql(text), [text]);
  const share = (time: number): string => `${(100 * time) / total}%`;
  return (
    <article className="bl-box bl-statement">
      <header>
        <b>{place}</b>
        {database !== null && <span className="bl-tag">{database}</span>}
        <span className={rows === null ? 'bl-failed' : undefined}>
          {rows === null ? 'failed' : counted(rows, 'row')}
        </span>
        <span className="bl-timeline" title="When it ran, within the request">
          <i style={{ left: share(start), width: share(duration) }} />
        </span>
        <span>{milliseconds(duration)}</span>
      </header>
      <pre>
        <Code language="sql" text={sql} />
      </pre>
    </article>
  );
}
