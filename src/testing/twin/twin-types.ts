import type { Accepted } from '../../types/accepted.ts';
import type { ValueOf } from '../../types/type.ts';

/** A parameter's values: a list of them, or a function that makes one from seeded random numbers. */
type ValuesFor<Param> =
  readonly Accepted<Param>[] | ((random: () => number) => Accepted<Param>) | undefined;

/** The options of `checkTwin`. */
export interface TwinOptions<Params extends readonly unknown[]> {
  /** For each parameter in order, its values. One that is undefined or left out gets generated ones. */
  readonly values?: { readonly [I in keyof Params]?: ValuesFor<Params[I]> } | undefined;
  /** Keeps only some of the generated calls. */
  readonly where?:
    | ((...args: { -readonly [I in keyof Params]: ValueOf<Params[I]> }) => boolean)
    | undefined;
  /** The arguments of the only calls to make. None are then generated. */
  readonly calls?: readonly { readonly [I in keyof Params]: Accepted<Params[I]> }[] | undefined;
  /** How many random calls follow the edge cases. The default is 100. */
  readonly runs?: number | undefined;
  /** The same seed makes the same calls. The default is 1. */
  readonly seed?: number | undefined;
  /** By what share two Floats may differ. The default is 1e-12. */
  readonly tolerance?: number | undefined;
  /** What a batch function gets as its request's context. */
  readonly context?: Readonly<Record<string, unknown>> | undefined;
}
