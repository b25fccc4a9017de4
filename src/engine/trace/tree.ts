import type { GraphQLError } from 'graphql';
import type { SelectedField, Selections } from './selected.ts';

/** A field in a trace or, with an index, an item of that field's list. */
export interface TraceNode {
  readonly field: SelectedField;
  readonly index: number | undefined;
  /** The type of its object, where the response or a representation says it. */
  typename: unknown;
  readonly children: TraceNode[];
  readonly errors: GraphQLError[];
}

/** Each takes about 30 bytes. */
const MAX_NODES = 5_000;

/** For their aliases, which are as long as a client likes. */
const MAX_KEY_BYTES = 262_144;

type Data = Readonly<Record<string, unknown>>;

/** The tree of a trace. Its methods that fill it say whether all fitted. */
export class TraceTree {
  readonly root: TraceNode;
  readonly #selections: Selections;
  #size = 0;
  #keyBytes = 0;

  constructor(selections: Selections) {
    this.#selections = selections;
    this.root = nodeOf(selections.root, undefined);
  }

  /** Adds a node for each field of a response, and for each item in a list of objects. */
  addData(value: unknown, node: TraceNode = this.root): boolean {
    if (this.#size > MAX_NODES || this.#keyBytes > MAX_KEY_BYTES) return false;
    if (value === null || node.field.selections.length === 0) return true;
    if (Array.isArray(value)) {
      const representations = this.#representations(node);
      return value.every((item, index) => {
        const child = this.#add(node, node.field, index);
        child.typename = representations?.[index]?.__typename;
        return this.addData(item, child);
      });
    }
    const object = value as Data;
    node.typename = object.__typename ?? node.typename;
    const seen = new Set<string>();
    return this.#selections.under(node.field, node.typename).every((field) => {
      if (!Object.hasOwn(object, field.key) || seen.has(field.key)) return true;
      seen.add(field.key);
      return this.addData(object[field.key], this.#add(node, field));
    });
  }

  /** Adds each selected field once, whatever the response holds. */
  addSelections(node: TraceNode = this.root): boolean {
    return this.#selections
      .under(node.field)
      .every(
        (field) =>
          this.#size < MAX_NODES &&
          this.#hasRoomFor(field) &&
          this.addSelections(this.#add(node, field)),
      );
  }

  /** Adds an error at its path, which a null may have cut from the response. */
  addError(error: GraphQLError): void {
    let node = this.root;
    for (const step of error.path ?? []) {
      const next =
        node.children.find(({ index, field }) => (index ?? field.key) === step) ??
        this.#addStep(node, step);
      if (!next) break;
      node = next;
    }
    node.errors.push(error);
  }

  #addStep(node: TraceNode, step: string | number): TraceNode | undefined {
    if (typeof step === 'string') {
      const fields = this.#selections.under(node.field, node.typename);
      const field = fields.find(({ key }) => key === step);
      return field && this.#hasRoomFor(field) ? this.#add(node, field) : undefined;
    }
    const item = this.#add(node, node.field, step);
    item.typename = this.#representations(node)?.[step]?.__typename;
    return item;
  }

  /** A gateway does not ask for the types of entities, since it has sent them. */
  #representations({ field }: TraceNode): readonly (Data | undefined)[] | undefined {
    if (field.name !== '_entities') return undefined;
    return [this.#selections.argumentOf(field.nodes[0])].flat() as Data[];
  }

  #hasRoomFor({ key }: SelectedField): boolean {
    return this.#keyBytes + key.length <= MAX_KEY_BYTES;
  }

  #add(parent: TraceNode, field: SelectedField, index?: number): TraceNode {
    const node = nodeOf(field, index);
    parent.children.push(node);
    this.#size += 1;
    if (index === undefined) this.#keyBytes += field.key.length;
    return node;
  }
}

function nodeOf(field: SelectedField, index: number | undefined): TraceNode {
  return { field, index, typename: undefined, children: [], errors: [] };
}
