import fc from 'fast-check';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { serving } from '../serving.ts';
import { choices, randomState, randomWrite } from './generator.ts';
import { predict } from './model.ts';
import { requestOf, shownIn, toShow } from './requests.ts';
import { linesOf, references, store, stored, teamOf } from './rows.ts';
import { graph, SCHEMA, TABLES } from './world.ts';

const seed = Number(process.env.PROPERTY_SEED ?? 1);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 25);
const WRITES_PER_RUN = 12;

const ACTIONS = ['create', 'update', 'delete', 'soft delete', 'connect', 'disconnect', 'set'];
const VERBS = ['create', 'createMany', 'update', 'updateMany', 'upsert'];
const KINDS = ['parent', 'child', 'children', 'join'];
const REASONS = [
  ...['hidden', 'other-parent', 'other-tenant', 'absent', 'invariant'],
  ...['STALE', 'FORBIDDEN', 'UNIQUE_VIOLATION', 'FOREIGN_KEY_VIOLATION'],
];

const bothWays = (what) => [`${what} written`, `${what} refused`];

/** What the runs must have come to, so that they cannot pass by doing nothing. */
const COVERAGE = [
  ...VERBS.flatMap((verb) => bothWays(`mutation ${verb}`)),
  ...ACTIONS.flatMap((action) => bothWays(`action ${action}`)),
  ...KINDS.flatMap((kind) => bothWays(`link ${kind}`)),
  ...bothWays('depth 2'),
  ...REASONS.map((reason) => `reason ${reason}`),
  'disguised',
];

/** This many runs must also come to `PAIRS`. */
const LONG_RUN = 1000;

/** Each action through each kind of link. A to-one `disconnect` names no row, and is not refused. */
const PAIRS = KINDS.flatMap((kind) =>
  ACTIONS.flatMap((action) => bothWays(`${kind} ${action}`)),
).filter((tag) => !/^(parent|child) disconnect refused/.test(tag));

const tagsOf = ({ action, link, depth }) =>
  link ? [`action ${action}`, `link ${link.kind}`, `depth ${depth}`, `${link.kind} ${action}`] : [];

/** A team's rows and every reference to them. It owes nothing to the model. */
function holdingsOf(state, team) {
  const isTeams = (row) => 'id' in row && teamOf(state, row) === team;
  return {
    rows: Object.keys(TABLES).map((table) => state[table].filter(isTeams)),
    references: references(state)
      .filter(({ target }) => isTeams(target))
      .map(
        ({ table, row, column }) =>
          `${table} ${row.id ?? JSON.stringify(row)} ${column}=${row[column]}`,
      ),
  };
}

/** The faults of the model that an error reports. A row at the top need not be named. */
function faultsFor({ extensions: { code, fields = [] } }, faults) {
  return faults.filter(
    (fault) =>
      fault.code === code &&
      (fault.depth === 0 || fields.some((field) => field.startsWith(fault.path))),
  );
}

describeEachDatabase('random nested writes by two tenants', SCHEMA, (db) => {
  async function check(send, before, team, write, count) {
    const { after: predicted, roots, faults, risks, effects } = predict(before, team, write);
    const request = requestOf(write, team);
    const response = await send(request);
    const after = await stored(db);
    const { data, errors } = response;
    const about = [
      `team ${team}: ${write.verb} ${JSON.stringify(write.input)}`,
      `response: ${JSON.stringify(response)}`,
      `model: ${faults.map(({ code, why, path }) => `${code} (${why}) at ${path}`)}`,
    ].join('\n');
    const outcome = errors ? 'refused' : 'written';
    count('writes', outcome, `mutation ${write.verb} ${outcome}`);

    expect(send.logged, about).toEqual([]);
    expect(JSON.stringify(response), about).not.toContain(`team${3 - team}`);
    const [theirs, theirsBefore] = [after, before].map((state) => holdingsOf(state, 3 - team));
    expect(theirs.rows, about).toEqual(theirsBefore.rows);
    // A reference to their row may go, when a new target replaces it, but none may come.
    expect(theirsBefore.references, about).toEqual(expect.arrayContaining(theirs.references));

    if (errors) {
      expect(data, about).toEqual({ it: null });
      expect(after, about).toEqual(before);
      const disguised = requestOf(write, team, true);
      if (JSON.stringify(disguised) !== JSON.stringify(request)) {
        expect(await send(disguised), about).toEqual(response);
        count('disguised');
      }
      for (const error of errors) {
        const reported = faultsFor(error, [...faults, ...risks]);
        expect(reported.length, about).toBeGreaterThan(0);
        const deepest = reported.reduce((a, b) => (b.path.length > a.path.length ? b : a));
        count(`reason ${deepest.why}`, ...tagsOf(deepest).map((tag) => `${tag} refused`));
      }
    } else {
      expect(faults.length, about).toBe(0);
      expect(linesOf(after, before), about).toEqual(linesOf(predicted, before));
      expect(shownIn(data.it), about).toEqual(toShow(predicted, team, roots));
      count(...effects.flatMap(tagsOf).map((tag) => `${tag} written`));
    }
    return after;
  }

  it('leave what the model says, or nothing, and never reach the other tenant', async () => {
    const send = serving(graph(), db);
    const counts = {};
    const count = (...tags) => {
      for (const tag of tags) counts[tag] = (counts[tag] ?? 0) + 1;
    };
    const property = fc.asyncProperty(choices, async (random) => {
      await store(db, randomState(random));
      let state = await stored(db);
      for (let serial = 0; serial < WRITES_PER_RUN; serial++) {
        const team = 1 + random.below(2);
        state = await check(send, state, team, randomWrite(random, state, team, serial), count);
      }
    });
    await fc.assert(property, { seed, numRuns, endOnFailure: true });

    const wanted = numRuns < LONG_RUN ? COVERAGE : [...COVERAGE, ...PAIRS];
    expect(wanted.filter((tag) => !counts[tag])).toEqual([]);
    expect(counts.refused / counts.writes).toBeLessThan(0.6);
  }, 3_600_000);
});
