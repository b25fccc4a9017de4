import type { Accepted } from '../types/accepted.ts';

/**
 * One of the `t.*` types. As the bound of a type parameter, `Type` itself would send TypeScript
 * down a recursive union without end.
 */
export interface SomeType {
  readonly kind: 'scalar' | 'enum' | 'optional' | 'list' | 'record';
}

/** An object of values, which may leave out those of optional types. */
export type AcceptedFields<F> = Flat<Accepted<{ kind: 'record'; fields: F }>>;

type Flat<T> = T extends unknown ? { -readonly [K in keyof T]: T[K] } : never;

/** A value for a test, which may leave out any field at any depth. */
export type Fixture<T> = T extends { kind: 'optional'; of: infer Of }
  ? Fixture<Of> | null
  : T extends { kind: 'list'; of: infer Of }
    ? readonly Fixture<Of>[]
    : T extends { kind: 'record'; fields: infer F }
      ? { readonly [K in keyof F]?: Fixture<F[K]> }
      : Accepted<T>;

export type Awaitable<T> = T | Promise<T>;
