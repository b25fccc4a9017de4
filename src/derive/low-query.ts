import type { Variable } from '../expr/expr.ts';
import { idOf, keyOf } from '../expr/term/key.ts';
import { bindsTable, isLookup, isSingle, onlyScanOf, UNIT } from '../expr/term/rows.ts';
import type { Cell, Rows, Term, TermOf } from '../expr/term/term.ts';
import { NULL } from '../expr/term/terms.ts';
import { factsOf, isTerm, type Piece, variablesOf } from '../expr/term/traverse.ts';
import type { TableModel } from '../low/model.ts';
import type { Folded, Load, Ranking, Selection } from '../low/query.ts';
import { remembered } from '../types/remembered.ts';
import { t } from '../types/t.ts';
import { type FoldKind, Obstacle, type Stores } from './capabilities.ts';
import { type Closed, close, MEMBERS_APART } from './close.ts';
import { closeCall, needsDatabase, wouldRunUnasked } from './database-calls.ts';
import {
  cellsOf,
  dependsOnKey,
  isInReach,
  isPartition,
  newCell,
  ownerOf,
  type QueryBlock,
  readsLoadedFrame,
  type Scope,
  tablesOf,
  type Visit,
} from './query-block.ts';

/** `folded` makes joins, subqueries and JSON arrays where they pay. `levels` makes none. */
export type Strategy = 'folded' | 'levels';

/** Where in the low query a piece went. */
export type Placement<P extends Piece> = Closed<P> &
  (
    | { readonly folded: true; readonly owner: Visit }
    | { readonly folded: false; readonly owner: Visit | undefined; readonly block: QueryBlock }
  );

type FoldedEntry = Folded<'joined'> | Folded<'nested'>;

/** The time to plan a statement grows with the square of its joins, so the rest go in others. */
const MAX_FOLDED = 100;

/** The low query of one plan, which grows as the plan's terms ask for data. */
export class LowQueryBuilder {
  readonly root: Selection = { entries: new Map() };
  readonly loads: Load[] = [];
  /**
   * The key of the constant that is being derived for a statement, or `''`. Such a constant gets
   * loads of its own: one that it shared could be the very statement that waits for it.
   */
  constant = '';
  /** Names the deferred fragments that are being derived, or is `''`. They have loads of their own too. */
  stage = '';
  readonly #stores: Stores;
  readonly #strategy: Strategy;
  readonly #blocks = new Map<Selection, QueryBlock>();
  readonly #rankings = new Map<string, Load>();
  readonly #joins: Folded<'joined'>[] = [];

  constructor(stores: Stores, strategy: Strategy) {
    this.#stores = stores;
    this.#strategy = strategy;
  }

  /** Finds the statement that should run a piece: its parent's if that pays, or else its own. */
  place<P extends Rows | TermOf<'reduce'>>(
    piece: P,
    kind: FoldKind,
    scope: Scope,
  ): Placement<P> | Obstacle {
    const stores = this.#stores;
    const rename = (variable: Variable): Variable => scope.get(variable)?.own ?? variable;
    const owner = ownerOf(piece, scope);
    // Only the statement that makes a frame has its members, so they go there under either strategy.
    const readsFrame = owner && readsLoadedFrame(piece, scope);
    if (readsFrame && isInReach(piece, scope, owner) && !wouldRunUnasked(piece, scope, owner)) {
      const closed = close(piece, { stores, store: owner.block.load.store, folded: true, rename });
      if (!(closed instanceof Obstacle)) return { ...closed, folded: true, owner };
      if (!bindsTable(rowsOf(piece))) return closed;
    }
    const store = this.#storeOf(piece);
    if (store instanceof Obstacle) return readsFrame ? MEMBERS_APART : store;
    if (owner && this.#mayFold(piece, scope, owner, store)) {
      const closed = close(piece, { stores, store, folded: true, rename });
      const { block } = owner;
      if (
        !(closed instanceof Obstacle) &&
        pays(closed.piece, block) &&
        this.#fits(closed.piece, kind, block)
      ) {
        return { ...closed, folded: true, owner };
      }
    }
    const closed = close(piece, { stores, store, folded: false, rename });
    if (closed instanceof Obstacle) return closed;
    return { ...closed, folded: false, owner, block: this.#separate(closed, store, owner, scope) };
  }

  /** Has the statement of the innermost row that a term reads select it, under either strategy. */
  select(term: Term, scope: Scope): (Placement<Term> & { readonly folded: true }) | undefined {
    const owner = ownerOf(term, scope);
    if (!owner || !isInReach(term, scope, owner)) return undefined;
    const { store } = owner.block.load;
    const rename = (variable: Variable): Variable => scope.get(variable)?.own ?? variable;
    const closed = close(term, { stores: this.#stores, store, folded: true, rename });
    if (closed instanceof Obstacle || !this.#fits(closed.piece, 'aggregate', owner.block)) return;
    return { ...closed, folded: true, owner };
  }

  /** Like `select`, for a term that only a database can work out, and that may raise an error. */
  selectCall(term: Term, scope: Scope): ReturnType<LowQueryBuilder['select']> {
    const owner = ownerOf(term, scope);
    if (!owner || this.isEarlier(owner) || wouldRunUnasked(term, scope, owner)) return undefined;
    return this.select(term, scope);
  }

  /** Finds the statement for a call that only a database can work out. */
  placeCall(term: TermOf<'call' | 'apply'>, scope: Scope): Placement<Term> {
    const owner = ownerOf(term, scope);
    const selected = this.selectCall(term, scope);
    if (selected) return selected;
    const { store, ...closed } = closeCall(term, scope, this.#stores);
    return { ...closed, folded: false, owner, block: this.#separate(closed, store, owner, scope) };
  }

  /** The load that ranks texts as values of the sample sort. */
  ranking(ranks: Ranking): Load {
    const { database, rows, term, other = term, given = NULL } = ranks;
    return remembered(this.#rankings, keyOf([rows, term, other, given]), () => {
      const load: Load = {
        kind: 'load',
        store: { kind: 'sql', database },
        rows: UNIT,
        selection: { entries: new Map() },
        inputs: [t.list(t.optional(t.string))],
        constants: new Map(),
        ranks,
      };
      this.loads.push(load);
      return load;
    });
  }

  /** The cell that holds a column or an aggregate, given in the low query's own variables. */
  cellFor(block: QueryBlock, term: Term, keyOnly = false): Cell {
    const key = entryKey(term, 'aggregate');
    const known = block.selection.entries.get(key);
    if (known?.kind === 'value') {
      known.keyOnly &&= keyOnly;
      return known.cell;
    }
    if (term.kind !== 'column' && term.kind !== 'variable') this.#reserve(term, 'aggregate', block);
    const cell = newCell(block);
    block.selection.entries.set(key, { kind: 'value', term, cell, keyOnly });
    return cell;
  }

  /** Adds rows to their parent's statement: in the parent's tuple if there is at most one. */
  fold(
    parent: QueryBlock,
    rows: Rows,
    kind: 'joined' | 'nested',
  ): { block: QueryBlock; cell: Cell } {
    const key = entryKey(rows, kind);
    let entry = parent.selection.entries.get(key) as FoldedEntry | undefined;
    if (!entry) {
      this.#reserve(rows, kind, parent);
      const selection: Selection = { entries: new Map() };
      const isOwn = isPartition(rows) && dependsOnKey(rows, parent);
      this.#blocks.set(selection, {
        ...this.#shapeOf(rows),
        selection,
        load: parent.load,
        tuple: kind === 'joined' ? parent.tuple : this.#tupleFor(rows),
        statement: parent.statement,
        many: parent.many || !isSingle(rows),
        repeats: parent.repeats || (parent.many && !isOwn) || variablesOf(rows).length > 1,
      });
      // A joined row's cell is settled by `finish`.
      const cell = kind === 'joined' ? { index: -1 } : newCell(parent);
      entry = { kind, rows, selection, cell } as FoldedEntry;
      parent.selection.entries.set(key, entry);
      if (entry.kind === 'joined') this.#joins.push(entry);
    }
    return { block: this.#blocks.get(entry.selection) as QueryBlock, cell: entry.cell };
  }

  /** Settles which cell shows each joined row to be there: a column that it was found by, if read. */
  finish(): void {
    for (const { rows, selection, cell } of this.#joins.splice(0)) {
      const block = this.#blocks.get(selection) as QueryBlock;
      const marker = [...selection.entries.values()].find(
        (entry) => entry.kind === 'value' && showsPresence(entry.term, rows),
      );
      cell.index = (marker?.kind === 'value' ? marker.cell : newCell(block)).index;
    }
  }

  /** Whether the block's statement has the piece already, or has room for it. */
  #fits(piece: Piece, kind: FoldKind, block: QueryBlock): boolean {
    const { tuple, statement, selection, load } = block;
    if (load.store.kind !== 'sql') return false;
    const cells = tuple.reserved + this.#cellsFor(piece, kind);
    const terms = statement.terms + factsOf(piece).size;
    const dialect = this.#stores.dialectOf(load.store.database);
    const hasRoom =
      (!isFold(piece) || statement.folds < MAX_FOLDED) &&
      dialect.mayFold(kind, rowsOf(piece), { cells, terms });
    return hasRoom || selection.entries.has(entryKey(piece, kind));
  }

  #reserve(piece: Piece, kind: FoldKind, { tuple, statement }: QueryBlock): void {
    tuple.reserved += this.#cellsFor(piece, kind);
    if (isFold(piece)) statement.folds += 1;
    statement.terms += factsOf(piece).size;
  }

  #cellsFor(piece: Piece, kind: FoldKind): number {
    return kind === 'joined' ? 1 + cellsOf(rowsOf(piece), this.#stores.low) : 1;
  }

  #tupleFor(rows: Rows): QueryBlock['tuple'] {
    return { width: 0, reserved: cellsOf(rows, this.#stores.low) };
  }

  #storeOf(piece: Rows | TermOf<'reduce'>): Load['store'] | Obstacle {
    // What reads no table of its own stays in the process, even if a term inside it does.
    const name = bindsTable(rowsOf(piece)) ? factsOf(piece).tables[0] : undefined;
    const store = name === undefined ? undefined : this.#stores.low.tables.get(name)?.store;
    if (!store) return new Obstacle('it reads no table');
    if (store.kind === 'sql') return { kind: 'sql', database: store.database };
    const rows = piece.kind === 'link' ? piece.rows : piece;
    if (rows.kind === 'scan') return store;
    return new Obstacle(`${name} comes from a source, not from the database`);
  }

  #mayFold(
    piece: Rows | TermOf<'reduce'>,
    scope: Scope,
    owner: Visit,
    store: Load['store'],
  ): boolean {
    const own = owner.block.load.store;
    if (this.#strategy === 'levels' || own.kind !== 'sql' || store.kind !== 'sql') return false;
    if (this.isEarlier(owner)) return false;
    // Folded, a twin would run for the rows of the other branch too, where it may raise.
    if (wouldRunUnasked(piece, scope, owner)) return false;
    return own.database === store.database && isInReach(piece, scope, owner);
  }

  /** Whether its rows are loaded ahead of the deferred fragments that are being derived. */
  isEarlier({ block }: Visit): boolean {
    return (block.load.stage ?? '') !== this.stage;
  }

  #separate(
    { piece, inputs }: Closed<Piece>,
    store: Load['store'],
    owner: Visit | undefined,
    scope: Scope,
  ): QueryBlock {
    // Aggregates of the same rows share a load, with one tuple for each list of inputs.
    // A call shares none, or it would run for the inputs of another, which its own guard may refuse.
    const source = needsDatabase(piece) ? piece : rowsOf(piece);
    const rows = isTerm(piece) ? UNIT : rowsOf(piece);
    const { entries } = owner?.block.selection ?? this.root;
    let key = `${this.stage}:${this.constant}:${rows.kind}:${keyOf([source, ...inputs], namesIn(scope))}`;
    for (let known = entries.get(key); known?.kind === 'separate'; known = entries.get(key)) {
      const block = this.#blocks.get(known.load.selection) as QueryBlock;
      if (!isTerm(piece) || this.#fits(piece, 'aggregate', block)) return block;
      key += '+';
    }
    const selection: Selection = { entries: new Map() };
    const types = inputs.map(({ type }) => type);
    const load: Load = {
      kind: 'load',
      store,
      rows,
      selection,
      inputs: types,
      constants: new Map(),
      stage: this.stage,
    };
    const block: QueryBlock = {
      ...this.#shapeOf(rows),
      selection,
      load,
      tuple: this.#tupleFor(rows),
      statement: { folds: 0, terms: factsOf(rows).size },
      many: inputs.length > 0 || !isSingle(rows),
      repeats: (inputs.length > 0 && !isPartition(rows)) || variablesOf(rows).length > 1,
    };
    entries.set(key, { kind: 'separate', load });
    this.#blocks.set(selection, block);
    this.loads.push(load);
    return block;
  }

  #shapeOf(rows: Rows): { variables: Variable[]; tables: Map<Variable, TableModel> } {
    return { variables: variablesOf(rows), tables: tablesOf(rows, this.#stores.low) };
  }
}

/** Whether it is a link or an aggregate, and not a mere function of the row. */
function isFold(piece: Piece): boolean {
  return !isTerm(piece) || piece.kind === 'reduce';
}

function entryKey(piece: Piece, kind: FoldKind): string {
  return isTerm(piece) ? keyOf([piece]) : kind + keyOf([piece]);
}

function rowsOf(piece: Piece): Rows {
  if (!isTerm(piece)) return piece;
  return piece.kind === 'reduce' ? piece.rows : UNIT;
}

/** Folding more than a lookup pays only if the database does the work once for each row. */
function pays(piece: Piece, parent: QueryBlock): boolean {
  if (!isTerm(piece) && isLookup(piece)) return true;
  return !parent.repeats && (!parent.many || dependsOnKey(piece, parent));
}

/**
 * Whether it is a column of a plain type that the row was matched by, and so is null only if there is
 * no row. That a column is declared required proves nothing: the database may hold a null there.
 */
function showsPresence(term: Term, rows: Rows): boolean {
  if (term.kind !== 'column' || term.type.kind !== 'scalar') return false;
  const isMatched = onlyScanOf(rows)?.match.some(({ column }) => column === term.name) ?? false;
  return isMatched && ['int', 'string'].includes(term.type.base);
}

/** Names variables by their block, so that two visits of one block share the loads under it. */
function namesIn(scope: Scope): (variable: Variable) => string | number {
  const visits: Visit[] = [];
  return (variable) => {
    const bound = scope.get(variable);
    if (!bound) return idOf(variable);
    if (!visits.includes(bound.visit)) visits.push(bound.visit);
    return `${idOf(bound.own)}.${visits.indexOf(bound.visit)}`;
  };
}
