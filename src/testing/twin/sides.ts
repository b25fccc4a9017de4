import type { Driver } from '../../database/driver.ts';
import { compileCall, runBatch } from '../../expr/evaluate/calls.ts';
import { Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { Definition } from '../../expr/expr.ts';
import { UNIT } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import type { Load } from '../../low/query.ts';
import { postgres } from '../../postgres/dialect.ts';
import { comparator, identity, isOrdered } from '../../types/compare.ts';
import { baseOf, required, type Type } from '../../types/type.ts';

/** Gives a function's canonical result for some arguments, or a Failure. */
export type Side = (args: readonly unknown[]) => Promise<unknown>;

const failing =
  (side: Side): Side =>
  (args) =>
    side(args).catch((error) => new Failure(error));

export function inProcess(definition: Definition, context: Evaluation['context']): Side {
  return failing(async (args) => {
    const evaluation = new Evaluation(context, undefined);
    if (definition.body.kind === 'batch') {
      const call = { key: null, inputs: args, constants: [] };
      return (await runBatch(definition, [call], evaluation))[0];
    }
    const operands = args.map((value) => ({ waits: false, read: () => value }));
    return compileCall(definition, operands).read({ evaluation, slots: [] });
  });
}

/** The twin as a load has it, so its operands have the SQL types that they have in a request. */
export function inDatabase(definition: Definition, driver: Driver): Side {
  const inputs: Type[] = [];
  const readers: ((args: readonly unknown[]) => unknown)[] = [];
  // A record stands for a row, whose columns reach a twin one by one.
  const operandOf = (type: Type, read: (args: readonly unknown[]) => unknown): Term => {
    if (type.kind !== 'record') {
      readers.push(read);
      const source: Term = { kind: 'literal', value: null, type };
      return { kind: 'input', index: inputs.push(type) - 1, source, type };
    }
    const operands = Object.entries(type.fields).map(([name, of]) =>
      operandOf(of, (args) => Reflect.get(read(args) as object, name)),
    );
    return { kind: 'record', names: Object.keys(type.fields), operands, type };
  };
  const operands = definition.params.map((type, at) => operandOf(type, (args) => args[at]));
  const term: Term = { kind: 'call', definition, operands, type: definition.returns };
  const load: Load = {
    kind: 'load',
    store: { kind: 'sql', database: undefined },
    rows: UNIT,
    selection: {
      entries: new Map([['', { kind: 'value', term, cell: { index: 0 }, keyOnly: false }]]),
    },
    inputs,
    constants: new Map(),
  };
  const lowered = postgres.lower(load, { tables: new Map(), values: new Map() }, 'alone');
  const decode = postgres.decoder(definition.returns);
  return failing(async (args) => {
    const calls = [{ key: null, inputs: readers.map((read) => read(args)), constants: [] }];
    const { statement, values } = lowered.bind(calls);
    const [tuples] = lowered.split(await driver.run(statement, values), calls);
    return decode(tuples?.[0]?.[0]);
  });
}

/** Equal as `eq` has it, at any depth. Floats may differ by a share of the larger. */
export function areEqual(type: Type, a: unknown, b: unknown, tolerance: number): boolean {
  if (a === null || b === null) return a === b;
  const shape = required(type);
  if (shape.kind === 'list') {
    const [left, right] = [a, b] as [unknown[], unknown[]];
    return (
      left.length === right.length &&
      left.every((item, at) => areEqual(shape.of, item, right[at], tolerance))
    );
  }
  if (shape.kind === 'record') {
    return Object.entries(shape.fields).every(([name, of]) =>
      areEqual(of, Reflect.get(a as object, name), Reflect.get(b as object, name), tolerance),
    );
  }
  if (!isOrdered(shape)) return identity(shape)(a) === identity(shape)(b);
  if (comparator(shape)(a, b) === 0) return true;
  if (baseOf(shape) !== 'float') return false;
  const [left, right] = [a, b] as [number, number];
  return Math.abs(left - right) / Math.max(Math.abs(left), Math.abs(right)) <= tolerance;
}
