import { Failure } from '../../expr/evaluate/evaluation.ts';
import type { ResponseState } from '../respond/draft.ts';
import type { Mutator } from './mutator.ts';
import type { MutationPlan, PlannedField } from './plan.ts';
import { errorsIn } from './write-error.ts';

/** Runs a mutation operation. Gives the JSON text of `data`, and adds its errors to `errors`. */
export async function runMutations(
  mutator: Mutator,
  { fields }: MutationPlan,
  isAtomic: boolean,
  { reporter, errors }: Omit<ResponseState, 'budget'>,
): Promise<string> {
  const members: string[] = [];
  for (const group of isAtomic ? [fields] : fields.map((field) => [field])) {
    let isNull = false;
    for (const [at, outcome] of (await mutator.run(group)).entries()) {
      const { key, nodes, nullable } = group[at] as PlannedField;
      if (outcome instanceof Failure) {
        for (const own of errorsIn(outcome.error)) errors.push(reporter.report(own, nodes, [key]));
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
