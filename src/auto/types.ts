import type { FieldMap } from '../high/declare/field-types.ts';
import type { InGraph, Listing, Named } from '../high/declare/node-types.ts';
import type { HighGraph, LowGraph, Mutation } from '../index.ts';
import type { Fields } from '../types/type.ts';

// biome-ignore lint/suspicious/noExplicitAny: TypeScript cannot know tables that are read at run time.
export type Untyped = any;

/** The options of `autoGraph`. */
export interface AutoGraphOptions<Context extends Fields = Record<never, never>> {
  /** By default, every schema that the role may use. */
  readonly schemas?: readonly string[] | undefined;
  /** Adds create, update and delete for each table with a key. */
  readonly writable?: boolean | undefined;
  /** Adds the database's functions as fields, as queries and, with `writable`, as mutations. */
  readonly functions?: boolean | undefined;
  /** Gives only the names that a new project has, with no deprecated ones, and singular types. */
  readonly cleanNames?: boolean | undefined;
  /**
   * Also has what only a role that the login can switch to may read or call. It is for a NOINHERIT
   * login, in a service that has a `session`.
   */
  readonly switchesRoles?: boolean | undefined;
  /** What each request brings, as for `highGraph`. */
  readonly context?: Context | undefined;
  /**
   * Types and fields to leave out, or to declare yourself: `Staff`, `Film.title`, `Query.film`,
   * `Mutation.deleteFilm`. A field goes under both of its names. A column whose field is left out cannot
   * be filtered, sorted, aggregated, looked up or written.
   */
  readonly omit?: readonly string[] | undefined;
}

type Write = (options?: Untyped) => Mutation;

/** A node of an automatic graph. `createService` checks its expressions, and TypeScript does not. */
export interface AutoNode extends InGraph, Named<string>, Listing {
  readonly globalId: Untyped;
  fields(declare: (self: Untyped) => FieldMap): void;
  rule(condition: (self: Untyped) => unknown): void;
  from(rows: unknown): Untyped;
  readonly create: Write;
  readonly update: Write;
  readonly upsert: Write;
  readonly delete: Write;
  readonly createMany: Write;
  readonly updateMany: Write;
  readonly upsertMany: Write;
  readonly deleteMany: Write;
}

export interface AutoConnection {
  from(rows: unknown): Untyped;
  fields(declare: (items: Untyped) => FieldMap): void;
}

export type AutoHighGraph<Context> = Omit<HighGraph<LowGraph, Context>, 'root' | 'query'> & {
  readonly root: Untyped;
  query(declare: (root: Untyped) => FieldMap): void;
};

/** A high graph over a whole database, still open to more declarations. */
export interface AutoGraph<Context = Record<never, never>> {
  readonly high: AutoHighGraph<Context>;
  /** A node by its name, such as `FilmActor`. */
  node(name: string): AutoNode;
  /** The connection of a node, by the node's name. */
  connection(name: string): AutoConnection;
  /** What was left out, renamed or read as text. */
  readonly notices: readonly string[];
}
