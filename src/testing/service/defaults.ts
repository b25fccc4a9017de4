import type { TableModel } from '../../low/model.ts';
import { baseOf } from '../../types/type.ts';

/** What a column's default is taken to be. The low graph says only that it has one. */
export type Assumed = 'serial' | 'uuid' | 'now' | 'unknown';

/** Undefined for a column with no default. */
export function assumedDefault(table: TableModel, column: string): Assumed | undefined {
  if (!table.defaults?.includes(column) && !table.generated?.includes(column)) return undefined;
  switch (baseOf(table.columns.get(column))) {
    case 'int':
    case 'bigInt':
      return table.key.includes(column) ? 'serial' : 'unknown';
    case 'uuid':
      return 'uuid';
    case 'date':
    case 'dateTime':
    case 'localDateTime':
      return table.generated?.includes(column) ? 'unknown' : 'now';
    default:
      return 'unknown';
  }
}

/** An instant as a value of a column whose default is `now`, in UTC. */
export function instantAs(table: TableModel, column: string, instant: string): string {
  const base = baseOf(table.columns.get(column));
  if (base === 'date') return instant.slice(0, instant.indexOf('T'));
  return base === 'localDateTime' ? instant.slice(0, -1) : instant;
}
