import {
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  getOperationAST,
  Kind,
  MaxIntrospectionDepthRule,
  NoFragmentCyclesRule,
  type OperationDefinitionNode,
  OperationTypeNode,
  UniqueFragmentNamesRule,
  type ValidationRule,
  validate,
} from 'graphql';
import type { RequestValues } from '../../expr/term/request-values.ts';
import { ClientError } from '../../types/client-error.ts';
import { Lru } from '../cache/lru.ts';
import { DEFER, withDeferRules } from '../defer/directive.ts';
import { DocumentMeasure } from '../limits/document.ts';
import type { Inputs } from '../limits/inputs.ts';
import { LimitError } from '../limits/limits.ts';
import type { PlanTarget, Subject } from '../plan/output-plan.ts';
import { type OperationPlan, Plans } from '../plan/plan.ts';
import { validationRules } from '../plan/transforms.ts';
import { during, type HookEnd, type RequestHooks } from '../request/hooks.ts';
import { locatedError } from '../respond/errors.ts';
import { parseDocument } from './parsing.ts';
import { quickVariables } from './quick-values.ts';
import { validateDocument } from './validation.ts';

/** What decides whether a document is accepted. */
export interface Admission extends PlanTarget {
  readonly introspection: boolean;
  /** Whether the schema's `@defer` is the service's own. */
  readonly defers: boolean;
  readonly validationRules: readonly ValidationRule[];
}

/** A request that is turned away before it runs. */
export class Refused {
  readonly errors: readonly GraphQLError[];

  constructor(errors: readonly GraphQLError[]) {
    this.errors = errors;
  }
}

/** An operation of a valid document, with its plans. */
export class Operation extends Plans {
  readonly inputs: Inputs;
  readonly quickVariables: ReturnType<typeof quickVariables>;
  /** Its plans for clients that take a response in parts. Only a query that may defer has them. */
  readonly deferring: Plans | undefined;

  constructor(target: PlanTarget, subject: Subject, inputs: Inputs, mayDefer = false) {
    super(target, subject);
    this.inputs = inputs;
    this.quickVariables = quickVariables(target.schema, subject.operation);
    this.deferring = mayDefer ? new Plans(target, { ...subject, defers: true }) : undefined;
  }

  override get size(): number {
    return super.size + (this.deferring?.size ?? 0);
  }
}

/** A valid document. */
export interface Prepared {
  readonly text: string;
  readonly operations: readonly Operation[];
}

/**
 * The cache's bound, in bytes by estimate. A token costs about 200, and a planned field, with its
 * terms, closures and SQL, about 4,000.
 */
const CACHE_BYTES = 32_000_000;

/** What the client is told of an error in reading or planning its request. A fault is thrown on. */
export function refusalOf(error: unknown, { limits }: PlanTarget): Refused {
  if (error instanceof Refused) return error;
  if (error instanceof GraphQLError) return new Refused([error]);
  if (error instanceof ClientError) {
    const extensions = { ...error.extensions, code: error.code };
    return new Refused([new GraphQLError(error.message, { extensions })]);
  }
  if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
  // The parser, which comes before the limits, runs out of stack at a few thousand levels.
  const extensions = { limit: 'maxDepth', max: limits.maxDepth, code: 'LIMIT_EXCEEDED' };
  return new Refused([new GraphQLError('The query is nested too deeply.', { extensions })]);
}

function weightOf({ text, operations }: Prepared): number {
  return 4000 + text.length * 80 + operations.reduce((sum, { size }) => sum + size * 4000, 0);
}

/** Parses, validates and plans, and remembers the results by the document's text. */
export class Documents {
  readonly #target: Admission;
  readonly #rules: readonly ValidationRule[];
  readonly #cache = new Lru<string, Prepared>(CACHE_BYTES);
  readonly #passedOver = new Lru<string, true>(CACHE_BYTES / 32);

  constructor(target: Admission) {
    this.#target = target;
    const isBounded = target.limits.maxIntrospection !== Infinity;
    const rules = validationRules(target.model).filter(
      (rule) => isBounded || rule !== MaxIntrospectionDepthRule,
    );
    this.#rules = target.defers ? withDeferRules(rules) : rules;
  }

  prepare(text: string, hooks?: RequestHooks): Prepared | Refused {
    const known = this.#cache.get(text);
    hooks?.cache?.({ cache: 'document', hits: known ? 1 : 0, misses: known ? 0 : 1 });
    if (known) return known;
    let operations: readonly Operation[];
    try {
      const document = during(hooks?.parse?.(), () => parseDocument(text, this.#target.limits));
      operations = this.#check(text, document, hooks?.validate?.() ?? undefined);
    } catch (error) {
      return refusalOf(error, this.#target);
    }
    const prepared = { text, operations };
    // Past the first few, a document has to come twice to get in. Those that come once then push
    // nothing out, and their plans are collected young, which costs far less.
    const weight = weightOf(prepared);
    if (this.#cache.weight + weight <= CACHE_BYTES / 16 || this.#passedOver.get(text))
      this.#cache.set(text, prepared, weight);
    else this.#passedOver.set(text, true, 100 + text.length);
    return prepared;
  }

  /** The operation that a request names, found with no effect on the cache or the hooks. It may throw. */
  peek(text: string, name: string | null | undefined): OperationDefinitionNode | undefined {
    const known = this.#cache.get(text)?.operations.map(({ subject }) => subject.operation);
    const document: DocumentNode = known
      ? { kind: Kind.DOCUMENT, definitions: known }
      : parseDocument(text, this.#target.limits);
    return getOperationAST(document, name) ?? undefined;
  }

  plan(
    prepared: Prepared,
    plans: Plans,
    request: RequestValues,
    hooks?: RequestHooks,
  ): OperationPlan | Refused {
    const known = plans.find(request);
    hooks?.cache?.({ cache: 'plan', hits: known ? 1 : 0, misses: known ? 0 : 1 });
    if (known) return known;
    try {
      const plan = during(hooks?.plan?.(), () => plans.make(request));
      const { text } = prepared;
      if (this.#cache.get(text) === prepared) this.#cache.set(text, prepared, weightOf(prepared));
      return plan;
    } catch (error) {
      if (error instanceof LimitError || error instanceof RangeError) {
        return refusalOf(error, this.#target);
      }
      throw error;
    }
  }

  #check(text: string, document: DocumentNode, end: HookEnd | undefined): readonly Operation[] {
    try {
      const operations = this.#operationsOf(text, document);
      end?.();
      return operations;
    } catch (error) {
      end?.(error instanceof Refused ? error.errors[0] : error);
      throw error;
    }
  }

  /** The limits come first, since they are what bounds the cost of validation. */
  #operationsOf(text: string, document: DocumentNode): readonly Operation[] {
    const target = this.#target;
    const { schema, limits } = target;
    const { definitions } = document;
    const named = definitions.filter((each) => each.kind === Kind.FRAGMENT_DEFINITION);
    const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
    for (const fragment of named) fragments[fragment.name.value] = fragment;
    const measure = new DocumentMeasure(limits, fragments);
    const operations: Operation[] = [];
    for (const operation of definitions) {
      if (operation.kind !== Kind.OPERATION_DEFINITION) continue;
      const { selections } = operation.selectionSet;
      const writes = operation.operation === OperationTypeNode.MUTATION;
      const watches = operation.operation === OperationTypeNode.SUBSCRIPTION;
      const subject = { operation, fragments, selections, writes, watches };
      const mayDefer = target.defers && !writes && !watches && text.includes(DEFER.name);
      operations.push(new Operation(target, subject, measure.operation(operation), mayDefer));
    }
    for (const fragment of named) measure.unused(fragment);
    if (!target.introspection && operations.some(({ inputs }) => inputs.introspects)) {
      throw new ClientError('Introspection is turned off.', { code: 'INTROSPECTION_DISABLED' });
    }
    // A cycle was not measured to its end, so the other rules have no bound.
    const rules = measure.hasCycle ? CYCLE_RULES : this.#rules;
    let errors = validateDocument(schema, text, document, rules, measure.repeats);
    if (errors.length === 0 && target.validationRules.length > 0) {
      errors = validate(schema, document, target.validationRules);
    }
    if (errors.length > 0) throw new Refused(errors.map(withLimitCode));
    return operations;
  }
}

/** With two fragments of one name, the measure may see a cycle where the first rule sees none. */
const CYCLE_RULES = [NoFragmentCyclesRule, UniqueFragmentNamesRule];

function withLimitCode(error: GraphQLError): GraphQLError {
  const { message, nodes = null } = error;
  if (message !== 'Maximum introspection depth exceeded') return error;
  const extensions = { limit: 'maxIntrospection', code: 'LIMIT_EXCEEDED' };
  return locatedError(message, { nodes, path: null }, extensions);
}

export function refuse(message: string, node?: OperationDefinitionNode): Refused {
  return new Refused([new GraphQLError(message, { nodes: node ?? null })]);
}

export function selectOperation(
  { operations }: Prepared,
  name: string | null | undefined,
): Operation | Refused {
  if (name === null || name === undefined) {
    const only = operations.length === 1 ? operations[0] : undefined;
    return only ?? refuse('Must provide operation name if query contains multiple operations.');
  }
  const named = operations.find(({ subject }) => subject.operation.name?.value === name);
  return named ?? refuse(`Unknown operation named "${name}".`);
}
