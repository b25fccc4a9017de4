import type { Savepoint, Transaction } from '../../database/driver.ts';
import type { TableTraits } from '../../database/traits.ts';
import type { ComputedSql } from './computed.ts';
import type { TableSql } from './table-sql.ts';

/** A table in one transaction. */
export interface WriteScope {
  readonly table: TableSql;
  readonly traits: TableTraits;
  readonly transaction: Transaction;
  /** Whether rules are checked on its rows. */
  readonly isChecked: boolean;
  readonly computed: ComputedSql | undefined;
}

/** With `mayWait`, it is made and released in the round trips of the statements that come next. */
export async function savepoint(
  transaction: Transaction,
  name: string,
  mayWait = false,
): Promise<Savepoint> {
  const send = async (command: string, waits = false): Promise<void> => {
    const text = `${command} bilevel_${name}`;
    await transaction.query({ text, mayWait: waits, purpose: 'lets one write be undone' }, []);
  };
  await send('savepoint', mayWait);
  return {
    rollBack: () => send('rollback to savepoint'),
    release: () => send('release savepoint', mayWait),
  };
}

/** Runs `work`. If it fails with one of these SQLSTATEs, it is undone, and this gives undefined. */
export async function attempt<Result>(
  { transaction }: WriteScope,
  codes: readonly string[],
  work: () => Promise<Result>,
): Promise<Result | undefined> {
  const before = await savepoint(transaction, 'write', true);
  let result: Result | undefined;
  try {
    result = await work();
  } catch (error) {
    if (!codes.includes((error as { code?: string }).code ?? '')) throw error;
    await before.rollBack();
  }
  await before.release();
  return result;
}

export const INSUFFICIENT_PRIVILEGE = '42501';
export const NOT_SUPPORTED = '0A000';
