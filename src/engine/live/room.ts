import type { Variables } from '../../high/schema/graphql-versions.ts';
import { weightOf } from '../../types/scale.ts';
import { OutOfRoom } from '../admit/overload.ts';
import { heap } from '../limits/heap.ts';
import { LimitError } from '../limits/limits.ts';
import type { SubscriptionPlan } from './plan.ts';
import type { Job } from './run.ts';

/** In bytes, by estimate: a subscription, a plan with its tracked twin, and each field and character of that. */
const [SUBSCRIPTION, PLAN, FIELD, CHARACTER] = [2000, 30_000, 16_000, 80];

/**
 * Bounds a service's open subscriptions, in number and in what they keep of the heap. A request's plan and
 * values are let go when it ends, but a subscription's stay for as long as its client likes.
 */
export class Room {
  readonly #maxCount: number;
  readonly #maxWeight: number;
  /** How many have each plan. */
  readonly #plans = new Map<SubscriptionPlan, number>();
  #count = 0;
  #weight = 0;

  /** By default they may have a fifth of the heap. */
  constructor(maxCount: number, maxWeight: number = heap.share / 2) {
    this.#maxCount = maxCount;
    this.#maxWeight = maxWeight;
  }

  /** It gives the function that gives the place back, or throws if there is none. */
  take({ plan, variables, context }: Job): () => void {
    if (this.#count >= this.#maxCount) throw new LimitError('maxSubscriptions', this.#maxCount);
    const { coerced, given } = variables as Variables;
    const own = SUBSCRIPTION + weightOf([coerced, given, context]);
    const added = own + (this.#plans.has(plan) ? 0 : weightOfPlan(plan));
    if (this.#weight + added > this.#maxWeight) throw new OutOfRoom();
    this.#count += 1;
    this.#weight += added;
    this.#plans.set(plan, (this.#plans.get(plan) ?? 0) + 1);
    return this.#giveBack.bind(this, plan, own);
  }

  #giveBack(plan: SubscriptionPlan, own: number): void {
    const others = (this.#plans.get(plan) as number) - 1;
    if (others > 0) this.#plans.set(plan, others);
    else this.#plans.delete(plan);
    this.#count -= 1;
    this.#weight -= own + (others > 0 ? 0 : weightOfPlan(plan));
  }
}

function weightOfPlan({ size, subject }: SubscriptionPlan): number {
  return PLAN + size * FIELD + (subject.operation.loc?.source.body.length ?? 0) * CHARACTER;
}
