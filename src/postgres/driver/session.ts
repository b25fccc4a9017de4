import type { SessionSetting, Statement } from '../../database/driver.ts';
import { type BatchItem, command } from './batch.ts';

/** By how many settings there are, which is all that the text depends on. */
const setters: Statement[] = [];

function setter(count: number): Statement {
  const calls = Array.from(
    { length: count },
    (_, at) => `set_config($${2 * at + 1}, $${2 * at + 2}, true)`,
  );
  return { text: `select ${calls.join(', ')}` };
}

/** What puts settings in force until the transaction ends. Names and values are parameters. */
export function settingItems(settings: readonly SessionSetting[] | undefined): BatchItem[] {
  if (!settings?.length) return [];
  setters[settings.length] ??= setter(settings.length);
  const statement = setters[settings.length] as Statement;
  return [{ statement, values: settings.flat(), mayPrepare: true }];
}

export const ROLLBACK: BatchItem = command('rollback');

export const SNAPSHOT_MODE = 'isolation level repeatable read, read only';

/** A snapshot goes back to this after a statement fails. It keeps its view and its settings. */
export const SAVE: BatchItem = command('savepoint bilevel_snapshot');
export const RESTORE: BatchItem = command('rollback to savepoint bilevel_snapshot');
