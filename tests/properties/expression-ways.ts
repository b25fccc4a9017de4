// Each way to run a case, and what is held of its answer.
import { createService, GraphError } from 'bilevel';
import { evaluateAsync, testService } from 'bilevel/testing';
import { expect } from 'vitest';
import { standIns } from './expression-calls.ts';
import { request } from './expression-generator.ts';
import { type Any, inCode, mapValues } from './expression-types.ts';
import { printSelection, selected } from './expression-views.ts';
import { follow, links, lowOf, rows, rowsInCode, tables, thick } from './expression-world.ts';

const names = Object.keys(tables);
const keys = Object.values(tables).flatMap(({ key }) => key);
const columnsIn = (text: string) => text.match(/\b[abcpqs]_[a-z]+\b/g) ?? [];
const now = inCode('instant', request.now);
const { context } = request;

/** The ways that need no database. */
export const inMemory = {
  sources: (made) => onService(made, { sources: names }),
  arrays: (made, _, { sources, strategy }) =>
    onService(made, { isTest: true, sources: sources.slice(1), strategy }),
  fixtures: (made) => onFixtures(made),
};

/** `sources` are the tables that are not in the database, for the way that has some of each. */
export const inDatabase = {
  folded: (made, database) => onService(made, { database }),
  levels: (made, database) => onService(made, { database, strategy: 'levels' }),
  apart: (made, database, { strategy }) => onService(made, { database, strategy, isApart: true }),
  mixed: (made, database, { sources, strategy }) =>
    onService(made, { database, sources, strategy }),
};

/**
 * A well-typed expression may meet two refusals, and only where SQL cannot run it. The case then runs
 * as the refusal advises: with narrowed tables, or with a rule that is over sources.
 */
async function opened(made, setting, open: (setting: Any) => Any, isApart = false) {
  try {
    return await open(setting);
  } catch (error) {
    const { sources, isNarrowed } = setting;
    const mayRefuse = made.opaque || isApart || sources.length > 0;
    if (!mayRefuse || sources === names || !(error instanceof GraphError)) throw error;
    const says = (start: string) => error.problems.some(({ message }) => message.startsWith(start));
    if (says('A rule must run in SQL')) return opened(made, { sources: names }, open);
    if (isNarrowed || !says('It would load all of the table')) throw error;
    return opened(made, { sources, isNarrowed: true }, open, isApart);
  }
}

/** Holds both the response and the columns that were read to the oracle. */
async function onService(made, { sources = [], isTest, isApart, ...given }: Any) {
  const read = new Set<string>();
  const hasDatabase = Boolean(isTest || given.database);
  const onRead = (fields) => {
    for (const name of fields) read.add(name);
  };
  given.limits = { maxPlanSize: 200_000 };
  const faults: unknown[] = [];
  const logger = {
    error: (...logged) => faults.push(logged.find((own) => own instanceof Error)),
    warn() {},
  };
  const service = await opened(
    made,
    { sources, isNarrowed: isApart },
    (own): Any => {
      const low = lowOf(own.sources, onRead, hasDatabase);
      const { high } = made.graph(low, { hasDatabase, isApart, isNarrowed: own.isNarrowed });
      if (isTest)
        return testService(high, {
          rows: { ...rowsInCode, thick },
          now,
          standIns,
          logger,
          ...given,
        });
      return createService(high, { ...given, clock: () => now, logger });
    },
    isApart,
  );

  const requestFor = (paging = {}) => {
    const more = Object.entries(paging).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
    const selection = printSelection(made.isPaged ? pageOf(made) : made.selection);
    const value = `value(two: $two, word: "bb", numbers: $numbers ${more}) ${selection}`;
    const query = `query ($two: Int!, $numbers: [Int!]!) { ${made.parents ? `parents { ${value} }` : value} }`;
    return { query, variables: { two: request.args.two, numbers: request.args.numbers }, context };
  };
  await expectAnswer(made, async (paging) => {
    const { data, errors } = await service.execute(requestFor(paging));
    if (faults.length > 0) throw new Error('The request met a fault.', { cause: faults[0] });
    expect(errors).toBeUndefined();
    return made.parents ? data.parents.map(({ value }) => value) : data.value;
  });

  const { lowQuery, statements } = service.explain(requestFor(made.isPaged ? { first: 1 } : {}));
  const loaded = [...read, ...columnsIn(lowQuery), ...statements.flatMap(columnsIn)];
  expect(loaded.filter((name) => !made.named.has(name) && !keys.includes(name))).toEqual([]);
}

const fixtures = mapValues(rowsInCode, (all) => all.map((row) => ({ ...row })));
for (const table of names) {
  for (const row of fixtures[table])
    Object.assign(
      row,
      mapValues(links[table], (link) => follow(row, link, fixtures)),
    );
}
const bookOf = ({ id }) => ({ book: fixtures.book.find(({ b_id }) => b_id === id) });
const root = { ...fixtures, thick: (args) => thick(args).map(bookOf) };

const onFixtures = (made) =>
  opened(made, { sources: [] }, ({ sources, isNarrowed }) => {
    const low = lowOf(sources, undefined, true);
    return expectOfFixtures(made, made.graph(low, { hasDatabase: true, isNarrowed }).reference);
  });

function expectOfFixtures(made, reference) {
  const selection = made.isPaged ? pageOf(made) : made.selection;
  return expectAnswer(made, (paging) => {
    const given = { root, args: { ...request.args, ...paging }, context, now, standIns };
    const valueFor = async (more) =>
      selected(await (evaluateAsync as Any)(reference, { ...given, ...more }), selection);
    if (!made.parents) return valueFor({});
    const { table, rows: parents } = made.parents;
    return Promise.all(
      parents.map((row) => valueFor({ self: fixtures[table][rows[table].indexOf(row)] })),
    );
  });
}

const pageOf = ({ selection }) => ({
  nodes: selection,
  totalCount: undefined,
  pageInfo: { startCursor: undefined, endCursor: undefined, hasNextPage: undefined },
});

/** A connection is read in two pages, and then back from the end of the second. */
async function expectAnswer({ isPaged, expected }, answer: (paging?: object) => Promise<Any>) {
  if (!isPaged) return void expect(await answer()).toEqual(expected);
  const size = Math.ceil(expected.length / 2);
  const first = await answer({ first: size });
  const second = await answer({ first: size, after: first.pageInfo.endCursor });
  expect([...first.nodes, ...second.nodes]).toEqual(expected);
  expect([first.totalCount, second.pageInfo.hasNextPage]).toEqual([expected.length, false]);
  if (expected.length < 2) return;
  const back = await answer({ last: size, before: second.pageInfo.endCursor });
  expect(back.nodes).toEqual(expected.slice(0, -1).slice(-size));
}
