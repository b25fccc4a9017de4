// Queries that a server has never seen: each is parsed, validated, planned and run.
import { checkEqual } from '../harness/answers.ts';
import { openDatabase } from '../harness/database.ts';
import { applyLoad, type Run, requireWrk } from '../harness/load.ts';
import type { Scenario } from '../harness/options.ts';
import { atLeast, conditions, figure, medians, progress, table } from '../harness/report.ts';
import { type Figures, interleave, pairedRatio } from '../harness/rounds.ts';
import { bilevel, graphqlJs, otherCheckout, startAll } from '../harness/servers.ts';
import { distinctBodies } from './documents.ts';

/** Each query takes another way through the code, so V8 needs thousands to optimise it all. */
const WARM_UP_ROUNDS = 6;

export const unseen: Scenario = {
  flags: ['postgres', 'chinook', 'against', 'connections', 'rounds', 'requests'],
  async run(options) {
    requireWrk();
    const count = options.requests ?? 1500;
    const database = await openDatabase(options);
    const checkouts = options.against?.map(otherCheckout) ?? [];
    const servers = await startAll([bilevel, graphqlJs, ...checkouts], database.url);
    // Each server draws on its own copy of one sequence, so all get the same queries, once each.
    const senders = servers.map((server) => {
      const next = distinctBodies();
      next(500);
      return (connections: number): Promise<Run> =>
        applyLoad(server, { bodies: next(count), count, connections, seconds: 30 });
    });
    progress('Comparing answers');
    await checkEqual(servers, distinctBodies()(500), database);
    progress('Measuring');
    for (let round = 0; round < WARM_UP_ROUNDS; round++) for (const send of senders) await send(16);

    const rows: string[][] = [];
    for (const connections of options.connections ?? [16, 1]) {
      const runs = senders.map((send) => () => send(connections));
      const figures = await interleave(runs, options.rounds);
      const [ours, theirs, ...others] = figures as [Figures, Figures, ...Figures[]];
      const ratio = ours.rate / theirs.rate;
      rows.push([
        String(connections),
        ...[ours, theirs].map(({ rate, p99 }) => `${figure(rate)} (${figure(p99, 1)})`),
        figure(ratio, 2),
        `1: ${atLeast(ratio, 1)}`,
        ...others.map((other) => figure(pairedRatio(ours, other), 2)),
      ]);
    }
    conditions(database.description, medians(options.rounds, `${figure(count)} queries`));
    table(
      'Queries never seen before: requests a second (and p99 latency in ms)',
      [
        'Connections',
        bilevel.title,
        graphqlJs.title,
        'Bilevel ÷ peer',
        'Target',
        ...checkouts.map(({ title }) => `÷ ${title}`),
      ],
      rows,
    );
  },
};
