import type { Expression } from 'kysely';
import type { ValueOf } from '../types/type.ts';
import type { Handle } from './handle-types.ts';
import type { Fit } from './operand-types.ts';
import type { Awaitable, Given } from './value-types.ts';

/** What a batch function or a root value is told about the request. */
export interface BatchRequest {
  readonly context: Readonly<Record<string, unknown>>;
}

type Values<Params extends readonly unknown[]> = {
  -readonly [I in keyof Params]: ValueOf<Params[I]>;
};
type Operands<Params extends readonly unknown[]> = { [I in keyof Params]: Fit<Params[I]> };
type SqlOperands<Params extends readonly unknown[]> = {
  [I in keyof Params]: SqlOperand<Params[I]>;
};

type SqlOperand<T> = T extends { kind: 'record'; fields: infer F }
  ? { readonly [K in keyof F]: SqlOperand<F[K]> }
  : Expression<ValueOf<T>>;

interface Signature<Params extends readonly unknown[], Returns> {
  /** For messages and `explain`. */
  readonly name: string;
  /** A parameter's type is also its data requirement: a row gives these fields and no others. */
  readonly params: Params;
  readonly returns: Returns;
  /** The same function in SQL, which lets it serve in a filter or an order. */
  readonly sql?: (...operands: SqlOperands<Params>) => Expression<unknown>;
}

interface PlainBody<Params extends readonly unknown[], Returns> {
  /** Called for each row, synchronously. */
  readonly run: (...values: Values<Params>) => Given<Returns>;
  readonly batch?: undefined;
}

interface BatchBody<Params extends readonly unknown[], Returns> {
  /** Called once for all rows. It gives one result, or one Error, for each call. */
  readonly batch: (
    calls: readonly Values<Params>[],
    request: BatchRequest,
  ) => Awaitable<readonly (Given<Returns> | Error)[]>;
  readonly run?: undefined;
}

export type DefineOptions<Params extends readonly unknown[], Returns> = Signature<Params, Returns> &
  NoInfer<PlainBody<Params, Returns> | BatchBody<Params, Returns>>;

/** A function made by `define`. Calling it gives an expression. */
export type Defined<Params extends readonly unknown[], Returns> = (
  ...operands: Operands<Params>
) => Handle<Returns>;
