import { createService, GraphError } from 'bilevel';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { caseOf } from './expression-case.ts';
import { NoRow } from './expression-generator.ts';
import { lowOf, schemaSql, tables } from './expression-world.ts';

// For a longer search: TEST_RUNS=1000 TEST_SEED=7 npx vitest run tests/properties/expressions
const seed = Number(process.env.TEST_SEED ?? 20_210_101);
const numRuns = Number(process.env.TEST_RUNS ?? 50);
// Choices of rows multiply as they nest, so past this depth a rare case plans megabytes of SQL.
const depth = Number(process.env.TEST_DEPTH ?? 4);
const timeout = 60_000 + numRuns * 1000;

const names = Object.keys(tables);
const keys = Object.values(tables).flatMap(({ key }) => key);
const columnsIn = (text: string) => text.match(/\b[abcps]_[a-z]+\b/g) ?? [];

const cases = fc
  .array(fc.noBias(fc.nat(9999)), { maxLength: 1000, size: 'max' })
  .map((tape) => {
    try {
      const made = caseOf(tape, depth);
      return { ...made, [fc.toStringMethod]: () => made.text };
    } catch (error) {
      if (error instanceof NoRow) return undefined;
      throw error;
    }
  })
  .filter((made) => made !== undefined);

/** Runs a case, and holds both the response and the columns that were read to the oracle. */
async function check(made, sources: string[], options) {
  const read = new Set<string>();
  const low = lowOf(sources, (fields) => {
    for (const name of fields) read.add(name);
  });
  const faults: unknown[] = [];
  const logger = { error: (...logged) => faults.push(logged.find((own) => own instanceof Error)) };
  let service: ReturnType<typeof createService>;
  try {
    service = createService(made.graph(low), { ...options, logger });
  } catch (error) {
    // The one refusal that a well-typed expression may meet, and only where SQL cannot run it.
    const isMixed = sources.length > 0 && sources.length < names.length;
    const mayRefuse = isMixed || (made.opaque && sources.length === 0);
    const isWholeRead = ({ message }) => message.startsWith('It would load all of the table');
    fc.pre(!(mayRefuse && error instanceof GraphError && error.problems.every(isWholeRead)));
    throw error;
  }
  const response = await service.execute(made.request);
  if (faults.length > 0) throw new Error('The request met a fault.', { cause: faults[0] });
  expect(response).toEqual({ data: made.expected });

  const { lowQuery, statements } = service.explain(made.request);
  const loaded = [...read, ...columnsIn(lowQuery), ...statements.flatMap(columnsIn)];
  expect(loaded.filter((name) => !made.named.has(name) && !keys.includes(name))).toEqual([]);
}

describe('random expressions over sources', () => {
  test('mean what plain JavaScript means, from only the columns that they name', { timeout }, () =>
    fc.assert(
      fc.asyncProperty(cases, (made) => check(made, names, {})),
      { seed, numRuns: numRuns * 2 },
    ),
  );
});

describeEachDatabase('random expressions', schemaSql, (db) => {
  test.each(['folded', 'levels'])('mean the same in SQL, %s', { timeout }, (strategy) =>
    fc.assert(
      fc.asyncProperty(cases, (made) => check(made, [], { database: db.client, strategy })),
      {
        seed: seed + strategy.charCodeAt(0),
        numRuns: numRuns + (strategy === 'folded' ? numRuns : 0),
      },
    ),
  );

  test('mean the same with some tables in SQL and some from sources', { timeout }, () =>
    fc.assert(
      fc.asyncProperty(
        cases,
        fc.subarray(names, { minLength: 1, maxLength: 3 }),
        fc.constantFrom('folded', 'levels'),
        (made, sources, strategy) => check(made, sources, { database: db.client, strategy }),
      ),
      { seed: seed + 1, numRuns },
    ),
  );
});
