import type { MutableFunction, PublicationCatalogue, RelationFacts } from '../postgres/dialect.ts';

/** The relations that decide what a query of some others gives. */
export interface Dependencies {
  /** Those whose rows it gives: the relations themselves, and their partitions and heirs. */
  readonly own: ReadonlySet<RelationFacts>;
  /** Those that a view or a policy reads, with their partitions and heirs. */
  readonly read: ReadonlySet<RelationFacts>;
  /** Those whose view or policies apply. A partition's do not, when it is read through its parent. */
  readonly queried: ReadonlySet<RelationFacts>;
}

export function dependenciesOf(
  roots: readonly RelationFacts[],
  { relations }: PublicationCatalogue,
): Dependencies {
  const closure = (
    start: Iterable<RelationFacts>,
    by: 'children' | 'reads',
  ): Set<RelationFacts> => {
    const found = new Set(start);
    for (const relation of found) for (const next of factsOf(relation[by])) found.add(next);
    return found;
  };
  const factsOf = (ids: readonly number[]): RelationFacts[] =>
    ids.flatMap((id) => relations.get(id) ?? []);
  const queried = closure(roots, 'reads');
  const read = [...queried].flatMap(({ reads }) => factsOf(reads));
  return { own: closure(roots, 'children'), read: closure(read, 'children'), queried };
}

/** The relations that a store's name means to a request that has not set its own `search_path`. */
export function onDefaultPath(
  named: readonly RelationFacts[],
  schema: string | undefined,
): readonly RelationFacts[] {
  return schema === undefined ? named.filter(({ isOnPath }) => isOnPath) : named;
}

export const nameOf = ({ schema, name }: RelationFacts): string => `${schema}.${name}`;

/** Why no publication can tell of a relation's changes, if that is so. */
export function whyUnpublishable(relation: RelationFacts): string | undefined {
  const { kind, isSystem, isUnlogged } = relation;
  if (kind === 'view' || kind === 'partitioned') return undefined;
  if (kind !== 'table') return `${nameOf(relation)} is a ${kind}`;
  if (isSystem) return `${nameOf(relation)} is a system table`;
  return isUnlogged ? `${nameOf(relation)} is unlogged` : undefined;
}

/** Why what depends on these may change with nothing in the stream, as a clause. */
export function gapOf(
  { own, read, queried }: Dependencies,
  name: string,
  { publication }: PublicationCatalogue,
): string | undefined {
  const subject = `the publication ${JSON.stringify(name)}`;
  if (!publication) return `${subject} does not exist`;
  for (const relation of [...own, ...read]) {
    const reason = whyUnpublishable(relation);
    if (reason) return reason;
    if (relation.kind !== 'table') continue;
    if (!relation.isPublished) return `${subject} lacks ${nameOf(relation)}`;
    if (relation.hasRowFilter) return `${subject} has a row filter on ${nameOf(relation)}`;
    if (publication.omitted.length > 0) {
      return `${subject} does not publish ${publication.omitted.join(' or ')}`;
    }
    if (publication.isViaRoot && relation.isUnderPublished) {
      return `${subject} has publish_via_partition_root, and so would not tell if ${nameOf(relation)} were truncated`;
    }
  }
  for (const relation of queried) {
    const reader = `${relation.kind === 'view' ? 'the view' : 'a policy of'} ${nameOf(relation)}`;
    if (relation.readsClock || relation.calls.some(isClock)) return `${reader} reads the clock`;
    const call = relation.calls.find((each) => mayReadTables(each) || readsServer(each));
    if (call) return `${reader} calls ${call.name}(), which is not immutable`;
  }
  return undefined;
}

export function readsAnyTable({ queried }: Dependencies): boolean {
  return [...queried].some(({ calls }) => calls.some(mayReadTables));
}

function isClock({ name, isBuiltIn }: MutableFunction): boolean {
  return isBuiltIn && /^(now|age|timeofday|(transaction|statement|clock)_timestamp)$/.test(name);
}

function mayReadTables({ name, isBuiltIn }: MutableFunction): boolean {
  return !isBuiltIn || /_to_xml|^ts_(stat|rewrite)$/.test(name);
}

/** Most stable built-ins depend only on settings, but some read privileges, statistics or the like. */
function readsServer({ name, isVolatile }: MutableFunction): boolean {
  return isVolatile || /^(pg_(?!typeof$|input_|column_size$)|has_|txid_)|_description$/.test(name);
}
