import type { Catalogue } from '../database/catalogue.ts';
import type { Dialect } from '../database/dialect.ts';
import { estimateRows } from './catalogue/estimate.ts';
import { readCatalogue } from './catalogue/read.ts';
import { storageOf } from './catalogue/storage.ts';
import { tablesAffected, tablesWritten } from './catalogue/written-tables.ts';
import { connect, type DatabaseClient } from './driver/connect.ts';
import { isRecoveryConflict } from './driver/faults.ts';
import { adopt } from './driver/own-pool.ts';
import { lower } from './lower/load.ts';
import { refusedParameter } from './refused-parameter.ts';
import { settingsOf } from './session.ts';
import { decoder } from './wire.ts';
import { kyselyOn } from './write/kysely.ts';
import { refusalOf } from './write/refusal.ts';
import { isUndone, returning } from './write/returning.ts';
import { savepoint } from './write/scope.ts';
import { traitsOf } from './write/traits.ts';
import { reportOf, violationOf } from './write/violation.ts';
import { PostgresWriter } from './write/writer.ts';

export { isPostgresUrl } from './address.ts';
export type { WastefulScan } from './analyze/findings.ts';
export { forecastOf, type Lack } from './analyze/forecast.ts';
export { type MeasuredStatement, Measuring } from './analyze/measuring.ts';
export { lowerTraced, type TracedStatement } from './analyze/statement.ts';
export { functionColumns, prepare, signaturesOf, Unprepared } from './catalogue/functions.ts';
export {
  type MutableFunction,
  type PublicationCatalogue,
  type RelationFacts,
  readPublication,
  type SentColumn,
} from './catalogue/publication.ts';
export { unidentifiedTables } from './catalogue/replica-identity.ts';
export {
  endedTransactions,
  replicationSettings,
  runningTransactions,
  slotOf,
} from './catalogue/replication.ts';
export {
  type Bypass,
  isDenial,
  otherRoles,
  type RelationName,
  readRowSecurity,
} from './catalogue/roles.ts';
export { Statistics } from './catalogue/statistics.ts';
export type { PGliteClient } from './driver/pglite.ts';
export { type ColumnDefault, type TestTable, unknownDefaultOf } from './test-tables/definition.ts';
export { fillTables } from './test-tables/fill.ts';
export type { DatabaseClient };

/** A select has 1,664 entries at most, and its sort keys are among them. */
const MAX_CELLS = 1600;
/** A statement has 65,535 parameters at most, and some clients send only half as many. */
const MAX_TERMS = 20_000;

export const postgres: Dialect = {
  // It has SQL for every operator and every kind of rows, and LATERAL to fold any of them.
  obstacle: () => undefined,
  mayFold: (_kind, _rows, { cells, terms }) => cells <= MAX_CELLS && terms <= MAX_TERMS,
  decoder,
  connect,
  adopt,
  sessionSettings: settingsOf,
  lower,
  writer: (table, returned, computed) => new PostgresWriter(table, returned, computed),
  savepoint,
  traitsOf,
  kysely: kyselyOn,
  reportOf,
  violationOf,
  refusalOf,
  refusedParameter,
  isReplicaConflict: isRecoveryConflict,
  readCatalogue,
  estimateRows,
  storageOf,
  autocommit: { returning, isUndone },
  tablesWritten,
  tablesAffected,
};

/** The catalogue of an application's client. */
export async function catalogueOf(
  client: DatabaseClient,
  switchesRoles = false,
): Promise<Catalogue> {
  return postgres.readCatalogue(postgres.connect(client, { prepare: false }), switchesRoles);
}
