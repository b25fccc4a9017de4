import type { BatchRequest } from '../expr/define-types.ts';
import type { Awaitable, SomeType } from '../expr/value-types.ts';
import type { Accepted } from '../types/accepted.ts';
import { checkOptionNames } from '../types/options.ts';
import type { Fields, Type } from '../types/type.ts';
import type { FunctionStore } from './model.ts';
import type { SourceOptions } from './source-types.ts';

/** Rows that functions give, as `source` declares them. */
export interface Source<Columns extends Fields = Fields, Key extends string = string> {
  readonly store: FunctionStore;
  readonly columns: Columns;
  readonly key: readonly Key[];
}

/**
 * Declares rows that come from functions: another service, or memory. It goes in a low graph's
 * `tables`, and links and expressions treat it as a table.
 *
 * @example
 * source('rating', { track_id: t.int, stars: t.float }, {
 *   key: 'track_id',
 *   load: (ids, { fields }) => ratings.fetch(ids, fields),
 * })
 */
export function source<Columns extends Fields, Key extends keyof Columns & string>(
  name: string,
  columns: Columns,
  options: SourceOptions<Columns, Key>,
): Source<NoInfer<Columns>, NoInfer<Key>>;
export function source(name: string, columns: Fields, options: object = {}): Source {
  checkOptionNames(`source(${name})`, options, ['key', 'load', 'loadBy', 'list']);
  const { key, load, loadBy, list } = options as Partial<FunctionStore> & { key?: string[] };
  const lookups = Object.fromEntries(
    Object.entries(loadBy ?? {}).filter(([, run]) => run !== undefined),
  );
  const store: FunctionStore = { kind: 'source', name, load, loadBy: lookups, list };
  return { store, columns, key: [key ?? []].flat() };
}

/** A value at the root of a low graph, as `rootValue` declares it. */
export interface RootValue<T = Type> {
  readonly type: T;
  readonly load: (request: BatchRequest) => unknown;
}

/**
 * Declares a value for a low graph's `values`. It is loaded only for requests that read it.
 *
 * @example rootValue(t.dateTime, () => new Date())
 */
export function rootValue<T extends SomeType>(
  type: T,
  load: NoInfer<(request: BatchRequest) => Awaitable<Accepted<T>>>,
): RootValue<T> {
  return { type, load };
}
