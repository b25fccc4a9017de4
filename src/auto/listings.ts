import type { StoredType } from '../database/catalogue.ts';
import type { Purpose } from '../high/declare/declarations.ts';
import { constantName } from '../high/filter/choices.ts';
import { isComparable } from './mapping/mapping.ts';
import type { MappedTable } from './mapping/mapping-types.ts';
import type { Api, ColumnField, Member, Outline } from './outline-types.ts';

export type Listings = Readonly<Record<Purpose, readonly string[]>>;

function isFilterable(type: StoredType): boolean {
  return type.kind !== 'array' || (type.dimensions === 1 && isComparable(type.of));
}

/** The tables that a filter can lead to. One with no column to test has no filter of its own. */
export function filteredTables({ nodes }: Api): Set<MappedTable> {
  const isFiltered = ({ columns }: Outline): boolean =>
    columns.some(({ column }) => isFilterable(column.type));
  return new Set(nodes.filter(isFiltered).map(({ table }) => table));
}

const best = ({ name, better }: Member): string => better ?? name;

/**
 * The fields that clients may filter, sort, aggregate and group by. A deprecated name stays only where
 * clients could use it: in a column's filter and order. `own` has what a program has listed itself.
 */
export function listingsOf(
  { columns, links, functions }: Outline,
  filtered: ReadonlySet<MappedTable>,
  own: Partial<Listings> = {},
): Listings {
  const comparable = columns.filter(({ column }) => isComparable(column.type));
  const constantsIn = (names: readonly string[] = []): Set<string> =>
    new Set(names.map(constantName));
  const isNew = (seen: Set<string>, name: string): boolean =>
    seen.size < seen.add(constantName(name)).size;

  const sorted = columns.filter(({ isSortable }) => isSortable);
  const theirs = constantsIn(own.sortable);
  const orders = new Set([...theirs, ...constantsIn(sorted.map(({ name }) => name))]);
  const ordersOf = ({ name, better }: ColumnField): string[] => {
    if (better === undefined) return [name];
    const constant = constantName(better);
    if (constant === constantName(name)) return [theirs.has(constant) ? name : better];
    return isNew(orders, better) ? [name, better] : [name];
  };
  // Aggregates and groups are sorted by constants too.
  const distinct = (purpose: Purpose, members: readonly Member[]): string[] => {
    const seen = constantsIn(own[purpose]);
    return members.map(best).filter((name) => isNew(seen, name));
  };
  const toOne = links.filter(
    ({ link }) => link.cardinality !== 'many' && link.target.key.length > 0,
  );
  return {
    filterable: [
      ...columns
        .filter(({ column }) => isFilterable(column.type))
        .flatMap(({ name, better }) => [name, ...(better ? [better] : [])]),
      ...links.filter(({ link }) => filtered.has(link.target)).map(best),
      ...functions.filter((each) => each.isFilterable).map(best),
    ],
    sortable: sorted.flatMap(ordersOf),
    aggregatable: distinct('aggregatable', comparable),
    groupable: distinct('groupable', [...comparable, ...toOne]),
  };
}
