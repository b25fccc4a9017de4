import type { Variables } from '../../high/schema/graphql-versions.ts';
import { weightOf } from '../../types/scale.ts';
import { OutOfRoom } from '../admit/overload.ts';
import { heap } from '../limits/heap.ts';
import { LimitError } from '../limits/limits.ts';
import type { SubscriptionPlan } from './plan.ts';
import type { Job } from './run.ts';

/** In bytes, by estimate: a subscription, a plan with its tracked twin, and each field and token of that. */
const [SUBSCRIPTION, PLAN, FIELD, TOKEN] = [2000, 30_000, 16_000, 200];

/** Those that add more may fill only half of the room, so that a few cannot keep all others out. */
const LARGE = 500_000;

/**
 * Bounds a service's open subscriptions, in number and in what they keep of the heap. A request's plan and
 * values are let go when it ends, but a subscription's stay for as long as its client likes.
 */
export class Room {
  readonly #maxCount: number;
  readonly #maxWeight: number;
  readonly #plans = new Map<SubscriptionPlan, { readonly weight: number; users: number }>();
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
    const shared = this.#plans.get(plan) ?? { weight: weightOfPlan(plan), users: 0 };
    const added = own + (shared.users === 0 ? shared.weight : 0);
    if (this.#weight + added > this.#maxWeight / (added > LARGE ? 2 : 1)) throw new OutOfRoom();
    this.#count += 1;
    this.#weight += added;
    shared.users += 1;
    this.#plans.set(plan, shared);
    return this.#giveBack.bind(this, plan, own);
  }

  #giveBack(plan: SubscriptionPlan, own: number): void {
    const shared = this.#plans.get(plan);
    this.#count -= 1;
    this.#weight -= own;
    if (!shared || --shared.users > 0) return;
    this.#plans.delete(plan);
    this.#weight -= shared.weight;
  }
}

/** It keeps its whole document, whose tokens are a linked list. */
function weightOfPlan({ size, subject: { operation } }: SubscriptionPlan): number {
  const { loc } = operation;
  let tokens = 0;
  for (let token = loc?.startToken.prev; token; token = token.prev) tokens += 1;
  for (let token = loc?.startToken.next; token; token = token.next) tokens += 1;
  return PLAN + size * FIELD + tokens * TOKEN + (loc?.source.body.length ?? 0) * 2;
}
