import {
  type DocumentNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  getNamedType,
  getOperationAST,
  isAbstractType,
  Kind,
  parse,
  type SelectionSetNode,
} from 'graphql';
import { Lru } from '../engine/cache/lru.ts';
import { remembered } from '../types/remembered.ts';
import { definitionOf } from './bind.ts';
import type { Asked } from './format.ts';

/** What a key of a result stands for. */
export interface Entry {
  readonly name: string;
  readonly type: GraphQLOutputType;
  readonly shape: Shape;
}

interface Scope {
  readonly schema: GraphQLSchema;
  readonly fragments: ReadonlyMap<string, FragmentDefinitionNode>;
}

/** The fields selected at one place of a valid document. It is worked out as results reach it. */
export class Shape {
  readonly #scope: Scope;
  readonly #sets: [GraphQLNamedType, SelectionSetNode][] = [];
  readonly #entries = new Map<GraphQLObjectType | undefined, Map<string, Entry>>();

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  add(parent: GraphQLNamedType, set: SelectionSetNode): this {
    this.#sets.push([parent, set]);
    return this;
  }

  /**
   * What a key means in an object of this type. With no type it is the first field of that key,
   * whose lists and leaves validation has made those of all the others.
   */
  entry(key: string, type?: GraphQLObjectType): Entry {
    const entry = remembered(this.#entries, type, () => this.#collect(type)).get(key);
    if (!entry) throw new Error(`The result has the key "${key}", which its query does not.`);
    return entry;
  }

  #collect(type: GraphQLObjectType | undefined): Map<string, Entry> {
    const { schema, fragments } = this.#scope;
    const entries = new Map<string, Entry>();
    const seen = new Set<SelectionSetNode>();
    const applies = (on: GraphQLNamedType): boolean =>
      !type || on === type || (isAbstractType(on) && schema.isSubType(on, type));
    const walk = (parent: GraphQLNamedType, set: SelectionSetNode): void => {
      if (seen.has(set)) return;
      seen.add(set);
      for (const node of set.selections) {
        if (node.kind !== Kind.FIELD) {
          const fragment =
            node.kind === Kind.INLINE_FRAGMENT ? node : fragments.get(node.name.value);
          const condition = fragment?.typeCondition?.name.value;
          const on = condition === undefined ? parent : schema.getType(condition);
          if (fragment && on && applies(on)) walk(on, fragment.selectionSet);
          continue;
        }
        const definition = definitionOf(type ?? parent, node.name.value);
        if (!definition) continue;
        const key = (node.alias ?? node.name).value;
        const { name, type: own } = definition;
        const entry = entries.get(key) ?? { name, type: own, shape: new Shape(this.#scope) };
        entries.set(key, entry);
        if (node.selectionSet) entry.shape.add(getNamedType(own), node.selectionSet);
      }
    };
    for (const [parent, set] of this.#sets) walk(parent, set);
    return entries;
  }
}

/** About this many bytes of parsed documents are kept, at 80 for each character. */
const CACHE_BYTES = 8_000_000;

/** Gives the root type and the shape of an operation that has run. */
export function shapeReader(
  schema: GraphQLSchema,
): (asked: Asked | undefined) => { root: GraphQLObjectType; shape: Shape } {
  const documents = new Lru<string, DocumentNode>(CACHE_BYTES);
  return (asked) => {
    if (!asked) throw new Error('A result has data, but no query.');
    let document = documents.get(asked.query);
    if (!document) {
      document = parse(asked.query, { noLocation: true });
      documents.set(asked.query, document, 1000 + asked.query.length * 80);
    }
    const operation = getOperationAST(document, asked.operationName);
    const root = operation && schema.getRootType(operation.operation);
    if (!operation || !root) throw new Error('A result has data, but no operation.');
    const fragments = new Map<string, FragmentDefinitionNode>();
    for (const each of document.definitions) {
      if (each.kind === Kind.FRAGMENT_DEFINITION) fragments.set(each.name.value, each);
    }
    return { root, shape: new Shape({ schema, fragments }).add(root, operation.selectionSet) };
  };
}
