import type { GraphQLSchema, OperationDefinitionNode, SelectionNode } from 'graphql';
import type { RequestValues } from '../../expr/term/term.ts';
import type { HighModel } from '../../high/model.ts';
import type { Selection } from '../../low/query.ts';
import { Derivation } from '../../typecheck/derive/derivation.ts';
import type { Strategy } from '../../typecheck/derive/low-query.ts';
import { NOTHING } from '../../typecheck/normal/value.ts';
import { compileOutput, type Step } from '../run/compile.ts';
import { type Loads, prepareLoads } from '../run/load.ts';
import { compileWriter, type Writer } from '../run/write.ts';
import type { Fragments } from './collect.ts';
import type { Output } from './output.ts';
import { Planner } from './planner.ts';
import { Shape } from './shape.ts';

/** What a service plans against. */
export interface Target {
  readonly model: HighModel;
  readonly schema: GraphQLSchema;
  readonly strategy: Strategy;
}

/** Root selections of a valid operation. */
export interface Subject {
  readonly operation: OperationDefinitionNode;
  readonly fragments: Fragments;
  readonly selections: readonly SelectionNode[];
}

/** All that can be worked out for an operation before a request's values are known. */
export interface Plan {
  readonly shape: Shape;
  readonly lowQuery: Selection;
  readonly loads: Loads;
  readonly output: Output;
  readonly step: Step;
  readonly write: Writer;
  /** The number of fields, which its memory goes with. */
  readonly size: number;
}

export function makePlan(target: Target, subject: Subject, request: RequestValues): Plan {
  const { model, schema, strategy } = target;
  const shape = new Shape(request);
  const derivation = new Derivation(model.low, strategy);
  const planner = new Planner({ ...subject, model, schema, shape, derivation });
  const output = planner.root(model.query, NOTHING, subject.selections);
  shape.finish();
  derivation.query.finish();
  const step = compileOutput(output);
  return {
    shape,
    output,
    step,
    lowQuery: derivation.query.root,
    loads: prepareLoads(derivation.query.loads, model.low),
    write: compileWriter(step),
    size: planner.size,
  };
}

const MOST_PLANS = 16;

/** The plans of one subject: one for each shape that its requests have had lately. */
export class Plans {
  readonly subject: Subject;
  readonly #target: Target;
  readonly #plans: Plan[] = [];

  constructor(target: Target, subject: Subject) {
    this.#target = target;
    this.subject = subject;
  }

  get size(): number {
    return this.#plans.reduce((sum, plan) => sum + plan.size, 0);
  }

  find(request: RequestValues): Plan | undefined {
    const plans = this.#plans;
    const index = plans.findIndex((plan) => plan.shape.fits(request));
    if (index > 0) plans.unshift(...plans.splice(index, 1));
    return index < 0 ? undefined : plans[0];
  }

  make(request: RequestValues): Plan {
    const plan = makePlan(this.#target, this.subject, request);
    if (this.#plans.unshift(plan) > MOST_PLANS) this.#plans.pop();
    return plan;
  }
}
