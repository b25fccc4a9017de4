import type { Connection, Statement } from '../../database/driver.ts';

/** What must hold before a slot is worth making. */
export interface ReplicationSettings {
  readonly walLevel: string;
  readonly hasPublication: boolean;
  readonly database: string;
}

const SETTINGS: Statement = {
  isRead: true,
  text: `select json_build_object('walLevel', current_setting('wal_level'), 'database', current_database(),
    'hasPublication', exists (select from pg_catalog.pg_publication where pubname = $1::name))`,
};

export async function replicationSettings(
  connection: Connection,
  publication: string,
): Promise<ReplicationSettings> {
  return (await connection.run(SETTINGS, [publication]))[0]?.[0] as ReplicationSettings;
}

export interface Slot {
  /** The place in the log from which it has every commit. */
  readonly position: bigint;
  /** Whether `synchronous_standby_names` matches the connection that holds it. */
  readonly isStandby: boolean;
}

const SLOT: Statement = {
  isRead: true,
  text: `select (confirmed_flush_lsn - '0/0')::text, current_setting('synchronous_standby_names'),
      (select application_name from pg_catalog.pg_stat_activity where pid = active_pid)
    from pg_catalog.pg_replication_slots where slot_name = $1::name and database = current_database()`,
};

/** Undefined if the connection's own database has no such slot. */
export async function slotOf(connection: Connection, name: string): Promise<Slot | undefined> {
  const [tuple] = await connection.run(SLOT, [name]);
  if (!tuple) return undefined;
  const [position, standbys, application] = tuple as [string, string, string | null];
  const names = [...standbys.matchAll(/"((?:[^"]|"")*)"|[^\s,()]+/g)].map(([word, quoted]) =>
    (quoted?.replaceAll('""', '"') ?? word).toLowerCase(),
  );
  const isStandby = names.some((own) => own === '*' || own === application?.toLowerCase());
  return { position: BigInt(position), isStandby };
}

const RUNNING: Statement = {
  isRead: true,
  text: `select backend_xid::text from pg_catalog.pg_stat_activity
      where datname = current_database() and backend_xid is not null
    union select transaction::text from pg_catalog.pg_prepared_xacts where database = current_database()`,
};

/** The 32-bit IDs of the transactions that have written to this database, and that others cannot yet see. */
export async function runningTransactions(connection: Connection): Promise<number[]> {
  return (await connection.run(RUNNING, [])).map(([xid]) => Number(xid));
}

const SNAPSHOT: Statement = { isRead: true, text: 'select pg_catalog.pg_current_snapshot()::text' };

/** Gives a test of whether a transaction had ended, by its 32-bit ID, which may be signed. */
export async function endedTransactions(connection: Connection): Promise<(xid: number) => boolean> {
  const [[snapshot] = []] = await connection.run(SNAPSHOT, []);
  const [, next = '', running = ''] = (snapshot as string).split(':');
  const low = (id: string): number => Number(BigInt.asIntN(32, BigInt(id)));
  const limit = low(next);
  const open = new Set(running.match(/\d+/g)?.map(low));
  // IDs wrap around, and no two that are in use are 2³¹ apart.
  return (xid) => ((xid - limit) | 0) < 0 && !open.has(xid | 0);
}
