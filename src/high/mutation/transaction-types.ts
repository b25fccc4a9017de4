/** What an author's code can do in a mutation's transaction, besides using `db`. */
import type { Lift } from '../../expr/handle-types.ts';
import type { Holds, Is, Kind, Literal, Operand } from '../../expr/operand-types.ts';
import type { Root } from '../../low/graph-types.ts';
import type { ValueOfHandle } from './handle-value-types.ts';
import type { Hidden, Part, Revealed } from './message-types.ts';
import type { BulkMethod, Described } from './method-types.ts';

/** What `run` and `after` are both given. `S` hides the low graph. */
export interface Transaction<S> {
  /**
   * Runs a function once the commit has succeeded, and never otherwise. If it fails, that is logged.
   *
   * @example afterCommit(() => mailer.send(welcome))
   */
  readonly afterCommit: (callback: () => unknown) => void;
  /**
   * Runs a generated mutation in this transaction, under its rules, and gives the key of each row.
   * `input` has the shape of its GraphQL input, with keys in place of global IDs.
   *
   * @example const { id } = await write(createNote, { slug: 'plans' });
   */
  readonly write: <M extends object>(
    mutation: M,
    input: WriteInput<Described<M>>,
  ) => Promise<WriteResult<Described<M>>>;
  /**
   * The value of an expression in this transaction. A row gives all of its table's columns.
   *
   * @example const count = await read((root) => Note.visible(root.note).count());
   */
  readonly read: <const X extends Operand | ((root: Root<Part<S, 'low'>>) => Operand)>(
    expression: MustBeData<X>,
  ) => Promise<ValueOfHandle<Lift<ExpressionIn<X>>, Part<S, 'low'>>>;
}

type WriteInput<Details> = Details extends { input: infer Input }
  ? Brief<Input, 'input'>
  : "write takes a generated mutation: one from a node's create, update, upsert or delete";

type WriteResult<Details> = Details extends { method: infer Method; key: infer Key }
  ? Method extends BulkMethod
    ? Key[]
    : Key
  : never;

/** The same type, in which messages print each object by its place and not by its fields. */
type Brief<T, Path extends string> = T extends Literal | File
  ? T
  : T extends readonly (infer Item)[]
    ? readonly Brief<Item, Path>[]
    : T extends object
      ? BriefObject<T, Path>
      : T;

/** TypeScript lets any object pass for one that has no fields. */
type BriefObject<T, Path extends string> = [keyof T] extends [never]
  ? Record<string, never>
  : Fields<Path, Hidden<{ [K in keyof T]: T[K] }>>;

type Fields<Path extends string, H> = {
  readonly [K in keyof Revealed<H>]: Brief<Revealed<H>[K], `${Path}.${K & string}`>;
};

type ExpressionIn<X> = X extends (root: never) => infer Result ? Result : X;

/**
 * The first case is a function that is half written, since only `any` is a handle of no known kind.
 * It is left as it is, so that the editor can still complete `root`.
 */
type MustBeData<X> = X extends (root: never) => Is<'unfinished'>
  ? X
  : [NodesIn<ExpressionIn<X>>] extends [never]
    ? X
    : `read takes no nodes: use ${NodesIn<ExpressionIn<X>>}.visible(…)`;

/** The names of the nodes in an operand, at any depth. */
type NodesIn<X> = Operand extends X
  ? never
  : X extends Holds<'node', infer Name extends string>
    ? NodeName<Name>
    : X extends Holds<'list' | 'optional', infer Of>
      ? NodesIn<Of>
      : X extends Is<Kind> | Literal | null
        ? never
        : X extends readonly (infer Item)[]
          ? NodesIn<Item>
          : { [K in keyof X]: NodesIn<X[K]> }[keyof X];

/** A connection's handle has no node's name. */
type NodeName<Name extends string> = string extends Name ? 'Node' : Name;
