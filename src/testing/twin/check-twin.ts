import { inspect } from 'node:util';
import { definitionOf } from '../../expr/define.ts';
import type { Defined } from '../../expr/define-types.ts';
import { Failure } from '../../expr/evaluate/evaluation.ts';
import type { Definition } from '../../expr/expr.ts';
import { type DatabaseClient, postgres } from '../../postgres/dialect.ts';
import { acceptor } from '../../types/accept.ts';
import { checkOptions, type OptionRule } from '../../types/options.ts';
import { callsFor } from './calls.ts';
import { areEqual, inDatabase, inProcess } from './sides.ts';
import type { TwinOptions } from './twin-types.ts';

/** One call, with the result or the Failure of each side. */
interface Trial {
  readonly args: readonly unknown[];
  readonly run: unknown;
  readonly sql: unknown;
}

const MAX_SHOWN = 5;

const wholeNumber: OptionRule = (value) =>
  !(Number.isSafeInteger(value) && (value as number) >= 0) && 'must be a whole number from 0';

const rules: Readonly<Record<keyof TwinOptions<[]>, OptionRule>> = {
  values: (value) => !Array.isArray(value) && 'must be an array, with the values of each parameter',
  where: (value) => typeof value !== 'function' && 'must be a function of the arguments',
  calls: (value) => !Array.isArray(value) && 'must be an array, with the arguments of each call',
  runs: wholeNumber,
  seed: wholeNumber,
  tolerance: (value) => !(typeof value === 'number' && value >= 0) && 'must be a number from 0',
  context: (value) => (typeof value !== 'object' || value === null) && 'must be an object',
};

/**
 * Runs a `define` function and its `sql` twin on the same values, edge cases first. It rejects with
 * the calls for which they differ, or else gives the number of calls that it made.
 *
 * @example
 * it('has a true twin', () => checkTwin(initials, database));
 * await checkTwin(share, database, { where: (part, whole) => whole > 0 });
 */
export function checkTwin<Params extends readonly unknown[], Returns>(
  defined: Defined<Params, Returns>,
  database: DatabaseClient,
  options?: NoInfer<TwinOptions<Params>>,
): Promise<number>;
export async function checkTwin(
  defined: unknown,
  database: unknown,
  options: TwinOptions<readonly unknown[]> = {},
): Promise<number> {
  const definition = twinned(defined);
  checkOptions('checkTwin', options, rules);
  if (options.calls && (options.values || options.where)) {
    throw new TypeError('checkTwin: calls are the only ones made, so leave out values and where.');
  }
  const { name, params, returns } = definition;
  const { tolerance = 1e-12, context = {} } = options;
  const driver = postgres.connect(database, { prepare: false, label: "checkTwin's database" });
  const [run, sql] = [inProcess(definition, context), inDatabase(definition, driver)];
  const trials: Trial[] = [];
  for (const args of callsFor(definition, options)) {
    // The function may change what it is given.
    const copies = params.map((type, at) => acceptor(type)(args[at]));
    trials.push({ args, run: await run(copies), sql: await sql(args) });
  }
  const differences = trials.filter(({ run, sql }) =>
    run instanceof Failure || sql instanceof Failure
      ? run instanceof Failure !== sql instanceof Failure
      : !areEqual(returns, run, sql, tolerance),
  );
  if (differences.length > 0) {
    const heading = `${name} and its twin differ in ${differences.length} of ${trials.length} calls.`;
    throw new Error(report(heading, name, differences));
  }
  if (trials.some((trial) => !(trial.run instanceof Failure))) return trials.length;
  const heading = `No call of ${name} gave a result to compare. Give values that it takes.`;
  throw new Error(report(heading, name, trials));
}

function twinned(defined: unknown): Definition {
  const definition = definitionOf(defined);
  if (!definition) {
    throw new TypeError('checkTwin takes a function that define made: checkTwin(slug, database).');
  }
  const { name, body, sql } = definition;
  if (sql && body.kind !== 'sql') return definition;
  throw new TypeError(`checkTwin: ${name} has no ${sql ? 'run' : 'sql'} to compare. Give it one.`);
}

function report(heading: string, name: string, trials: readonly Trial[]): string {
  const shown = trials
    .slice(0, MAX_SHOWN)
    .map(
      ({ args, run, sql }) =>
        `${name}(${args.map(show).join(', ')})\n  run: ${show(run)}\n  sql: ${show(sql)}`,
    );
  const rest = trials.length - shown.length;
  return [heading, ...shown, ...(rest > 0 ? [`And ${rest} more.`] : [])].join('\n\n');
}

function show(value: unknown): string {
  if (value instanceof Failure) return `fails: ${Object(value.error).message ?? value.error}`;
  const text = inspect(value, {
    depth: 8,
    breakLength: Infinity,
    compact: true,
    maxStringLength: 80,
  });
  // Two texts must not look alike where they differ.
  return text.replace(
    /(?! )[\p{Z}\p{C}\p{M}]/gu,
    (own) => `\\u{${own.codePointAt(0)?.toString(16)}}`,
  );
}
