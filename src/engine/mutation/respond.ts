import type { GraphQLError } from 'graphql';
import { Failure } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/term.ts';
import type { ErrorReporter } from '../respond/errors.ts';
import { type MutationRuntime, Mutator } from './mutator.ts';
import type { MutationPlan, PlannedField } from './plan.ts';

/** Runs a mutation operation. Gives the JSON text of `data`, and adds its errors to `errors`. */
export async function runMutations(
  runtime: MutationRuntime,
  { fields }: MutationPlan,
  request: RequestValues,
  { reporter, errors }: { readonly reporter: ErrorReporter; readonly errors: GraphQLError[] },
): Promise<string> {
  const mutator = new Mutator(runtime, request, reporter);
  const members: string[] = [];
  for (const group of runtime.atomicRequests ? [fields] : fields.map((field) => [field])) {
    let isNull = false;
    for (const [at, outcome] of (await mutator.run(group)).entries()) {
      const { key, nodes, nullable } = group[at] as PlannedField;
      if (outcome instanceof Failure) {
        errors.push(reporter.report(outcome.error, nodes, [key]));
        members.push(`"${key}":null`);
        isNull ||= !nullable;
      } else {
        for (const error of outcome.errors) errors.push(error);
        members.push(outcome.text.slice(1, -1));
        isNull ||= outcome.text === 'null';
      }
    }
    // No later mutation runs, as the response has no place left for its result.
    if (isNull) return 'null';
  }
  return `{${members.join(',')}}`;
}
