// Buffers read on large, skewed data, beside SQL written by hand. tests/scale has the cases and the method.
import {
  budgetOf,
  isMet,
  isOver,
  type Outcome,
  runCase,
  worstOf,
} from '../../tests/scale/budget.ts';
import { namedCases } from '../../tests/scale/cases.ts';
import { eventTables, FULL_SIZE, OTHER_TABLES } from '../../tests/scale/data.ts';
import { draw } from '../../tests/scale/generator/draw.ts';
import { summaryOf } from '../../tests/scale/report.ts';
import { type Data, type Row, sampleData } from '../../tests/scale/samples.ts';
import { createScratch, describe, query } from '../harness/database.ts';
import type { Scenario } from '../harness/options.ts';
import { conditions, figure, note, progress, table } from '../harness/report.ts';

function cellsOf(outcome: Outcome): string[] {
  const worst = worstOf(outcome.measures);
  if (outcome.fault || !worst) return ['n/a', 'n/a', 'n/a', summaryOf(outcome), 'failed'];
  const counts = [worst.ours.buffers, worst.byHand.buffers, budgetOf(worst)];
  return [...counts.map((count) => figure(count)), worst.when, isOver(worst) ? 'missed' : 'met'];
}

const HEAD = ['Bilevel', 'By hand', 'Budget', 'When', 'Result'];

async function reportNamed(url: string, data: Data): Promise<void> {
  const rows: string[][] = [];
  for (const [title, make] of Object.entries(namedCases)) {
    progress(title);
    rows.push([title, ...cellsOf(await runCase(url, make(data)))]);
  }
  table('Buffers read, in the run that used the most of its budget', ['Query', ...HEAD], rows);
}

async function reportDraws(url: string, data: Data, count: number): Promise<void> {
  const misses: string[][] = [];
  let cheap = 0;
  for (let seed = 1; seed <= count; seed++) {
    if (seed % 20 === 1) progress(`Draw ${seed} of ${count}`);
    const own = await draw(seed, data);
    const outcome = await runCase(url, own);
    if (outcome.measures.some(({ byHand }) => byHand.buffers <= 200)) cheap += 1;
    if (!isMet(outcome)) misses.push([own.title, ...cellsOf(outcome)]);
  }
  note(
    `Of ${count} seeded draws, ${count - misses.length} met the budget in every run. ` +
      `${cheap} had values for which the SQL by hand reads at most 200 buffers.`,
  );
  if (misses.length > 0) table('The draws that missed', ['Draw', ...HEAD], misses);
}

export const scale: Scenario = {
  flags: ['postgres', 'events', 'requests'],
  async run({ postgres, events, requests = 200 }) {
    progress('Generating events, tasks and labels');
    const url = await createScratch(events ?? postgres, events !== undefined);
    if (events === undefined) await query(url, eventTables(FULL_SIZE));
    await query(url, OTHER_TABLES);
    const source = events === undefined ? 'generated events' : 'the given events';
    const { description } = await describe(url, source, true);
    const data = await sampleData((sql) => query<Row>(url, sql));
    conditions(
      description,
      `${figure(data.size)} events`,
      'a budget of 3 times SQL by hand, plus 50',
    );
    await reportNamed(url, data);
    await reportDraws(url, data, requests);
  },
};
