import type { Cells, Effect } from '../../database/writer.ts';
import type { GeneratedWrite } from '../../high/mutation/model.ts';
import { ClientError } from '../../types/client-error.ts';
import type { Access } from './access.ts';
import type { Item } from './guarded-writer.ts';
import type { MutationRun, WriteSite } from './write.ts';

/** The key of a row that was written. Null if the row cannot be found again. */
export type Row = Cells | null;

/** The operand of a generated mutation's payload. */
export interface Written {
  readonly written: Row | readonly Row[];
  readonly clientMutationId: unknown;
}

/** What one use of a generated mutation writes with. */
export interface VerbParts extends GeneratedWrite {
  readonly site: WriteSite;
  readonly access: Access;
  /** Adds the columns that the server sets to each of these. */
  complete(run: MutationRun, given: readonly Cells[]): Promise<Item[]>;
}

/** How often a write starts again on rows that other transactions keep changing. */
export const MAX_ATTEMPTS = 10;

/** A row that a trigger left as it was is the answer to its ID, but is not counted among many. */
export function rowOf(effect: Effect, { declaration }: VerbParts): Row | undefined {
  if (effect.kind === 'skipped' && declaration.isBulk) return undefined;
  return 'row' in effect ? effect.row : undefined;
}

export function notFound({ declaration, input }: GeneratedWrite): ClientError {
  const prefix = declaration.isBulk ? 'input.items' : 'input';
  const fields = input.selectors.map((field) => `${prefix}.${field}`);
  const message = `No ${declaration.node} was found for ${fields.join(' with ')}.`;
  return new ClientError(message, { code: 'NOT_FOUND', extensions: { fields } });
}
