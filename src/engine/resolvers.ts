import { type GraphQLResolveInfo, responsePathAsArray } from 'graphql';
import { Evaluation, Failure } from '../expr/evaluate/evaluation.ts';
import { variablesOf } from '../high/graphql-versions.ts';
import type { Resolvers } from '../high/schema.ts';
import { ErrorReporter, type Path } from './errors.ts';
import type { Runtime } from './executor.ts';
import { Plans } from './plan/plan.ts';
import { loadAll } from './run/load.ts';
import { outcomeOf, type ResultObject } from './run/values.ts';

interface Run {
  readonly context: unknown;
  readonly root: Promise<ResultObject | Failure>;
}

/**
 * Resolvers for a graphql-js executor. The first root field to be resolved plans and loads the whole
 * operation, and every other field reads what that left.
 */
export function makeResolvers(runtimeOf: () => Runtime): Resolvers {
  const plansOf = new WeakMap<object, Plans>();
  // An executor makes the variables anew for each execution, so they stand for it.
  const runs = new WeakMap<object, Run>();
  const reporters = new WeakMap<object, ErrorReporter>();

  async function run(context: unknown, info: GraphQLResolveInfo): Promise<ResultObject | Failure> {
    const runtime = runtimeOf();
    const { operation, fragments, fieldNodes, path } = info;
    // A server that has merged this schema into its own may reach the root from another field.
    const selections = path.prev ? fieldNodes : operation.selectionSet.selections;
    try {
      const plans =
        plansOf.get(selections) ?? new Plans(runtime, { operation, fragments, selections });
      plansOf.set(selections, plans);
      const evaluation = new Evaluation(runtime.acceptContext(context), variablesOf(info));
      const plan = plans.find(evaluation) ?? plans.make(evaluation);
      await loadAll(plan.step, plan.loads, evaluation, runtime.databasesFor(evaluation.context));
      return outcomeOf(plan.step, { evaluation, slots: [] }) as ResultObject | Failure;
    } catch (error) {
      return new Failure(error);
    }
  }

  function rootOf(context: unknown, info: GraphQLResolveInfo): Run['root'] {
    if (info.path.prev) return run(context, info);
    const { variableValues } = info;
    const known = runs.get(variableValues);
    if (known && known.context === context) return known.root;
    const root = run(context, info);
    runs.set(variableValues, { context, root });
    queueMicrotask(() => runs.delete(variableValues));
    return root;
  }

  /** An executor takes an Error in place of a value as that value's failure. */
  function withErrors(value: unknown, info: GraphQLResolveInfo, indexes: Path): unknown {
    if (Array.isArray(value) && value.some(mayFail)) {
      return value.map((item, at) => withErrors(item, info, [...indexes, at]));
    }
    if (!(value instanceof Failure)) return value;
    const reporter = reporters.get(info.variableValues) ?? new ErrorReporter(runtimeOf().logger);
    reporters.set(info.variableValues, reporter);
    const path = [...responsePathAsArray(info.path), ...indexes];
    return reporter.report(value.error, info.fieldNodes, path);
  }

  function read(object: ResultObject | Failure, info: GraphQLResolveInfo): unknown {
    return withErrors(
      object instanceof Failure ? object : object.fields.get(info.path.key),
      info,
      [],
    );
  }

  return {
    root: async (_source, _args, context, info) => read(await rootOf(context, info), info),
    nested: (source, _args, _context, info) => read(source as ResultObject, info),
  };
}

function mayFail(value: unknown): boolean {
  return value instanceof Failure || Array.isArray(value);
}
