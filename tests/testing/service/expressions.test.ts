import { GraphError } from 'bilevel';
import { testService } from 'bilevel/testing';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { caseOf } from '../../properties/expression-case.ts';
import { NoRow } from '../../properties/expression-generator.ts';
import { rows as linked, lowOf, tables } from '../../properties/expression-world.ts';

const seed = Number(process.env.TEST_SEED ?? 1);
const numRuns = Number(process.env.TEST_RUNS ?? 40);
const names = Object.keys(tables);

const tapes = fc.array(fc.noBias(fc.nat(9999)), { maxLength: 1000, size: 'max' });
const strategies = fc.constantFrom('folded', 'levels');
const sourceSets = fc.oneof(fc.constant([]), fc.constant([]), fc.subarray(names));

/** Whether it is a refusal that a well-typed expression may meet. */
const isRefused = (error: unknown) =>
  error instanceof NoRow ||
  (error instanceof GraphError &&
    error.problems.every(({ message }) => message.startsWith('It would load all of the table')));

it(
  'gives random expressions the meaning that plain JavaScript does',
  { timeout: 60_000 + numRuns * 1000 },
  () =>
    fc.assert(
      fc.asyncProperty(tapes, strategies, sourceSets, async (tape, strategy, sources) => {
        try {
          const { graph, request, expected, text } = caseOf(tape, 4);
          const low = lowOf(sources, () => {});
          const cells = (name, row) =>
            Object.fromEntries(Object.keys(low.tables[name].columns).map((own) => [own, row[own]]));
          const rows = Object.fromEntries(
            names.map((name) => [name, linked[name].map((row) => cells(name, row))]),
          );
          const service = testService(graph(low), { rows, strategy });
          expect(await service.execute(request), text).toEqual({ data: expected });
        } catch (error) {
          fc.pre(!isRefused(error));
          throw error;
        }
      }),
      { seed, numRuns },
    ),
);
