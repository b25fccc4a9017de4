import type { Column } from '../database/catalogue.ts';
import { camelCase } from '../high/mutation/input.ts';
import { isGraphqlName } from './mapping/names.ts';
import type { Outline } from './outline.ts';

export interface Write {
  readonly verb: 'create' | 'update' | 'delete';
  readonly columns?: readonly string[];
}

/** The mutations that a table can have, given the columns that its node shows. */
export function writesOf({ table }: Outline, shown: readonly Column[], notices: string[]): Write[] {
  const { relation, key, name } = table;
  if (relation.kind !== 'table' || key.length === 0) return [];
  const fields = new Set(['clientMutationId']);
  const writable = shown.filter((column) => {
    if (column.isGenerated) return false;
    const field = camelCase(column.name);
    const obstacle =
      column.type.kind === 'array' && column.type.dimensions > 1
        ? 'it has several dimensions'
        : (!isGraphqlName(field) || fields.has(field)) && `no input can be named "${field}"`;
    if (obstacle) notices.push(`${name}.${column.name} cannot be written: ${obstacle}.`);
    else fields.add(field);
    return !obstacle;
  });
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
