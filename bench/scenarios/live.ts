// Live queries on a feed from logical replication, against the same server polling each second.
import { describe } from '../harness/database.ts';
import { requireWrk } from '../harness/load.ts';
import type { Scenario } from '../harness/options.ts';
import { atLeast, atMost, conditions, figure, medians, table } from '../harness/report.ts';
import { median } from '../harness/rounds.ts';
import { type Counts, count } from './live-counted.ts';
import { PER_SOCKET } from './live-data.ts';
import { openRig, WRITES_A_SECOND, type Written } from './live-rig.ts';
import { type FeedRound, type Timings, time, type Visit } from './live-timed.ts';

/** Flat: the last visit ends at most this far above the first. */
const FLAT = 1.1;

const under = (value: number, most: number, digits = 2): string[] => [
  figure(value, digits),
  `at most ${most}: ${atMost(value, most)}`,
];

/** Of all the rounds' writes. One that never came is the slowest. */
function percentile(rounds: readonly Written[], share: number): number {
  const sorted = Float64Array.from(rounds.flatMap(({ latencies }) => latencies)).sort();
  return sorted[Math.ceil(sorted.length * share) - 1] as number;
}

function printLatency({ feed, polling }: Timings): void {
  const followed = feed.map(({ written }) => written);
  const row = (title: string, rounds: readonly Written[]): string[] => {
    const all = rounds.flatMap(({ latencies }) => latencies);
    const times = [0.5, 0.99].map((share) => percentile(rounds, share));
    return [
      title,
      ...times.map((own) => (own === Infinity ? 'never' : figure(own, 1))),
      figure(all.length),
      figure(all.filter((own) => own === Infinity).length),
      figure(median(rounds.map(({ rate }) => rate))),
    ];
  };
  table(
    'From a commit to its subscriber',
    ['Server', 'p50, ms', 'p99, ms', 'Writes', 'Never delivered', 'Writes a second'],
    [
      row('With the feed', followed),
      row('Polling each second', polling),
      row(
        'With the feed, under all the queries it can take',
        feed.map((own) => own.writtenMeanwhile),
      ),
    ],
  );
}

function timedRows({ feed, polling, visits }: Timings, subscribers: number): string[][] {
  const followed = feed.map(({ written }) => written);
  const sooner = (share: number): number =>
    percentile(polling, share) / percentile(followed, share);
  const middle = (of: (round: FeedRound) => number): number => median(feed.map(of));
  const share = middle(({ queries }) => queries.meanwhile / queries.usual);
  const [first, last] = [visits[0], visits.at(-1)] as [Visit, Visit];
  const kilobytes =
    (Math.max(...visits.map(({ open }) => open)) - first.closed) / subscribers / 1000;
  const [few, all] = [Math.ceil(subscribers / 10), subscribers].map((own) => figure(own));
  return [
    ['Polling ÷ the feed, at p50', figure(sooner(0.5), 1), ''],
    [
      'Polling ÷ the feed, at p99',
      figure(sooner(0.99), 1),
      `at least 20: ${atLeast(sooner(0.99), 20)}`,
    ],
    [
      `CPU time of server and database for a write, with ${few} subscribers, µs`,
      figure(middle(({ cpu }) => cpu.few)),
      '',
    ],
    [`The same with ${all}, µs`, figure(middle(({ cpu }) => cpu.all)), ''],
    [
      `With ${all} ÷ with ${few}`,
      ...under(
        middle(({ cpu }) => cpu.all / cpu.few),
        2,
      ),
    ],
    ['Queries a second, with no subscriber', figure(middle(({ queries }) => queries.usual)), ''],
    [
      'The same, with all of them and the writes',
      figure(middle(({ queries }) => queries.meanwhile)),
      '',
    ],
    ['With them ÷ without', figure(share, 2), `at least 0.5: ${atLeast(share, 0.5)}`],
    ['Memory for a subscription, KB', figure(kilobytes, 1), `under 20: ${atMost(kilobytes, 20)}`],
    ['Memory with all open, last visit ÷ first', ...under(last.open / first.open, FLAT)],
    ['Memory once all have left, last visit ÷ first', ...under(last.closed / first.closed, FLAT)],
  ];
}

function countedRows(
  { runsPerWrite, tail, idle, flood, shared }: Counts,
  subscribers: number,
): string[][] {
  const none = (value: number): string[] => [figure(value), `none: ${atMost(value, 0)}`];
  const isShared = shared.runs === 1 && shared.reached === subscribers;
  return [
    [`Writes lost in ${figure(flood.writes)}`, ...none(flood.lost)],
    ['Runs for each of those writes', figure(flood.runs / flood.writes, 2), ''],
    [`Runs for each write, at ${WRITES_A_SECOND} a second`, ...under(runsPerWrite, 2)],
    [`Statements in the ${tail.seconds} s after the last result`, figure(tail.statements), ''],
    [`Statements in the next ${idle.seconds} s, with no write`, ...none(idle.statements)],
    ['Bytes that PostgreSQL logged by itself in that time', figure(idle.logBytes), ''],
    [
      `Runs for one change to one query, which reached ${figure(shared.reached)} of ${figure(subscribers)} subscribers`,
      figure(shared.runs),
      `one: ${isShared ? 'met' : 'missed'}`,
    ],
  ];
}

export const live: Scenario = {
  flags: ['subscribers', 'rounds', 'seconds', 'requests'],
  async run({ subscribers = 10_000, rounds, seconds = 4, requests = 100_000 }) {
    requireWrk();
    const rig = await openRig(subscribers);
    const { description } = await describe(rig.databaseUrl, 'generated invoices', true);
    const timings = await time(rig, rounds, seconds);
    const counts = await count(rig, seconds, requests);

    const sockets = figure(Math.ceil(subscribers / PER_SOCKET));
    conditions(
      description,
      `${figure(subscribers)} subscriptions on ${sockets} sockets`,
      medians(rounds, `${seconds} s`),
    );
    printLatency(timings);
    table(
      "The server's memory after a full collection, as all subscribers come and go",
      ['Visit', 'With all open, MB', 'Once all have left, MB'],
      timings.visits.map(({ open, closed }, at) => [
        `${at + 1}`,
        figure(open / 1e6, 1),
        figure(closed / 1e6, 1),
      ]),
    );
    table(
      'Live queries against their targets',
      ['What', 'Figure', 'Target'],
      [...timedRows(timings, subscribers), ...countedRows(counts, subscribers)],
    );
  },
};
