import type { ReactNode } from 'react';
import type { LowEntryReport } from '../src/engine/inspect/reports.ts';
import { Code } from './code.tsx';

const WIDTH = 56;

interface Line {
  readonly text: string;
  readonly depth: number;
  readonly isRun: boolean;
  /** Whether it starts a load that did not run, under one that did. */
  readonly isMarked: boolean;
}

function onOneLine({ text, entries }: LowEntryReport): string {
  if (!entries) return text;
  return entries.length === 0 ? `${text} {}` : `${text} { ${entries.map(onOneLine).join(' ')} }`;
}

function isUniform({ isRun, entries }: LowEntryReport): boolean {
  return (entries ?? []).every((own) => own.isRun === isRun && isUniform(own));
}

function linesOf(entry: LowEntryReport, depth: number, isParentRun: boolean): Line[] {
  const { text, isRun, entries } = entry;
  const first = { depth, isRun, isMarked: isParentRun && !isRun };
  const whole = onOneLine(entry);
  const fits = depth * 2 + whole.length <= WIDTH && isUniform(entry);
  if (!entries?.length || fits) return [{ ...first, text: whole }];
  return [
    { ...first, text: `${text} {` },
    ...entries.flatMap((own) => linesOf(own, depth + 1, isRun)),
    { ...first, text: '}', isMarked: false },
  ];
}

export function LowQuery({ entries }: { readonly entries: readonly LowEntryReport[] }): ReactNode {
  if (entries.length === 0) return <p className="bl-muted">Its expressions load nothing.</p>;
  const lines = entries.flatMap((own) => linesOf(own, 0, true));
  return (
    <div className="bl-box bl-low-query">
      {lines.map(({ text, depth, isRun, isMarked }, at) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: lines repeat, and never move.
        <div key={at} data-run={isRun} style={{ marginLeft: `${depth * 2}ch` }}>
          <Code language="expression" text={text} />
          {isMarked && <span className="bl-tag bl-idle">not run</span>}
        </div>
      ))}
    </div>
  );
}
