import { NOTHING } from '../../derive/normal/value.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import { planSubscription } from '../live/plan.ts';
import { type MutationPlan, planMutations, plansOf } from '../mutation/plan.ts';
import type { Loading } from './output-plan.ts';
import { type Plan, type PlanTarget, planSelections, type Subject } from './output-plan.ts';
import { Shape } from './shape.ts';

export type OperationPlan = Plan | MutationPlan;

/** All that a plan may load, in the order in which it would. */
export function loadingsOf(plan: OperationPlan): Loading[] {
  return plan.kind === 'query' ? [plan] : plan.fields.flatMap(plansOf);
}

function makePlan(target: PlanTarget, subject: Subject, request: RequestValues): OperationPlan {
  const shape = new Shape(request, target.limits);
  const plan = subject.writes
    ? planMutations(target, subject, shape)
    : subject.watches
      ? planSubscription(target, subject, shape)
      : planSelections(target, subject, target.model.query, NOTHING, shape);
  shape.finish();
  return plan;
}

const MAX_PLANS = 16;

/** The plans of one subject: one for each shape that its requests have had lately. */
export class Plans {
  readonly subject: Subject;
  readonly #target: PlanTarget;
  readonly #plans: OperationPlan[] = [];

  constructor(target: PlanTarget, subject: Subject) {
    this.#target = target;
    this.subject = subject;
  }

  get size(): number {
    return this.#plans.reduce((sum, plan) => sum + plan.size, 0);
  }

  find(request: RequestValues): OperationPlan | undefined {
    const plans = this.#plans;
    const index = plans.findIndex((plan) => plan.shape.fits(request));
    if (index > 0) plans.unshift(...plans.splice(index, 1));
    return index < 0 ? undefined : plans[0];
  }

  make(request: RequestValues): OperationPlan {
    const plan = makePlan(this.#target, this.subject, request);
    if (this.#plans.unshift(plan) > MAX_PLANS) this.#plans.pop();
    return plan;
  }
}
