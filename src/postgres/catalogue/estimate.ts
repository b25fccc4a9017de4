import type { Driver, RunOptions, Statement } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';
import { tableName } from '../lower/select.ts';

/** The planner's own estimate: the density at the last ANALYZE, times the size as it is now. */
const ROWS: Statement = {
  text: `select (reltuples / relpages * (pg_relation_size(oid) / current_setting('block_size')::int))::float8
  from pg_class
  where oid = to_regclass($1) and relkind = 'r' and not relhassubclass and relpages > 0 and reltuples > 0`,
};

/** The query needs a lock on the table, and has no request's deadline to end its wait. */
const SHORT_LOCK_WAIT: RunOptions = { settings: [['lock_timeout', '50ms']] };

export async function estimateRows(driver: Driver, table: TableModel): Promise<number> {
  const [tuple] = await driver.run(ROWS, [tableName(table).text], SHORT_LOCK_WAIT);
  return Number(tuple?.[0] ?? Infinity);
}
