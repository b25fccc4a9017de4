import type { RequestValues } from '../../expr/term/request-values.ts';
import { remembered } from '../../types/remembered.ts';
import { exceeded, type Limits } from '../limits/limits.ts';

interface Observation {
  readonly read: (request: RequestValues) => unknown;
  readonly value: unknown;
}

/**
 * What planning has looked at in a request. The plan serves every request that looks the same, so
 * the planner sees a request through this alone.
 */
export class Shape {
  readonly #observations = new Map<string | object, Observation>();
  #request: RequestValues | undefined;

  readonly limits: Limits;
  #size = 0;
  #subqueries = 0;

  constructor(request: RequestValues, limits: Limits) {
    this.#request = request;
    this.limits = limits;
  }

  /** Counts parts of the plan as they are made, and throws once there are too many. */
  spend(parts: number): void {
    this.#size += parts;
    if (this.#size > this.limits.maxPlanSize) throw exceeded(this.limits, 'maxPlanSize');
  }

  spendSubqueries(count: number): void {
    this.#subqueries += count;
    if (this.#subqueries > this.limits.maxSubqueries) throw exceeded(this.limits, 'maxSubqueries');
  }

  /** `read` gives a primitive, and does not throw. Observations with one key are the same. */
  observe<Value>(key: string | object, read: (request: RequestValues) => Value): Value {
    const observation = remembered(this.#observations, key, () => {
      if (!this.#request) throw new Error('The plan is finished, and cannot look at a request.');
      return { read, value: read(this.#request) };
    });
    return observation.value as Value;
  }

  /** Lets go of the request, which a cached plan must not keep alive. */
  finish(): void {
    this.#request = undefined;
  }

  fits(request: RequestValues): boolean {
    if (this.#observations.size === 0) return true;
    for (const { read, value } of this.#observations.values()) {
      if (read(request) !== value) return false;
    }
    return true;
  }
}
