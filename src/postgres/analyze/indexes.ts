import { printedName } from '../../database/printed-name.ts';
import type {
  IndexDefinition,
  IndexKey,
  RelationSummary,
  TableStatistics,
} from '../catalogue/statistics.ts';
import type { Condition, Key } from './conditions.ts';

/** A B-tree that would serve a scan: the `equal` columns in any order, and then the `rest` in theirs. */
export interface WantedIndex {
  readonly equal: readonly Key[];
  readonly rest: readonly Key[];
  /** The equal columns that go in its condition. Behind a column that is null, PostgreSQL sees no order. */
  readonly nulls: readonly string[];
}

const isC = (locale: string | null): boolean => locale === 'C' || locale === 'POSIX';

/** The keys of the conditions of one kind, with each column once. */
export function keysOf(conditions: readonly Condition[], kind: 'equal' | 'range'): Key[] {
  const keys = conditions.flatMap((own) => (own.kind === kind ? [own.key] : []));
  return keys.filter((key, at) => keys.findIndex((own) => own.column === key.column) === at);
}

export function wantedIndex(equal: readonly Key[], rest: readonly Key[]): WantedIndex {
  const varying = rest.filter((key) => !equal.some(({ column }) => column === key.column));
  // An index is read in either direction, so one that is all descending is written the plain way.
  const isBackward = varying.every((key) => key.isDescending);
  const forward = (key: Key): Key => ({ ...key, isDescending: false, nullsFirst: !key.nullsFirst });
  const isOrder = varying[0]?.isDescending !== undefined && varying.length === rest.length;
  const nulls = equal.flatMap(({ isNull, column }) => (isOrder && isNull ? column : []));
  return { equal, rest: isBackward ? varying.map(forward) : varying, nulls };
}

function sortsAs(own: IndexKey | undefined, { column, sorting }: Key): own is IndexKey {
  if (own?.column !== column) return false;
  if (sorting === 'prefix' && own.operators === 'pattern') return true;
  return (
    own.operators === 'default' && (sorting === 'own' ? own.hasColumnCollation : isC(own.locale))
  );
}

/** The wanted keys that an index can search or sort by, from its first column until one does not fit. */
export function keysServed(index: IndexDefinition, { equal, rest, nulls }: WantedIndex): Key[] {
  if (index.predicate !== null || !['btree', 'hash'].includes(index.method)) return [];
  const served: Key[] = [];
  for (const own of index.keys) {
    const key = equal.find(({ column }) => column === own.column);
    if (!key || !own.hasColumnCollation || own.operators === 'other' || served.includes(key)) break;
    served.push(key);
  }
  const isUnordered =
    index.method === 'hash' || served.some(({ column }) => nulls.includes(column));
  const following = isUnordered ? [] : index.keys.slice(served.length);
  served.push(...equal.filter((key) => index.fixed?.includes(key.column) && !served.includes(key)));
  const isBackward = following[0]?.isDescending !== rest[0]?.isDescending;
  for (const [at, key] of rest.entries()) {
    const own = following[at];
    if (!sortsAs(own, key)) break;
    const isInOrder =
      key.isDescending === undefined ||
      ((own.isDescending !== key.isDescending) === isBackward &&
        (own.nullsFirst !== key.nullsFirst) === isBackward);
    if (!isInOrder) break;
    served.push(key);
  }
  return served;
}

/** Whether the index leaves nothing to filter or to sort that the wanted one would not. */
export function isEqualTo(index: IndexDefinition, wanted: WantedIndex): boolean {
  const served = keysServed(index, wanted);
  const equal = served.filter((key) => wanted.equal.includes(key));
  if (index.isUnique && equal.length === index.keys.length) return true;
  if (equal.length < wanted.equal.length) return false;
  const isWhole = index.isUnique && served.length === index.keys.length;
  return isWhole || served.length === equal.length + wanted.rest.length;
}

/** The wanted index, as a scan that it serves would see it once it is made. */
export function definitionOf(
  { equal, rest, nulls }: WantedIndex,
  table: TableStatistics,
): IndexDefinition {
  const indexed = [...equal, ...rest].filter(({ column }) => !nulls.includes(column));
  const keys = indexed.map((key): IndexKey => {
    const locale = table.columns.find(({ name }) => name === key.column)?.locale ?? null;
    const sorting = isC(locale) ? 'own' : key.sorting;
    return {
      column: key.column,
      locale: sorting === 'codePoint' ? 'C' : locale,
      hasColumnCollation: sorting !== 'codePoint',
      operators: sorting === 'prefix' ? 'pattern' : 'default',
      isDescending: key.isDescending ?? false,
      nullsFirst: key.nullsFirst ?? false,
    };
  });
  return { name: '', method: 'btree', isUnique: false, predicate: null, fixed: nulls, keys };
}

export function sqlNameOf({ schema, name }: RelationSummary): string {
  return `${printedName(schema)}.${printedName(name)}`;
}

/** For what `definitionOf` gives. */
export function createIndex(table: RelationSummary, { keys, fixed = [] }: IndexDefinition): string {
  const columns = keys.map((key) => {
    const words = [printedName(key.column as string)];
    if (!key.hasColumnCollation) words.push('collate "C"');
    if (key.operators === 'pattern') words.push('text_pattern_ops');
    if (key.isDescending) words.push('desc');
    if (key.nullsFirst !== key.isDescending)
      words.push(key.nullsFirst ? 'nulls first' : 'nulls last');
    return words.join(' ');
  });
  const tests = fixed.map((column) => `${printedName(column)} is null`);
  const where = tests.length === 0 ? '' : ` where ${tests.join(' and ')}`;
  return `create index on ${sqlNameOf(table)} (${columns.join(', ')})${where};`;
}

export type Inverted = Condition & { readonly kind: 'inverted' };

export function createInvertedIndex(table: RelationSummary, { column, operand }: Inverted): string {
  return `create index on ${sqlNameOf(table)} using gin (${column ? printedName(column) : operand});`;
}

/** The catalogue's expressions are not compared, so only a column's index is found. */
export function invertedIndexFor(
  { indexes }: TableStatistics,
  { column }: Inverted,
): IndexDefinition | undefined {
  return indexes.find(
    ({ method, predicate, keys }) =>
      /^gi(n|st)$/.test(method) && predicate === null && keys.some((key) => key.column === column),
  );
}
