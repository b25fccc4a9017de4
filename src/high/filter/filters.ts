import type { Obstacle, Stores } from '../../derive/capabilities.ts';
import { get } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { mapPresent, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { LowModel } from '../../low/model.ts';
import { isAssignable } from '../../typecheck/assignable.ts';
import type { Problem } from '../../typecheck/problem.ts';
import { coreOf } from '../../typecheck/unify.ts';
import { isOrdered } from '../../types/compare.ts';
import { printType } from '../../types/print.ts';
import { remembered } from '../../types/remembered.ts';
import { didYouMean } from '../../types/suggest.ts';
import { globalIdOf, optionalOf, required, type Type } from '../../types/type.ts';
import { defaultSite } from '../build/call-site.ts';
import { interfacesOf } from '../build/inheritance.ts';
import type { FieldModel, Reading, Signature } from '../build/model.ts';
import { whyNotInSql } from '../build/requirements.ts';
import type { Declarations, TypeWithFields } from '../declare/declarations.ts';
import { CONNECTIVES, type Filterable, objectFilter } from './object-filter.ts';
import { constantName, type Order, orderOver } from './orders.ts';
import { compositeIdFilter, leafFilter, leafName, listFilter } from './value-filters.ts';
import type { Filter } from './where.ts';

type Purpose = 'filterable' | 'sortable';

/** The built fields of a node or an interface, by name. A field with a problem has no entry. */
export type FieldsOf = (type: TypeWithFields) => ReadonlyMap<string, Signature | undefined>;

/** Makes the `where` and `orderBy` of each node and interface, from the fields that it lists. */
export class Filters {
  readonly #graph: Declarations & Stores;
  readonly #fieldsOf: FieldsOf;
  readonly #problems: Problem[];
  readonly #types: ReadonlyMap<string, TypeWithFields>;
  readonly #filters = new Map<string, Filter>();
  readonly #orders = new Map<string, Order>();

  constructor(graph: Declarations & Stores, fieldsOf: FieldsOf, problems: Problem[]) {
    this.#graph = graph;
    this.#fieldsOf = fieldsOf;
    this.#problems = problems;
    this.#types = new Map([...graph.nodes, ...graph.interfaces].map((type) => [type.name, type]));
  }

  /** Undefined if the type lists no field. Its input fields are made when they are first read. */
  filterOf(name: string): Filter | undefined {
    const type = this.#types.get(name);
    if (!type?.filterable.length) return undefined;
    return this.#object(name, () =>
      type.filterable.flatMap((field) => this.#filterable(type, field)),
    );
  }

  orderOf(name: string): Order | undefined {
    const type = this.#types.get(name);
    if (!type?.sortable.length) return undefined;
    return remembered(this.#orders, name, () =>
      orderOver(name, type.sortable, (field, node) => {
        const own = readingOf(this.#fieldsOf(type).get(field));
        return toTerm(this.#read(node, field), own?.type ?? optionalOf({ kind: 'never' }));
      }),
    );
  }

  /** Reports each listed field that cannot serve. */
  check(): void {
    for (const type of this.#types.values()) {
      void this.filterOf(type.name)?.type.fields;
      const constants = new Map<string, string>();
      for (const name of type.sortable) {
        const field = this.#usable(type, name, 'sortable');
        if (field && !isOrdered(field.type)) {
          this.#refuse(type, name, 'sortable', `${printType(field.type)} has no order`);
        }
        const other = constants.get(constantName(name));
        if (other) this.#refuse(type, name, 'sortable', `${other} is ${constantName(name)} too`);
        constants.set(constantName(name), name);
      }
    }
  }

  #filterable(type: TypeWithFields, name: string): [string, Filterable][] {
    const field = this.#usable(type, name, 'filterable');
    if (!field) return [];
    const filter = CONNECTIVES.includes(name)
      ? `a filter has its own "${name}"`
      : this.#filterFor(field.type);
    if (typeof filter !== 'string') {
      return [
        [name, { filter, isObject: isObject(field.type), read: (node) => this.#read(node, name) }],
      ];
    }
    this.#refuse(type, name, 'filterable', filter);
    return [];
  }

  /** The filter for values of a type, or the reason that there is none. */
  #filterFor(type: Type): Filter | string {
    const shape = required(type);
    if (shape.kind === 'node') {
      const [name = ''] = shape.names;
      return this.filterOf(name) ?? `${name} has no filterable fields of its own`;
    }
    if (shape.kind === 'list') {
      const item = this.#filterFor(shape.of);
      if (typeof item === 'string') return item;
      const name = (item.type.name as string).replace(/(Filter|Where)$/, 'List$1');
      return remembered(this.#filters, name, () => listFilter(name, item));
    }
    const globalId = globalIdOf(shape);
    if (shape.kind === 'record' && globalId) {
      const name = `${globalId.node}IDFilter`;
      return remembered(this.#filters, name, () => compositeIdFilter(name, shape));
    }
    if (shape.kind === 'record' && shape.name !== undefined) {
      const fields = Object.entries(shape.fields);
      return this.#object(shape.name, () =>
        fields.flatMap(([name, own]): [string, Filterable][] => {
          const filter = this.#filterFor(own);
          if (typeof filter === 'string' || CONNECTIVES.includes(name)) return [];
          return [[name, { filter, isObject: isObject(own), read: (record) => get(record, name) }]];
        }),
      );
    }
    if ((shape.kind !== 'scalar' && shape.kind !== 'enum') || !isOrdered(shape)) {
      return `${printType(shape)} cannot be compared`;
    }
    return remembered(this.#filters, `${leafName(shape)}Filter`, () => leafFilter(shape));
  }

  #object(name: string, list: () => [string, Filterable][]): Filter {
    let fields: Map<string, Filterable> | undefined;
    return remembered(this.#filters, `${name}Where`, () =>
      objectFilter(`${name}Where`, () => {
        fields ??= new Map(list());
        return fields;
      }),
    );
  }

  /** A field of whichever node this is, with no arguments given. */
  #read(node: Value, name: string): Value {
    return mapPresent(node, (own) => {
      if (own.kind !== 'node') return NOTHING;
      const type = this.#types.get(own.name);
      const field = type && readingOf(this.#fieldsOf(type).get(name));
      return field ? field.value(own.self, defaultSite(field.args)) : NOTHING;
    });
  }

  #usable(type: TypeWithFields, name: string, purpose: Purpose): Pick<Reading, 'type'> | undefined {
    const { low, nodes } = this.#graph;
    const fields = this.#fieldsOf(type);
    if (!fields.has(name)) {
      const message = `It lists "${name}" as ${purpose}, but has no such field.${didYouMean(name, fields.keys())}`;
      this.#problems.push({ where: type.name, message });
    }
    const field = readingOf(fields.get(name));
    if (!field) return undefined;
    const members =
      type.kind === 'node' ? [type] : nodes.filter((node) => interfacesOf(node).includes(type));
    for (const member of members) {
      const own = readingOf(this.#fieldsOf(member).get(name));
      if (!own) return undefined;
      const reason = missingDefault(own) ?? mismatch(member.name, own.type, field.type, low);
      if (reason !== undefined) return this.#refuse(type, name, purpose, reason);
      const obstacle = whyNotInSql(this.#graph, member.over, own);
      if (obstacle) return this.#refuse(type, name, purpose, obstacle.reason, obstacle.kind);
    }
    return field;
  }

  #refuse(
    type: TypeWithFields,
    name: string,
    purpose: Purpose,
    reason: string,
    kind?: Obstacle['kind'],
  ): undefined {
    const fix =
      kind === 'noTwin'
        ? 'Give the function one, as in define({ …, sql }), or take the field off the list.'
        : 'Take the field off the list.';
    this.#problems.push({
      where: `${type.name}.${name}`,
      message: `It cannot be ${purpose}, because ${reason}.`,
      fix,
    });
    return undefined;
  }
}

/** A field as filters read it: a global ID as its key, and a connection as a list. */
function readingOf(field: Signature | undefined): Reading | undefined {
  return field && ((field as FieldModel).listed ?? (field as FieldModel));
}

function missingDefault({ args }: Reading): string | undefined {
  const needed = Object.entries(args).find(
    ([, arg]) => arg.type.kind !== 'optional' && arg.default === undefined,
  );
  return needed && `its argument "${needed[0]}" has no default`;
}

/** Why a node's field cannot be compared as the field of its interface is, if it cannot. */
function mismatch(node: string, own: Type, listed: Type, low: LowModel): string | undefined {
  const globalId = globalIdOf(coreOf(own));
  if (globalId && globalId !== globalIdOf(coreOf(listed))) {
    return `in ${node} it is a global ID of ${globalId.node}, which only that node's key can be compared with`;
  }
  const isLinked = ['node', 'list'].includes(required(own).kind);
  return isLinked || isAssignable(own, listed, low)
    ? undefined
    : `in ${node} it is ${printType(own)}`;
}

function isObject(type: Type): boolean {
  return ['node', 'record'].includes(required(type).kind) && !globalIdOf(required(type));
}
