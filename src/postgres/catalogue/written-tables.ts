import type { Connection, Statement, Transaction } from '../../database/driver.ts';

/**
 * The names of some relations, and of all whose rows may change with theirs: views, tables whose
 * policies read them, parents and partitions. What a function reads is not in the catalogue, so a
 * view or a policy that calls one may change with any write.
 */
const affectedBy = (seeds: string): string => `
  with recursive
    seed(id) as (${seeds}),
    use(reader, class, id) as (
      select r.ev_class, d.refclassid, d.refobjid from pg_catalog.pg_rewrite r
        join pg_catalog.pg_depend d on d.classid = 'pg_catalog.pg_rewrite'::regclass and d.objid = r.oid
        where r.oid >= 16384
      union all
      select p.polrelid, d.refclassid, d.refobjid from pg_catalog.pg_policy p
        join pg_catalog.pg_depend d on d.classid = 'pg_catalog.pg_policy'::regclass and d.objid = p.oid
      union all
      select inhparent, 'pg_catalog.pg_class'::regclass, inhrelid from pg_catalog.pg_inherits
    ),
    affected(id) as (
      select id from seed
      union
      select reader from use join pg_catalog.pg_proc f on f.oid = use.id
        where class = 'pg_catalog.pg_proc'::regclass and f.provolatile <> 'i' and exists (select from seed)
      union
      select reader from use join affected using (id) where class = 'pg_catalog.pg_class'::regclass
    )
  select relname::text from pg_catalog.pg_class
    where oid = any (array(select id from affected)) and relkind in ('r', 'p', 'v', 'm', 'f')`;

/** Whatever writes to a table holds one of these locks on it until its transaction ends. */
const WRITTEN: Statement = {
  purpose: 'lists the written tables, for the cache and subscribers',
  isRead: true,
  text: affectedBy(`
    select relation from pg_catalog.pg_locks
      where locktype = 'relation' and pid = pg_backend_pid()
        and mode in ('RowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock')`),
};

const NAMED = {
  text: affectedBy(`
    with recursive named(id) as (
      select oid from pg_catalog.pg_class where relname in (select json_array_elements_text($1::json))
      union
      select inhrelid from pg_catalog.pg_inherits join named on inhparent = id
    ) select id from named`),
};

/** Deferred triggers would otherwise write during the commit, when it is too late to ask. */
const RUN_DEFERRED = {
  purpose: 'runs deferred triggers, to see what they write',
  text: 'set constraints all immediate',
};

/** What an open transaction has changed, by any means: raw SQL, cascades and triggers too. */
export async function tablesWritten(transaction: Pick<Transaction, 'run'>): Promise<string[]> {
  await transaction.run(RUN_DEFERRED, [], [{ statement: WRITTEN, values: [] }]);
  return (await transaction.run(WRITTEN, [])).map(([name]) => name as string);
}

export async function tablesAffected(
  database: Connection,
  names: readonly string[],
): Promise<string[]> {
  return (await database.run(NAMED, [JSON.stringify(names)])).map(([name]) => name as string);
}
