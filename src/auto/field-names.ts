import type { Column } from '../database/catalogue.ts';
import { isGraphqlName } from '../types/graphql-name.ts';
import { partsOf, roleOf } from './mapping/link-roles.ts';
import type { MappedLink, MappedTable } from './mapping/mapping-types.ts';
import { camelName, fieldName, Namespace, pascalName } from './mapping/names.ts';

/** What one way of naming calls the columns and links of a table. */
export type FieldNames = Map<Column | MappedLink, string>;

/** Hands out the names of one type's fields, with a notice for each that is not the one wanted. */
export class FieldSpace {
  readonly #names: Namespace;
  readonly #type: string;
  readonly #notices: string[];

  constructor(type: string, names: Namespace, notices: string[]) {
    this.#type = type;
    this.#names = names;
    this.#notices = notices;
  }

  claim(owner: string, wanted: string, spare: readonly string[] = []): string {
    const other = this.#names.ownerOf([wanted]);
    const name = this.#names.claim(owner, [wanted, ...spare]);
    if (other) this.#notices.push(`${this.#type}.${name} is ${owner}, as ${other} has ${wanted}.`);
    return name;
  }

  /** The name, if nothing has it. */
  claimFree(owner: string, name: string): string | undefined {
    return this.#names.ownerOf([name]) === undefined ? this.#names.claim(owner, [name]) : undefined;
  }
}

export function nodeSpace({ typeName }: MappedTable, notices: string[]): FieldSpace {
  const names = new Namespace(['id'], 'the global ID');
  // Filters have these words of their own.
  for (const word of ['and', 'or', 'not']) names.claim('the filter', [word]);
  return new FieldSpace(typeName, names, notices);
}

export function ownerOf({ name }: MappedTable, part: Column | MappedLink): string {
  return `the ${'target' in part ? 'link' : 'column'} ${name}.${part.name}`;
}

const suffixOf = (link: MappedLink): string => (link.cardinality === 'many' ? 'Connection' : '');
const unlessId = (name: string): string => name.replace(/^id$/, 'rowId');

function columnNames(
  table: MappedTable,
  space: FieldSpace,
  wantedBy: (column: Column) => string,
): FieldNames {
  // `id` goes first, and then each column that has its field's name already.
  const rank = (column: Column): number =>
    column.name === 'id' ? 0 : wantedBy(column) === column.name ? 1 : 2;
  return new Map(
    table.relation.columns
      .toSorted((a, b) => rank(a) - rank(b))
      .map((column) => {
        const wanted = wantedBy(column);
        const spare = [...[column.name].filter(isGraphqlName), wanted];
        return [column, space.claim(ownerOf(table, column), wanted, spare)];
      }),
  );
}

/**
 * The names that every automatic graph serves, unless it has clean names. Clients depend on them, so
 * what this gives for a database must never change. A link that is a shortcut has none.
 */
export function establishedNames(table: MappedTable, space: FieldSpace): FieldNames {
  const names = columnNames(table, space, ({ name }) => unlessId(camelName(name)));
  for (const link of table.links.filter(({ steps }) => !steps)) {
    const wanted = camelName(link.name) + suffixOf(link);
    names.set(link, space.claim(ownerOf(table, link), wanted, [`${wanted}Link`]));
  }
  return names;
}

/** The names of a new project. Without `isClean`, a link to many has its table's name as it is. */
export function bestNames(table: MappedTable, space: FieldSpace, isClean: boolean): FieldNames {
  const plain = (name: string): string => unlessId(fieldName(name));
  const wanted = new Set(table.relation.columns.map(({ name }) => plain(name)));
  // A column leaves its name to its link, and takes that of the key that it holds: `artistId`.
  const moved = new Map<string, string>();
  for (const { isOwnName, on } of table.links) {
    const [column = '', key = ''] = on[0] ?? [];
    if (!isOwnName || moved.has(column)) continue;
    const [own, other] = [column, key].map((name) => partsOf(name).at(-1)?.toLowerCase());
    const name = plain(column) + pascalName(other && other !== own ? other : 'id');
    if (wanted.has(name)) continue;
    wanted.add(name);
    moved.set(column, name);
  }
  // `customerid` is two words, as its link `customer` shows.
  for (const { on, target } of isClean ? table.links : []) {
    const [column = '', key = ''] = on[0] ?? [];
    if (on.length > 1 || moved.has(column) || !/[a-z]id$/.test(plain(column))) continue;
    if (
      !table.relation.foreignKeys.some(
        (own) => own.target === target.relation.id && `${own.columns}` === column,
      )
    )
      continue;
    const role = roleOf(column, target.relation.name, key);
    const name = role && `${fieldName(role)}Id`;
    if (name?.toLowerCase() !== plain(column).toLowerCase() || wanted.has(name)) continue;
    wanted.add(name);
    moved.set(column, name);
  }
  const names = columnNames(table, space, ({ name }) => moved.get(name) ?? plain(name));
  for (const link of table.links) names.set(link, claimLink(table, link, space, isClean));
  return names;
}

export function claimLink(
  table: MappedTable,
  link: MappedLink,
  space: FieldSpace,
  isSingular: boolean,
): string {
  const owner = ownerOf(table, link);
  const candidates = (isSingular ? link.singularNames : link.names).map(
    (name) => fieldName(name) + suffixOf(link),
  );
  const longest = candidates.pop() as string;
  const short = candidates[0] && space.claimFree(owner, candidates[0]);
  return short ?? space.claim(owner, longest, [`${longest}Link`]);
}
