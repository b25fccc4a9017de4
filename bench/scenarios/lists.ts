// Groups, windows and walks beside SQL written by hand, and on a tenth of the rows.
import { createService } from 'bilevel';
import pg from 'pg';
import { assertSame } from '../harness/answers.ts';
import { onExit } from '../harness/cleanup.ts';
import type { Run } from '../harness/load.ts';
import { pick, type Scenario } from '../harness/options.ts';
import { atMost, conditions, figure, medians, progress, table } from '../harness/report.ts';
import { type Figures, interleave, pairedRatio } from '../harness/rounds.ts';
import { type ListsCase, listsCases, listsGraph } from './lists-cases.ts';
import { listsDatabase } from './lists-data.ts';

const [BY_HAND, TEN_TIMES] = [1.5, 12];

/** Gives the JSON text of a response. */
type Answer = (own: ListsCase) => Promise<string>;

/** Both run in this process, on one connection with prepared statements and no JIT. */
function sidesOf(url: string, schema: string): { ours: Answer; byHand: Answer } {
  const options = `-c search_path=${schema},public -c jit=off`;
  const database = new pg.Pool({ connectionString: url, max: 1, options, idleTimeoutMillis: 0 });
  database.on('error', () => {});
  onExit(() => database.end());
  const service = createService(listsGraph(schema), { database });
  return {
    ours: async ({ name, selection }) =>
      (await service.executeJson({ query: `{ ${name} { ${selection} } }` })).body,
    byHand: async ({ name, sql }) =>
      JSON.stringify({ data: { [name]: (await database.query({ name, text: sql })).rows } }),
  };
}

async function repeated(work: () => Promise<unknown>, seconds: number): Promise<Run> {
  const start = performance.now();
  let [count, slowest, last] = [0, 0, start];
  for (; last - start < seconds * 1000; count += 1) {
    await work();
    slowest = Math.max(slowest, performance.now() - last);
    last = performance.now();
  }
  return { requests: count, rate: (count * 1000) / (last - start), p99: slowest };
}

export const lists: Scenario = {
  flags: ['postgres', 'events', 'workloads', 'rounds', 'seconds'],
  async run(options) {
    const { rounds, seconds = 0.5, workloads } = options;
    const cases = workloads ? pick('workload', listsCases, workloads) : listsCases;
    const { url, description } = await listsDatabase(options);
    const [whole, tenth] = [sidesOf(url, 'public'), sidesOf(url, 'tenth')];
    const rows: string[][] = [];
    for (const own of cases) {
      progress(own.title);
      // PostgreSQL settles on a statement's plan at its sixth run.
      for (let run = 0; run < 6; run++) {
        for (const { ours, byHand } of [whole, tenth])
          assertSame(`${own.name} differs from SQL`, await ours(own), await byHand(own));
      }
      const sides = [whole.ours, whole.byHand, tenth.ours, tenth.byHand];
      const runs = sides.map((answer) => () => repeated(() => answer(own), seconds));
      const [ours, byHand, less, lessByHand] = (await interleave(runs, rounds)) as [
        Figures,
        Figures,
        Figures,
        Figures,
      ];
      const [ratio, growth] = [pairedRatio(byHand, ours), pairedRatio(less, ours)];
      rows.push([
        own.title,
        ...[ours, byHand].map(({ rate }) => figure(1000 / rate)),
        `${figure(ratio, 2)}: ${atMost(ratio, BY_HAND)}`,
        `${figure(growth, 1)}: ${atMost(growth, TEN_TIMES)}`,
        figure(pairedRatio(lessByHand, byHand), 1),
      ]);
    }
    conditions(description, '1 connection', medians(rounds, `${seconds} s or one request`));
    table(
      'Groups, windows and walks: 600,000 events and 100,000 nodes',
      [
        'What',
        'Bilevel, ms',
        'By hand, ms',
        `÷ by hand, at most ${BY_HAND}`,
        `÷ a tenth of the rows, at most ${TEN_TIMES}`,
        'The same by hand',
      ],
      rows,
    );
  },
};
