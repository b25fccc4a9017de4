import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { describeEachDatabase } from '../support/databases.ts';
import { caseOf, PLACES } from './expression-case.ts';
import { basic } from './expression-forms.ts';
import { NoRow } from './expression-generator.ts';
import { type Form, forms } from './expression-sample.ts';
import { inDatabase, inMemory } from './expression-ways.ts';
import { schemaSql, tables } from './expression-world.ts';

// For a longer search: TEST_RUNS=1000 TEST_SEED=7 TEST_SIZE=200 npx vitest run tests/properties/expressions
const seed = Number(process.env.TEST_SEED ?? 20_210_101);
const numRuns = Number(process.env.TEST_RUNS ?? 36);
// Choices of rows multiply as they nest, so past this depth a rare case plans megabytes of SQL.
const depth = Number(process.env.TEST_DEPTH ?? 4);
const maxSize = Number(process.env.TEST_SIZE ?? 60);
const timeout = 120_000 + numRuns * 2000;

const ways = { ...inMemory, ...inDatabase };
const wayNames = Object.keys(ways);
const kinds = Object.keys(PLACES).filter((kind) => kind !== 'aggregate');

const casesOf = (levels: number, wanted?: [Form, string]) =>
  fc
    .array(fc.noBias(fc.nat(9999)), { maxLength: levels > 1 ? 1000 : 200, size: 'max' })
    .map((tape) => {
      try {
        const made = caseOf(tape, levels, wanted);
        return { ...made, [fc.toStringMethod]: () => made.text };
      } catch (error) {
        if (error instanceof NoRow) return undefined;
        throw error;
      }
    })
    .filter((made) => made !== undefined && (wanted !== undefined || made.size <= maxSize));

const settings = fc.record({
  sources: fc.subarray(Object.keys(tables), { minLength: 1, maxLength: 3 }),
  strategy: fc.constantFrom('folded', 'levels'),
});

/** The forms beyond the basic ones, as they show in a case's text. */
const REQUIRED = `
  groupBy distinct positions .index .previous .next .soFar .items walk range median percentile stddev
  join at last reverse isEmpty cond match ifSome2 allOf anyOf least greatest between isNotNull
  slice indexOf replaceAll split padStart padEnd matches pow sqrt ln exp sign
  now toDate toLocalDateTime toDateTime until total reference visible visibleRow add:sql thick`
  .trim()
  .split(/\s+/);

const has = (text: string, name: string) =>
  new RegExp(`${name[0] === '.' ? '\\' : '\\b'}${name}\\b`).test(text);

/** Chance would miss some form in some place. So each has a small case for each way, in turn by place. */
const directed = [...new Set(forms)]
  .filter(({ name }) => !basic.has(name))
  .flatMap((form, index) =>
    wayNames.map((way, at) => {
      const kind = kinds[(index + at) % kinds.length];
      const all = fc.tuple(casesOf(1, [form, kind]), settings);
      const drawn = fc.sample(all, { seed: seed + index * 10 + at, numRuns: 3 });
      const [[made, setting]] = drawn.sort(([a], [b]) => a.size - b.size);
      return { way, kind, made, setting };
    }),
  );

function testWay(way: string, runs: number, database?: () => unknown) {
  test(`${way}: nested at random`, { timeout }, () =>
    fc.assert(
      fc.asyncProperty(casesOf(depth), settings, (made, own) => ways[way](made, database?.(), own)),
      { seed: seed + wayNames.indexOf(way), numRuns: Math.ceil(runs) },
    ),
  );

  test(`${way}: each form in turn`, { timeout }, async () => {
    for (const { made, setting } of directed.filter((own) => own.way === way)) {
      await ways[way](made, database?.(), setting).catch((cause) => {
        throw new Error(`${made.text} ${JSON.stringify(setting)}`, { cause });
      });
    }
  });
}

describe('expressions mean what plain JavaScript does, and read only what they name', () => {
  test('each form is drawn in each kind of place, and is run in each way', () => {
    const missed = REQUIRED.flatMap((name) => {
      const found = directed.filter(({ made }) => has(made.text, name));
      return [...kinds, ...wayNames]
        .filter((where) => !found.some(({ kind, way }) => kind === where || way === where))
        .map((where) => `${name} in ${where}`);
    });
    expect(missed).toEqual([]);
  });

  testWay('sources', numRuns * 2);
  testWay('arrays', numRuns * 0.8);
  testWay('fixtures', numRuns / 2);
});

describeEachDatabase('expressions mean the same in SQL', schemaSql, (db) => {
  testWay('folded', numRuns * 2, () => db.client);
  testWay('levels', numRuns, () => db.client);
  testWay('mixed', numRuns, () => db.client);
  testWay('apart', numRuns / 2, () => db.client);
});
