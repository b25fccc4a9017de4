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
const numRuns = Number(process.env.TEST_RUNS ?? 40);
// Choices of rows multiply as they nest, so past this depth a rare case plans megabytes of SQL.
const depth = Number(process.env.TEST_DEPTH ?? 4);
const maxSize = Number(process.env.TEST_SIZE ?? 36);
const timeout = 120_000 + numRuns * 2000;

const ways = { ...inMemory, ...inDatabase };
const wayNames = Object.keys(ways);
/** The ways that every form is run in. `arrays` and `apart` take either strategy. */
const SURE_WAYS = ['sources', 'arrays', 'fixtures', 'folded', 'apart'];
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
  now toDate toLocalDateTime toDateTime until total reference visible visibleRow sql thick`
  .trim()
  .split(/\s+/);

const has = (text: string, name: string) =>
  new RegExp(`${name[0] === '.' ? '\\' : '\\b'}${name}\\b`).test(text);

/** Each way's share of the random cases. */
const shares = { sources: 2, arrays: 1, fixtures: 1, folded: 2, levels: 1, mixed: 1, apart: 0.5 };

const randomRun = (way: string, check: (made, setting) => Promise<unknown>) =>
  [
    fc.asyncProperty(casesOf(depth), settings, async (made, own) => void (await check(made, own))),
    { seed: seed + wayNames.indexOf(way), numRuns: Math.ceil(numRuns * shares[way]) },
  ] as const;

const all = wayNames.flatMap((way) =>
  fc.sample(...randomRun(way, async () => {})).map(([made, setting]) => ({ way, made, setting })),
);
const randomCount = all.length;

const isIn =
  (where: string) =>
  ({ way, made }) =>
    way === where || PLACES[where]?.includes(made.place);

// Where chance has missed a form in some way or some kind of place, a small case is made for it.
for (const form of new Set(forms.filter(({ name }) => !basic.has(name)))) {
  const found = all.filter(({ made }) => made.drawn.has(form.name));
  const [lackingWays, lackingKinds] = [SURE_WAYS, kinds].map((own) =>
    own.filter((where) => !found.some(isIn(where))),
  );
  for (let at = 0; at < Math.max(lackingWays.length, lackingKinds.length); at++) {
    const cases = fc.tuple(casesOf(1, [form, lackingKinds[at] ?? 'filter']), settings);
    const drawn = fc.sample(cases, { seed: seed + all.length, numRuns: 3 });
    const [[made, setting]] = drawn.sort(([a], [b]) => a.size - b.size);
    all.push({ way: lackingWays[at] ?? 'levels', made, setting });
  }
}

function testWay(way: string, database?: () => unknown) {
  const check = (made, setting) => ways[way](made, database?.(), setting);

  test(`${way}: nested at random`, { timeout }, () => fc.assert(...randomRun(way, check)));

  const missed = all.slice(randomCount).filter(isIn(way));
  if (missed.length === 0) return;
  test(`${way}: the forms that chance missed`, { timeout }, async () => {
    for (const { made, setting } of missed) {
      await check(made, setting).catch((cause) => {
        throw new Error(`${made.text} ${JSON.stringify(setting)}`, { cause });
      });
    }
  });
}

describe('expressions mean what plain JavaScript does, and read only what they name', () => {
  test('each form is drawn in each kind of place, and is run in each way', () => {
    const missed = REQUIRED.flatMap((name) => {
      const found = all.filter(({ made }) => has(made.text, name));
      return [...kinds, ...SURE_WAYS]
        .filter((where) => !found.some(isIn(where)))
        .map((where) => `${name} in ${where}`);
    });
    expect(missed).toEqual([]);
  });

  testWay('sources');
  testWay('arrays');
  testWay('fixtures');
});

describeEachDatabase('expressions mean the same in SQL', schemaSql, (db) => {
  testWay('folded', () => db.client);
  testWay('levels', () => db.client);
  testWay('mixed', () => db.client);
  testWay('apart', () => db.client);
});
