/** What keeps TypeScript's messages about a mutation short. */

/** `Object[Key]`, or `never` if there is no such key. */
export type At<Object, Key> = Object[Key & keyof Object];

/**
 * `Parts` in a form that messages print as `{ of: { graph: ... } }`, by the means of the low graph's
 * `Seal`. Unlike that, it does not wait for type parameters, so they can be inferred through it.
 */
export type Hidden<Parts> = { of: Box<Parts> } extends Copy<infer Boxed> ? Boxed : never;

/** What was given to `Hidden`. */
export type Revealed<H> = At<At<H, 'of'>, 'graph'>;

/** One of the parts that were given to `Hidden`. */
export type Part<H, Name> = At<Revealed<H>, Name>;

type Copy<T> = { [K in keyof T]: { [J in keyof T[K]]: T[K][J] } };

interface Box<Parts> {
  graph: Parts;
}

/** Has `T` inferred from a value, through `From`, and then asks nothing of that value. */
export type Inferring<T, From = T> = [T] extends [unknown] ? unknown : From;

declare const mistake: unique symbol;

/**
 * An object that no value is, and that knows only the keys in `Right`. TypeScript points to any other
 * key and prints this type, but not the value's, which for a node holds the whole graph.
 */
export type Mistake<_Advice, Right extends PropertyKey = never> = {
  readonly [K in Right | typeof mistake]: unknown;
};
