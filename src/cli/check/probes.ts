// A probe is one way to use a field, as the loads that a request would make of it.

import type { Stores } from '../../derive/capabilities.ts';
import { Derivation } from '../../derive/derivation.ts';
import { listingOf } from '../../derive/normal/lists.ts';
import { allRows, get } from '../../derive/normal/tables.ts';
import { data, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { Scope } from '../../derive/query-block.ts';
import type { Variable } from '../../expr/expr.ts';
import { firstOnly } from '../../expr/term/rows.ts';
import { variablesOf } from '../../expr/term/traverse.ts';
import { fixedSite } from '../../high/build/call-site.ts';
import type { FieldModel, ObjectModel } from '../../high/build/model.ts';
import { demand } from '../../high/build/requirements.ts';
import type { ConnectionDeclaration, Declarations } from '../../high/declare/declarations.ts';
import { constantName } from '../../high/filter/choices.ts';
import { argumentsMemberName } from '../../high/filter/listed-fields.ts';
import type { HighModel } from '../../high/model.ts';
import type { Load } from '../../low/query.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { type Argument, nativeOf, type RecordType, required, type Type } from '../../types/type.ts';
import { sampleOf } from './samples.ts';

export interface Probe {
  /** What it tries, as `Query.books` or `Book.title (filter)`. */
  readonly place: string;
  /** Whether a client has to ask for it, as for a filter. */
  readonly isChoice: boolean;
  plan(): { readonly loads: readonly Load[]; readonly start: Variable | undefined };
}

/** A field with only the arguments that it needs, and then with each other that it takes. */
export interface FieldProbes {
  readonly plain: Probe;
  readonly others: readonly Probe[];
  /** The type of the nodes that it gives. */
  readonly node: string | undefined;
  /** The columns by which links from its own table find rows. */
  readonly linked: readonly string[];
}

type Given = Readonly<Record<string, unknown>>;

export function probesOf(graph: Declarations, model: HighModel, stores: Stores): FieldProbes[] {
  const roots = ['Query', model.subscription?.root.name];
  // A field over events starts from an event, of which there is no sample.
  const hasEvents = (object: ObjectModel, { name }: FieldModel): boolean =>
    object === model.subscription?.root && model.subscription.events.has(name);
  const holders = [...model.objects.values()].filter(({ name, over }) =>
    over?.kind === 'row' ? !model.low.tables.get(over.table)?.params : roots.includes(name),
  );
  return holders.flatMap((object) =>
    [...object.fields.values()]
      .filter((field) => !hasEvents(object, field))
      .map((field): FieldProbes => {
        const shape = required(field.type);
        const connection = graph.connections.find(
          ({ name }) => shape.kind === 'record' && shape.name === name,
        );
        const place = `${object.name}.${field.name}`;
        const probe = (at: string, isChoice: boolean, given: Given, part = 'nodes'): Probe => ({
          place: at,
          isChoice,
          plan: () => planOf(stores, object, field, given, connection && part),
        });
        const own = Object.entries((connection ? field.listed?.args : field.args) ?? {});
        const optional = own.filter(([, arg]) => !isNeeded(arg) && (arg.default ?? null) === null);
        const others = [
          ...optional.map(([name, { type }]) =>
            probe(`${place}(${name}:)`, false, { [name]: sampleOf(type) }),
          ),
          ...(connection ? choicesOf(connection, field, place, model) : []).map(
            ({ label, given, part }) => probe(label, true, given, part),
          ),
        ];
        const node = nodeIn(connection ? field.listed?.type : field.type);
        return { plain: probe(place, false, {}), others, node, linked: linkedFrom(object, model) };
      }),
  );
}

function linkedFrom({ over }: ObjectModel, { low }: HighModel): string[] {
  const links = over?.kind === 'row' ? low.tables.get(over.table)?.links.values() : [];
  return [...(links ?? [])].flatMap(({ cardinality, on }) =>
    cardinality === 'many' ? on.map(({ to }) => to) : [],
  );
}

function isNeeded({ type, default: fallback }: Argument): boolean {
  return type.kind !== 'optional' && fallback === undefined;
}

function leastValue(arg: Argument): unknown {
  return isNeeded(arg) ? sampleOf(arg.type) : (arg.default ?? null);
}

function nodeIn(type: Type | undefined): string | undefined {
  if (type?.kind === 'optional' || type?.kind === 'list') return nodeIn(type.of);
  return type?.kind === 'node' ? type.names[0] : undefined;
}

/** A filter is tried on `totalCount`, so that the page's order has no say in its index. */
function choicesOf(
  { of }: ConnectionDeclaration,
  { args }: FieldModel,
  place: string,
  { objects }: HighModel,
): { label: string; given: Given; part: string }[] {
  if (of.kind === 'union') return [];
  const fieldsOf = (type: Type | undefined): RecordType['fields'] => {
    const core = type && coreOf(type);
    return core?.kind === 'record' ? core.fields : {};
  };
  /** The member that gives a field sample arguments, if one of them has no default. */
  const argumentsFor = (name: string, input: Type | undefined): Given => {
    const member = argumentsMemberName(name, new Set(of.fields.map((field) => field.name)));
    const type = fieldsOf(input)[member];
    const all = Object.entries((type && (required(type) as RecordType).input?.members) ?? {});
    if (!all.some(([, arg]) => isNeeded(arg))) return {};
    return { [member]: Object.fromEntries(all.map(([each, arg]) => [each, leastValue(arg)])) };
  };
  // The key that breaks ties ascends either way, so one index is not the other read backward.
  const orders = of.sortable.flatMap((name) =>
    ['ASC', 'DESC'].map((direction) => ({
      label: `${of.name}.${name} (order of ${place})`,
      given: {
        orderBy: [
          {
            field: constantName(name),
            direction,
            nulls: null,
            ...argumentsFor(name, args.orderBy?.type),
          },
        ],
      },
      part: 'nodes',
    })),
  );
  const filters = of.filterable.flatMap((name) => {
    const tests = fieldsOf(fieldsOf(args.where?.type)[name]);
    // A filter on a link has no `eq`. The link's index and its target's own filters serve it.
    return ['eq', 'startsWith'].flatMap((test) => {
      const operand = tests[test];
      if (!operand || !['scalar', 'enum'].includes(required(operand).kind)) return [];
      // A filter takes any text, but a column of `money` or of a range does not.
      const own = objects.get(of.name)?.fields.get(name)?.type;
      const sample = sampleOf(own && nativeOf(required(own)) ? own : operand);
      return (sample === false ? [true, false] : [sample]).map((value) => ({
        label: `${of.name}.${name} (${test === 'eq' ? 'filter' : test})`,
        given: { where: { [name]: { [test]: value }, ...argumentsFor(name, args.where?.type) } },
        part: 'totalCount',
      }));
    });
  });
  return [...orders, ...filters];
}

/** `part` is the field to select of a connection. */
function planOf(
  stores: Stores,
  { over }: ObjectModel,
  field: FieldModel,
  given: Given,
  part: string | undefined,
): ReturnType<Probe['plan']> {
  const derivation = new Derivation(stores, 'folded');
  let self: Value = NOTHING;
  let scope: Scope = new Map();
  let start: Variable | undefined;
  if (over?.kind === 'row') {
    const { rows, item } = listingOf(allRows(stores.low, over.table));
    self = item;
    [start] = variablesOf(rows);
    scope = derivation.rows(firstOnly(rows), scope).scope;
  }
  const readArgument = (name: string): unknown => {
    const arg = field.args[name];
    if (Object.hasOwn(given, name)) return given[name];
    return arg ? leastValue(arg) : null;
  };
  const argument = (name: string): Value => {
    const { type } = field.args[name] as Argument;
    return data({ kind: 'request', name, key: name, read: () => readArgument(name), type });
  };
  const value = field.value(self, fixedSite(argument, readArgument));
  if (part === undefined) demand(derivation, value, field.type, scope);
  else
    demand(
      derivation,
      get(value, part),
      (required(field.type) as RecordType).fields[part] as Type,
      scope,
    );
  derivation.query.finish();
  return { loads: derivation.query.loads, start };
}
