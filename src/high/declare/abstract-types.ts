import type { NodeHandle, Operand } from '../../expr/operand-types.ts';
import type { Documentation } from '../../types/type.ts';
import type { FieldMap } from './field-types.ts';
import type { AnyInterface, AsNode, Leaf, Listing, Named, Self } from './node-types.ts';
import type { FieldReferences } from './reference-types.ts';

/** The options of `high.interface`. */
export interface InterfaceOptions<Over> extends Documentation {
  /** What its own expressions read as `self`: a table, or a record that each implementer fits. */
  readonly over?: Over;
  readonly implements?: readonly AnyInterface[];
}

/** An interface of a high graph. */
export interface GraphInterface<Name extends string, Over, Low, Context = unknown>
  extends Named<Name>,
    Listing,
    AnyInterface {
  readonly name: Name;
  /**
   * Adds fields. One with an expression is written once for all implementers, which may override it.
   * One that is just `field({ type })` is for each implementer to write. It gives references to the
   * interface's own expressions.
   */
  fields<const Fields extends FieldMap>(
    declare: (self: Self<Low, Over>) => Fields,
  ): FieldReferences<Fields, Over, Low, Context>;
  /** Nodes as this interface. It reaches through optionals and lists. */
  from<const X extends Operand>(nodes: MustBeNodes<X, Name>): AsNode<X, Name>;
}

/** A union of a high graph. */
export interface GraphUnion<Name extends string> extends Named<Name> {
  /** Nodes as this union. It reaches through optionals and lists. */
  from<const X extends Operand>(nodes: MustBeNodes<X, Name>): AsNode<X, Name>;
}

/** Whether they are members is for the build to say: an interface gains them from any file. */
type MustBeNodes<X, Name extends string> = [Leaf<X>] extends [NodeHandle]
  ? X
  : `${Name}.from needs nodes: say which each row is first, as in Album.from(row)`;
