import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  OperationTypeNode,
  parse,
} from 'graphql';
import type { RequestValues } from '../expr/term/term.ts';
import { Lru } from './lru.ts';
import { type OperationPlan, Plans, type Target } from './plan/plan.ts';
import { validationRules } from './plan/transforms.ts';
import { validateDocument } from './validation.ts';

/** A request that is turned away before it runs. */
export class Refused {
  readonly errors: readonly GraphQLError[];

  constructor(errors: readonly GraphQLError[]) {
    this.errors = errors;
  }
}

/** A valid document. */
export interface Prepared {
  readonly text: string;
  readonly operations: readonly Plans[];
}

/**
 * The cache's bound, in bytes by estimate. A token costs about 200, and a planned field, with its
 * terms, closures and SQL, about 4,000.
 */
const CACHE_BYTES = 32_000_000;

const TOO_DEEP = refuse('The query is nested too deeply.');

function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes('call stack');
}

function weightOf({ text, operations }: Prepared): number {
  return 4000 + text.length * 80 + operations.reduce((sum, { size }) => sum + size * 4000, 0);
}

/** Parses, validates and plans, and remembers the results by the document's text. */
export class Documents {
  readonly #target: Target;
  readonly #cache = new Lru<string, Prepared>(CACHE_BYTES);
  readonly #passedOver = new Lru<string, true>(CACHE_BYTES / 32);

  constructor(target: Target) {
    this.#target = target;
  }

  prepare(text: string): Prepared | Refused {
    const known = this.#cache.get(text);
    if (known) return known;
    const document = this.#read(text);
    if (document instanceof Refused) return document;
    const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
    const operations: Plans[] = [];
    for (const definition of document.definitions) {
      if (definition.kind === Kind.FRAGMENT_DEFINITION)
        fragments[definition.name.value] = definition;
      if (definition.kind !== Kind.OPERATION_DEFINITION) continue;
      const { selections } = definition.selectionSet;
      const writes = definition.operation === OperationTypeNode.MUTATION;
      operations.push(
        new Plans(this.#target, { operation: definition, fragments, selections, writes }),
      );
    }
    const prepared = { text, operations };
    // Once the cache is full, a document has to come twice to get in. Those that come once then push
    // nothing out, and their plans are collected young, which costs far less.
    const weight = weightOf(prepared);
    if (this.#cache.hasRoomFor(weight) || this.#passedOver.get(text))
      this.#cache.set(text, prepared, weight);
    else this.#passedOver.set(text, true, 100 + text.length);
    return prepared;
  }

  plan(prepared: Prepared, plans: Plans, request: RequestValues): OperationPlan | Refused {
    const known = plans.find(request);
    if (known) return known;
    try {
      const plan = plans.make(request);
      const { text } = prepared;
      if (this.#cache.get(text) === prepared) this.#cache.set(text, prepared, weightOf(prepared));
      return plan;
    } catch (error) {
      // Planning takes more of the stack for each level than parsing does.
      if (isStackOverflow(error)) return TOO_DEEP;
      throw error;
    }
  }

  #read(text: string): DocumentNode | Refused {
    try {
      const document = parse(text);
      const { schema, model } = this.#target;
      const errors = validateDocument(schema, text, document, validationRules(model));
      return errors.length > 0 ? new Refused(errors) : document;
    } catch (error) {
      if (error instanceof GraphQLError) return new Refused([error]);
      if (isStackOverflow(error)) return TOO_DEEP;
      throw error;
    }
  }
}

export function refuse(message: string, node?: OperationDefinitionNode): Refused {
  return new Refused([new GraphQLError(message, { nodes: node ?? null })]);
}

export function selectOperation(
  { operations }: Prepared,
  name: string | null | undefined,
): Plans | Refused {
  if (name === null || name === undefined) {
    const only = operations.length === 1 ? operations[0] : undefined;
    return only ?? refuse('Must provide operation name if query contains multiple operations.');
  }
  const named = operations.find(({ subject }) => subject.operation.name?.value === name);
  return named ?? refuse(`Unknown operation named "${name}".`);
}
