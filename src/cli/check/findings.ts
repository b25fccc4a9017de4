import type { Catalogue, Column, Relation, Routine } from '../../database/catalogue.ts';
import type { Database, Driver } from '../../database/driver.ts';
import type { LowModel, SqlStore, TableModel } from '../../low/model.ts';
import { functionColumns, postgres, signaturesOf, Unprepared } from '../../postgres/dialect.ts';
import { asAnyRole } from './any-role.ts';
import type { Calls } from './calls.ts';
import { canRead } from './column-types.ts';
import type { Drift, Relations } from './drift.ts';
import { GRANT_ADVICE, type SqlFault, sqlFaultsOf } from './twins.ts';
import { reads } from './usage.ts';

/** What a graph's databases say of it. */
export interface Findings {
  readonly relations: Relations;
  /** The table functions that cannot be called as they are declared. */
  readonly drifts: readonly Drift[];
  readonly faults: readonly SqlFault[];
  /** Whether the login can switch to a role that may read some table. */
  readonly hasOtherRoles: boolean;
}

/** Runs `work` on the database of that name. The main one has none. */
export type Opener = (
  name: string | undefined,
  work: (database: Driver) => Promise<void>,
) => Promise<void>;

/** The main database has no name. With `needsMain`, it is there even if it has no table. */
export function tablesByDatabase(
  low: LowModel,
  needsMain = false,
): Map<string | undefined, TableModel[]> {
  const byDatabase = new Map<string | undefined, TableModel[]>(needsMain ? [[undefined, []]] : []);
  for (const table of low.tables.values()) {
    const { store } = table;
    if (store.kind !== 'sql') continue;
    byDatabase.set(store.database, [...(byDatabase.get(store.database) ?? []), table]);
  }
  return byDatabase;
}

/** `needsMain` is for a graph that uses the main database, even if it has no table there. */
export async function findingsOf(
  low: LowModel,
  calls: Calls | undefined,
  needsMain: boolean,
  open: Opener,
  switchesRoles = false,
): Promise<Findings> {
  const byDatabase = tablesByDatabase(low, needsMain);
  const relations = new Map<string, Relation>();
  const drifts: Drift[] = [];
  let faults: SqlFault[] | undefined;
  let hasOtherRoles = false;
  for (const [name, tables] of byDatabase) {
    await open(name, async (driver) => {
      const catalogue = await postgres.readCatalogue(driver, switchesRoles);
      const database = switchesRoles ? await asAnyRole(driver) : driver;
      hasOtherRoles ||= catalogue.schemasOfOtherRoles.length > 0;
      for (const table of tables) {
        const found = table.params
          ? await functionOf(database, table)
          : catalogue.relations.find((each) => isNamed(each, table.store as SqlStore));
        if (found && 'breaks' in found) drifts.push(found);
        else if (found) relations.set(table.name, found);
        if (table.params && relations.has(table.name))
          drifts.push(...volatilityOf(table, catalogue));
      }
      const own = calls ? await sqlFaultsOf(database, calls) : [];
      // A function runs where its rows are, so one database that takes it is enough.
      faults = faults?.filter(({ name }) => own.some((fault) => fault.name === name)) ?? own;
    });
  }
  return { relations, drifts, faults: faults ?? [], hasOtherRoles };
}

function isNamed(relation: Relation | Routine, { name, schema }: SqlStore): boolean {
  return (
    relation.name === name &&
    (schema === undefined ? relation.isVisible : relation.schema === schema)
  );
}

async function functionOf(database: Database, table: TableModel): Promise<Relation | Drift> {
  const columns = await functionColumns(database, table);
  if (!(columns instanceof Unprepared)) return asView(table.store as SqlStore, columns);
  const advice = columns.isDenied ? ` ${GRANT_ADVICE}` : await signatureAdvice(database, table);
  return {
    where: table.name,
    message: `The database cannot call it: ${columns.message}.${advice}`,
    breaks: (use) => reads(use, table.name),
  };
}

async function signatureAdvice(database: Database, table: TableModel): Promise<string> {
  const signatures = await signaturesOf(database, table);
  return signatures.length === 0
    ? ''
    : ` It has ${signatures.join(' and ')}. Declare the parameters in that order, and name any other SQL type in casts.`;
}

/** A function that may write, and is not marked so, could be called by a query. */
function volatilityOf(table: TableModel, { routines, relations }: Catalogue): Drift[] {
  const { name, store, rowOf, params, isVolatile } = table;
  const own = [...(params?.values() ?? [])].slice(rowOf?.key.length);
  const row = rowOf && relations.find((each) => isNamed(each, rowOf.store as SqlStore));
  const named = routines.filter((each) => isNamed(each, store as SqlStore));
  const alike = named.filter(({ params: all }) => {
    const rest = all.slice(rowOf ? 1 : 0);
    return (
      (!rowOf || all[0]?.relation === row?.id) &&
      own.every(({ type }, at) => rest[at] && canRead(type, rest[at].type)) &&
      rest.slice(own.length).every((each) => each.default !== undefined)
    );
  });
  // Of overloads that its types do not tell apart, it is taken for one that only reads.
  const candidates = alike.length > 0 ? alike : named;
  if (
    isVolatile !== undefined ||
    named.length === 0 ||
    !candidates.every((each) => each.isVolatile)
  )
    return [];
  const message =
    'The function is volatile, so it may write. If it only reads, declare it stable, or give it volatile: false. Otherwise pull again, or give it volatile: true.';
  return [{ where: name, message, breaks: (use) => reads(use, name) }];
}

/** A function's columns are compared as a view's are, of which no more is known. */
function asView({ schema = '', name }: SqlStore, columns: readonly Column[]): Relation {
  return {
    id: 0,
    schema,
    name,
    kind: 'view',
    comment: null,
    isVisible: true,
    isInternal: false,
    isPopulated: true,
    rowSecurity: false,
    isInherited: false,
    columns,
    indexes: [],
    foreignKeys: [],
  };
}
