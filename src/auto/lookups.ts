import { capitalised } from '../high/build/type-registry.ts';
import type { FieldSpace } from './field-names.ts';
import { isComparable } from './mapping/mapping.ts';
import type { MappedTable } from './mapping/mapping-types.ts';
import type { ColumnField, Lookup, LookupArgument } from './outline-types.ts';

const DEFAULT_COLLATION = { schema: null, name: 'default', isDeterministic: true };

/** A lookup for each unique index of plain columns, but the one that is the table's key. */
export function lookupsOf(
  table: MappedTable,
  fields: readonly ColumnField[],
  root: string,
  space: FieldSpace,
  notices: string[],
): Lookup[] {
  const idOf = (columns: readonly unknown[]): string =>
    JSON.stringify([...new Set(columns)].sort());
  const seen = new Set([idOf(table.key)]);
  return table.relation.indexes.flatMap(({ isUnique, columns, collations }) => {
    if (!isUnique || seen.has(idOf(columns))) return [];
    seen.add(idOf(columns));
    const found = [...new Set(columns)].map((name) =>
      fields.find((own) => own.column.name === name),
    );
    // An expression, or a column that the role may not read.
    if (found.includes(undefined)) return [];
    const owner = `the unique key ${table.name} (${columns.join(', ')})`;
    const args = (found as ColumnField[]).map(({ name, better, column }): LookupArgument => {
      const own = collations[columns.indexOf(column.name)] ?? null;
      const isSame =
        own?.name === column.collation?.name && own?.schema === column.collation?.schema;
      // A citext ignores case whatever its collation, and so has to be compared as itself.
      const isText = column.type.kind === 'scalar';
      const collation = isSame || !isText ? undefined : (own ?? DEFAULT_COLLATION);
      return { name: better ?? name, column, collation };
    });
    if (!args.every(({ column }) => isComparable(column.type))) {
      notices.push(`There is no lookup by ${owner}: it holds an array or JSON.`);
      return [];
    }
    const wanted = `${root}By${args.map(({ name }) => capitalised(name)).join('And')}`;
    return [{ name: space.claim(owner, wanted, [`${wanted}Key`]), args }];
  });
}
