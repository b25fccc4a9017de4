import type { CpuSplit, SplitRun } from '../harness/cpu.ts';
import { atLeast, atMost, figure, percent, table } from '../harness/report.ts';
import { type Figures, median, pairedRatio } from '../harness/rounds.ts';
import { bilevel, byHand, type Contender } from '../harness/servers.ts';
import type { Workload } from '../workloads.ts';

export interface Result extends Figures<SplitRun> {
  readonly contender: Contender;
  readonly workload: Workload;
  readonly bodies: readonly string[];
  readonly connections: number;
  statements?: number;
  roundTrips?: number;
}

const SHARE_OF_HAND = 0.9;

function printFigures(title: string, results: Result[], cell: (result: Result) => string): void {
  const names = new Set(results.map(({ workload }) => workload.name));
  const rows = [...Map.groupBy(results, ({ contender }) => contender)];
  table(
    title,
    ['Server', ...names],
    rows.map(([contender, own]) => [contender.title, ...own.map(cell)]),
  );
}

/** Bilevel's result on each workload, beside the fastest of the others that pass `among`. */
function pairs(results: Result[], among: (contender: Contender) => unknown): [Result, Result][] {
  return [...Map.groupBy(results, ({ workload }) => workload).values()].flatMap((own) => {
    const ours = own.find(({ contender }) => contender === bilevel);
    const [fastest] = own
      .filter(({ contender }) => among(contender))
      .sort((a, b) => b.rate - a.rate);
    return ours && fastest ? [[ours, fastest]] : [];
  });
}

function printAgainstPeers(at: string, results: Result[], delayed: boolean): void {
  const rows = pairs(results, ({ isPeer }) => isPeer).map(([ours, fastest]) => {
    const { name, target, goal } = ours.workload;
    const ratio = ours.rate / fastest.rate;
    const beside = (wanted?: number): string =>
      wanted ? `${wanted}: ${atLeast(ratio, wanted)}` : '';
    const verdicts = delayed
      ? [`ahead: ${ratio > 1 ? 'met' : 'missed'}`]
      : [beside(target), beside(goal)];
    return [name, fastest.contender.name, figure(ratio, 2), ...verdicts];
  });
  const head = [
    'Workload',
    'Fastest peer',
    'Bilevel ÷ peer',
    'Target',
    ...(delayed ? [] : ['Goal']),
  ];
  if (rows.length > 0) table(`Against the fastest peer, ${at}`, head, rows);
}

function printAgainstHand(at: string, results: Result[], delayed: boolean): void {
  const rows = pairs(results, (contender) => contender === byHand).map(([ours, hand]) => {
    const share = ours.rate / hand.rate;
    const verdict = `${percent(SHARE_OF_HAND)}: ${atLeast(share, SHARE_OF_HAND)}`;
    return [ours.workload.name, `${figure(share * 100, 1)}%`, ...(delayed ? [] : [verdict])];
  });
  const head = ['Workload', 'Bilevel ÷ by hand', ...(delayed ? [] : ['Target'])];
  if (rows.length > 0) table(`Against the hand-written server, ${at}`, head, rows);
}

/** They are counted for a lone request, so one number of connections stands for all. */
function printRoundTrips(results: Result[]): void {
  printFigures('Round trips to the database for a lone request', results, (result) => {
    const { roundTrips = Number.NaN, contender, workload } = result;
    const most = contender === bilevel ? workload.roundTrips : undefined;
    return figure(roundTrips) + (most ? ` (at most ${most}: ${atMost(roundTrips, most)})` : '');
  });
}

function printCpu(at: string, results: Result[], delayed: boolean): void {
  const parts: (keyof CpuSplit)[] = ['server', 'database', 'client'];
  if (delayed) parts.push('relay');
  printFigures(`CPU time a request in µs (${parts.join(' + ')}), ${at}`, results, ({ runs }) =>
    parts.map((part) => figure(median(runs.map(({ cpu }) => cpu[part])))).join(' + '),
  );
}

function printCheckouts(at: string, results: Result[]): void {
  const ours = results.filter(({ contender }) => contender === bilevel);
  const others = results.filter(({ contender }) => contender.checkout);
  if (ours.length === 0 || others.length === 0) return;
  printFigures(`This checkout ÷ the other, ${at}`, others, (other) => {
    const own = ours.find(({ workload }) => workload === other.workload) as Result;
    return figure(pairedRatio(own, other), 2);
  });
}

export function printResults(results: readonly Result[], delayed: boolean): void {
  const heats = Map.groupBy(results, (result) => result.connections);
  for (const [connections, own] of heats) {
    const at = connections === 1 ? '1 connection' : `${connections} connections`;
    printFigures(
      `Requests a second (and the spread of the rounds), ${at}`,
      own,
      ({ rate, spread }) => `${figure(rate)} (${percent(spread)})`,
    );
    printFigures(`p99 latency in ms, ${at}`, own, ({ p99 }) => figure(p99, 1));
    printFigures(`Statements a request, ${at}`, own, ({ statements }) => figure(statements, 2));
    if (connections === results[0]?.connections) printRoundTrips(own);
    printCpu(at, own, delayed);
    printAgainstPeers(at, own, delayed);
    printAgainstHand(at, own, delayed);
    printCheckouts(at, own);
  }
}
