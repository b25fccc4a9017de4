import type { Definition } from '../expr/expr.ts';
import type { Rows } from '../expr/term/term.ts';
import type { Piece } from '../expr/term/traverse.ts';
import type { LowModel } from '../low/model.ts';
import type { Type } from '../types/type.ts';

/** Why something cannot run in a store, and so has to run in the process. */
export class Obstacle {
  /** A clause: `duration has no sql twin`. */
  readonly reason: string;
  /** `noTwin` if the author can remove it by giving a function its `sql`. */
  readonly kind: 'noTwin' | 'unsupported';

  constructor(reason: string, kind: Obstacle['kind'] = 'unsupported') {
    this.reason = reason;
    this.kind = kind;
  }
}

/** How a piece joins its parent's statement: as a join, as a list in a cell, or as an aggregate. */
export type FoldKind = 'joined' | 'nested' | 'aggregate';

/** How large a statement is, in the measures that databases limit. */
export interface Extent {
  /** The most cells that the tuple at hand can come to have, whichever columns are read later. */
  readonly cells: number;
  /** The terms in the whole statement, each of which may be a parameter. */
  readonly terms: number;
}

/** What a derivation has to know of a database. It is the part of a `Dialect` that runs nothing. */
export interface Capabilities {
  /** Why this database cannot run a piece that others could, whatever its parts are. */
  obstacle(piece: Piece): Obstacle | undefined;
  /** Whether rows may be folded into a statement, which would then have this extent. */
  mayFold(kind: FoldKind, rows: Rows, extent: Extent): boolean;
  /**
   * From a loaded cell to the canonical value, or a `ValueError`. A String's cell that is a string,
   * and an Int's that is a number, must be that value already: they are copied without it.
   */
  decoder(type: Type): (cell: unknown) => unknown;
}

/** A low graph, with what each of its databases can do. The main database has no name. */
export interface Stores<Dialect extends Capabilities = Capabilities> {
  readonly low: LowModel;
  readonly dialectOf: (database: string | undefined) => Dialect;
  /** By a function, what a test has the process call in its place. */
  readonly standIns?: ReadonlyMap<Definition, Definition> | undefined;
}

/** For a graph that is analysed with no database, as in a test of one field. */
export const ANY_DATABASE: Capabilities = {
  obstacle: () => undefined,
  mayFold: () => true,
  decoder: () => (cell) => cell,
};
