import type { Transaction } from '../../database/driver.ts';
import type { TableTraits } from '../../database/traits.ts';
import type { TableSql } from './table-sql.ts';

/** A table in one transaction. */
export interface WriteScope {
  readonly table: TableSql;
  readonly traits: TableTraits;
  readonly transaction: Transaction;
  /** Whether rules are checked on its rows. */
  readonly isChecked: boolean;
}

const SAVE = { text: 'savepoint bilevel_write' };
const UNDO = { text: 'rollback to savepoint bilevel_write' };
const RELEASE = { text: 'release savepoint bilevel_write' };

/** Runs `work`. If it fails with one of these SQLSTATEs, it is undone, and this gives undefined. */
export async function attempt<Result>(
  { transaction }: WriteScope,
  codes: readonly string[],
  work: () => Promise<Result>,
): Promise<Result | undefined> {
  await transaction.run(SAVE, []);
  let result: Result | undefined;
  try {
    result = await work();
  } catch (error) {
    if (!codes.includes((error as { code?: string }).code ?? '')) throw error;
    await transaction.run(UNDO, []);
  }
  await transaction.run(RELEASE, []);
  return result;
}

export const INSUFFICIENT_PRIVILEGE = '42501';
export const NOT_SUPPORTED = '0A000';
