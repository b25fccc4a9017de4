import type { Column } from '../database/catalogue.ts';
import type { Outline } from './outline.ts';

export interface Write {
  readonly verb: 'create' | 'update' | 'delete';
  readonly columns?: readonly string[];
}

/** The mutations that a table can have, given the columns that its node shows. */
export function writesOf({ table }: Outline, shown: readonly Column[], notices: string[]): Write[] {
  const { relation, key } = table;
  if (relation.kind !== 'table' || key.length === 0) return [];
  const writable = shown.filter((column) => !column.isGenerated);
  const lacking = relation.columns.find(
    (column) => !column.isNullable && !column.hasDefault && !writable.includes(column),
  );
  if (lacking) notices.push(`There is no create${table.typeName}: it would need ${lacking.name}.`);
  const columns = writable.map((column) => column.name);
  const changed = columns.filter((column) => !key.includes(column));
  return [
    ...(lacking ? [] : [{ verb: 'create', columns } as const]),
    ...(changed.length > 0 ? [{ verb: 'update', columns: changed } as const] : []),
    { verb: 'delete' },
  ];
}
