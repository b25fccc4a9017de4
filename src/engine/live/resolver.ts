import { type GraphQLFieldResolver, type GraphQLResolveInfo, print } from 'graphql';
import { Evaluation, type Failure } from '../../expr/evaluate/evaluation.ts';
import { variablesOf } from '../../high/schema/graphql-versions.ts';
import { Operation } from '../admit/documents.ts';
import { Lru } from '../cache/lru.ts';
import { DocumentMeasure } from '../limits/document.ts';
import { admitVariables } from '../limits/inputs.ts';
import { ErrorReporter } from '../respond/errors.ts';
import type { Runtime } from '../runtime.ts';
import type { Live } from './live.ts';
import type { SubscriptionPlan } from './plan.ts';
import { Results } from './subscriber.ts';

/** In characters of documents, each of which stands for about 400 bytes of plan. */
const CACHED_TEXT = 40_000;

/**
 * The `subscribe` of each field, for a graphql-js executor. It gives the root object of each result, which
 * the executor's own run of the operation then only reads.
 */
export function makeSubscribe(
  runtimeOf: () => Runtime,
  liveOf: () => Live,
): GraphQLFieldResolver<unknown, unknown> {
  // Most servers parse a subscription anew for each client, and only those with one plan share a run.
  const operations = new Lru<string, Operation>(CACHED_TEXT);

  function operationOf({ operation, fragments, fieldNodes }: GraphQLResolveInfo): Operation {
    const runtime = runtimeOf();
    const inputs = new DocumentMeasure(runtime.limits, fragments).operation(operation);
    const text = [operation, ...fieldNodes, ...Object.values(fragments)].map(print).join('\n');
    const subject = { operation, fragments, selections: fieldNodes, writes: false };
    const own =
      operations.get(text) ??
      new Operation(runtime, { ...subject, watches: true, form: 'values' }, inputs);
    operations.set(text, own, text.length);
    return own;
  }

  return async (_source, _args, given, info) => {
    const { limits, acceptContext, logger } = runtimeOf();
    try {
      const plans = operationOf(info);
      const variables = variablesOf(info);
      admitVariables(limits, plans.inputs, variables.coerced);
      const evaluation = new Evaluation(acceptContext(given), variables);
      const plan = (plans.find(evaluation) ?? plans.make(evaluation)) as SubscriptionPlan;
      const stream = await liveOf().subscribe(plan, evaluation, {});
      if ('response' in stream) throw (stream.root as Failure).error;
      return new Results(stream, ({ result }) => result.root);
    } catch (error) {
      throw new ErrorReporter(logger).report(error, info.fieldNodes, [info.path.key]);
    }
  };
}
