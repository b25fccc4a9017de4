import { type FieldNode, GraphQLError, type GraphQLObjectType } from 'graphql';
import { NOTHING } from '../../derive/normal/value.ts';
import type { Term } from '../../expr/term/term.ts';
import type { Derived } from '../../high/build/call-site.ts';
import type { FieldModel, ObjectModel } from '../../high/build/model.ts';
import type { MutationDeclaration } from '../../high/mutation/declarations.ts';
import type { MutationModel } from '../../high/mutation/model.ts';
import { ArgumentSite } from '../plan/arguments.ts';
import { collectFields } from '../plan/collect.ts';
import {
  type Plan,
  type PlanTarget,
  planLoading,
  planSelections,
  type Subject,
} from '../plan/output-plan.ts';
import type { Shape } from '../plan/shape.ts';
import { type AutocommitWrite, autocommitOf } from './autocommit.ts';
import { planCustom } from './custom.ts';
import { type PlannedGenerated, planGenerated } from './generated.ts';
import { argumentsAt } from './input-values.ts';
import { ReadPlanner } from './reads.ts';
import type { PlannedWrite } from './write.ts';

/** One root field of a mutation operation. */
export interface PlannedField {
  readonly key: string;
  readonly nodes: readonly FieldNode[];
  readonly nullable: boolean;
  /** An object with this field alone, from the value that the write gave. */
  readonly payload: Plan;
  /** Undefined for `__typename`. */
  readonly mutation: PlannedMutation | undefined;
  readonly autocommit: AutocommitWrite | undefined;
}

export interface PlannedMutation {
  readonly database: string | undefined;
  readonly declaration: MutationDeclaration;
  readonly write: PlannedWrite & Partial<PlannedGenerated>;
  /** Its arguments in one object. */
  readonly given: Derived;
  /** The arguments that may be refused, and then keep the write from starting. */
  readonly fallible: readonly Term[];
  readonly reads: readonly Plan[];
  /** Like `payload`, for each failure. */
  readonly failures: ReadonlyMap<string, Plan>;
}

/** The plan of a mutation operation. */
export interface MutationPlan {
  readonly kind: 'mutation';
  readonly shape: Shape;
  /** In the order in which they run. */
  readonly fields: readonly PlannedField[];
  readonly size: number;
}

export function planMutations(
  target: PlanTarget,
  subject: Subject,
  shape: Shape,
): MutationPlan | Plan {
  const { model, schema } = target;
  const root = model.objects.get('Mutation') as ObjectModel;
  const type = schema.getMutationType() as GraphQLObjectType;
  let collected: Map<string, FieldNode[]>;
  try {
    collected = collectFields({ ...subject, schema, shape }, type, subject.selections);
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    return planLoading(target, () => ({ kind: 'fail', error }), shape);
  }
  const fields: PlannedField[] = [];
  for (const [key, nodes] of collected) {
    const name = (nodes[0] as FieldNode).name.value;
    const own = model.mutations.get(name);
    // Another server may have added mutations of its own to the schema.
    if (!own && name !== '__typename') continue;
    const payloadOf = (field: FieldModel | undefined): Plan => {
      const object = { ...root, fields: new Map(field ? [[name, field]] : []) };
      return planSelections(target, { ...subject, selections: nodes }, object, NOTHING, shape);
    };
    const payload = payloadOf(own?.field);
    const mutation = own && planMutation(target, own, nodes[0] as FieldNode, shape, payloadOf);
    const dialect = target.stores.dialectOf(own?.database);
    // A cache learns what was written from the transaction, so with one every write needs its own.
    const { isolation, retries } = mutation?.declaration ?? {};
    const single = target.cache || isolation || retries ? undefined : mutation?.write.single;
    const autocommit = autocommitOf(dialect, single, payload, target.limits);
    const nullable = own?.field.type.kind === 'optional';
    fields.push({ key, nodes, nullable, payload, mutation, autocommit });
  }
  const size = fields.flatMap(plansOf).reduce((sum, plan) => sum + plan.size, 0);
  return { kind: 'mutation', shape, fields, size };
}

/** All that a field may load: the reads of its write, its payload, and its failures. */
export function plansOf({ payload, mutation }: PlannedField): Plan[] {
  return [...(mutation?.reads ?? []), payload, ...(mutation?.failures.values() ?? [])];
}

function planMutation(
  target: PlanTarget,
  { field, database, failures, write: model }: MutationModel,
  node: FieldNode,
  shape: Shape,
  payloadOf: (field: FieldModel) => Plan,
): PlannedMutation {
  const definition = target.schema.getMutationType()?.getFields()[field.name];
  const where = `Mutation.${field.name}`;
  const location = { coordinate: where, shape };
  const args = new ArgumentSite(field.args, definition?.args ?? [], node, location);
  const planner = new ReadPlanner(target, shape);
  const given = argumentsAt(args, field.args);
  const site = planner.site(args, where, database);
  const write = model.kind === 'custom' ? planCustom(model, site) : planGenerated(model, site);
  const plans = new Map([...failures].map(([name, own]) => [name, payloadOf(own)]));
  const { declaration } = model;
  return {
    database,
    declaration,
    write,
    given,
    fallible: args.fallible,
    reads: planner.plans,
    failures: plans,
  };
}
