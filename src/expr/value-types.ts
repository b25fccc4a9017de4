import type { BaseValues } from '../types/type.ts';

/** What JavaScript code may give for each base: the canonical value, or one that can only mean it. */
export interface GivenValues extends Omit<BaseValues, 'bigInt' | 'decimal' | 'dateTime'> {
  bigInt: bigint | number | string;
  decimal: string | number | bigint;
  dateTime: string | Date;
}

/** The names of the fields whose types are optional. */
export type OptionalNames<F> = {
  [K in keyof F]: F[K] extends { readonly kind: 'optional' } ? K : never;
}[keyof F];

/** What JavaScript code may give for a type, as a result of `define` or a value of the context. */
export type Given<T> = T extends { kind: 'scalar'; base: infer B extends keyof GivenValues }
  ? GivenValues[B]
  : T extends { kind: 'enum'; values: readonly { name: infer Name }[] }
    ? Name
    : T extends { kind: 'optional'; of: infer Of }
      ? Given<Of> | null | undefined
      : T extends { kind: 'list'; of: infer Of }
        ? readonly Given<Of>[]
        : T extends { kind: 'record'; fields: infer F }
          ? GivenFields<F>
          : never;

/** An object of values, which may leave out those of optional types. */
export type GivenFields<F> = Flat<
  { [K in Exclude<keyof F, OptionalNames<F>>]: Given<F[K]> } & {
    [K in OptionalNames<F>]?: Given<F[K]>;
  }
>;

/** A value for a test, which may leave out any field at any depth. */
export type Fixture<T> = T extends { kind: 'optional'; of: infer Of }
  ? Fixture<Of> | null
  : T extends { kind: 'list'; of: infer Of }
    ? readonly Fixture<Of>[]
    : T extends { kind: 'record'; fields: infer F }
      ? { readonly [K in keyof F]?: Fixture<F[K]> }
      : Given<T>;

/** One object type for an intersection, which messages then print by its properties. */
export type Flat<T> = T extends unknown ? { [K in keyof T]: T[K] } : never;

export type Awaitable<T> = T | Promise<T>;
