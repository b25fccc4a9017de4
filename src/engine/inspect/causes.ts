import type { Variable } from '../../expr/expr.ts';
import { keyOf } from '../../expr/term/key.ts';
import type { Cell } from '../../expr/term/term.ts';
import { eachPiece, type Piece, subjectOf } from '../../expr/term/traverse.ts';
import type { Declarations } from '../../high/declare/declarations.ts';
import type { Selection } from '../../low/query.ts';
import { remembered } from '../../types/remembered.ts';
import type { Output } from '../plan/output.ts';
import type { Loading } from '../plan/output-plan.ts';

/** A field of an operation, for which something is loaded. */
export interface Cause {
  /** As `Query.albums`. For a connection's `nodes` and the like, it is the field that gives the connection. */
  readonly field: string;
  /** The response keys that lead to it, as `albums.nodes`. */
  readonly path: string;
}

/** By the variable of each scan in a low query. */
export type Causes = ReadonlyMap<Variable, ReadonlySet<Cause>>;

/**
 * A field's output reads cells and fetches loads. Each cell is that of one entry of the low query, and
 * so the field is the cause of the scans in that entry.
 */
export function causesIn(plan: Loading, { connections }: Declarations): Causes {
  const loads = loadingsIn(plan).flatMap(({ loads }) => [...loads.statements.keys()]);
  const pieces = new Map<object, Piece[]>(loads.map((load) => [load, [load.rows]]));
  for (const { selection } of loads) addCells(selection, pieces);

  const causes = new Map<Variable, Set<Cause>>();
  const blame = (root: Piece, cause: Cause): void => {
    const seen = new Set<Piece>();
    const visit = (piece: Piece): void => {
      if (piece.kind === 'scan') remembered(causes, piece.variable, () => new Set()).add(cause);
      for (const next of leadsTo(piece, pieces)) eachPiece(next, visit, seen);
    };
    eachPiece(root, visit, seen);
  };

  const ownTypes = connections.flatMap(({ name, edgeName, fields, edgeFields }) => [
    [name, fields] as const,
    [edgeName, edgeFields] as const,
  ]);
  const isPlumbing = (type: string, coordinate: string): boolean =>
    type === 'PageInfo' ||
    ownTypes.some(
      ([name, own]) => name === type && !own.some((it) => `${type}.${it.name}` === coordinate),
    );

  const shared = new Set<Output>();
  const enter = (output: Output, cause: Cause): void => {
    switch (output.kind) {
      case 'null':
      case 'fail':
        return;
      case 'leaf':
      case 'json':
        blame(output.term, cause);
        return;
      case 'object':
        for (const { key, coordinate, output: own } of output.fields) {
          const field = isPlumbing(output.name, coordinate) ? cause.field : coordinate;
          enter(own, { field, path: cause.path === '' ? key : `${cause.path}.${key}` });
        }
        return;
      case 'list':
        blame(output.rows, cause);
        enter(output.item.output, cause);
        return;
      case 'branch':
        blame(subjectOf(output.test), cause);
        enter(output.yes, cause);
        enter(output.no, cause);
        return;
      case 'shared':
      case 'cached': {
        for (const operand of output.operands) blame(operand, cause);
        const inner = output.kind === 'shared' ? output.shared.output : output.part.output;
        if (shared.has(inner)) return;
        shared.add(inner);
        enter(inner, cause);
        return;
      }
    }
  };
  enter(plan.output, { field: '', path: '' });
  return causes;
}

function loadingsIn(loading: Loading): Loading[] {
  return [loading, ...(loading.parts ?? []).flatMap(loadingsIn)];
}

function addCells({ entries }: Selection, pieces: Map<Cell | object, Piece[]>): void {
  // Aggregates of the same rows share one scan in SQL, which has the variable of only one of them.
  const aggregates = new Map<string, Piece[]>();
  for (const entry of entries.values()) {
    if (entry.kind === 'separate') continue;
    if (entry.kind !== 'value') {
      // A joined row's cell may have the index of a column's, but is an object of its own.
      pieces.set(entry.cell, [entry.rows]);
      addCells(entry.selection, pieces);
    } else if (entry.term.kind === 'reduce' && entry.term.by !== 'exists') {
      const { term } = entry;
      const key = `${keyOf([term.rows])} ${term.by === 'min' || term.by === 'max' ? entry.cell.index : ''}`;
      const first = remembered(aggregates, key, () => [term.rows]);
      pieces.set(entry.cell, [term, ...first]);
    } else {
      pieces.set(entry.cell, [entry.term]);
    }
  }
}

/** What has to be loaded for a piece, beside its own parts. */
function leadsTo(piece: Piece, pieces: ReadonlyMap<object, readonly Piece[]>): readonly Piece[] {
  if (piece.kind === 'cell') return pieces.get(piece.cell) ?? [];
  if (piece.kind === 'fetch') return pieces.get(piece.load) ?? [];
  return piece.kind === 'once' ? [piece.of] : [];
}
