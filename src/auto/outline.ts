import type { Column } from '../database/catalogue.ts';
import { constantName } from '../high/filter/orders.ts';
import { isGraphqlName } from '../types/graphql-name.ts';
import { isComparable } from './mapping/mapping.ts';
import type { MappedLink, MappedTable } from './mapping/mapping-types.ts';
import { camelName, Namespace } from './mapping/names.ts';

/** The node over one table, as data, from which both its code and the node itself are made. */
export interface Outline {
  readonly table: MappedTable;
  /** The root field that finds a row. With `Connection` it is the one that lists them. */
  readonly root: string;
  readonly columns: readonly ColumnField[];
  /** The fields of the key, in its order. */
  readonly key: readonly ColumnField[];
  readonly links: readonly { readonly name: string; readonly link: MappedLink }[];
  readonly filterable: readonly string[];
  readonly sortable: readonly string[];
}

export interface ColumnField {
  readonly name: string;
  readonly column: Column;
}

export function outlineOf(table: MappedTable, notices: string[]): Outline {
  const { typeName, relation } = table;
  const names = new Namespace(['id'], 'the global ID');
  // Filters have these words of their own.
  for (const word of ['and', 'or', 'not']) names.claim('the filter', [word]);

  const claim = (owner: string, wanted: string, spare: readonly string[]): string => {
    const other = names.ownerOf([wanted]);
    const name = names.claim(owner, [wanted, ...spare]);
    if (other) notices.push(`${typeName}.${name} is ${owner}, as ${other} has ${wanted}.`);
    return name;
  };

  const wantedBy = ({ name }: Column): string => camelName(name).replace(/^id$/, 'rowId');
  // `id` goes first, and then each column that has its field's name already.
  const rank = (column: Column): number =>
    column.name === 'id' ? 0 : wantedBy(column) === column.name ? 1 : 2;
  const fields = new Map(
    relation.columns
      .toSorted((a, b) => rank(a) - rank(b))
      .map((column) => {
        const wanted = wantedBy(column);
        const spare = [...[column.name].filter(isGraphqlName), wanted];
        return [column, claim(`the column ${table.name}.${column.name}`, wanted, spare)];
      }),
  );
  const columns = relation.columns.map((column) => ({
    name: fields.get(column) as string,
    column,
  }));
  const links = table.links.map((link) => {
    const wanted = camelName(link.name) + (link.cardinality === 'many' ? 'Connection' : '');
    return { name: claim(`the link ${table.name}.${link.name}`, wanted, [`${wanted}Link`]), link };
  });

  const constants = new Set<string>();
  const sortable = columns.filter(({ name, column }) => {
    if (!isComparable(column.type)) return false;
    const constant = constantName(name);
    const isFree = !constants.has(constant);
    if (!isFree) notices.push(`${typeName}.${name} is not sortable: ${constant} is taken.`);
    constants.add(constant);
    return isFree;
  });
  const filterable = columns.filter(({ column: { type } }) =>
    type.kind === 'array' ? type.dimensions === 1 && isComparable(type.of) : isComparable(type),
  );
  return {
    table,
    root: typeName.replace(/^./, (first) => first.toLowerCase()),
    columns,
    key: table.key.flatMap((name) => columns.filter(({ column }) => column.name === name)),
    links,
    filterable: filterable.map(({ name }) => name),
    sortable: sortable.map(({ name }) => name),
  };
}
