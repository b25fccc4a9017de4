// The report is Markdown on standard output. Progress goes to standard error.
import { availableParallelism, cpus, totalmem } from 'node:os';

type Cells = readonly string[];

export function progress(text: string): void {
  console.error(`[${Math.round(process.uptime())} s] ${text}`);
}

export function note(text: string): void {
  console.log(`${text}\n`);
}

/** Says what the figures were measured on. */
export function conditions(...facts: string[]): void {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const machine = `${availableParallelism()} cores (${cpus()[0]?.model.trim()}), ${memory}`;
  note(`${[machine, `Node ${process.versions.node}`, ...facts].join('; ')}.`);
}

export function medians(rounds: number, each: string): string {
  if (rounds >= 3) return `medians of ${rounds} rounds of ${each}`;
  return `only ${rounds} of the 3 rounds needed to quote a figure, of ${each}`;
}

export function table(title: string, head: Cells, rows: readonly Cells[]): void {
  const rule = head.map((_, at) => (at === 0 ? '---' : '--:'));
  const lines = [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  note(`### ${title}\n\n${lines.join('\n')}`);
}

export function figure(value: number | undefined, digits = 0): string {
  if (value === undefined || !Number.isFinite(value)) return 'n/a';
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return value.toLocaleString('en-US', options);
}

export function percent(share: number): string {
  return `${figure(share * 100)}%`;
}

export function atLeast(value: number, target: number): string {
  if (!Number.isFinite(value)) return 'not measured';
  return value >= target ? 'met' : 'missed';
}

export function atMost(value: number, target: number): string {
  return atLeast(-value, -target);
}
