// Usage: node --import tsx tests/scale/search.ts URL [--load SIZE] [--seed N] [--runs N] [--named TEXT] [--plans]
// Runs seeded draws, or the named cases whose titles hold TEXT, and prints those that miss.
// `--load` first fills an empty database. `--plans` prints statements and plans, as one case alone does.
import { parseArgs } from 'node:util';
import pg from 'pg';
import { type Case, isMet, runCase } from './budget.ts';
import { namedCases } from './cases.ts';
import { eventTables, exactStatistics, OTHER_TABLES } from './data.ts';
import { draw } from './generator/draw.ts';
import { reportOf, summaryOf } from './report.ts';
import { sampleData } from './samples.ts';

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { load: text, seed: text, runs: text, named: text, plans: { type: 'boolean' } },
});
const [url] = positionals;
if (!url) throw new Error('Give the URL of a database.');

const client = new pg.Client(url);
await client.connect();
if (values.load) {
  const size = Number(values.load);
  for (const sql of [eventTables(size), OTHER_TABLES, ...exactStatistics(size)])
    await client.query(sql);
}
const data = await sampleData(async (sql) => (await client.query(sql)).rows);

const { named, seed, runs = seed ? 1 : 100 } = values;
const makers: (() => Promise<Case & { title: string }>)[] =
  named === undefined
    ? Array.from({ length: Number(runs) }, (_, at) => () => draw(Number(seed ?? 1) + at, data))
    : Object.entries(namedCases)
        .filter(([title]) => title.includes(named))
        .map(([title, make]) => async () => ({ title, ...make(data) }));

let missed = 0;
for (const make of makers) {
  const own = await make();
  const outcome = await runCase(url, own);
  if (!isMet(outcome)) missed += 1;
  else if (makers.length > 1) continue;
  if (values.plans || makers.length === 1) console.log(`${reportOf(own.title, own, outcome)}\n`);
  else console.log(`${own.title}\n    ${summaryOf(outcome)}`);
}
console.log(`${missed} of ${makers.length} missed.`);
process.exitCode = missed > 0 ? 1 : 0;
await client.end();
