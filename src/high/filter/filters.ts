import { get } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { isOrdered } from '../../types/compare.ts';
import { printType } from '../../types/print.ts';
import { remembered } from '../../types/remembered.ts';
import { t } from '../../types/t.ts';
import {
  type EnumType,
  globalIdOf,
  required,
  type ScalarType,
  type Type,
} from '../../types/type.ts';
import type { TypeRegistry } from '../build/type-registry.ts';
import type { TypeWithFields } from '../declare/declarations.ts';
import { byConstant } from './choices.ts';
import { jsonFilter } from './json-filter.ts';
import type { ListedField, ListedFields } from './listed-fields.ts';
import { CONNECTIVES, type Filterable, objectFilter } from './object-filter.ts';
import { type Order, orderOver, type SortChoice } from './orders.ts';
import { compositeIdFilter, leafFilter, leafName, listFilter } from './value-filters.ts';
import type { Filter } from './where.ts';

/** Makes the `where` and `orderBy` of each node and interface, from the fields that it lists. */
export class Filters {
  readonly #listed: ListedFields;
  readonly #types: TypeRegistry;
  readonly #prefix: string;
  readonly #filters = new Map<string, Filter>();
  readonly #orders = new Map<string, Order>();

  /** `prefix` starts the names of the inputs that depend on what a type lists. */
  constructor(listed: ListedFields, types: TypeRegistry, prefix = '') {
    this.#prefix = prefix;
    this.#types = types;
    this.#listed = listed;
  }

  /** Undefined if the type lists no field. Its input fields are made when they are first read. */
  filterOf(name: string): Filter | undefined {
    const type = this.#listed.types.get(name);
    if (!type?.filterable.length) return undefined;
    return this.#object(name, () =>
      this.#listed.of(type, 'filterable').flatMap((field) => this.#filterable(type, field)),
    );
  }

  /** The same, for an order. */
  orderOf(name: string): Order | undefined {
    const type = this.#listed.types.get(name);
    if (!type?.sortable.length) return undefined;
    let choices: Map<string, SortChoice> | undefined;
    const stem = this.#prefix + name;
    return remembered(this.#orders, name, () =>
      orderOver({ input: `${stem}OrderBy`, choices: `${stem}OrderField` }, () => {
        choices ??= this.#sortChoices(type);
        return choices;
      }),
    );
  }

  /** The filter for a scalar or an enum that has an order. */
  leaf(type: ScalarType | EnumType): Filter {
    return remembered(this.#filters, `${leafName(type)}Filter`, () => leafFilter(type));
  }

  /** Reports each listed field that cannot serve. */
  check(): void {
    for (const name of this.#listed.types.keys()) {
      void this.filterOf(name)?.type.fields;
      void this.orderOf(name)?.type.fields;
    }
  }

  #sortChoices(type: TypeWithFields): Map<string, SortChoice> {
    const refuse = ({ name }: ListedField, reason: string): [] =>
      this.#listed.refuse(type, name, 'sortable', reason);
    const fields = this.#listed
      .of(type, 'sortable')
      .flatMap((own) =>
        isOrdered(own.type) ? own : refuse(own, `${printType(own.type)} has no order`),
      );
    return new Map(
      [...byConstant(fields, refuse)].map(([constant, field]) => [
        constant,
        { field, key: (node, given) => toTerm(field.read(node, given), field.type) },
      ]),
    );
  }

  #filterable(type: TypeWithFields, field: ListedField): [string, Filterable][] {
    const { name, read } = field;
    const filter = CONNECTIVES.includes(name)
      ? `a filter has its own "${name}"`
      : this.#filterFor(field.type);
    if (typeof filter === 'string') return this.#listed.refuse(type, name, 'filterable', filter);
    const [args, { deprecated }] = [field.argumentsMember(), field.signature];
    return [[name, { filter, isObject: isObject(field.type), args, deprecated, read }]];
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
      const name = (item.type.name as string).replace(/(Filter|Where)(?=(_\d+)?$)/, 'List$1');
      return remembered(this.#filters, `[${item.type.name}]`, () =>
        listFilter(this.#listName(name), item),
      );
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
    if (shape.kind === 'scalar' && shape.base === 'json') {
      // A part of a document need not be what a scalar of the author's allows, but may not take its name.
      const json = shape.name === t.json.name ? shape : t.json;
      return remembered(this.#filters, 'JSONFilter', () =>
        jsonFilter(this.#types.freeName('JSONFilter'), json),
      );
    }
    if ((shape.kind !== 'scalar' && shape.kind !== 'enum') || !isOrdered(shape)) {
      return `${printType(shape)} cannot be compared`;
    }
    return this.leaf(shape);
  }

  /** `PersonListWhere` is also what a node `PersonList` calls its own filter, which keeps the name. */
  #listName(wanted: string): string {
    const stem = wanted.slice(this.#prefix.length, -'Where'.length);
    const rival = wanted.endsWith('Where') && this.#listed.types.get(stem);
    return this.#types.freeName(rival && rival.filterable.length > 0 ? `${wanted}_2` : wanted);
  }

  #object(name: string, list: () => [string, Filterable][]): Filter {
    let fields: Map<string, Filterable> | undefined;
    return remembered(this.#filters, `${name}Where`, () =>
      objectFilter(`${this.#prefix}${name}Where`, () => {
        fields ??= new Map(list());
        return fields;
      }),
    );
  }
}

function isObject(type: Type): boolean {
  return ['node', 'record'].includes(required(type).kind) && !globalIdOf(required(type));
}
