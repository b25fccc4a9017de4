// A tenth of the benchmark's data is enough for a scan to cost far more than an index's few pages.
import { expect, it } from 'vitest';
import { describePostgres, type TestDatabase } from '../support/databases.ts';
import { type Case, isMet, runCase } from './budget.ts';
import { namedCases } from './cases.ts';
import { eventTables, exactStatistics, FULL_SIZE, OTHER_TABLES } from './data.ts';
import { draw } from './generator/draw.ts';
import { reportOf } from './report.ts';
import { type Data, sampleData } from './samples.ts';

const SIZE = FULL_SIZE / 10;
const firstSeed = Number(process.env.PROPERTY_SEED ?? 1);
const runs = Number(process.env.PROPERTY_RUNS ?? 40);

/** Draws of kinds that the first seeds lack, each of which once read far too much. */
const RARE = [
  219, 273, 308, 331, 341, 377, 497, 521, 545, 587, 612, 643, 786, 803, 1409, 2322, 2500,
];

let data: Data;

async function load(db: TestDatabase): Promise<void> {
  for (const sql of [eventTables(SIZE), OTHER_TABLES, ...exactStatistics(SIZE)]) await db.exec(sql);
  data = await sampleData(db.rows);
}

describePostgres('buffers read, against SQL by hand', load, (db) => {
  async function check(title: string, own: Case): Promise<void> {
    const outcome = await runCase(db.url as string, own);
    if (!isMet(outcome)) expect.fail(reportOf(title, own, outcome));
  }

  const largest = (sql: string) => {
    const request = { hand: [sql] };
    return runCase(db.url as string, {
      extend: ({ high }) => high.query((root) => ({ it: root.event.max((e) => e.amount) })),
      query: '{ it }',
      requests: [request, request],
    });
  };

  it('counts each page of a scan once, and finds it over the budget of a lookup', async () => {
    const [table] = await db.rows(`select relpages from pg_class where relname = 'event'`);
    const outcome = await largest('select amount from event where id = 27');
    expect(outcome.fault).toBeUndefined();
    expect(outcome.measures[0]).toMatchObject({
      ours: { buffers: table?.relpages },
      byHand: { buffers: 3 },
    });
    expect(isMet(outcome)).toBe(false);
  });

  it('finds an answer that is not that of the SQL', async () => {
    const outcome = await largest('select min(amount) from event');
    expect(outcome.fault).toContain('Bilevel: 999\nBy hand: 0');
    expect(isMet(outcome)).toBe(false);
  });

  for (const [title, make] of Object.entries(namedCases)) it(title, () => check(title, make(data)));

  for (const seed of new Set([
    ...Array.from({ length: runs }, (_, at) => firstSeed + at),
    ...RARE,
  ])) {
    it(`draw ${seed}`, async () => {
      const own = await draw(seed, data);
      await check(
        `${own.title}\nAlone: PROPERTY_SEED=${seed} PROPERTY_RUNS=1 npm test -- tests/scale -t 'draw ${seed}$'`,
        own,
      );
    });
  }
});
