import type { BuildState } from '../build/build-state.ts';
import type { FieldModel, ObjectModel, Reading } from '../build/model.ts';
import { lookupNames } from '../build/reach.ts';
import type { EventsDeclaration, FieldDeclaration } from '../declare/declarations.ts';
import { operandValue } from '../mutation/model.ts';
import { subscriptionRootOf } from './declare.ts';

export interface SubscriptionModel {
  readonly root: ObjectModel;
  /** The fields over an author's events, by name. Any other is live. */
  readonly events: ReadonlyMap<string, EventsModel>;
}

/** The event is the operand of the field's value, and of `filter`. */
export interface EventsModel extends Pick<EventsDeclaration, 'yields' | 'subscribe'> {
  readonly rule: Reading | undefined;
  readonly filter: Reading | undefined;
}

/** Checks a graph's subscriptions, and adds their root type if there are any. */
export function buildSubscriptions(build: BuildState): SubscriptionModel | undefined {
  const { graph, types, problems } = build;
  const lookups = graph.hasLiveLookups ? lookupNames(graph) : [];
  if (graph.subscriptions.length + lookups.length === 0) return undefined;
  const name = subscriptionRootOf(graph);
  const fields = new Map<string, FieldModel>();
  const events = new Map<string, EventsModel>();
  const root = { name, over: undefined, fields, interfaces: [] };
  if (types.claim(name, root, name)) types.objects.set(name, root);
  const seen = new Set<string>();
  for (const declaration of graph.subscriptions) {
    const where = `${name}.${declaration.name}`;
    if (seen.has(declaration.name)) {
      problems.push({ where, message: 'It is declared twice.', fix: 'Keep one of them.' });
      continue;
    }
    seen.add(declaration.name);
    const built = declaration.events
      ? buildEvents(name, declaration, declaration.events, build)
      : { field: build.fields.field({ name, self: undefined, over: undefined }, declaration) };
    if (built.field) fields.set(declaration.name, built.field);
    if ('events' in built) events.set(declaration.name, built.events as EventsModel);
  }
  for (const own of types.objects.get('Query')?.fields.values() ?? []) {
    if (lookups.includes(own.name) && !seen.has(own.name)) fields.set(own.name, own);
  }
  return { root, events };
}

function buildEvents(
  name: string,
  { events: _, ...declaration }: FieldDeclaration,
  { event: self, yields: over, subscribe, rule, filter }: EventsDeclaration,
  { fields }: BuildState,
): { field: FieldModel | undefined; events: EventsModel } {
  const scope = { args: declaration.args, where: `${name}.${declaration.name}` };
  const ofEvent = <Own extends Reading>(own: Own | undefined): Own | undefined =>
    own && { ...own, value: (_, site) => own.value(operandValue(over), site) };
  return {
    field: ofEvent(fields.field({ name, self, over }, declaration)),
    events: {
      yields: over,
      subscribe,
      rule: rule && fields.expressions.readRule(rule, scope),
      filter: filter && ofEvent(fields.expressions.readRule(filter, { ...scope, self, over })),
    },
  };
}
