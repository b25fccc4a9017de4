import type { Variable } from '../expr/expr.ts';
import type { Term, TermOf } from '../expr/term/term.ts';
import { somePiece } from '../expr/term/traverse.ts';
import type { LowModel } from '../low/model.ts';
import { t } from '../types/t.ts';
import { Obstacle, type Stores } from './capabilities.ts';
import { close } from './close.ts';

/** Columns that an update works out from the row as it is, split between a database and the process. */
export interface ComputedColumns {
  readonly low: LowModel;
  /** Stands for the row in the terms of `columns`. */
  readonly row: Variable;
  readonly columns: ReadonlyMap<string, Term>;
  /** Stands for one row's arguments in `inputs`. */
  readonly args: Variable;
  /** What the process works out for each row, and what it works out for all of them by its key. */
  readonly inputs: readonly Term[];
  readonly constants: Map<string, Term>;
}

/** Leaves to the process each part that does not read the row. The rest must run in the database. */
export function computeIn(
  stores: Stores,
  database: string | undefined,
  { row, args, columns }: Pick<ComputedColumns, 'row' | 'args' | 'columns'>,
): ComputedColumns | Obstacle {
  const [names, operands] = [[...columns.keys()], [...columns.values()]];
  const all: TermOf<'record'> = { kind: 'record', names, operands, type: t.json };
  const closed = close(all, {
    stores,
    store: { kind: 'sql', database },
    folded: true,
    outside: args,
    rename: (variable) => variable,
  });
  if (closed instanceof Obstacle) return closed;
  const terms = closed.piece.operands;
  if (terms.some((term) => somePiece(term, ({ kind }) => kind === 'record')))
    return new Obstacle('a record that reads the row is built only in the process');
  return {
    low: stores.low,
    row,
    args,
    columns: new Map(names.map((name, at) => [name, terms[at] as Term])),
    inputs: closed.inputs,
    constants: new Map(closed.constants.map(({ key, source }) => [key, source])),
  };
}
