import type { RowsOf } from '../../expr/term/term.ts';
import type { TableModel } from '../../low/model.ts';
import type { SqlScope, TermLowering } from './scope.ts';
import { tableName } from './select.ts';
import type { Sql } from './values.ts';

/** What a scan has in FROM. */
export function tableSource(terms: TermLowering, scan: RowsOf<'scan'>, _scope: SqlScope): Sql {
  return tableName(terms.low.tables.get(scan.table) as TableModel);
}
