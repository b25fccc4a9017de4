import { atLeast, figure, percent, table } from '../harness/report.ts';
import { type Figures, pairedRatio } from '../harness/rounds.ts';
import { bilevel, byHand, type Contender } from '../harness/servers.ts';
import type { Workload } from '../workloads.ts';

export interface Result extends Figures {
  readonly contender: Contender;
  readonly workload: Workload;
  readonly connections: number;
  statements?: number;
}

const SHARE_OF_HAND = 0.85;

function printFigures(title: string, results: Result[], cell: (result: Result) => string): void {
  const names = new Set(results.map(({ workload }) => workload.name));
  const rows = [...Map.groupBy(results, ({ contender }) => contender)];
  table(
    title,
    ['Server', ...names],
    rows.map(([contender, own]) => [contender.title, ...own.map(cell)]),
  );
}

function printTargets(at: string, results: Result[]): void {
  const againstPeers: string[][] = [];
  const againstHand: string[][] = [];
  for (const [{ name, target, goal }, own] of Map.groupBy(results, ({ workload }) => workload)) {
    const ours = own.find(({ contender }) => contender === bilevel);
    const hand = own.find(({ contender }) => contender === byHand);
    const peers = own.filter(
      (result) => result !== ours && result !== hand && !result.contender.checkout,
    );
    const [fastest] = peers.sort((a, b) => b.rate - a.rate);
    if (ours && fastest) {
      const ratio = ours.rate / fastest.rate;
      const beside = (wanted?: number): string =>
        wanted ? `${wanted}: ${atLeast(ratio, wanted)}` : '';
      againstPeers.push([
        name,
        fastest.contender.name,
        figure(ratio, 2),
        beside(target),
        beside(goal),
      ]);
    }
    if (ours && hand) {
      const share = ours.rate / hand.rate;
      const verdict = `${percent(SHARE_OF_HAND)}: ${atLeast(share, SHARE_OF_HAND)}`;
      againstHand.push([name, `${figure(share * 100, 1)}%`, verdict]);
    }
  }
  if (againstPeers.length > 0) {
    const head = ['Workload', 'Fastest peer', 'Bilevel ÷ peer', 'Target', 'Goal'];
    table(`Against the fastest peer, ${at}`, head, againstPeers);
  }
  if (againstHand.length > 0) {
    const head = ['Workload', 'Bilevel ÷ by hand', 'Target'];
    table(`Against the hand-written server, ${at}`, head, againstHand);
  }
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

export function printResults(results: readonly Result[]): void {
  for (const [connections, own] of Map.groupBy(results, (result) => result.connections)) {
    const at = connections === 1 ? '1 connection' : `${connections} connections`;
    printFigures(
      `Requests a second (and the spread of the rounds), ${at}`,
      own,
      ({ rate, spread }) => `${figure(rate)} (${percent(spread)})`,
    );
    printFigures(`p99 latency in ms, ${at}`, own, ({ p99 }) => figure(p99, 1));
    printFigures(`Statements a request, ${at}`, own, ({ statements }) => figure(statements, 2));
    printTargets(at, own);
    printCheckouts(at, own);
  }
}
