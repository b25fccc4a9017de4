import type { Variable } from '../expr/expr.ts';
import type { Cell, Rows } from '../expr/term/term.ts';
import {
  eachPiece,
  factsOf,
  type Piece,
  rowVariablesOf,
  somePiece,
  variablesOf,
} from '../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../low/model.ts';
import type { Load, Selection } from '../low/query.ts';

/** One selection of the low query while it is derived, with what decides what may be folded into it. */
export interface QueryBlock {
  readonly selection: Selection;
  readonly load: Load;
  /** The low query's own variables for the rows. */
  readonly variables: readonly Variable[];
  readonly tables: ReadonlyMap<Variable, TableModel>;
  /**
   * Shared with the blocks that are joined into the same tuple. A column may be asked for at any
   * time, and cannot go elsewhere, so `reserved` counts a cell for each, read or not.
   */
  readonly tuple: { width: number; reserved: number };
  /** What is folded into the whole statement: how many pieces, and the terms in them. */
  readonly statement: { folds: number; terms: number };
  /** Whether one run of the statement can give more than one binding here. */
  readonly many: boolean;
  /** Whether one run of the statement can give the same row more than once. */
  readonly repeats: boolean;
}

/** One use of a block. Two loops over one list share its block, but are at different tuples. */
export interface Visit {
  readonly block: QueryBlock;
  /** The variable that holds the tuple in the process. */
  readonly tuple: Variable;
  /** The visit that this one is folded into. */
  readonly parent: Visit | undefined;
  readonly depth: number;
}

/** For each variable that a load binds, its visit and the low query's own variable for it. */
export type Scope = ReadonlyMap<Variable, Binding>;

interface Binding {
  readonly visit: Visit;
  readonly own: Variable;
  /** Whether the process comes here for only some of the visit's tuples. */
  readonly guarded: boolean;
}

/** Rows for the process, and the scope in which their variables are read. */
export interface Derived {
  readonly rows: Rows;
  readonly scope: Scope;
}

/** The scope on one side of a test that the process decides. */
export function guard(scope: Scope): Scope {
  return new Map(
    [...scope].map(([variable, binding]) => [variable, { ...binding, guarded: true }]),
  );
}

export function isGuarded(scope: Scope, visit: Visit | undefined): boolean {
  return [...scope.values()].some((binding) => binding.guarded && binding.visit === visit);
}

export function newCell({ tuple }: QueryBlock): Cell {
  return { index: tuple.width++ };
}

export function tablesOf(rows: Rows, low: LowModel): Map<Variable, TableModel> {
  const tables = new Map<Variable, TableModel>();
  eachPiece(rows, (piece) => {
    for (const [variable, table] of rowVariablesOf(piece))
      tables.set(variable, low.tables.get(table) as TableModel);
  });
  return tables;
}

/** The most cells that reading the variables of some rows can take. */
export function cellsOf(rows: Rows, low: LowModel): number {
  const tables = tablesOf(rows, low);
  return variablesOf(rows).reduce((sum, own) => sum + (tables.get(own)?.columns.size ?? 1), 0);
}

/** The scope in which the variables of `rows` are read from the visit's tuple. */
export function enter(scope: Scope, rows: Rows, visit: Visit): Scope {
  const inner = new Map(scope);
  const guarded = isGuarded(scope, visit.parent);
  variablesOf(rows).forEach((variable, at) => {
    inner.set(variable, { visit, own: visit.block.variables[at] as Variable, guarded });
  });
  return inner;
}

/** The innermost visit that a piece reads. */
export function ownerOf(piece: Piece, scope: Scope): Visit | undefined {
  let owner: Visit | undefined;
  for (const variable of factsOf(piece).free) {
    const visit = scope.get(variable)?.visit;
    if (visit && (!owner || visit.depth > owner.depth)) owner = visit;
  }
  return owner;
}

/** Whether every variable that the piece reads is in reach of the owner's statement. */
export function isInReach(piece: Piece, scope: Scope, owner: Visit): boolean {
  return [...factsOf(piece).free].every((variable) => {
    const visit = scope.get(variable)?.visit;
    for (let at: Visit | undefined = owner; at; at = at.parent) if (at === visit) return true;
    return false;
  });
}

/** Whether it reads the members of a group or a position that a statement makes. */
export function readsLoadedFrame(piece: Piece, scope: Scope): boolean {
  if (!factsOf(piece).members) return false;
  return somePiece(piece, (part) => part.kind === 'members' && scope.has(part.frame));
}

/** Whether a piece, in the low query's variables, differs for each of the block's rows. */
export function dependsOnKey(piece: Piece, block: QueryBlock): boolean {
  const [variable, ...others] = block.variables;
  const key = variable && others.length === 0 ? block.tables.get(variable)?.key : undefined;
  if (!key?.length) return false;
  const unread = new Set(key);
  eachPiece(piece, (part) => {
    if (part.kind === 'column' && part.variable === variable) unread.delete(part.name);
  });
  return unread.size === 0;
}

/** Whether different inputs never lead to the same row, as with a plain link to many. */
export function isPartition(rows: Rows): boolean {
  switch (rows.kind) {
    case 'scan':
      return rows.match.length > 0;
    case 'link':
    case 'filter':
    case 'take':
    case 'skip':
    case 'order':
    case 'window':
    case 'reverse':
    case 'distinct':
      return isPartition(rows.rows);
    case 'unit':
    case 'bind':
    case 'items':
    case 'join':
    case 'union':
    case 'group':
    case 'positions':
    case 'members':
    case 'walk':
      return false;
  }
}
