import type { Db, Listed } from '../../database/kysely-types.ts';
import type { Condition, Fit, Maybe } from '../../expr/operand-types.ts';
import type { Awaitable } from '../../expr/value-types.ts';
import type { Accepted } from '../../types/accepted.ts';
import type { CommonOptions, ContextValues, FailureNode, Mutation } from './mutation-types.ts';

type TableOf<Low, Over> = Low extends { readonly tables: infer Tables }
  ? Tables[Over & keyof Tables]
  : never;

type ColumnsOf<Table> = Table extends { readonly columns: infer Columns } ? Columns : never;

type Writable<Table> = Exclude<keyof ColumnsOf<Table> & string, Listed<Table, 'generated'>>;

type DatabaseOf<Table> = Table extends { readonly store: { database: infer Name extends string } }
  ? Name
  : undefined;

interface DeleteOptions<Self, Context, Failures>
  extends CommonOptions<{ input: Record<string, unknown> }, Context, Failures> {
  /** What a row must meet to be written, both before and after, besides the node's own rule. */
  readonly rule?: Condition | ((self: Self) => Condition);
}

interface WriteOptions<Low, Table, Self, Context, Failures>
  extends DeleteOptions<Self, Context, Failures> {
  /** The columns that the client writes. */
  readonly columns: readonly Writable<Table>[];
  /** The columns that the server writes: an expression, or a function that is called for each row. */
  readonly set?: {
    readonly [K in Writable<Table>]?:
      | Maybe<Fit<ColumnsOf<Table>[K]>>
      | ((request: {
          db: Db<Low, DatabaseOf<Table>>;
          context: ContextValues<Context>;
        }) => Awaitable<Accepted<ColumnsOf<Table>[K]> | undefined>);
  };
}

interface UpsertOptions<Low, Table, Self, Context, Failures>
  extends WriteOptions<Low, Table, Self, Context, Failures> {
  /** The columns of the unique index by which it finds its row. By default it is the key. */
  readonly on?: readonly Writable<Table>[];
}

/** The mutations that come from a node over a table. Name each in `high.mutations`. */
export interface Writes<Low, Over, Self, Context> {
  /**
   * Inserts a row.
   *
   * @example Note.create({ columns: ['text'], set: { owner_id: high.context.userId } })
   */
  create<Failures extends FailureNode = never>(
    options: WriteOptions<Low, TableOf<Low, Over>, Self, Context, Failures>,
  ): Mutation;
  /** Inserts a row for each of `input.items`. */
  createMany: Writes<Low, Over, Self, Context>['create'];
  /** Changes the row with `input.id`, in the columns that `input.patch` gives. */
  update: Writes<Low, Over, Self, Context>['create'];
  /** Changes each row that meets `input.where`. */
  updateMany: Writes<Low, Over, Self, Context>['create'];
  /** Changes a row if it is there, and otherwise inserts it. */
  upsert<Failures extends FailureNode = never>(
    options: UpsertOptions<Low, TableOf<Low, Over>, Self, Context, Failures>,
  ): Mutation;
  /** Upserts each of `input.items`. */
  upsertMany: Writes<Low, Over, Self, Context>['upsert'];
  /** Deletes the row with `input.id`. */
  delete<Failures extends FailureNode = never>(
    options?: DeleteOptions<Self, Context, Failures>,
  ): Mutation;
  /** Deletes each row that meets `input.where`. */
  deleteMany: Writes<Low, Over, Self, Context>['delete'];
}
