// A representation is what a gateway sends for one entity: its type, its key, and required fields.

import { choose, data, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { Variable } from '../../expr/expr.ts';
import { isPlainObject } from '../../expr/handle.ts';
import type { Term } from '../../expr/term/term.ts';
import { literal, native } from '../../expr/term/terms.ts';
import { acceptor } from '../../types/accept.ts';
import { ClientError } from '../../types/client-error.ts';
import { isId } from '../../types/scalars/id.ts';
import { t } from '../../types/t.ts';
import { type Fields, globalIdOf, type Type } from '../../types/type.ts';
import type { ExpressionOptions } from '../build/expressions.ts';

export type Representation = Readonly<Record<string, unknown>>;

/** Reads what this subgraph has of a required field. */
export type Copy = (self: Value) => Value;

/** What the body of `requires` is given. */
export const REQUIRED: Variable = { name: 'required' };

const representations = new WeakMap<Value, Term>();

/** Notes that this node was found by `_entities`, from the representation that the term gives. */
export function represented(node: Value, representation: Term): Value {
  if (node.kind !== 'node') return node;
  // A copy, since the node's other uses in the same expression have no representation.
  const self = { ...node.self };
  representations.set(self, representation);
  return { ...node, self };
}

/** Null if it, or an object on the way to it, is null. Undefined if it was not sent. */
export function valueAt(given: Representation, path: readonly string[]): unknown {
  let value: unknown = given;
  for (const name of path) {
    if (value === null) break;
    value = isPlainObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
  }
  return value;
}

/** One field of the representation that `self` was found from. It fails if there was none. */
export function representedField(owner: string, name: string, type: Type): (self: Value) => Value {
  const read = (given: Representation | null): unknown => {
    if (given && Object.hasOwn(given, name))
      return parseValue(given[name], `${owner}.${name}`, type);
    throw notSent(owner, name);
  };
  const none = literal(null, t.optional(t.json));
  return (self) => data(native('required', read, [representations.get(self) ?? none], type));
}

/** A field that always fails, since what is sent of it is not all that a client could select. */
export function unsentField(owner: string, name: string): () => Value {
  const fail = (): never => {
    throw notSent(owner, name);
  };
  return () => choose(native('unsent', fail, [], t.boolean), NOTHING, NOTHING);
}

function notSent(owner: string, name: string): ClientError {
  return new ClientError(
    `${owner}.${name} belongs to another subgraph, and was not sent in a representation. Ask through the gateway.`,
  );
}

/** A field of the representation, or else this subgraph's copy. A gateway sends no representation for what is provided. */
function sentOrCopied(
  owner: string,
  name: string,
  type: Type,
  copy: Copy | undefined,
): (self: Value) => Value {
  const sent = representedField(owner, name, type);
  if (!copy) return sent;
  const isSent = (given: Representation): boolean => Object.hasOwn(given, name);
  return (self) => {
    const given = representations.get(self);
    const copied = copy(self);
    if (!given) return copied;
    return choose(native('isSent', isSent, [given], t.boolean), sent(self), copied);
  };
}

/** The record that the body of `requires` reads. */
export function requiredFields(
  owner: string,
  fields: Fields,
  copyOf: (name: string, type: Type) => Copy | undefined,
): NonNullable<ExpressionOptions['bound']> {
  const readers = new Map(
    Object.entries(fields).map(([name, type]) => [
      name,
      sentOrCopied(owner, name, type, copyOf(name, type)),
    ]),
  );
  return {
    variable: REQUIRED,
    type: t.record(fields),
    value: (self) => ({ kind: 'record', field: (name) => readers.get(name)?.(self) as Value }),
  };
}

/** The canonical value of a field, which comes as its own subgraph serialised it. */
export function parseValue(value: unknown, where: string, type: Type): unknown {
  try {
    return acceptor(type)(parsed(value, type));
  } catch (error) {
    const message = `The representation has an invalid ${where}. ${(error as Error).message}`;
    throw new ClientError(message, error instanceof ClientError ? error : {});
  }
}

/** What does not fit is left as it is, for the acceptor to refuse. */
function parsed(value: unknown, type: Type): unknown {
  if (value === null || value === undefined) return value;
  if (type.kind === 'optional') return parsed(value, type.of);
  const globalId = globalIdOf(type);
  if (globalId) return globalId.decode(t.id().graphql.parseValue(value) as string);
  if (type.kind === 'scalar') return isId(type) ? value : type.graphql.parseValue(value);
  if (type.kind === 'list' && Array.isArray(value))
    return value.map((item) => parsed(item, type.of));
  if (type.kind !== 'record' || !isPlainObject(value)) return value;
  return Object.fromEntries(
    Object.entries(type.fields).map(([name, own]) => [name, parsed(value[name], own)]),
  );
}
