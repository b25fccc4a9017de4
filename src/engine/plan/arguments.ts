import {
  type DirectiveNode,
  type FieldNode,
  type GraphQLArgument,
  Kind,
  type ValueNode,
} from 'graphql';
import { Failure, once, unwrap } from '../../expr/evaluate/evaluation.ts';
import { idOf } from '../../expr/term/key.ts';
import type { Term, TermOf } from '../../expr/term/term.ts';
import { coerceArgument, NO_VARIABLES, type Variables } from '../../high/graphql-versions.ts';
import type { Site } from '../../high/model.ts';
import { data } from '../../typecheck/normal/value.ts';
import { acceptor, ValueError } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Argument, Type } from '../../types/type.ts';

/** The arguments of one use of a field or a directive. */
export interface Arguments {
  readonly site: Site;
  /** Those that may fail, and then fail the field. */
  readonly unsure: readonly Term[];
}

/**
 * Even an argument that is written out is read from the request, not made a literal: operations
 * that differ only in such values then share their statements.
 */
export function argumentsAt(
  declared: Readonly<Record<string, Argument>>,
  definitions: readonly GraphQLArgument[],
  node: FieldNode | DirectiveNode,
): Arguments {
  const terms = new Map<string, TermOf<'request'>>();
  const unsure: Term[] = [];
  for (const definition of definitions) {
    const { name } = definition;
    const argument = declared[name] as Argument;
    const { type } = argument;
    const given = node.arguments?.find((each) => each.name.value === name)?.value;
    const compute = (variables: Variables): unknown =>
      accept(name, type, coerceArgument(definition, node, variables));
    const varies = given !== undefined && hasVariables(given);
    const outcome = varies ? undefined : attempt(() => compute(NO_VARIABLES));
    const usesDefault = argument.default !== undefined && (!given || given.kind === Kind.VARIABLE);
    const term: TermOf<'request'> = {
      kind: 'request',
      name,
      type,
      key: `${typeKey(type)} ${given ? valueKey(given) : ''} ${usesDefault ? idOf(argument) : ''}`,
      read: varies
        ? (request) => once(request, term, () => compute(request.variables as Variables))
        : () => unwrap(outcome),
    };
    terms.set(name, term);
    if (varies || outcome instanceof Failure) unsure.push(term);
  }
  return { site: { argument: (name) => data(terms.get(name) as Term) }, unsure };
}

function attempt(compute: () => unknown): unknown {
  try {
    return compute();
  } catch (error) {
    return new Failure(error);
  }
}

/** GraphQL's own scalars let through what no column can hold: a NUL, or an ID that is no key. */
function accept(name: string, type: Type, value: unknown): unknown {
  try {
    return acceptor(type)(value);
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    throw new ClientError(`Argument "${name}" has an invalid value. ${error.message}`);
  }
}

function hasVariables(value: ValueNode): boolean {
  if (value.kind === Kind.LIST) return value.values.some(hasVariables);
  if (value.kind === Kind.OBJECT) return value.fields.some((field) => hasVariables(field.value));
  return value.kind === Kind.VARIABLE;
}

function typeKey(type: Type): string {
  if (type.kind === 'optional' || type.kind === 'list') return `${type.kind} ${typeKey(type.of)}`;
  return String(idOf(type));
}

function valueKey(value: ValueNode): string {
  switch (value.kind) {
    case Kind.VARIABLE:
      return `$${value.name.value}`;
    case Kind.NULL:
      return 'null';
    case Kind.STRING:
      return JSON.stringify(value.value);
    case Kind.LIST:
      return `[${value.values.map(valueKey)}]`;
    case Kind.OBJECT:
      return `{${value.fields.map((field) => `${field.name.value}:${valueKey(field.value)}`)}}`;
    default:
      return String(value.value);
  }
}
