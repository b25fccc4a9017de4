import type {
  BoundStatement,
  LoadForm,
  LoweredLoad,
  LowerOptions,
} from '../../database/dialect.ts';
import type { Variable } from '../../expr/expr.ts';
import { eachPiece, type Piece } from '../../expr/term/traverse.ts';
import type { LowModel } from '../../low/model.ts';
import type { Load, Selection } from '../../low/query.ts';
import { remembered } from '../../types/remembered.ts';
import { baseOf, nativeOf } from '../../types/type.ts';
import { lower } from '../lower/load.ts';
import type { AliasedTables } from '../lower/select.ts';

/** A statement with its values, and what is needed to trace its plan back to the low query. */
export interface TracedStatement extends BoundStatement {
  readonly load: Load;
  readonly tables: AliasedTables;
}

export interface TracedLoad extends LoweredLoad {
  bind(...calls: Parameters<LoweredLoad['bind']>): TracedStatement;
}

export function lowerTraced(
  load: Load,
  low: LowModel,
  form: LoadForm,
  options?: LowerOptions,
): TracedLoad {
  const tables: AliasedTables = new Map();
  const lowered = lower(load, low, form, { ...options, tables });
  return { ...lowered, bind: (...calls) => ({ ...lowered.bind(...calls), load, tables }) };
}

function piecesIn({ entries }: Selection): Piece[] {
  return [...entries.values()].flatMap((entry): Piece[] => {
    if (entry.kind === 'separate') return [];
    return entry.kind === 'value' ? [entry.term] : [entry.rows, ...piecesIn(entry.selection)];
  });
}

/** For each row of a load, the columns of text that an expression's `lt` or the like compares. */
export function comparedByCodePoint({ rows, selection }: Load): Map<Variable, Set<string>> {
  const columns = new Map<Variable, Set<string>>();
  const note = (piece: Piece): void => {
    if (piece.kind !== 'apply' || !['lt', 'lte', 'gt', 'gte'].includes(piece.operator)) return;
    for (const own of piece.operands) {
      if (own.kind !== 'column' || baseOf(own.type) !== 'string' || nativeOf(own.type)) continue;
      remembered(columns, own.variable, () => new Set()).add(own.name);
    }
  };
  const seen = new Set<Piece>();
  for (const piece of [rows, ...piecesIn(selection)]) eachPiece(piece, note, seen);
  return columns;
}
