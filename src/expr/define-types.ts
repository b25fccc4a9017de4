import type { Expression } from 'kysely';
import type { Accepted } from '../types/accepted.ts';
import type { ValueOf } from '../types/type.ts';
import type { Handle } from './handle-types.ts';
import type { Fit } from './operand-types.ts';
import type { Awaitable } from './value-types.ts';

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
  readonly sql?: Twin<Params>;
}

type Twin<Params extends readonly unknown[]> = NoInfer<
  (...operands: SqlOperands<Params>) => Expression<unknown>
>;

interface PlainBody<Params extends readonly unknown[], Result> {
  /** Called for each row, synchronously. */
  readonly run: (...values: Values<Params>) => Result;
  readonly batch?: undefined;
}

interface BatchBody<Params extends readonly unknown[], Returns> {
  /** Called once for all rows. It gives one result, or one Error, for each call. */
  readonly batch: NoInfer<
    (
      calls: readonly Values<Params>[],
      request: BatchRequest,
    ) => Awaitable<readonly (Accepted<Returns> | Error)[]>
  >;
  readonly run?: undefined;
}

interface SqlBody<Params extends readonly unknown[]> {
  /** With no `run` or `batch`, the database runs it wherever it is used. */
  readonly sql: Twin<Params>;
  readonly run?: undefined;
  readonly batch?: undefined;
}

/** As part of a bound, it keeps the enum's name in `() => 'AUDIO'` from widening to `string`. */
export type AnyValue = string | NonNullable<unknown> | null | undefined;

export type DefineOptions<Params extends readonly unknown[], Returns, Result> = Signature<
  Params,
  Returns
> &
  (PlainBody<Params, Result> | BatchBody<Params, Returns> | SqlBody<Params>);

/** A function made by `define`. Calling it gives an expression. */
export type Defined<Params extends readonly unknown[], Returns> = (
  ...operands: Operands<Params>
) => Handle<Returns>;
