import type { Awaitable } from '../expr/value-types.ts';
import type { Accepted } from '../types/accepted.ts';
import type { ValueOf } from '../types/type.ts';
import type { SourceRequest } from './model.ts';

/** Whether a union of column names has several members. */
export type IsComposite<Key, All = Key> = Key extends unknown
  ? [All] extends [Key]
    ? false
    : true
  : never;

type KeyValue<Columns, Key extends keyof Columns> =
  IsComposite<Key> extends true
    ? { [K in Key]: NonNullable<ValueOf<Columns[K]>> }
    : NonNullable<ValueOf<Columns[Key]>>;

/** A row may leave out the columns that the request does not read. */
type SourceRow<Columns> = { readonly [K in keyof Columns]?: Accepted<Columns[K]> };

interface RowRequest<Columns> extends Omit<SourceRequest, 'fields'> {
  /** The columns that the request reads. */
  readonly fields: readonly (keyof Columns & string)[];
}

type Lookup<Columns, Key, Answer> = (
  keys: readonly Key[],
  request: RowRequest<Columns>,
) => Awaitable<readonly (Answer | Error)[]>;

export interface SourceOptions<Columns, Key extends keyof Columns> {
  readonly key: Key | readonly Key[];
  /** Gives a row, null or an Error for each key. A composite key is an object by column. */
  readonly load?: NoInfer<
    Lookup<Columns, KeyValue<Columns, Key>, SourceRow<Columns> | null | undefined>
  >;
  /** For links to another column: gives a list of rows, or an Error, for each of its values. */
  readonly loadBy?: NoInfer<{
    readonly [K in keyof Columns]?: Lookup<
      Columns,
      KeyValue<Columns, K>,
      readonly SourceRow<Columns>[]
    >;
  }>;
  /** Gives every row, for the list at the root. */
  readonly list?: NoInfer<
    (request: RowRequest<Columns>) => Awaitable<readonly SourceRow<Columns>[]>
  >;
}
