import type { Db } from '../../database/kysely-types.ts';
import type { Condition } from '../../expr/operand-types.ts';
import type { Awaitable } from '../../expr/value-types.ts';
import type { ArgumentTypes, Returned } from '../declare/field-types.ts';
import type { Flat } from '../declare/reference-types.ts';
import type { Checked, Compute, Computing, Faults } from './compute-types.ts';
import type { GivenArguments, GivenPatch, GivenRow, InputOf } from './input-types.ts';
import type { LinkActions, LinkOptions, NewRowActions } from './link-types.ts';
import type { Hidden, Inferring, Mistake, Part } from './message-types.ts';
import type { GeneratedMutation, Method } from './method-types.ts';
import type { CommonOptions, Failing, FailureNode } from './mutation-types.ts';
import type { WritableColumns } from './set-types.ts';
import type { Cells, Column, DatabaseOf, KeyName, TableOf, WritableColumn } from './table-types.ts';
import type { Transaction } from './transaction-types.ts';

/** The types that a generated mutation is declared with. Its options have them as `S`. */
type Scope<
  Low,
  Over,
  Self,
  Context,
  Failures,
  Columns,
  Args,
  Links,
  Expect,
  Names = Record<never, never>,
> = Hidden<{
  low: Low;
  graph: Hidden<{ low: Low }>;
  over: Over;
  table: TableOf<Low, Over>;
  self: Self;
  context: Context;
  failures: Failures;
  columns: Columns;
  args: Args;
  links: Links;
  expect: Expect;
  names: Names;
}>;

type KeyOf<Table> = Cells<Table, KeyName<Table>>;

/** What `after` is given. */
interface AfterRequest<S, Input> extends Failing<S>, Transaction<S> {
  db: Db<Part<S, 'low'>, DatabaseOf<Part<S, 'table'>>>;
  /** The key of each row that was written. */
  keys: KeyOf<Part<S, 'table'>>[];
  /** What the client gave for each of `keys`. */
  inputs: Input[];
}

/** An `after` for any generated mutation of a table. `Failures` are the nodes that it may `fail` with. */
export type SharedAfter<Low, Over, Context, Failures> = (
  // Flat, so that TypeScript compares it by its members, and not by its type arguments.
  request: Flat<
    AfterRequest<Scope<Low, Over, unknown, Context, Failures, [], object, object, []>, unknown>
  >,
) => Awaitable<unknown>;

interface GeneratedOptions<S, Input> extends CommonOptions<S> {
  /** What a row must meet to be written, both before and after, besides the node's own rule. */
  readonly rule?: Condition | ((self: Part<S, 'self'>) => Condition);
  /**
   * Further input fields, for `set`, `compute` and `after` to read: each a type, or an `arg`.
   *
   * @example args: { by: arg(t.int, { default: 1 }) }
   */
  readonly args?: Part<S, 'args'>;
  /**
   * Runs in the transaction, after the write and before the payload. If it throws, all is rolled back.
   *
   * @example after: ({ keys, afterCommit }) => afterCommit(() => notify(keys))
   */
  readonly after?: NoInfer<(request: AfterRequest<S, Input>) => Awaitable<unknown>>;
}

/** Refuses each key of `names` that is not in `columns`. */
type OnlyFor<Keys, Columns> = Columns extends readonly (infer Column extends string)[]
  ? { readonly [K in Column]?: string } & {
      readonly [K in string extends Keys
        ? never
        : Exclude<Keys & string, Column>]: Mistake<'names is only for what is in columns'>;
    }
  : unknown;

interface WriteOptions<Over, S, Actions, Input> extends GeneratedOptions<S, Input> {
  /** The columns that the client writes. */
  readonly columns: Part<S, 'columns'>;
  /**
   * The input field of each of those that is not to have its camel-cased name.
   *
   * @example names: { url: 'address' }
   */
  readonly names?: Part<S, 'names'> & NoInfer<OnlyFor<keyof Part<S, 'names'>, Part<S, 'columns'>>>;
  /** The columns that the server writes: an expression, or a function that is called for each row. */
  readonly set?: WritableColumns<Over, S>;
  /**
   * For each link, what the client may do to the linked rows.
   *
   * @example links: { comments: { create: Comment.create({ columns: ['body'] }) }, labels: { connect: Label } }
   */
  readonly links?: LinkOptions<Over, Actions, S> & Inferring<Part<S, 'links'>>;
}

interface CreateOptions<Over, S, Found> extends WriteOptions<Over, S, NewRowActions, GivenRow<S>> {
  /** Not for a new row, which has no values to compute from. Use `set`. */
  readonly compute?: Checked<Compute<S>, Found>;
}

interface ChangeOptions<Over, S, Found, Input> extends WriteOptions<Over, S, LinkActions, Input> {
  /**
   * Columns as expressions of the row as it is. The database works them out as it writes, so
   * concurrent writes lose nothing.
   *
   * @example compute: (self, { by }) => ({ votes: self.votes.plus(by) })
   */
  readonly compute?: Checked<Compute<S>, Found>;
}

interface UpdateManyOptions<Over, S, Found> extends ChangeOptions<Over, S, Found, GivenPatch<S>> {}

interface Expecting<Over, S> {
  /**
   * The columns that the client sends as it saw them, in `input.expected`. If one differs, the code
   * is `STALE` and nothing is written.
   *
   * @example expect: ['version']
   */
  readonly expect?: Part<S, 'expect'> | readonly Column<Over, Part<S, 'graph'>>[];
}

interface UpdateOptions<Over, S, Found>
  extends UpdateManyOptions<Over, S, Found>,
    Expecting<Over, S> {}

interface UpsertOptions<Over, S, Found> extends ChangeOptions<Over, S, Found, GivenRow<S>> {
  /** The columns of the unique index by which it finds its row. By default it is the key. */
  readonly on?: readonly WritableColumn<Over, S>[];
}

interface DeleteManyOptions<Over, S, Found> extends GeneratedOptions<S, GivenArguments<S>> {
  /**
   * Updates the row in place of deleting it: an object like `set`, or a function like `compute`.
   *
   * @example instead: { deleted_at: now }
   */
  readonly instead?: Checked<WritableColumns<Over, S> | Compute<S>, Found>;
}

interface DeleteOptions<Over, S, Found>
  extends DeleteManyOptions<Over, S, Found>,
    Expecting<Over, S> {}

/** The parameters of each method. `Result` is what `compute` or `instead` gives, and `Found` its faults. */
interface ParametersOf<Over, S, Result, Found> {
  create: [options: CreateOptions<Over, S, Found> & Computing<'compute', Result, Found>];
  createMany: [options: CreateOptions<Over, S, Found> & Computing<'compute', Result, Found>];
  update: [options: UpdateOptions<Over, S, Found> & Computing<'compute', Result, Found>];
  updateMany: [options: UpdateManyOptions<Over, S, Found> & Computing<'compute', Result, Found>];
  upsert: [options: UpsertOptions<Over, S, Found> & Computing<'compute', Result, Found>];
  upsertMany: [options: UpsertOptions<Over, S, Found> & Computing<'compute', Result, Found>];
  delete: [options?: DeleteOptions<Over, S, Found> & Computing<'instead', Result, Found>];
  deleteMany: [options?: DeleteManyOptions<Over, S, Found> & Computing<'instead', Result, Found>];
}

/** All the methods have the same type parameters, so that a union of them can be called. */
interface Generator<M extends Method, Low, Over, Self, Context, G = Hidden<{ low: Low }>> {
  generate<
    Failures extends FailureNode = never,
    const Columns extends readonly WritableColumn<Over, G>[] = readonly WritableColumn<Over, G>[],
    Args extends ArgumentTypes = Record<never, never>,
    Links = Record<never, never>,
    const Expect extends readonly Column<Over, G>[] = readonly [],
    Result = never,
    const Names extends Readonly<Record<string, string>> = Record<never, never>,
  >(
    ...parameters: ParametersOf<
      Over,
      Scope<Low, Over, Self, Context, Failures, Columns, Args, Links, Expect, Names>,
      Result,
      Faults<M, Result, Over, TableOf<Low, Over>>
    >[M]
  ): Returned<
    GeneratedMutation<
      M,
      Over,
      InputOf<M, Scope<Low, Over, Self, Context, Failures, Columns, Args, Links, Expect, Names>>,
      KeyOf<TableOf<Low, Over>>,
      Names
    >
  >;
}

/** The mutations that come from a node over a table. Name each in `high.mutations`. */
export interface Writes<Low, Over, Self, Context> {
  /**
   * Inserts a row.
   *
   * @example Note.create({ columns: ['text'], set: { owner_id: high.context.userId } })
   */
  create: Generator<'create', Low, Over, Self, Context>['generate'];
  /** Inserts a row for each of `input.items`. */
  createMany: Generator<'createMany', Low, Over, Self, Context>['generate'];
  /** Changes the row with `input.id`, in the columns that `input.patch` gives. */
  update: Generator<'update', Low, Over, Self, Context>['generate'];
  /** Changes each row that meets `input.where`. */
  updateMany: Generator<'updateMany', Low, Over, Self, Context>['generate'];
  /** Changes a row if it is there, and otherwise inserts it. */
  upsert: Generator<'upsert', Low, Over, Self, Context>['generate'];
  /** Upserts each of `input.items`. */
  upsertMany: Generator<'upsertMany', Low, Over, Self, Context>['generate'];
  /** Deletes the row with `input.id`. */
  delete: Generator<'delete', Low, Over, Self, Context>['generate'];
  /** Deletes each row that meets `input.where`. */
  deleteMany: Generator<'deleteMany', Low, Over, Self, Context>['generate'];
}
