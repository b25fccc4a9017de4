/** What a node's methods give, and what can be learnt from it. */
import type { Is } from '../../expr/operand-types.ts';

/** A mutation, for `high.mutations` to name. */
export interface Mutation extends Is<'mutation'> {}

export type Verb = 'create' | 'update' | 'upsert' | 'delete';
export type BulkMethod = `${Verb}Many`;
export type Method = Verb | BulkMethod;

/**
 * A mutation from a node's `create`, `update` and so on, with what `links` and `write` need to know of
 * it. Written with no type arguments, it is any such mutation, and its input is not checked.
 */
// The parameters are unused so that a variable which holds one mutation can be given any other.
export interface GeneratedMutation<
  _Method = Method,
  _Table = string,
  _Input = Record<string, unknown>,
  _Key = Record<string, unknown>,
  _Names = Record<never, never>,
> extends Mutation {}

/** A generated mutation's type arguments by name, or `undefined` for anything else. */
export type Described<M> =
  M extends GeneratedMutation<infer Name, infer Table, infer Input, infer Key, infer Names>
    ? unknown extends Name
      ? undefined
      : { method: Name; table: Table; input: Input; key: Key; names: Names }
    : undefined;
