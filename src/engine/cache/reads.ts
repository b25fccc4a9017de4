import type { Stores } from '../../derive/capabilities.ts';
import { Derivation } from '../../derive/derivation.ts';
import type { Strategy } from '../../derive/low-query.ts';
import type { Scope } from '../../derive/query-block.ts';
import type { Rows, Term, Test } from '../../expr/term/term.ts';
import { eachPiece, type Piece, subjectOf } from '../../expr/term/traverse.ts';
import type { HighModel } from '../../high/model.ts';
import type { TableModel } from '../../low/model.ts';
import { ANY_TABLE, EVERYTHING, tagOf, valueTag } from './tags.ts';

type Plain = 'literal' | 'variable' | 'column' | 'member' | 'missing' | 'isNull' | 'size' | 'in';
type Composite = 'apply' | 'native' | 'record' | 'precedes' | 'array' | 'branch' | 'reduce';
type Placed = 'input' | 'constant' | 'cell' | 'fetch' | 'once';
type Listed = 'unit' | 'bind' | 'items';
type Regrouped = 'reverse' | 'distinct' | 'group' | 'positions' | 'members' | 'walk';
type Arranged = 'link' | 'filter' | 'take' | 'skip' | 'order' | 'window' | 'join' | 'union';

/** A derivation that notes all that its terms read. Rules are terms like any other by now. */
export class WatchedDerivation extends Derivation {
  readonly tags: Set<string> = new Set([EVERYTHING]);
  /** The names of context values. */
  readonly context: Set<string> = new Set();
  readonly #model: HighModel;
  readonly #seen = new Set<Piece>();

  constructor(model: HighModel, stores: Stores, strategy: Strategy) {
    super(stores, strategy);
    this.#model = model;
  }

  /** The databases that it reads, by name. */
  get databases(): ReadonlySet<string | undefined> {
    return new Set(
      this.query.loads.flatMap(({ store }) => (store.kind === 'sql' ? [store.database] : [])),
    );
  }

  override term(term: Term, scope: Scope): Term {
    return super.term(this.#watch(term), scope);
  }

  override test(test: Test, scope: Scope): ReturnType<Derivation['test']> {
    this.#watch(subjectOf(test));
    return super.test(test, scope);
  }

  override rows(rows: Rows, scope: Scope): ReturnType<Derivation['rows']> {
    return super.rows(this.#watch(rows), scope);
  }

  #watch<P extends Piece>(piece: P): P {
    eachPiece(piece, (part) => this.#note(part), this.#seen);
    return piece;
  }

  #note(piece: Piece): void {
    const { low, context } = this.#model;
    if (piece.kind === 'request') {
      // A member of a context's record has the key of the record, and then its own name.
      for (const name of Object.keys(context)) {
        if (`${piece.key}.`.startsWith(`context.${name}.`)) this.context.add(name);
      }
    } else if (piece.kind === 'scan') {
      const table = low.tables.get(piece.table) as TableModel;
      this.tags.add(tagOf(table));
      if (table.store.kind !== 'sql') this.#readsWholeContext();
    } else if (piece.kind === 'call' && piece.definition.body.kind === 'sql') {
      this.tags.add(ANY_TABLE);
    } else if (piece.kind === 'call' && piece.definition.body.kind === 'batch') {
      for (const [name, definition] of low.values) {
        if (definition === piece.definition) this.tags.add(valueTag(name));
      }
      this.#readsWholeContext();
    } else {
      // A new kind does not compile until it is known to read no table and no context by itself.
      piece.kind satisfies 'call' | Plain | Composite | Placed | Listed | Arranged | Regrouped;
    }
  }

  /** Sources and batch functions are handed all of it, and what they look at cannot be known. */
  #readsWholeContext(): void {
    for (const name of Object.keys(this.#model.context)) this.context.add(name);
  }
}
