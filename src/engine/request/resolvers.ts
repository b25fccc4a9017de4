import {
  GraphQLError,
  type GraphQLResolveInfo,
  OperationTypeNode,
  responsePathAsArray,
} from 'graphql';
import { Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import { variablesOf } from '../../high/schema/graphql-versions.ts';
import type { Resolvers } from '../../high/schema/schema.ts';
import { identity } from '../../types/compare.ts';
import { remembered } from '../../types/remembered.ts';
import type { Context } from '../admit/context.ts';
import { Operation } from '../admit/documents.ts';
import { Budget, NO_LIMITS } from '../limits/budget.ts';
import { DocumentMeasure } from '../limits/document.ts';
import { lastHandover, noteHandover } from '../limits/handover.ts';
import { admitVariables } from '../limits/inputs.ts';
import type { Live } from '../live/live.ts';
import { makeSubscribe } from '../live/resolver.ts';
import { Mutator } from '../mutation/mutator.ts';
import type { Outcome } from '../mutation/payload.ts';
import type { PlannedField } from '../mutation/plan.ts';
import type { Plan } from '../plan/output-plan.ts';
import type { OperationPlan } from '../plan/plan.ts';
import { ErrorReporter, type Path } from '../respond/errors.ts';
import { outcomeOf, type ResultObject } from '../respond/values.ts';
import type { Runtime } from '../runtime.ts';
import { loadQuery, runRequest } from './lifecycle.ts';
import type { RequestState } from './state.ts';

type Root = Promise<ResultObject | Failure>;

/** One loading of an operation, which serves each of its root fields once. */
interface Run {
  readonly context: Context;
  readonly root: Root;
  /** The response keys that have read it. One that comes again is a retry, and loads anew. */
  readonly served: Set<string | number>;
}

/**
 * Resolvers for a graphql-js executor. The first root field to be resolved plans and loads the whole
 * operation, and every other field reads what that left, however long middleware holds it back. A
 * mutation runs when its own field is resolved.
 */
export function makeResolvers(runtimeOf: () => Runtime, liveOf: () => Live): Resolvers {
  const plansOf = new WeakMap<object, Operation>();
  // An executor makes the variables anew for each execution, so they stand for it.
  const runs = new WeakMap<object, Run[]>();
  const instants = new WeakMap<object, Date | string>();
  const reporters = new WeakMap<object, ErrorReporter>();

  /** The outcomes of an atomic request's later mutations, which ran with its first. */
  const ahead = new WeakMap<object, { context: Context; outcomes: Map<unknown, Outcome> }>();

  function planFor(
    context: Context,
    info: GraphQLResolveInfo,
    writes: boolean,
  ): { plan: OperationPlan; evaluation: Evaluation } {
    const runtime = runtimeOf();
    const { operation, fragments, fieldNodes, path } = info;
    // A server that has merged this schema into its own may reach the root from another field.
    const selections = path.prev ? fieldNodes : operation.selectionSet.selections;
    const plans =
      plansOf.get(selections) ??
      new Operation(
        runtime,
        { operation, fragments, selections, writes, form: 'values' },
        new DocumentMeasure(runtime.limits, fragments).operation(operation),
      );
    plansOf.set(selections, plans);
    const variables = variablesOf(info);
    admitVariables(runtime.limits, plans.inputs, variables.coerced);
    const now = remembered(instants, info.variableValues, runtime.clock);
    const evaluation = new Evaluation(context, variables, undefined, now);
    return { plan: plans.find(evaluation) ?? plans.make(evaluation), evaluation };
  }

  function run(context: Context, info: GraphQLResolveInfo): Root {
    return asRequest(async (request) => {
      const { plan, evaluation } = planFor(context, info, false);
      request.memory.expect((plan as Plan).output, false);
      await loadQuery(runtimeOf(), plan as Plan, evaluation, request);
      while (lastHandover()) await lastHandover();
      const outcome = outcomeOf((plan as Plan).step, { evaluation, slots: [] }, request.response);
      noteHandover(request.response.weight);
      return outcome as ResultObject | Failure;
    });
  }

  function asRequest<Result>(
    work: (request: RequestState) => Promise<Result>,
  ): Promise<Result | Failure> {
    return runRequest<Result | Failure>(runtimeOf(), {}, work, (error) => new Failure(error));
  }

  async function mutate(
    context: Context,
    info: GraphQLResolveInfo,
    request: RequestState,
  ): Promise<Outcome> {
    const { operation, path, variableValues } = info;
    if (operation.operation !== OperationTypeNode.MUTATION) {
      throw new GraphQLError('A mutation can only be run by a mutation operation.');
    }
    const known = ahead.get(variableValues);
    const early = known && isSame(known.context, context) && known.outcomes.get(path.key);
    if (early && known.outcomes.delete(path.key)) return early;
    const runtime = runtimeOf();
    const { plan, evaluation } = planFor(context, info, true);
    if (plan.kind === 'query')
      return outcomeOf(plan.step, { evaluation, slots: [] }, request.response) as Failure;
    const at = plan.fields.findIndex(({ key }) => key === path.key);
    if (runtime.atomicRequests && plan.fields.slice(0, at).some(({ mutation }) => mutation)) {
      // It may have run with the first, and must not run twice.
      throw new Error(
        "The outcome of this atomic request's first mutation was not kept for the rest.",
      );
    }
    const fields = plan.fields.slice(at, runtime.atomicRequests ? undefined : at + 1);
    const mutator = new Mutator(runtime, request, evaluation, reporterOf(info));
    const [own, ...later] = await mutator.run(fields);
    request.throwIfCancelled();
    const keyed = later.map((each, n) => [(fields[n + 1] as PlannedField).key, each] as const);
    if (later.length > 0) ahead.set(variableValues, { context, outcomes: new Map(keyed) });
    return own as Outcome;
  }

  function reporterOf({ variableValues }: GraphQLResolveInfo): ErrorReporter {
    const reporter = reporters.get(variableValues) ?? new ErrorReporter(runtimeOf().logger);
    reporters.set(variableValues, reporter);
    return reporter;
  }

  /** Middleware may hand each field a context object of its own, or change the one that they share. */
  function isSame(one: Context, other: Context): boolean {
    return Object.entries(runtimeOf().model.context).every(
      ([name, type]) => identity(type)(one[name]) === identity(type)(other[name]),
    );
  }

  function rootOf(given: unknown, info: GraphQLResolveInfo): Root | Failure {
    let context: Context;
    try {
      context = runtimeOf().acceptContext(given);
    } catch (error) {
      return new Failure(error);
    }
    const { variableValues, path } = info;
    if (path.prev) return run(context, info);
    const known = runs.get(variableValues) ?? [];
    const same = known.find((each) => isSame(each.context, context));
    let own = same;
    if (!own || own.served.has(path.key)) {
      own = { context, root: run(context, info), served: new Set() };
      runs.set(variableValues, [...known.filter((each) => each !== same), own]);
    }
    own.served.add(path.key);
    return own.root;
  }

  /** An executor takes an Error in place of a value as that value's failure. */
  function withErrors(value: unknown, info: GraphQLResolveInfo, indexes: Path): unknown {
    if (Array.isArray(value) && value.some(mayFail)) {
      return value.map((item, at) => withErrors(item, info, [...indexes, at]));
    }
    if (!(value instanceof Failure)) return value;
    const path = [...responsePathAsArray(info.path), ...indexes];
    return reporterOf(info).report(value.error, info.fieldNodes, path);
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
    async mutation(_source, _args, context, info) {
      const outcome = await asRequest(async (request) =>
        mutate(runtimeOf().acceptContext(context), info, request),
      );
      if (outcome instanceof Failure) return read(outcome, info);
      const { plan, evaluation } = outcome;
      // The payload was counted as it was written.
      const payload = outcomeOf(plan.step, { evaluation, slots: [] }, new Budget(NO_LIMITS));
      return read(payload as ResultObject, info);
    },
    subscribe: makeSubscribe(runtimeOf, liveOf),
    subscribed(source, _args, _context, info) {
      if (source instanceof Failure || (source as Partial<ResultObject>)?.fields instanceof Map)
        return read(source as ResultObject, info);
      throw new GraphQLError('A subscription is run with subscribe, and not with execute.');
    },
    nested: (source, _args, _context, info) => read(source as ResultObject, info),
  };
}

function mayFail(value: unknown): boolean {
  return value instanceof Failure || Array.isArray(value);
}
