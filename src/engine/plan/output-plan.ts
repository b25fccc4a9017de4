import type { GraphQLSchema, OperationDefinitionNode, SelectionNode } from 'graphql';
import type { Dialect } from '../../database/dialect.ts';
import type { TableWriter } from '../../database/writer.ts';
import type { Stores } from '../../derive/capabilities.ts';
import { Derivation } from '../../derive/derivation.ts';
import type { Strategy } from '../../derive/low-query.ts';
import type { Value } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import type { ObjectModel } from '../../high/build/model.ts';
import type { HighModel } from '../../high/model.ts';
import type { GuardedTable } from '../../high/mutation/target.ts';
import type { Selection } from '../../low/query.ts';
import type { Cache } from '../cache/cache.ts';
import type { Form } from '../cache/part.ts';
import { CachedFields } from '../cache/planning.ts';
import type { Limits } from '../limits/limits.ts';
import { type Loads, prepareLoads } from '../load/load.ts';
import { compileWriter, type Writer } from '../respond/write.ts';
import type { Fragments } from './collect.ts';
import { compileOutput, type Step } from './compile.ts';
import type { Output } from './output.ts';
import { Planner } from './planner.ts';
import type { Shape } from './shape.ts';

/** What a service plans against. */
export interface PlanTarget {
  readonly model: HighModel;
  readonly stores: Stores<Dialect>;
  readonly schema: GraphQLSchema;
  readonly strategy: Strategy;
  readonly limits: Limits;
  readonly cache?: Cache | undefined;
  /** The writer of each table in a generated mutation, which all its plans share. */
  readonly writers: WeakMap<GuardedTable, TableWriter>;
}

/** Root selections of a valid operation. */
export interface Subject {
  readonly operation: OperationDefinitionNode;
  readonly fragments: Fragments;
  readonly selections: readonly SelectionNode[];
  /** Whether they are fields of `Mutation`. */
  readonly writes: boolean;
  /** Whether they are fields of `Subscription`. */
  readonly watches?: boolean | undefined;
  /** Whether their fragments with `@defer` are left for later parts of the response. */
  readonly defers?: boolean | undefined;
  /** What is made of them. The default is JSON text. */
  readonly form?: Form | undefined;
}

/** An output, with the loads that it reads. */
export interface Loading {
  readonly lowQuery: Selection;
  readonly loads: Loads;
  readonly output: Output;
  readonly step: Step;
  /** The plans of its cached fields, which run only on a miss. */
  readonly parts?: readonly Loading[] | undefined;
}

/** All that can be worked out for some selections before a request's values are known. */
export interface Plan extends Loading {
  /** A mutation's payload is planned as a query too. */
  readonly kind: 'query';
  readonly shape: Shape;
  readonly write: Writer;
  /** The number of fields, which its memory goes with. */
  readonly size: number;
}

export function planLoading(
  { stores, strategy }: PlanTarget,
  derive: (derivation: Derivation) => Output,
  shape: Shape,
  derivation: Derivation = new Derivation(stores, strategy),
): Plan {
  const output = derive(derivation);
  derivation.query.finish();
  const step = compileOutput(output);
  return {
    kind: 'query',
    shape,
    output,
    step,
    lowQuery: derivation.query.root,
    loads: prepareLoads(derivation.query.loads, stores),
    write: compileWriter(step),
    size: 1,
  };
}

/** The plan of one value, which the code of its step gives. */
export function planTerm(target: PlanTarget, term: Term, shape: Shape): Plan {
  return planLoading(target, (own) => ({ kind: 'json', term: own.term(term, new Map()) }), shape);
}

export function planSelections(
  target: PlanTarget,
  subject: Subject,
  object: ObjectModel,
  self: Value,
  shape: Shape,
): Plan {
  const { model, stores, schema, strategy, cache } = target;
  const { writes, form = 'json' } = subject;
  let size = 0;
  let parts: Loading['parts'];
  const derive = (derivation: Derivation): Output => {
    const planning = { ...subject, model, schema, shape, derivation };
    // A payload must show its own write, which is not yet committed.
    const cached =
      cache && !writes ? new CachedFields(planning, { cache, stores, strategy, form }) : undefined;
    const planner = new Planner(planning, cached);
    const output = planner.root(object, self, subject.selections, subject.defers);
    size = planner.size + (cached?.size ?? 0);
    parts = cached?.plans;
    return output;
  };
  const plan = planLoading(target, derive, shape);
  return { ...plan, size, parts };
}
