import {
  type Catalogue,
  type Column,
  qualified,
  type Relation,
  type StoredEnum,
  type StoredType,
} from '../../database/catalogue.ts';
import { didYouMean } from '../../types/suggest.ts';
import { addLinks } from './links.ts';
import type { MappedEnum, MappedTable, Mapping } from './mapping-types.ts';
import { Namespace, valueNames } from './names.ts';
import type { TextKey } from './text-keys.ts';
import { declaredCollation, textKeysOf } from './text-keys.ts';
import { type Named, typeNames } from './type-names.ts';

/** Decides what of a catalogue goes into a low graph, and what each part is called. */
export function mapCatalogue(catalogue: Catalogue, schemas?: readonly string[]): Mapping {
  const notices: string[] = [];
  const relations = chosen(catalogue, schemas, notices);
  const stored = new Map(
    relations
      .flatMap(({ columns }) => columns.map(({ type }) => itemOf(type)))
      .flatMap((type): [string, StoredEnum][] => (type.kind === 'enum' ? [[idOf(type), type]] : []))
      .sort(([a], [b]) => (a < b ? -1 : 1)),
  );
  const ownTables = withNames('table', relations);
  const ownEnums = withNames('enum', [...stored.values()]);
  const types = typeNames([...ownTables, ...ownEnums], notices);
  const enums = new Map(
    ownEnums.map((each): [string, MappedEnum] => [
      idOf(each.of),
      {
        name: types.get(each) as string,
        comment: each.of.comment,
        values: valueNames(each.of.labels),
      },
    ]),
  );
  const textKeys = textKeysOf(relations);
  const tables = ownTables.map((each) =>
    tableOf(each.of, each.name, types.get(each) as string, textKeys),
  );
  for (const table of tables) notices.push(...noticesOf(table));
  addLinks(tables, notices);
  return {
    tables,
    enums: [...enums.values()],
    enumOf: (type) => enums.get(idOf(type)) as MappedEnum,
    notices,
  };
}

const idOf = ({ schema, name }: StoredEnum): string => `${schema}\0${name}`;
const itemOf = (type: StoredType): StoredType => (type.kind === 'array' ? type.of : type);

/** The relations to pull, each with only the columns that the role may read. */
function chosen(
  catalogue: Catalogue,
  schemas: readonly string[] | undefined,
  notices: string[],
): Relation[] {
  for (const schema of schemas ?? []) {
    if (catalogue.schemas.includes(schema)) continue;
    const hint =
      didYouMean(schema, catalogue.schemas) || ` It has ${catalogue.schemas.join(', ')}.`;
    throw new Error(`The database has no schema "${schema}" that this role may use.${hint}`);
  }
  const relations = catalogue.relations
    .filter(
      ({ schema, isInternal }) => !isInternal && (schemas ?? catalogue.schemas).includes(schema),
    )
    .flatMap((relation) => {
      const columns = relation.columns.filter(({ isReadable }) => isReadable);
      const hidden = relation.columns.filter(({ isReadable }) => !isReadable);
      if (columns.length === 0) {
        notices.push(
          `${qualified(relation)} is left out: it has no column that this role may read.`,
        );
        return [];
      }
      for (const { name } of hidden) {
        notices.push(`${qualified(relation)}.${name} is left out: this role may not read it.`);
      }
      return [{ ...relation, columns }];
    });
  if (relations.length > 0) return relations;
  const place = schemas ? `in ${schemas.join(' or ')}` : 'in the database';
  throw new Error(`There is no table or view ${place} that this role may read.`);
}

/** A name that several schemas have is prefixed with its schema, everywhere but in `public`. */
function withNames<Of extends { schema: string; name: string }>(
  kind: Named['kind'],
  items: readonly Of[],
): (Named & { of: Of })[] {
  const counts = new Map<string, number>();
  for (const { name } of items) counts.set(name, (counts.get(name) ?? 0) + 1);
  const isPlain = ({ schema, name }: Of): boolean => schema === 'public' || counts.get(name) === 1;
  const names = new Namespace(items.filter(isPlain).map(({ name }) => name));
  return items.map((of) => ({
    kind,
    of,
    name: isPlain(of) ? of.name : names.claim(of.name, [`${of.schema}_${of.name}`]),
  }));
}

function tableOf(
  relation: Relation,
  name: string,
  typeName: string,
  textKeys: ReadonlyMap<Column, TextKey>,
): MappedTable {
  const collations = relation.columns.flatMap((column) => {
    const own = textKeys.get(column)?.collation;
    return own ? [[column.name, declaredCollation(own)] as const] : [];
  });
  const where = (test: (column: Column) => boolean): string[] =>
    relation.columns.filter(test).map((column) => column.name);
  const usable = where(({ type, isNullable }) => !isNullable && isComparable(type));
  const index = relation.indexes.find(
    ({ isUnique, columns }) => isUnique && columns.every((own) => own && usable.includes(own)),
  );
  const key = [...new Set(index?.columns as string[] | undefined)];
  const defaults = where((column) => column.hasDefault && !column.isGenerated);
  const generated = where((column) => column.isGenerated);
  const options = {
    ...(key.length > 0 && { key: key.length === 1 ? (key[0] as string) : key }),
    ...(!(relation.schema === 'public' && relation.isVisible) && { schema: relation.schema }),
    ...(defaults.length > 0 && { defaults }),
    ...(generated.length > 0 && { generated }),
    ...(collations.length > 0 && { collations: Object.fromEntries(collations) }),
    ...(relation.rowSecurity && { rowSecurity: true }),
  };
  return { name, typeName, relation, key, options, links: [] };
}

/** Whether values of the type can be keys, and be sorted. */
export function isComparable(type: StoredType): boolean {
  return type.kind === 'scalar' ? type.name !== 'json' : type.kind !== 'array';
}

function* noticesOf({ name, relation, key }: MappedTable): Generator<string> {
  for (const column of relation.columns) {
    const item = itemOf(column.type);
    if (item.kind !== 'native' || item.isText) continue;
    const uses = item.native.ordered === false ? 'read, compared and sorted' : 'read';
    yield `${name}.${column.name} has the type ${column.typeName}, and is ${uses} as text.`;
  }
  if (relation.isInherited && key.length > 0) {
    yield `${name} also shows the rows of tables that inherit from it. Links and pages need its key to be unique among them all.`;
  }
  if (relation.kind === 'table' && key.length === 0) {
    yield `${name} has no key to find a row by, so it is only listed.`;
  }
  if (!relation.isPopulated) yield `${name} cannot be read until the view is refreshed.`;
}
