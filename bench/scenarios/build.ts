// Building and checking a large graph, in a new process each time, as at a server's start.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Scenario } from '../harness/options.ts';
import { atMost, conditions, figure, medians, table } from '../harness/report.ts';
import { median } from '../harness/rounds.ts';
import { root } from '../harness/servers.ts';

const TABLES = 200;
const TARGET_MS = 1000;

async function buildOnce(tables: number, kind: string): Promise<{ ms: number; types: number }> {
  const command = [
    '--import',
    './scripts/typescript.js',
    'bench/scenarios/build-graph.ts',
    String(tables),
    kind,
  ];
  const env = { ...process.env, NODE_ENV: 'production' };
  const { stdout } = await promisify(execFile)(process.execPath, command, { cwd: root, env });
  return JSON.parse(stdout);
}

export const build: Scenario = {
  flags: ['rounds'],
  async run({ rounds }) {
    const kinds = {
      plain: 'Columns, links and computed fields',
      relay: 'Also global IDs, connections, filters and orders',
    };
    const rows: string[][] = [];
    for (const [kind, title] of Object.entries(kinds)) {
      const small = [];
      const large = [];
      for (let round = 0; round < rounds; round += 1) {
        small.push(await buildOnce(TABLES / 10, kind));
        large.push(await buildOnce(TABLES, kind));
      }
      const [few, all] = [median(small.map(({ ms }) => ms)), median(large.map(({ ms }) => ms))];
      const verdict = `under ${figure(TARGET_MS)}: ${atMost(all, TARGET_MS)}`;
      const types = figure(large[0]?.types);
      rows.push([title, types, figure(few), figure(all), figure(all / few, 1), verdict]);
    }
    conditions(medians(rounds, 'one new process'));
    table(
      'Building and checking a graph, in ms',
      ['Graph', 'GraphQL types', `${TABLES / 10} tables`, `${TABLES} tables`, 'Ratio', 'Target'],
      rows,
    );
  },
};
