import type { Cells, Effect } from '../../database/writer.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import type { TableModel } from '../../low/model.ts';
import { printPath } from '../../types/value-error.ts';
import { absent } from './failures.ts';
import { pick } from './item.ts';
import type { Entry } from './place.ts';
import type { WriteError } from './write-error.ts';

/** The key of a row that was written. Null if the row cannot be found again. */
export type Row = Cells | null;

/** The operand of a generated mutation's payload. */
export interface Written {
  readonly written: Row | readonly Row[];
  readonly clientMutationId: unknown;
}

/** How often a write starts again on rows that other transactions keep changing. */
export const MAX_ATTEMPTS = 10;

/** A row that a trigger left as it was is the answer to its ID, but is not counted among many. */
export function rowOf(effect: Effect, { declaration }: GeneratedWrite): Row | undefined {
  if (effect.kind === 'skipped' && declaration.isBulk) return undefined;
  return 'row' in effect ? effect.row : undefined;
}

/** A written row may have come back with more columns than its key. */
export function keyIn(row: Cells, { key }: TableModel): Cells {
  return pick(row, key);
}

/** The items of a bulk form are named with no index. */
export function notFound({ model, path, outer }: Omit<Entry, 'given'>): WriteError {
  const { declaration, input } = model;
  const place = printPath(outer ? path : path.filter((step) => typeof step === 'string'));
  const fields = input.selectors.map((field) => `${place}.${field}`);
  return absent(declaration.node, fields.length > 0 ? fields : [place]);
}
