import type { GraphQLError } from 'graphql';
import type { Evaluation, Failure } from '../../expr/evaluate/evaluation.ts';
import type { Budget } from '../limits/budget.ts';
import type { Plan } from '../plan/output-plan.ts';
import { writtenText } from '../respond/body.ts';
import type { ErrorReporter } from '../respond/errors.ts';

/** A root field whose payload is loaded. */
export class Payload {
  readonly plan: Plan;
  readonly evaluation: Evaluation;
  /** An object with this field alone as JSON, or `null` if the field cannot be null and failed. */
  readonly text: string;
  readonly errors: GraphQLError[] = [];

  constructor(plan: Plan, evaluation: Evaluation, budget: Budget, reporter: ErrorReporter) {
    const { errors } = this;
    this.plan = plan;
    this.evaluation = evaluation;
    this.text = writtenText(plan.write, { evaluation, slots: [] }, { budget, reporter, errors });
  }
}

export type Outcome = Payload | Failure;
