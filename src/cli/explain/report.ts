import { visible } from '../../auto/mapping/code.ts';
import type { Causes } from '../../engine/inspect/causes.ts';
import type { MeasuredStatement, WastefulScan } from '../../postgres/dialect.ts';
import { remembered } from '../../types/remembered.ts';
import type { Analysis } from './analyze.ts';

/** A condition may hold a list of a thousand keys. */
const MAX_REASON = 200;

function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

export function printAnalysis({ statements, causes }: Analysis): string {
  const scans = statements.flatMap(({ scans }, at) =>
    scans.map((scan) => printScan(scan, at + 1, causes)),
  );
  const buffers = statements.reduce((sum, own) => sum + own.buffers, 0);
  const verdict =
    scans.length === 0
      ? 'No scan reads far more than it gives.'
      : `${counted(scans.length, 'scan')} ${scans.length === 1 ? 'reads far more than it gives' : 'read far more than they give'}.`;
  const total = `${counted(statements.length, 'statement')}, ${counted(buffers, 'buffer')}`;
  return [...statements.map(printStatement), `-- ${total}. ${verdict}`, ...scans].join('\n\n');
}

function printStatement(statement: MeasuredStatement, at: number): string {
  const { database, rows, buffers, milliseconds, text } = statement;
  const place = database === undefined ? '' : `, in ${database}`;
  const cost = `${counted(rows, 'row')}, ${counted(buffers, 'buffer')}, ${milliseconds.toFixed(1)} ms`;
  return `-- Statement ${at + 1}${place}: ${cost}\n${text};`;
}

function printScan(scan: WastefulScan, statement: number, causes: Causes): string {
  const { method, table, partitions, loops, read, used, buffers, reasons, indexes, note } = scan;
  const parts = partitions > 0 ? ` (${counted(partitions, 'partition')})` : '';
  const repeats = loops > 1 ? `, run ${counted(loops, 'time')},` : '';
  const cost = `reads ${counted(read, 'row')} to give ${used.toLocaleString('en-US')}, in ${counted(buffers, 'buffer')}`;
  const lines = [
    `${method} on ${table}${parts}${repeats} ${cost}.`,
    ...reasons.map((own) => (own.length > MAX_REASON ? `${own.slice(0, MAX_REASON)}…` : own)),
    ...indexes,
    ...(note ? [note] : []),
  ];
  const heading = [...fieldsOf(scan, causes), `statement ${statement}:`].join(', in ');
  return [heading, ...lines.map((line) => `  ${visible(line)}`)].join('\n');
}

function fieldsOf({ variables }: WastefulScan, causes: Causes): string[] {
  const paths = new Map<string, Set<string>>();
  for (const { field, path } of variables.flatMap((own) => [...(causes.get(own) ?? [])])) {
    remembered(paths, field, () => new Set()).add(path);
  }
  const fields = [...paths].map(([field, own]) => `${field} (${[...own].join(', ')})`);
  return fields.length === 0 ? [] : [fields.join(' and ')];
}
