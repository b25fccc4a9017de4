import type { DirectiveNode, FieldNode, GraphQLArgument, ValueNode } from 'graphql';
import { Kind } from 'graphql';
import { data, type Value } from '../../derive/normal/value.ts';
import { Failure, once, unwrap } from '../../expr/evaluate/evaluation.ts';
import { idOf } from '../../expr/term/key.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { Term } from '../../expr/term/term.ts';
import type { ArgumentValues, CallSite, Derived } from '../../high/build/call-site.ts';
import { idDecoder } from '../../high/relay/global-id.ts';
import {
  coerceArgument,
  NO_VARIABLES,
  type Variables,
} from '../../high/schema/graphql-versions.ts';
import { acceptor, ValueError } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import { remembered } from '../../types/remembered.ts';
import type { Argument, Type } from '../../types/type.ts';
import { quickArgument } from '../admit/quick-values.ts';
import { countSubqueries } from '../limits/subqueries.ts';
import type { Shape } from './shape.ts';
import { valueKey, valueUnder, variablesIn } from './value-nodes.ts';

type Read = (request: RequestValues) => unknown;

interface Given {
  readonly node: ValueNode | undefined;
  readonly coerced: Read;
  readonly term: Derived;
}

const PARTS_PER_MEMBER = 2;

const NO_REQUEST: RequestValues = {
  context: {},
  variables: NO_VARIABLES,
  operand: undefined,
  now: new Date(Number.NaN),
  memo: new Map(),
};

/**
 * One use of a field or a directive. Even an argument that is written out is read from the request,
 * not made a literal: operations that differ only in such values then share their statements.
 */
export class ArgumentSite implements CallSite {
  /** The terms that may fail, and then fail the field. */
  readonly fallible: Term[] = [];
  readonly #arguments = new Map<string, Given>();
  readonly #derived = new Map<string, Derived>();
  readonly #coordinate: string;
  readonly #shape: Shape;
  #admitted: Set<string> | undefined;
  #varies = false;

  constructor(
    declared: Readonly<Record<string, Argument>>,
    definitions: readonly GraphQLArgument[],
    use: FieldNode | DirectiveNode,
    { coordinate, shape }: { readonly coordinate: string; readonly shape: Shape },
  ) {
    this.#coordinate = coordinate;
    this.#shape = shape;
    for (const definition of definitions) {
      const { name } = definition;
      const argument = declared[name] as Argument;
      const { type } = argument;
      const node = use.arguments?.find((each) => each.name.value === name)?.value;
      const varies = node !== undefined && variablesIn(node).length > 0;
      const usesDefault = argument.default !== undefined && (!node || node.kind === Kind.VARIABLE);
      const key = `${typeKey(type)} ${node ? valueKey(node) : ''} ${usesDefault ? idOf(argument) : ''}`;
      const quick = varies ? quickArgument(node, definition.type) : undefined;
      const coerce: Read = ({ variables }) =>
        quick?.((variables as Variables).coerced) ??
        coerceArgument(definition, use, variables as Variables);
      const accept = argumentAcceptor(name, type);
      // A filter or a patch reads an input object twice: as accepted, and as given.
      const coerced: Read =
        varies && node.kind === Kind.OBJECT
          ? (request) => once(request, coerce, () => coerce(request))
          : coerce;
      const term = this.#term({ name, type, key }, varies, (request) => accept(coerced(request)));
      this.#arguments.set(name, { node, coerced, term });
      this.#varies ||= varies;
    }
  }

  argument(name: string): Value {
    return data(this.#given(name).term);
  }

  derive(name: string, type: Type, compute: (args: ArgumentValues) => unknown): Derived {
    return remembered(this.#derived, name, () => {
      const keys = [...this.#arguments.values()].map((given) => given.term.key);
      const key = JSON.stringify([this.#coordinate, name, ...keys]);
      const read: Read = (request) => compute(this.#valuesIn(request));
      return this.#term({ name, type, key }, this.#varies, read);
    });
  }

  observe(term: Derived): string | undefined {
    const read = (request: RequestValues): string | undefined => {
      const outcome = outcomeIn(term.read, request);
      return outcome instanceof Failure ? undefined : (outcome as string);
    };
    const seen = this.#varies ? this.#shape.observe(term.key, read) : read(NO_REQUEST);
    // The shape of a filter or an order is JSON, and each of its members becomes some SQL.
    this.#shape.spend((seen?.match(/[:,]/g)?.length ?? 0) * PARTS_PER_MEMBER);
    return seen;
  }

  admit(name: string, terms: readonly Term[]): void {
    if (terms.length === 0 || this.#admitted?.has(name)) return;
    this.#admitted ??= new Set();
    this.#admitted.add(name);
    this.#shape.spendSubqueries(countSubqueries(terms));
  }

  #given(name: string): Given {
    return this.#arguments.get(name) as Given;
  }

  #valuesIn(request: RequestValues): ArgumentValues {
    const { coerced } = request.variables as Variables;
    return {
      value: (name) => this.#given(name).term.read(request),
      given: (name) => this.#given(name).coerced(request),
      unsetVariable: (name, steps) => {
        const node = valueUnder(this.#given(name).node, steps);
        if (!node || node.kind === Kind.VARIABLE) return undefined;
        return variablesIn(node).find((variable) => !Object.hasOwn(coerced, variable));
      },
    };
  }

  /** What reads no variable is worked out now, once for all requests. */
  #term(parts: Pick<Derived, 'name' | 'type' | 'key'>, varies: boolean, compute: Read): Derived {
    const outcome = varies ? undefined : outcomeIn(compute, NO_REQUEST);
    const term: Derived = {
      kind: 'request',
      ...parts,
      read: varies
        ? (request) => once(request, term, () => compute(request))
        : () => unwrap(outcome),
    };
    if (varies || outcome instanceof Failure) this.fallible.push(term);
    return term;
  }
}

function outcomeIn(compute: Read, request: RequestValues): unknown {
  try {
    return compute(request);
  } catch (error) {
    return new Failure(error);
  }
}

/** GraphQL's own scalars let through what no column can hold: a NUL, or an ID that is no key. */
function argumentAcceptor(name: string, type: Type): (value: unknown) => unknown {
  const accept = acceptor(type);
  const decodeIds = idDecoder(type);
  return (value) => {
    try {
      return accept(decodeIds(value));
    } catch (error) {
      if (!(error instanceof ValueError || error instanceof ClientError)) throw error;
      const details = error instanceof ClientError ? error : {};
      throw new ClientError(`Argument "${name}" has an invalid value. ${error.message}`, details);
    }
  };
}

function typeKey(type: Type): string {
  if (type.kind === 'optional' || type.kind === 'list') return `${type.kind} ${typeKey(type.of)}`;
  return String(idOf(type));
}
