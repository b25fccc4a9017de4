import {
  type Catalogue,
  type Column,
  qualified,
  type Relation,
  type StoredEnum,
  type StoredType,
} from '../../database/catalogue.ts';
import { didYouMean } from '../../types/suggest.ts';
import { draftFunctions, type FunctionDraft } from './functions.ts';
import { KeptNames } from './kept-names.ts';
import { addLinks, draftLinks } from './links.ts';
import type { MappedEnum, MappedFunction, MappedTable, Mapping } from './mapping-types.ts';
import { Namespace, valueNames } from './names.ts';
import type { Pulled } from './pulled.ts';
import { rebindingsOf } from './rebindings.ts';
import { singularOf } from './singular.ts';
import type { TextKey } from './text-keys.ts';
import { declaredCollation, textKeysOf } from './text-keys.ts';
import { type Named, TypeNames } from './type-names.ts';

export interface MappingOptions {
  /** Whether to declare the database's functions. */
  readonly functions?: boolean | undefined;
  /** Whether the catalogue has the rights of the login's other roles, for the next pull to know. */
  readonly jwt?: boolean | undefined;
  /** Whether types are named as a new project's are. */
  readonly cleanNames?: boolean | undefined;
  /** Whether links have the names that they have in every automatic graph, and not a first pull's. */
  readonly longLinks?: boolean | undefined;
  /** The file that an earlier pull wrote, whose names are kept. */
  readonly pulled?: Pulled | undefined;
}

/** `root.then(…)` is refused, as a sign that JavaScript itself has taken an expression for a value. */
const CALLED_BY_JAVASCRIPT = ['then', 'toString', 'toJSON', 'valueOf'];

/** Decides what of a catalogue goes into a low graph, and what each part is called. */
export function mapCatalogue(
  catalogue: Catalogue,
  schemas?: readonly string[],
  { functions = false, jwt, cleanNames, longLinks = false, pulled }: MappingOptions = {},
): Mapping {
  const notices: string[] = [];
  const kept = new KeptNames(pulled, notices);
  const relations = kept.withRoomForLinks(chosen(catalogue, schemas, notices));
  const types = new TypeNames(notices);
  const lowNames = new Namespace(kept.namesInUse(relations, functions ? catalogue.routines : []));
  const ownTables = withNames('table', relations, (each) => kept.table(each), lowNames);
  const enums = new Map<string, MappedEnum>();
  const nameTypes = (others: readonly Named[], used: readonly StoredType[]): Map<Named, string> => {
    const own = enumsIn(used).filter((each) => !enums.has(idOf(each)));
    const known = kept.enums(own, relations);
    for (const { name } of known.values()) types.keep(name);
    const ownEnums = withNames('enum', own, () => undefined, new Namespace());
    const names = types.claimAll([...others, ...ownEnums.filter(({ of }) => !known.has(of))]);
    for (const each of ownEnums) {
      const { name = names.get(each) as string, values } = known.get(each.of) ?? {};
      const { comment, labels } = each.of;
      enums.set(idOf(each.of), { name, comment, values: valueNames(labels, values) });
    }
    return names;
  };
  for (const name of functions ? kept.functionEnums() : []) types.keep(name);
  const columnTypes = relations.flatMap(({ columns }) => columns.map(({ type }) => type));
  const typeNames = nameTypes(ownTables, columnTypes);

  const textKeys = textKeysOf(relations);
  const widths = new Map(catalogue.relations.map(({ id, columns }) => [id, columns.length]));
  const tables = ownTables.map((each): MappedTable => {
    const { name, of } = each;
    const plain = typeNames.get(each) as string;
    const clean = types.claimClean(name, plain);
    const [noun, typeName] = [clean ? singularOf(name) : name, (cleanNames && clean) || plain];
    const isWhole = widths.get(of.id) === of.columns.length;
    return { name, noun, typeName, isWhole, ...tableOf(of, textKeys) };
  });
  for (const table of tables) notices.push(...noticesOf(table));
  const links = draftLinks(tables, notices);
  addLinks(links, kept.links(links), longLinks);

  const all = schemas ?? catalogue.schemas;
  const found = draftFunctions(catalogue, all, tables, functions ? notices : []);
  if (!functions && found.length > 0) notices.push(unservedNotice(found));
  const drafts = functions ? found : [];
  // Functions come last, so that no other name depends on them.
  nameTypes(
    [],
    drafts.flatMap(({ params, columns }) => [...params, ...columns].map(({ type }) => type)),
  );
  const known = kept.functions(drafts);
  const called = drafts.map((draft): MappedFunction => {
    const { title, rowOf } = draft;
    const spare = `${title}_${rowOf ? `of_${rowOf.name}` : 'function'}`;
    const wanted = CALLED_BY_JAVASCRIPT.includes(title) ? [spare] : [title, spare];
    const name = known.get(draft) ?? lowNames.claim('', wanted);
    return { ...draft, name, typeName: types.claimRecord(title) };
  });
  if (pulled) notices.push(...rebindingsOf(pulled, tables, called, [...enums.values()]));
  return {
    options: { schemas, functions, jwt },
    tables,
    functions: called,
    enums: [...enums.values()],
    enumOf: (type) => enums.get(idOf(type)) as MappedEnum,
    notices,
  };
}

function unservedNotice({ length }: readonly FunctionDraft[]): string {
  const [subject, object] =
    length === 1 ? ['1 function is', 'it'] : [`${length} functions are`, 'them'];
  return `${subject} left out. To have ${object}, give --functions, or functions: true to autoGraph.`;
}

function enumsIn(types: readonly StoredType[]): StoredEnum[] {
  const entries = types
    .map(itemOf)
    .flatMap((type): [string, StoredEnum][] => (type.kind === 'enum' ? [[idOf(type), type]] : []));
  return [...new Map(entries.sort(([a], [b]) => (a < b ? -1 : 1))).values()];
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
      otherRolesHint(catalogue, [schema]) ||
      didYouMean(schema, catalogue.schemas) ||
      ` It has ${catalogue.schemas.join(', ')}.`;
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
  throw new Error(
    `There is no table or view ${place} that this role may read.${otherRolesHint(catalogue, schemas)}`,
  );
}

function otherRolesHint(
  { schemasOfOtherRoles }: Catalogue,
  schemas: readonly string[] | undefined,
): string {
  return schemasOfOtherRoles.some((own) => schemas?.includes(own) ?? true)
    ? ' A role that it can switch to may. To count such roles, give --jwt, or switchesRoles: true to autoGraph.'
    : '';
}

/**
 * A name that several schemas have is prefixed with its schema, everywhere but in `public`. So is one
 * that `names` holds already, for something that an earlier pull gave it to.
 */
function withNames<Of extends { schema: string; name: string }>(
  kind: Named['kind'],
  items: readonly Of[],
  keptName: (item: Of) => string | undefined,
  names: Namespace,
): (Named & { of: Of })[] {
  const counts = new Map<string, number>();
  for (const { name } of items) counts.set(name, (counts.get(name) ?? 0) + 1);
  const isPlain = ({ schema, name }: Of): boolean =>
    (schema === 'public' || counts.get(name) === 1) && names.ownerOf([name]) === undefined;
  const plain = new Set(items.filter((of) => keptName(of) === undefined && isPlain(of)));
  for (const { name } of plain) names.claim(name, [name]);
  const prefixed = ({ schema, name }: Of): string => names.claim(name, [`${schema}_${name}`]);
  return items.map((of) => ({
    kind,
    of,
    name: keptName(of) ?? (plain.has(of) ? of.name : prefixed(of)),
  }));
}

function tableOf(
  relation: Relation,
  textKeys: ReadonlyMap<Column, TextKey>,
): Omit<MappedTable, 'name' | 'noun' | 'typeName' | 'isWhole'> {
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
  return { relation, key, options, links: [] };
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
