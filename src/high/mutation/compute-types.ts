/** The function of `compute` or `instead`. `Result` is what it gives, and `S` is as in `Scope`. */
import type { Fit, Is, Maybe } from '../../expr/operand-types.ts';
import type { At, Hidden, Inferring, Part, Revealed } from './message-types.ts';
import type { Handles } from './mutation-types.ts';
import type { TypeName, TypeOfColumn } from './set-types.ts';
import type { ColumnName, ColumnsOf, KeyName, Writable } from './table-types.ts';

export type Compute<S> = (self: Part<S, 'self'>, args: Handles<S>) => Computed<S>;

type Computed<S> = { readonly [K in Computable<Part<S, 'table'>>]?: Operand<TypeOfColumn<S, K>> };

type Computable<Table> = Exclude<Writable<Table>, KeyName<Table>>;

/** Branches that are string literals have the type Text, and may still be an enum's names. */
type Operand<T> = Fit<T, Is<'string'>>;

/**
 * The type of the option: `Right`, unless the function that was given has faults. Left to itself,
 * TypeScript looks for no excess keys in what a function gives.
 */
export type Checked<Right, Found> = [keyof Revealed<Found>] extends [never] ? Right : Wrong<Found>;

/**
 * Infers what the function in `Option` gives. If that has faults it makes the option required, since
 * only then does TypeScript point to the column, and not print both functions' types.
 */
export type Computing<Option extends string, Result, Found> = Inferring<
  Result,
  { readonly [K in Option]?: (...operands: never) => Result }
> &
  RequiredIfWrong<Option, Found>;

type RequiredIfWrong<Option extends string, Found> = [keyof Revealed<Found>] extends [never]
  ? unknown
  : { readonly [K in Option]: Wrong<Found> };

/** In a function with a block TypeScript points to no column, so it is `name` that shows the sentence. */
interface Wrong<Found> {
  (...operands: never): Revealed<Found>;
  readonly name: Revealed<Found>[keyof Revealed<Found>];
}

/** By column, a sentence for each that is wrong. */
export type Faults<Method, Result, Over, Table> = Hidden<{
  [K in KeysOf<Result> as IfAny<Fault<K, Method, Result, Over, Table>, K>]: Fault<
    K,
    Method,
    Result,
    Over,
    Table
  >;
}>;

type IfAny<Found, Key> = [Found] extends [never] ? never : Key;
type KeysOf<Result> = Result extends unknown ? KnownKey<keyof Result> : never;
type KnownKey<Key> = string extends Key ? never : Key & string;

type Fault<Name extends string, Method, Result, Over, Table> = Result extends {
  readonly [K in Name]: infer Value;
}
  ? Method extends `create${string}`
    ? 'A new row has no self to compute from: use set'
    : ColumnFault<Name, Value, Over, Table>
  : never;

type ColumnFault<Name extends string, Value, Over, Table> =
  Name extends KeyName<Table>
    ? `${Name} is in the key: leave it out`
    : Name extends Writable<Table>
      ? ValueFault<Name, Value, At<ColumnsOf<Table>, Name>>
      : Name extends ColumnName<Table>
        ? `${Name} is generated: leave it out`
        : `${Over & string} has no column ${Name}`;

type ValueFault<Name extends string, Value, T> = [Value] extends [Operand<T> | undefined]
  ? never
  : [Value] extends [Maybe<Operand<T>> | null | undefined]
    ? `${Name} cannot be null: give a fallback with orElse`
    : `${Name} takes a value of its type, ${TypeName<T> & string}`;
