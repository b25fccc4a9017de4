import type { Scope } from '../../derive/query-block.ts';
import { isNow } from '../../expr/term/now.ts';
import type { Rows, Term, Test } from '../../expr/term/term.ts';
import { eachPiece, type Piece, subjectOf } from '../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import { WatchedDerivation } from '../cache/reads.ts';
import { ANY_TABLE } from '../cache/tags.ts';

/** All that the result of a plan depends on. */
export interface Reads {
  /** As the cache has them. A write of the service's own is known by these. */
  readonly tags: ReadonlySet<string>;
  /** The names of context values. */
  readonly context: readonly string[];
  /** The tables and views of databases. */
  readonly tables: readonly TableModel[];
  /** By table, the columns that it may read. */
  readonly columns: ReadonlyMap<string, readonly string[]>;
  /** Whether it calls a function of a database's, which may read any table. */
  readonly anyTable: boolean;
  /** Whether it calls a source or a batch function. */
  readonly sources: boolean;
  readonly clock: boolean;
}

/** A piece as the planner asked for it. */
export interface Asked {
  readonly subject: Term | Rows | Test;
  readonly piece: Piece;
  readonly scope: Scope;
  /** What the process reads in its place. */
  readonly derived: Piece;
}

/** A derivation that remembers what each part of its plan's output was derived from. */
export class LiveDerivation extends WatchedDerivation {
  /** By the term, the test or the rows in the output. */
  readonly asked = new Map<object, Asked>();
  /** A derivation calls itself for the parts of a piece. */
  #depth = 0;

  override term(term: Term, scope: Scope): Term {
    const derived = this.#inside(() => super.term(term, scope));
    if (this.#depth === 0) this.asked.set(derived, { subject: term, piece: term, scope, derived });
    return derived;
  }

  override test(test: Test, scope: Scope): ReturnType<WatchedDerivation['test']> {
    const own = this.#inside(() => super.test(test, scope));
    const [piece, derived] = [subjectOf(test), subjectOf(own.test)];
    if (this.#depth === 0) this.asked.set(own.test, { subject: test, piece, scope, derived });
    return own;
  }

  override rows(rows: Rows, scope: Scope): ReturnType<WatchedDerivation['rows']> {
    const own = this.#inside(() => super.rows(rows, scope));
    const derived = own.rows;
    if (this.#depth === 0) this.asked.set(derived, { subject: rows, piece: rows, scope, derived });
    return own;
  }

  reads(low: LowModel): Reads {
    const tables = new Set<TableModel>();
    const names = new Set<string>();
    let [sources, clock] = [false, false];
    const note = (piece: Piece): void => {
      clock ||= isNow(piece);
      sources ||= piece.kind === 'call' && piece.definition.body.kind === 'batch';
      if (piece.kind === 'column') names.add(piece.name);
      if (piece.kind !== 'scan' && piece.kind !== 'walk') return;
      const table = low.tables.get(piece.table) as TableModel;
      if (table.store.kind === 'source') sources = true;
      else if (!table.params) tables.add(table);
      for (const name of table.key) names.add(name);
      if (piece.kind === 'scan') for (const { column } of piece.match) names.add(column);
    };
    const seen = new Set<Piece>();
    for (const { piece } of this.asked.values()) eachPiece(piece, note, seen);
    const columns = new Map(
      [...tables].map(({ name, columns: own }) => [
        name,
        [...own.keys()].filter((column) => names.has(column)),
      ]),
    );
    const { tags, context } = this;
    const anyTable = tags.has(ANY_TABLE);
    return { tags, context: [...context], tables: [...tables], columns, anyTable, sources, clock };
  }

  #inside<Result>(derive: () => Result): Result {
    this.#depth += 1;
    try {
      return derive();
    } finally {
      this.#depth -= 1;
    }
  }
}
