import type { BaseValues, EnumType, ScalarType, Type } from './type.ts';

/** What stands for a value of a base besides its canonical value. */
interface Alternatives {
  bigInt: number | string;
  decimal: number | bigint;
  dateTime: Date;
  bytes: string;
}

type AcceptedScalar<B extends keyof BaseValues> =
  BaseValues[B] | (B extends keyof Alternatives ? Alternatives[B] : never);

type OmissibleNames<F> = {
  [K in keyof F]: F[K] extends { readonly kind: 'optional' } ? K : never;
}[keyof F];

type AcceptedFields<F> = { readonly [K in Exclude<keyof F, OmissibleNames<F>>]: Accepted<F[K]> } & {
  readonly [K in OmissibleNames<F>]?: Accepted<F[K]>;
};

/** Any field of an input object may have a default, which its TypeScript type does not show. */
type AcceptedRecord<T, F> = T extends { readonly input: object }
  ? { readonly [K in keyof F]?: Accepted<F[K]> }
  : AcceptedFields<F>;

/** What code may give for a value of a type: the canonical value, or what plainly stands for it. */
export type Accepted<T> = Type extends T
  ? unknown
  : T extends ScalarType<infer B>
    ? AcceptedScalar<B>
    : T extends EnumType<infer Name>
      ? Name
      : T extends { readonly kind: 'optional'; readonly of: infer Of }
        ? Accepted<Of> | null | undefined
        : T extends { readonly kind: 'list'; readonly of: infer Of }
          ? readonly Accepted<Of>[]
          : T extends { readonly kind: 'record'; readonly fields: infer F }
            ? AcceptedRecord<T, F>
            : unknown;
