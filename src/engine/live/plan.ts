import { type FieldNode, GraphQLError, type GraphQLObjectType } from 'graphql';
import { toTerm } from '../../derive/normal/to-term.ts';
import { NOTHING } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import type { Derived } from '../../high/build/call-site.ts';
import type { FieldModel, Reading } from '../../high/build/model.ts';
import type { EventsModel, SubscriptionModel } from '../../high/subscription/build.ts';
import { t } from '../../types/t.ts';
import { argumentsAt } from '../mutation/input-values.ts';
import { ArgumentSite } from '../plan/arguments.ts';
import { collectFields } from '../plan/collect.ts';
import {
  type Plan,
  type PlanTarget,
  planLoading,
  planTerm,
  type Subject,
} from '../plan/output-plan.ts';
import { Planner } from '../plan/planner.ts';
import type { Shape } from '../plan/shape.ts';
import { LiveDerivation, type Reads } from './reads.ts';

/** The plan of a subscription operation, which runs for each of its results. */
export interface SubscriptionPlan extends Plan {
  readonly subject: Subject;
  readonly reads: Reads;
  /** Set if its field is over an author's events. */
  readonly events: EventsPlan | undefined;
}

export interface EventsPlan extends Pick<EventsModel, 'yields' | 'subscribe'> {
  /** As `Subscription.noteAdded`. */
  readonly coordinate: string;
  /** The field's arguments in one object. */
  readonly given: Derived;
  /** The arguments that may be refused. */
  readonly fallible: readonly Term[];
  readonly rule: Plan | undefined;
  readonly filter: Plan | undefined;
}

export function isSubscription(plan: { readonly kind: string }): plan is SubscriptionPlan {
  return 'reads' in plan;
}

export function planSubscription(
  target: PlanTarget,
  subject: Subject,
  shape: Shape,
): SubscriptionPlan {
  const derivation = new LiveDerivation(target.model, target.stores, target.strategy);
  const plan = planResult(target, subject, shape, derivation);
  const reads = derivation.reads(target.stores.low);
  return { ...plan, subject, reads, events: planEvents(target, subject, shape) };
}

/**
 * Plans the selections as a query, but with no cached field: an entry may be older than the change
 * that a result is to show. `extend` may derive more before the low query is finished.
 */
export function planResult(
  target: PlanTarget,
  subject: Subject,
  shape: Shape,
  derivation: LiveDerivation,
  extend?: (output: Plan['output']) => void,
): Plan {
  const { model, schema } = target;
  const { root } = model.subscription as SubscriptionModel;
  const planner = new Planner({ ...subject, model, schema, shape, derivation });
  const output = planner.root(root, NOTHING, subject.selections);
  extend?.(output);
  return { ...planLoading(target, () => output, shape, derivation), size: planner.size };
}

function planEvents(target: PlanTarget, subject: Subject, shape: Shape): EventsPlan | undefined {
  const { model, schema } = target;
  const { root, events } = model.subscription as SubscriptionModel;
  const type = schema.getSubscriptionType() as GraphQLObjectType;
  let node: FieldNode | undefined;
  try {
    const [nodes] = collectFields({ ...subject, schema, shape }, type, subject.selections).values();
    node = nodes?.[0];
  } catch (error) {
    // The result is this error.
    if (!(error instanceof GraphQLError)) throw error;
  }
  const own = node && events.get(node.name.value);
  if (!node || !own) return undefined;
  const { name, args } = root.fields.get(node.name.value) as FieldModel;
  const coordinate = `${root.name}.${name}`;
  const definitions = type.getFields()[name]?.args ?? [];
  const site = new ArgumentSite(args, definitions, node, { coordinate, shape });
  const test = (reading: Reading | undefined): Plan | undefined =>
    reading && planTerm(target, toTerm(reading.value(NOTHING, site), t.boolean), shape);
  return {
    ...own,
    coordinate,
    given: argumentsAt(site, args),
    rule: test(own.rule),
    filter: test(own.filter),
    fallible: site.fallible,
  };
}
