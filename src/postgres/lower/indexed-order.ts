// An enum is ordered as it is declared, and text in an expression by code point. Where the catalogue
// shows that a column's own order is the same, the bare column is used, and with it its indexes.

import type { ColumnStorage, StorageOf } from '../../database/storage.ts';
import type { Type } from '../../types/type.ts';
import { baseOf, isConverted } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { Stored } from './stored.ts';
import { type Sql, sortable } from './values.ts';

function storageFor(value: Stored, storage: StorageOf): ColumnStorage | undefined {
  return value.origin && storage(value.origin.table, value.origin.column);
}

/** Whether it is a column of an enum of the database's that has just the declared values, in their order. */
export function isOrderedAsDeclared(value: unknown, storage: StorageOf): value is Stored {
  if (!(value instanceof Stored) || value.type.kind !== 'enum') return false;
  const { values } = value.type;
  const labels = storageFor(value, storage)?.labels;
  return (
    labels?.length === values.length && values.every(({ stored }, at) => stored === labels[at])
  );
}

/** What to put in ORDER BY. */
export function sortKey(value: Sql, type: Type, storage: StorageOf): Sql {
  return isOrderedAsDeclared(value, storage) ? sql`${value.raw}` : sortable(value, type);
}

/** Null also for a column that may hold an undeclared null, which other forms read as empty text. */
export function textStorageOf(value: unknown, storage: StorageOf): ColumnStorage['text'] {
  if (!(value instanceof Stored) || baseOf(value.type) !== 'string' || isConverted(value.type))
    return null;
  const { text = null, isNotNull } = storageFor(value, storage) ?? {};
  const declared = value.origin?.table.columns.get(value.origin.column);
  return isNotNull || declared?.kind === 'optional' ? text : null;
}

/** A plain text column's comparison by code point with text that has the default collation. */
export function comparedText(
  symbol: string,
  [left, right]: readonly [Sql, Sql],
  text: NonNullable<ColumnStorage['text']>,
): Sql {
  const operator = sql.raw(text === 'pattern' ? `~${symbol}~` : symbol);
  return sql`(${left} ${operator} ${right}${sql.raw(text === 'binary' ? ' collate "C"' : '')})`;
}
