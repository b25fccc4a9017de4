import type { Connection, Statement } from '../../database/driver.ts';

/** The columns of the index that identifies the rows of the relation `c`. A deferrable key cannot. */
export const IDENTITY = `
  select attname from pg_catalog.pg_index join pg_catalog.pg_attribute on attrelid = indrelid
  where indrelid = c.oid and indisvalid and indimmediate
    and case c.relreplident when 'd' then indisprimary when 'i' then indisreplident end
    and attnum = any ((indkey::int2[])[0:indnkeyatts - 1])
  order by attnum`;

/** The generated columns in its identity. Since PostgreSQL 18, updates fail unless they are published. */
export const GENERATED_IDENTITY = `
  select attname from pg_catalog.pg_attribute
  where attrelid = c.oid and attgenerated <> '' and not attisdropped
    and current_setting('server_version_num')::int >= 180000
    and (c.relreplident = 'f' or attname in (${IDENTITY}))`;

/** A published table that PostgreSQL will not update or delete from, for want of a replica identity. */
export interface UnidentifiedTable {
  readonly schema: string;
  readonly name: string;
  readonly publications: readonly string[];
  /** Whether it has an identity, but with a generated column that is not published. */
  readonly isGenerated: boolean;
}

// The view's row is read as JSON, since its columns differ between versions.
const UNIDENTIFIED: Statement = {
  isRead: true,
  text: `select json_build_object('schema', nspname, 'name', c.relname,
      'publications', json_agg(distinct pubname), 'isGenerated', bool_or(has_identity))
    from pg_catalog.pg_publication join pg_catalog.pg_publication_tables entry using (pubname)
      join pg_catalog.pg_class listed on relname = tablename
        and relnamespace = (select oid from pg_catalog.pg_namespace where nspname = schemaname)
      cross join lateral (select listed.oid union select relid from pg_catalog.pg_partition_tree(listed.oid)) own(id)
      join pg_catalog.pg_class c on c.oid = id
      join pg_catalog.pg_namespace n on n.oid = c.relnamespace
      cross join lateral (select c.relreplident = 'f' or exists (${IDENTITY})) found(has_identity)
    where (pubupdate or pubdelete) and c.relkind = 'r' and c.relpersistence = 'p'
      and (not has_identity or exists (
        select from (${GENERATED_IDENTITY}) own where not to_jsonb(entry) -> 'attnames' ? attname))
    group by nspname, c.relname order by nspname, c.relname`,
};

/** Of every publication in the database. */
export async function unidentifiedTables(connection: Connection): Promise<UnidentifiedTable[]> {
  return (await connection.run(UNIDENTIFIED, [])).map(([table]) => table as UnidentifiedTable);
}
