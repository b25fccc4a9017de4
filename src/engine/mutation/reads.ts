import { toTerm } from '../../derive/normal/to-term.ts';
import type { Value } from '../../derive/normal/value.ts';
import type { CallSite } from '../../high/build/call-site.ts';
import type { Type } from '../../types/type.ts';
import type { StepOf } from '../plan/compile.ts';
import { type Plan, type PlanTarget, planLoading } from '../plan/output-plan.ts';
import type { Shape } from '../plan/shape.ts';
import { settled } from '../respond/write.ts';
import { loadAfresh, type Read, type WriteSite } from './write.ts';

/** Plans what one write reads. */
export class ReadPlanner {
  readonly plans: Plan[] = [];
  readonly #target: PlanTarget;
  readonly #shape: Shape;

  constructor(target: PlanTarget, shape: Shape) {
    this.#target = target;
    this.#shape = shape;
  }

  read<Result>(value: Value, type: Type): Read<Result> {
    const loading = planLoading(
      this.#target,
      (derivation) => ({ kind: 'json', term: derivation.term(toTerm(value, type), new Map()) }),
      this.#shape,
    );
    this.plans.push(loading);
    const result = settled((loading.step as StepOf<'json'>).code);
    return async (run, operand) =>
      result({ evaluation: await loadAfresh(loading, operand, run.parts), slots: [] }) as Result;
  }

  site(call: CallSite, where: string, database: string | undefined): WriteSite {
    const { stores, limits, writers } = this.#target;
    return {
      call,
      where,
      dialect: stores.dialectOf(database),
      writers,
      maxRows: limits.maxWrittenRows,
      read: (value, type) => this.read(value, type),
    };
  }
}

export function readsElsewhere(plans: readonly Plan[], database: string | undefined): boolean {
  return plans.some(({ loads }) =>
    [...loads.statements.values()].some((load) => load.database !== database),
  );
}
