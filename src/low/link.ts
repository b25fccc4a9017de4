import { checkOptionNames } from '../types/options.ts';

/** Equal columns: each key is a column of the table that a link leaves, each value one of the next. */
export type On = Readonly<Record<string, string>>;

/** The join table of a link, and the columns from it to the target. */
export interface Through<Table extends string = string, Columns extends On = On> {
  readonly through: Table;
  readonly on: Columns;
}

/** A link as `one`, `maybe` or `many` declares it. */
export interface Link<
  Cardinality extends 'one' | 'maybe' | 'many' = 'one' | 'maybe' | 'many',
  Target extends string = string,
  Columns extends On = On,
  Join extends Through | undefined = Through | undefined,
> {
  readonly cardinality: Cardinality;
  readonly target: Target;
  readonly on: Columns;
  readonly join: Join;
}

/**
 * A link along a foreign key. It is optional if one of its own columns is, or if its target has
 * `rowSecurity`.
 *
 * @example one('image', { image_id: 'id' })
 */
export function one<Target extends string, const Columns extends On>(
  target: Target,
  on: Columns,
): Link<'one', Target, Columns, undefined>;
export function one(target: string, on: On, options?: unknown): Link {
  return toOneRow('one', target, on, options);
}

/**
 * A link to a row that may not exist, such as the reverse of a unique foreign key.
 *
 * @example maybe('profile', { id: 'user_id' })
 */
export function maybe<Target extends string, const Columns extends On>(
  target: Target,
  on: Columns,
): Link<'maybe', Target, Columns, undefined>;
export function maybe(target: string, on: On, options?: unknown): Link {
  return toOneRow('maybe', target, on, options);
}

/** A join table that was ignored would leave a link that compares the wrong columns. */
function toOneRow(cardinality: 'one' | 'maybe', target: string, on: On, options: unknown): Link {
  if (options && Object.keys(options).length > 0) {
    throw new TypeError(`${cardinality}(${target}) has no options. Only many takes a join table.`);
  }
  return { cardinality, target, on, join: undefined };
}

/**
 * A link to many rows. With a join table, `on` leads to that table and its own `on` to the target.
 *
 * @example many('actor', { id: 'character_id' })
 * @example many('track', { id: 'playlist_id' }, { through: 'playlist_track', on: { track_id: 'id' } })
 */
export function many<
  Target extends string,
  const Columns extends On,
  const Join extends Through | undefined = undefined,
>(target: Target, on: Columns, join?: Join): Link<'many', Target, Columns, NoInfer<Join>>;
export function many(target: string, on: On, join?: Through): Link {
  checkOptionNames(`many(${target})`, join || undefined, ['through', 'on']);
  return { cardinality: 'many', target, on, join };
}
