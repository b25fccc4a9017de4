import type { Connection, Statement } from '../../database/driver.ts';
import type { ColumnStorage, TableStorage } from '../../database/storage.ts';
import type { TableModel } from '../../low/model.ts';
import { tableName } from '../lower/select.ts';

/** The database's row is read as JSON, since its columns differ between versions. */
const BY_CODE_POINT = `
  select provider = 'b' or provider = 'c' and locale ~* '^(C|POSIX|C[.]UTF-?8)$' from (
    select collprovider::text, collcollate::text from pg_catalog.pg_collation
      where oid = a.attcollation and collprovider <> 'd'
    union all
    select coalesce(to_jsonb(d) ->> 'datlocprovider', 'c'), datcollate::text from pg_catalog.pg_database d
      where datname = current_database() and a.attcollation = 'pg_catalog.default'::regcollation
  ) own(provider, locale)`;

/** Each key column of each B-tree, with the names of those ahead of it. */
const KEYS = `
  select k.*, opcname ~ '_pattern_ops$' as is_pattern,
    coalesce(json_agg(attname) over (
      partition by indexrelid order by place rows unbounded preceding exclude current row), '[]') as ahead
  from pg_catalog.pg_index
    cross join unnest(indkey::int2[], indcollation::oid[], indclass::oid[])
      with ordinality k(number, collation_id, class_id, place)
    join pg_catalog.pg_opclass o on o.oid = class_id
    join pg_catalog.pg_am m on m.oid = opcmethod
    left join pg_catalog.pg_attribute on attrelid = indrelid and attnum = number
  where indrelid = to_regclass($1) and indisvalid and amname = 'btree'`;

/** An index that was made for such comparisons comes before one that happens to serve them. */
const TEXT = `
  select (array['binary', 'own', 'pattern'])[coalesce(min(case
    when is_pattern then case when collation_id = a.attcollation then 3 end
    when collation_id = 'pg_catalog."C"'::regcollation then 1
    when collation_id = a.attcollation and (${BY_CODE_POINT}) then 2 end), 1)]
  from keys where number = a.attnum`;

/** A table's heirs may lack its constraints. */
const HAS_NO_HEIRS = `(c.relkind = 'r' and not c.relhassubclass or c.relkind = 'p')`;

const REFERENCES = `
  select concat(confrelid, '.', confkey[1])
  from pg_catalog.pg_constraint own join pg_catalog.pg_class target on target.oid = confrelid
  where conrelid = c.oid and contype = 'f' and convalidated and conkey = array[a.attnum]
    and ${HAS_NO_HEIRS} and not target.relrowsecurity
    and not exists (select from pg_catalog.pg_constraint parent
      where parent.oid = own.conparentid and parent.confrelid <> own.confrelid)
    and not exists (select from pg_catalog.pg_trigger where tgconstraint = own.oid and tgenabled = 'D')
    and (target.relkind = 'p' or not target.relhassubclass)`;

// NOT NULL is a promise only once it is validated.
const COLUMNS = `
  select json_object_agg(attname, json_build_object(
    'id', concat(attrelid, '.', attnum),
    'isComputed', relkind in ('v', 'f') or attgenerated = 'v',
    'references', array(${REFERENCES}),
    'isNotNull', attnotnull and ${HAS_NO_HEIRS}
      and not exists (select from pg_catalog.pg_constraint
        where conrelid = c.oid and contype = 'n' and not convalidated),
    'text', case when base in ('pg_catalog.text'::regtype, 'pg_catalog.varchar'::regtype)
      and (select collisdeterministic from pg_catalog.pg_collation where oid = attcollation)
      then (${TEXT}) end,
    'labels', (select json_agg(enumlabel order by enumsortorder) from pg_catalog.pg_enum
      where enumtypid = atttypid),
    'indexes', case when relkind not in ('v', 'f')
      then array(select ahead from keys where number = a.attnum) end) order by attnum)
  from pg_catalog.pg_attribute a,
    lateral (select coalesce(nullif(typbasetype, 0), oid) from pg_catalog.pg_type where oid = atttypid) t(base)
  where attrelid = c.oid and attnum > 0 and not attisdropped`;

const STORAGE: Statement = {
  purpose: 'reads how the table is stored',
  isRead: true,
  text: `with keys as (${KEYS})
  select relkind in ('v', 'f'), (${COLUMNS})::text from pg_catalog.pg_class c where oid = to_regclass($1)`,
};

export async function storageOf(connection: Connection, table: TableModel): Promise<TableStorage> {
  const [tuple] = await connection.run(STORAGE, [tableName(table).text]);
  const version = (tuple?.[1] ?? '{}') as string;
  const columns = new Map(Object.entries<ColumnStorage>(JSON.parse(version)));
  return { version, isComputed: tuple?.[0] === true, columns };
}
