/** The object of `set` or `instead`. `S` is as in `Scope`. */
import type { Db } from '../../database/kysely-types.ts';
import type { Fit, Is, Literal, OptionalOf } from '../../expr/operand-types.ts';
import type { Awaitable } from '../../expr/value-types.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { Flat } from '../declare/reference-types.ts';
import type { At, Part } from './message-types.ts';
import type { ContextValues, Given } from './mutation-types.ts';
import type { ColumnsOf, DatabaseOf, Writable } from './table-types.ts';

export type TypeOfColumn<S, Name> = At<ColumnsOf<Part<S, 'table'>>, Name>;

/** A value for each of some columns that are not generated. */
export type WritableColumns<_Table, S> = {
  readonly [K in Writable<Part<S, 'table'>>]?: ValueFor<TypeName<TypeOfColumn<S, K>>, K, S>;
};

/** `_Type` is there for TypeScript to print. */
type ValueFor<_Type, Name, S> =
  | Fit<TypeOfColumn<S, Name>>
  | OptionalOf<Exclude<Fit<TypeOfColumn<S, Name>>, Literal | null>>
  | Setter<Accepted<TypeOfColumn<S, Name>>, S>;

export type TypeName<T> = T extends { kind: 'optional'; of: infer Of }
  ? TypeName<Of>
  : T extends { kind: 'scalar'; base: infer B }
    ? B
    : At<T, 'kind'>;

/** It says that it is no handle, so that TypeScript does not also compare a wrong handle with it. */
interface Setter<Value, S> extends NoHandle {
  (request: Request<S>): Awaitable<Value | undefined>;
}

type NoHandle = { readonly [K in keyof Is<unknown>]?: never };

/** What a function in `set` is given. */
interface Request<S> {
  db: Db<Part<S, 'low'>, DatabaseOf<Part<S, 'table'>>>;
  context: ContextValues<Part<S, 'context'>>;
  args: Flat<Given<Part<S, 'args'>>>;
}
