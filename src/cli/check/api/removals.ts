import {
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLSchema,
  getNamedType,
  isCompositeType,
  isInputObjectType,
  isObjectType,
  isUnionType,
} from 'graphql';
import type { Declarations } from '../../../high/declare/declarations.ts';
import { constantName } from '../../../high/filter/choices.ts';
import { subscriptionRootOf } from '../../../high/subscription/declare.ts';
import type { TableModel } from '../../../low/model.ts';
import { aggregateOwners } from './aggregate-owners.ts';
import type { Element } from './elements.ts';

/** The types that the library makes around a node. */
const WRAPPER = /(Connection|Edge|Payload|Result|^PageInfo)$/;

/** What comes before a field's name, in an order of groups. */
const AGGREGATE = /^(SUM|AVG|MIN|MAX|DISTINCT_COUNT)_/;

/**
 * Tells why something is gone. A saved schema does not say what was behind it, so this goes by
 * names, and by what the graph still has.
 */
export class Removals {
  readonly #graph: Declarations;
  readonly #saved: GraphQLSchema;
  readonly #current: GraphQLSchema;
  /** The nodes and the root types that are gone. Other types go because these or some fields do. */
  readonly #lost: readonly string[];
  /** The nodes of both schemas, the longest name first. */
  readonly #nodes: readonly string[];
  readonly #aggregates: ReadonlyMap<string, string>;

  constructor(graph: Declarations, saved: GraphQLSchema, current: GraphQLSchema) {
    this.#graph = graph;
    this.#saved = saved;
    this.#current = current;
    const declared = [...graph.nodes, ...graph.interfaces].map(({ name }) => name);
    const roots = ['Query', 'Mutation', subscriptionRootOf(graph)];
    const types = Object.values(saved.getTypeMap());
    const given = types.flatMap((type): readonly GraphQLNamedType[] => {
      if (isUnionType(type)) return type.getTypes();
      const isHolder = declared.includes(type.name) || roots.includes(type.name);
      const fields = fieldsIn(type).filter(({ name }) => isHolder || name === 'node');
      return fields.map((field) => getNamedType(field.type));
    });
    const isNode = (type: GraphQLNamedType): boolean =>
      (isObjectType(type) && type.getInterfaces().length > 0) ||
      (isCompositeType(type) && !WRAPPER.test(stemOf(type.name)) && given.includes(type));
    this.#lost = types
      .filter((type) => !current.getType(type.name) && (roots.includes(type.name) || isNode(type)))
      .map(({ name }) => name);
    this.#nodes = [...declared, ...this.#lost].sort((a, b) => b.length - a.length);
    this.#aggregates = new Map([...aggregateOwners(current), ...aggregateOwners(saved)]);
  }

  /** The node that a type is, or is named after: `Film` for `CreateFilmInput`. */
  nodeOf(type: string): string | undefined {
    if (this.#nodes.includes(type) && !this.ofTakenName(type)) return type;
    // A type has a number because its name was taken, and so is not named after the node that took it.
    const isNamesake = (node: string): boolean =>
      node !== stemOf(type) && new RegExp(`${node}(?![a-z])`).test(type);
    return this.#aggregates.get(type) ?? this.#nodes.find(isNamesake);
  }

  /** Why a type has a number after its name now, or has lost one. */
  ofTakenName(type: string | undefined): string | undefined {
    if (type === undefined || !this.#saved.getType(type)) return undefined;
    const stem = stemOf(type);
    if (stem !== type) {
      const isFreed =
        !this.#current.getType(type) && this.#current.getType(stem) && !this.#isNode(stem);
      return isFreed ? `The name ${stem} is free again, so ${type} has it.` : undefined;
    }
    const moved = `${type}_2`;
    const isTaken =
      this.#isNode(type) && this.#current.getType(moved) && !this.#saved.getType(moved);
    return isTaken
      ? `A node has taken the name ${type}, so the type that had it is ${moved}.`
      : undefined;
  }

  /** The new members of an input object that have the type of one that it has lost. */
  heirsOf({ parent, type }: Element): string[] {
    const [old, now] = [this.#saved, this.#current].map((own) => own.getType(parent?.name ?? ''));
    if (!isInputObjectType(old) || !isInputObjectType(now)) return [];
    return Object.values(now.getFields())
      .filter((own) => !(own.name in old.getFields()))
      .filter((own) => getNamedType(own.type).name === getNamedType(type)?.name)
      .map(({ name }) => name);
  }

  /** Why a type is gone, if it went with a node or a root type. */
  ofType(type: string | undefined): string | undefined {
    const node = type && !this.#current.getType(type) && this.nodeOf(type);
    if (!node || !this.#lost.includes(node)) return this.ofTakenName(type);
    if (node === 'Mutation') {
      return 'The graph has no mutations. The automatic graph has them only with --writable.';
    }
    if (node === subscriptionRootOf(this.#graph)) {
      return 'The graph has no subscriptions. If it is served with --live, give that here too.';
    }
    if (this.#graph.nodes.some(({ name }) => name === node)) return `No field gives a ${node}.`;
    const heir = Object.values(this.#current.getTypeMap()).find(
      (own) =>
        !this.#saved.getType(own.name) && namesIn(own) === namesIn(this.#saved.getType(node)),
    );
    if (heir && namesIn(heir)) return `${node} is gone. ${heir.name} is new, and has its fields.`;
    const table = [...this.#graph.low.tables.keys()].find((own) => isAlike(own, node));
    return table === undefined
      ? `The graph has no ${node}, and no table of that name.`
      : `The graph has no ${node}, though it has the table ${table}.`;
  }

  /** Why a node has lost its global ID, if that is for want of a key. */
  ofKey(node: string | undefined): string | undefined {
    const table = this.#tableOf(node);
    const hadId = fieldsIn(this.#saved.getType(node ?? '')).some(({ name }) => name === 'id');
    return hadId && table?.key.length === 0 ? `The table ${table.name} has no key.` : undefined;
  }

  /** Why a global ID, a lookup or a mutation is gone, if that is for want of a key. */
  ofKeyed({ kind, name, parent, type }: Element): string | undefined {
    if (kind !== 'field' || !parent || !type) return undefined;
    const result = getNamedType(type).name;
    if (parent.name === 'Mutation') return this.ofKey(this.nodeOf(result));
    if (parent.name === 'Query') return this.ofKey(result);
    return name === 'id' ? this.ofKey(parent.name) : undefined;
  }

  /** The arguments that a field had. */
  argumentsOf({ name, parent }: Element): readonly GraphQLArgument[] {
    const fields = fieldsIn(this.#saved.getType(parent?.name ?? ''));
    return fields.find((own) => own.name === name)?.args ?? [];
  }

  /** The types that are gone of those that a field gave or took, with the input objects in them. */
  typesGoneWith(element: Element): GraphQLNamedType[] {
    const gone = new Set<GraphQLNamedType>();
    const add = (own: GraphQLNamedType | undefined): void => {
      if (!own || gone.has(own) || this.#current.getType(own.name)) return;
      gone.add(own);
      if (!isInputObjectType(own)) return;
      for (const member of Object.values(own.getFields())) add(getNamedType(member.type));
    };
    add(getNamedType(element.type));
    for (const arg of this.argumentsOf(element)) add(getNamedType(arg.type));
    return [...gone];
  }

  /** Why a field is gone, if it led through a join table that is gone or has lost its key. */
  ofJoin({ parent, type }: Element): string | undefined {
    const ends = [parent?.name, type && this.nodeOf(getNamedType(type).name)];
    if (!type || !stemOf(getNamedType(type).name).endsWith('Connection')) return undefined;
    const join = this.#nodes.find((name) => {
      if (!this.#lost.includes(name) && !this.ofKey(name)) return false;
      const linked = fieldsIn(this.#saved.getType(name)).map((own) => getNamedType(own.type).name);
      return ends.every((end) => end !== undefined && linked.includes(end));
    });
    return this.ofType(join) ?? this.ofKey(join);
  }

  /** Why a field is gone from a node over a table. */
  ofField({ parent, name }: Element): string | undefined {
    const table = this.#tableOf(parent?.name);
    if (!parent || !table) return undefined;
    const stem = name.replace(/(?<=.)Connection$/, '').replace(/^rowId$/, 'id');
    const [column, link] = [table.columns, table.links].map((all) =>
      [...all.keys()].find((own) => isAlike(own, stem)),
    );
    const kept = column === undefined ? link && `link ${link}` : `column ${column}`;
    const old = fieldsIn(this.#saved.getType(parent.name));
    const was = String(old.find((own) => own.name === name)?.type);
    const heirs = fieldsIn(this.#current.getType(parent.name))
      .filter((own) => String(own.type) === was && !old.some((each) => each.name === own.name))
      .map((own) => own.name);
    const hint = heirs.length > 0 ? ` New, and of the same type: ${heirs.join(', ')}.` : '';
    return kept
      ? `${parent.name} has no field ${name}, though ${table.name} has the ${kept}.${hint}`
      : `${parent.name} has no field ${name}, and ${table.name} no column or link of that name.${hint}`;
  }

  /** The field of a node that a filter's, an order's or an input's member is named after. */
  fieldBehind(type: string, member: string): string | undefined {
    const node = this.nodeOf(type);
    if (node === undefined || node === type) return undefined;
    const fields = [this.#saved, this.#current].flatMap((own) => fieldsIn(own.getType(node)));
    const field =
      fields.find(({ name }) => name === member) ??
      fields.find(({ name }) => constantName(name) === member) ??
      fields.find(({ name }) => constantName(name) === member.replace(AGGREGATE, '')) ??
      fields.find(({ name }) => name === 'rowId' && member === 'id');
    return field && `${node}.${field.name}`;
  }

  #isNode(name: string): boolean {
    return this.#graph.nodes.some((own) => own.name === name);
  }

  #tableOf(node: string | undefined): TableModel | undefined {
    const over = this.#graph.nodes.find(({ name }) => name === node)?.over;
    return over?.kind === 'row' ? this.#graph.low.tables.get(over.table) : undefined;
  }
}

/** A generated type's name, less the number that it has if another type had the name first. */
export function stemOf(type: string): string {
  return type.replace(/(_\d+)+$/, '');
}

/** The fields of an object type or an interface. */
function fieldsIn(type: GraphQLNamedType | undefined | null): GraphQLField<unknown, unknown>[] {
  return isCompositeType(type) && !isUnionType(type) ? Object.values(type.getFields()) : [];
}

function namesIn(type: GraphQLNamedType | undefined | null): string {
  return fieldsIn(type)
    .map(({ name }) => name)
    .sort()
    .join();
}

function isAlike(stored: string, name: string): boolean {
  const fold = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  return fold(stored) === fold(name);
}
