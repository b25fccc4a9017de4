import type { Coverage, TableCoverage } from '../database/feed.ts';
import type { SqlStore, TableModel } from '../low/model.ts';
import type { PublicationCatalogue, RelationFacts, SentColumn } from '../postgres/dialect.ts';
import { type Base, baseOf, isConverted } from '../types/type.ts';
import {
  type Dependencies,
  dependenciesOf,
  gapOf,
  onDefaultPath,
  readsAnyTable,
} from './dependencies.ts';

/** How a database's relations bear on the tables of a low graph. */
export interface Mapping {
  readonly coverage: Coverage;
  /** For each table, all that its coverage and its routes were made from. */
  readonly fingerprints: ReadonlyMap<string, string>;
  /** By the relations' OIDs. */
  readonly routes: ReadonlyMap<number, Route>;
}

export interface Route {
  readonly relation: RelationFacts;
  readonly targets: Target[];
}

export interface Target {
  readonly table: string;
  /** Undefined if a change to the relation may change any of the table's rows. */
  readonly shape: RowShape | undefined;
}

/** What is kept of a table's rows. */
export interface RowShape {
  readonly columns: readonly string[];
  readonly identity: readonly string[];
  /** The columns that `unchanged` may list. Undefined if a policy may read any, declared or not. */
  readonly compared: readonly string[] | undefined;
}

const PLAIN: Partial<Record<Base, SentColumn['plain']>> = {
  int: 'integer',
  bigInt: 'integer',
  uuid: 'uuid',
  string: 'text',
};

/**
 * `catalogue` was read for the stores of `tables`, in their order. A table keeps its coverage from `previous`
 * if nothing about it has changed, and if that is so of them all then `previous` itself is given.
 */
export function mappingOf(
  tables: readonly TableModel[],
  publication: string,
  catalogue: PublicationCatalogue,
  previous?: Mapping,
): Mapping {
  const coverage = new Map<string, TableCoverage>();
  const fingerprints = new Map<string, string>();
  const routes = new Map<number, Route>();
  let isChanged = false;
  for (const [at, table] of tables.entries()) {
    const named = table.params ? [] : (catalogue.named[at] ?? []);
    const dependencies = dependenciesOf(named, catalogue);
    const relations = new Set([...dependencies.own, ...dependencies.read]);
    const shape = shapeOf(table, dependencies);
    for (const relation of relations) {
      const route = routes.get(relation.id) ?? { relation, targets: [] };
      routes.set(relation.id, route);
      const givesRows = isSent(relation) && !dependencies.read.has(relation);
      route.targets.push({ table: table.name, shape: givesRows ? shape : undefined });
    }
    const fingerprint = JSON.stringify([catalogue.publication, ...relations]);
    fingerprints.set(table.name, fingerprint);
    const kept =
      previous?.fingerprints.get(table.name) === fingerprint && previous.coverage.get(table.name);
    isChanged ||= !kept;
    coverage.set(
      table.name,
      kept || {
        ...gapsOf(table, named, publication, catalogue),
        readsAnyTable: table.params !== undefined || readsAnyTable(dependencies),
        columns: new Set(shape.columns),
        identity: shape.identity,
      },
    );
  }
  return previous && !isChanged ? previous : { coverage, fingerprints, routes };
}

function gapsOf(
  table: TableModel,
  named: readonly RelationFacts[],
  publication: string,
  catalogue: PublicationCatalogue,
): Pick<TableCoverage, 'gap' | 'gapOnAnyPath'> {
  const { schema, name } = table.store as SqlStore;
  const full = schema === undefined ? name : `${schema}.${name}`;
  const among = (roots: readonly RelationFacts[]): string | undefined => {
    if (table.params) return `${full} is a function, which may read any table`;
    if (roots.length === 0) return `the table ${full} was not found`;
    return gapOf(dependenciesOf(roots, catalogue), publication, catalogue);
  };
  return { gap: among(onDefaultPath(named, schema)), gapOnAnyPath: among(named) };
}

function isSent({ kind, isPublished }: RelationFacts): boolean {
  return kind === 'table' && isPublished;
}

function shapeOf(table: TableModel, { own }: Dependencies): RowShape {
  const sources = [...own].filter(isSent);
  const columns = [...table.columns].flatMap(([name, type]) => {
    const base = isConverted(type) ? undefined : baseOf(type);
    const plain = base && PLAIN[base];
    if (!plain || sources.length === 0 || table.collations?.has(name)) return [];
    const isPlain = (column: SentColumn): boolean => column.name === name && column.plain === plain;
    return sources.every((source) => source.columns.some(isPlain)) ? [name] : [];
  });
  const identity = columns.filter((name) =>
    sources.every((source) => source.isIdentityFull || source.identity.includes(name)),
  );
  const hidesRows = table.rowSecurity || [...own].some(({ rowSecurity }) => rowSecurity);
  return { columns, identity, compared: hidesRows ? undefined : [...table.columns.keys()] };
}
