import type { Bound, Connection } from '../../database/driver.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import type { Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import type { CallSite } from '../../high/build/call-site.ts';
import type { Type } from '../../types/type.ts';
import type { Connections } from '../load/load.ts';
import type { StepOf } from '../plan/compile.ts';
import { type Plan, type PlanTarget, planTerm } from '../plan/output-plan.ts';
import type { Shape } from '../plan/shape.ts';
import { settled } from '../respond/write.ts';
import { firstStatements, isOneTest } from './foresight.ts';
import {
  type Foresight,
  loadAfresh,
  type MutationRun,
  type Read,
  type WriteSite,
} from './write.ts';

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
    const loading = planTerm(this.#target, toTerm(value, type), this.#shape);
    this.plans.push(loading);
    const result = settled((loading.step as StepOf<'json'>).code);
    const read = async (run: MutationRun, operand?: unknown, next?: readonly Bound[]) => {
      const parts = next?.length ? { ...run.parts, connections: followedBy(next, run) } : run.parts;
      return result({ evaluation: await loadAfresh(loading, operand, parts), slots: [] }) as Result;
    };
    const first: Foresight = (run, operand) => firstStatements(loading, operand, run);
    return Object.assign(read, { first });
  }

  #test(exists: Term): Foresight | undefined {
    const loading = planTerm(this.#target, exists, this.#shape);
    if (!isOneTest(loading)) return undefined;
    return (run, operand) => firstStatements(loading, operand, run);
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
      test: (exists) => this.#test(exists),
    };
  }
}

/** A run's connections, where the first statement in its transaction has these behind it. */
function followedBy(reads: readonly Bound[], { parts, transaction }: MutationRun): Connections {
  const waiting = [...reads];
  const own: Connection = {
    run: (statement, values) => transaction.run(statement, values, waiting.splice(0)),
  };
  return (name) => (name === parts.database ? own : parts.connections(name));
}

export function readsElsewhere(plans: readonly Plan[], database: string | undefined): boolean {
  return plans.some(({ loads }) =>
    [...loads.statements.values()].some((load) => load.database !== database),
  );
}
