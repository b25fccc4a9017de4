import { type FieldNode, GraphQLError, type GraphQLObjectType } from 'graphql';
import { toTerm } from '../../derive/normal/to-term.ts';
import { NOTHING, type Value } from '../../derive/normal/value.ts';
import { Evaluation } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues, Term } from '../../expr/term/term.ts';
import type { FieldModel, MutationModel, ObjectModel } from '../../high/build/model.ts';
import { OPERAND, type PlannedWrite, type Read } from '../../high/mutation/model.ts';
import type { Type } from '../../types/type.ts';
import { exceeded } from '../limits/limits.ts';
import { type Connections, loadAll } from '../load/load.ts';
import { ArgumentSite } from '../plan/arguments.ts';
import { collectFields } from '../plan/collect.ts';
import type { StepOf } from '../plan/compile.ts';
import {
  type Loading,
  type Plan,
  type PlanTarget,
  planLoading,
  planSelections,
  type Subject,
} from '../plan/output-plan.ts';
import type { Shape } from '../plan/shape.ts';
import { FLIGHT } from '../request/state.ts';
import { settled } from '../respond/write.ts';
import { type AutocommitWrite, autocommitOf } from './autocommit.ts';
import type { Running } from './write.ts';

/** One root field of a mutation operation. */
export interface PlannedField {
  readonly key: string;
  readonly nodes: readonly FieldNode[];
  readonly nullable: boolean;
  /** An object with this field alone, from the value that the write gave. */
  readonly payload: Plan;
  /** Undefined for `__typename`. */
  readonly mutation: PlannedMutation | undefined;
  readonly lone: AutocommitWrite | undefined;
}

export interface PlannedMutation {
  readonly database: string | undefined;
  readonly write: PlannedWrite;
  /** The arguments that may be refused, and then keep the write from starting. */
  readonly fallible: readonly Term[];
  readonly reads: readonly Loading[];
  /** Like `payload`, for each failure. */
  readonly failures: ReadonlyMap<string, Plan>;
}

/** The plan of a mutation operation. */
export interface MutationPlan {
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
    fields.push({
      key,
      nodes,
      nullable: own?.field.type.kind === 'optional',
      payload,
      mutation,
      // A cache learns what was written from the transaction, which a lone write does not have.
      lone: target.cache ? undefined : autocommitOf(mutation?.write.loneTable, payload),
    });
  }
  const plans = fields.flatMap(({ payload, mutation }) => [
    payload,
    ...(mutation?.failures.values() ?? []),
  ]);
  const reads = fields.flatMap(({ mutation }) => mutation?.reads ?? []);
  return { shape, fields, size: plans.reduce((sum, { size }) => sum + size, reads.length) };
}

function planMutation(
  target: PlanTarget,
  { field, database, failures, plan }: MutationModel,
  node: FieldNode,
  shape: Shape,
  payloadOf: (field: FieldModel) => Plan,
): PlannedMutation {
  const definition = target.schema.getMutationType()?.getFields()[field.name];
  const place = { coordinate: `Mutation.${field.name}`, shape };
  const site = new ArgumentSite(field.args, definition?.args ?? [], node, place);
  const reads: Loading[] = [];
  const read = <Result>(value: Value, type: Type): Read<Result> => {
    const loading = planLoading(
      target,
      (derivation) => ({ kind: 'json', term: derivation.term(toTerm(value, type), new Map()) }),
      shape,
    );
    reads.push(loading);
    const result = settled((loading.step as StepOf<'json'>).code);
    return async (writing, operand) => {
      const { request, venue } = writing as Running;
      const evaluation = await loaded(loading, request, operand, venue.connections);
      return result({ evaluation, slots: [] }) as Result;
    };
  };
  const admitRows = (count: number): void => {
    if (count > target.limits.maxWrittenRows) throw exceeded(target.limits, 'maxWrittenRows');
  };
  const write = plan(Object.assign(site, { read, admitRows }));
  const plans = [...failures].map(([name, own]) => [name, payloadOf(own)] as const);
  return { database, write, fallible: site.fallible, reads, failures: new Map(plans) };
}

/** An evaluation for what follows a write, which knows nothing from before it. */
export function evaluationOf(
  { context, variables, memo }: RequestValues,
  operand: unknown,
): Evaluation {
  const evaluation = new Evaluation(context, variables);
  evaluation.memo.set(OPERAND, operand);
  evaluation.memo.set(FLIGHT, memo.get(FLIGHT));
  return evaluation;
}

/** Loads a plan in an evaluation of its own. */
export async function loaded(
  { step, loads }: Loading,
  request: RequestValues,
  operand: unknown,
  connections: Connections,
): Promise<Evaluation> {
  const evaluation = evaluationOf(request, operand);
  await loadAll(step, loads, evaluation, connections);
  return evaluation;
}
