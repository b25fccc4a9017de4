import type { Connection, Statement } from '../../database/driver.ts';
import type { SqlStore } from '../../low/model.ts';
import { GENERATED_IDENTITY, IDENTITY } from './replica-identity.ts';

/** A publication, and all the relations that some names may stand for or read. */
export interface PublicationCatalogue {
  /** Undefined if there is none of that name. */
  readonly publication: Publication | undefined;
  /** For each name that was asked for, its relations in whatever schemas it may mean. */
  readonly named: readonly (readonly RelationFacts[])[];
  readonly relations: ReadonlyMap<number, RelationFacts>;
  /** Whether a transaction was changing a definition, so that this may be about to go out of date. */
  readonly isChanging: boolean;
}

export interface Publication {
  readonly version: string;
  /** Those of insert, update, delete and truncate that it does not publish. */
  readonly omitted: readonly string[];
  readonly isViaRoot: boolean;
}

export interface RelationFacts {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  readonly kind:
    | 'table'
    | 'partitioned'
    | 'view'
    | 'materialized view'
    | 'foreign table'
    | 'sequence';
  /** Differs after any change to the catalogue's rows about it, even one that was then reversed. */
  readonly version: string;
  /** Whether its name alone may find it: on the default `search_path`, or by `$user` for some role. */
  readonly isOnPath: boolean;
  readonly isSystem: boolean;
  readonly isUnlogged: boolean;
  readonly rowSecurity: boolean;
  readonly isPublished: boolean;
  /** Whether it is a partition of a table that is published. */
  readonly isUnderPublished: boolean;
  readonly hasRowFilter: boolean;
  readonly isIdentityFull: boolean;
  /** The columns of its replica identity's index. */
  readonly identity: readonly string[];
  /** Whether its identity has a generated column, on a server that then refuses updates by default. */
  readonly hasGeneratedIdentity: boolean;
  /** Without those that are generated, or that the publication leaves out. */
  readonly columns: readonly SentColumn[];
  /** Its partitions and inheritance children. */
  readonly children: readonly number[];
  /** This and the next two are of a view's query, or of the policies that decide which rows are seen. */
  readonly reads: readonly number[];
  readonly calls: readonly MutableFunction[];
  /** Whether it has a keyword such as `current_date`. */
  readonly readsClock: boolean;
}

export interface SentColumn {
  readonly name: string;
  readonly typeId: number;
  /** Set if its values are equal just when their texts are. */
  readonly plain: 'integer' | 'uuid' | 'text' | null;
}

/** A function that is not immutable. */
export interface MutableFunction {
  readonly name: string;
  readonly isBuiltIn: boolean;
  readonly isVolatile: boolean;
}

/** The first OID of what users make. */
const FIRST_OWN = 16384;

/** pg_depend has nothing of built-in objects, so what is used is read from the parsed expressions. */
const treesOf = (relation: string): string => `
  select ev_action::text, xmin::text from pg_catalog.pg_rewrite
    where ev_class = ${relation}.oid and ev_type = '1' and ${relation}.relkind = 'v'
  union all
  select polqual::text, xmin::text from pg_catalog.pg_policy
    where polrelid = ${relation}.oid and polcmd in ('r', '*') and ${relation}.relrowsecurity`;

const numbersAfter = (labels: string): string =>
  `select found[1]::oid from regexp_matches(tree, ':(?:${labels}) ([0-9]+)', 'g') found`;

const childrenOf = (relation: string): string => `
  select inhrelid from pg_catalog.pg_inherits join pg_catalog.pg_class child on child.oid = inhrelid
  where inhparent = ${relation}.oid and child.relpersistence <> 't'`;

const CALLS = `
  select json_build_object('name', proname, 'isBuiltIn', oid < ${FIRST_OWN}, 'isVolatile', provolatile = 'v')
  from pg_catalog.pg_proc
  where provolatile <> 'i' and oid = any (array(
    select unnest(array[id, aggtransfn::oid, aggfinalfn::oid])
    from (${numbersAfter('funcid|opfuncid|aggfnoid|winfnoid')}) called(id)
      left join pg_catalog.pg_aggregate on aggfnoid = id))
  order by oid`;

const COLUMNS = `
  select json_build_object('name', attname, 'typeId', atttypid::int8, 'plain', case
    when base = any ('{pg_catalog.int2,pg_catalog.int4,pg_catalog.int8}'::regtype[]) then 'integer'
    when base = 'pg_catalog.uuid'::regtype then 'uuid'
    when base = any ('{pg_catalog.text,pg_catalog.varchar}'::regtype[])
      and (select collisdeterministic from pg_catalog.pg_collation where oid = attcollation) then 'text' end)
  from pg_catalog.pg_attribute, lateral (
    with recursive under(id, depth) as (
      select atttypid, 0
      union all
      select typbasetype, depth + 1 from pg_catalog.pg_type join under on oid = id where typtype = 'd'
    ) select id from under order by depth desc limit 1) own(base)
  where attrelid = c.oid and attnum > 0 and not attisdropped and attgenerated = ''
    and (listed.columns is null or attnum = any (listed.columns))
  order by attnum`;

/**
 * Row filters, column lists and whole schemas came with PostgreSQL 15. The view pg_publication_tables
 * would say the same, but it waits for any table that is locked.
 */
const entriesOf = (isSince15: boolean): string => `
  listed as (
    select prrelid as id, xmin::text as version,
      ${isSince15 ? 'prqual is not null' : 'false'} as has_filter,
      ${isSince15 ? 'prattrs' : 'null'}::int2[] as columns
    from pg_catalog.pg_publication_rel where prpubid = (select oid from publication)),
  schemas(id, version) as (${
    isSince15
      ? `select pnnspid, xmin::text from pg_catalog.pg_publication_namespace
          where pnpubid = (select oid from publication)`
      : `select 0::oid, '' where false`
  })`;

/** What puts a relation in the publication: its own entries, and those of the tables it is a partition of. */
const MEMBERSHIP = `
  with recursive line(id, schema_id, is_partition) as (
    select c.oid, c.relnamespace, c.relispartition
    union all
    select oid, relnamespace, relispartition
    from line join pg_catalog.pg_inherits on inhrelid = id join pg_catalog.pg_class on oid = inhparent
    where is_partition
  )
  select string_agg(version, ' ' order by version) as version, bool_or(id <> c.oid) as is_inherited
  from line, lateral (
    select version from listed entry where entry.id = line.id
    union all select version from schemas where schemas.id = schema_id
    union all select '' from publication where puballtables) entry`;

const RELATION = `json_build_object(
  'id', c.oid::int8, 'schema', nspname, 'name', relname,
  'kind', case relkind when 'r' then 'table' when 'p' then 'partitioned' when 'v' then 'view'
    when 'm' then 'materialized view' when 'f' then 'foreign table' else 'sequence' end,
  'version', concat_ws('/', c.xmin, n.xmin, parsed.version, membership.version,
    array(select xmin::text from pg_catalog.pg_inherits where inhrelid = c.oid order by inhseqno),
    array(select xmin::text from pg_catalog.pg_attribute where attrelid = c.oid and attnum > 0 order by attnum)),
  'isOnPath', coalesce(pg_catalog.pg_table_is_visible(c.oid), false)
    or exists (select from pg_catalog.pg_roles where rolname = nspname),
  'isSystem', c.oid < ${FIRST_OWN},
  'isUnlogged', relpersistence = 'u',
  'rowSecurity', relrowsecurity,
  'isPublished', membership.version is not null and relkind in ('r', 'p') and relpersistence = 'p'
    and c.oid >= ${FIRST_OWN},
  'isUnderPublished', coalesce(is_inherited, false),
  'hasRowFilter', coalesce(listed.has_filter, false),
  'isIdentityFull', relreplident = 'f',
  'identity', array(${IDENTITY}),
  'hasGeneratedIdentity', exists (${GENERATED_IDENTITY}),
  'columns', array(${COLUMNS}),
  'children', array(select id::int8 from (${childrenOf('c')}) own(id) order by 1),
  'reads', array(select distinct id::int8 from (${numbersAfter('relid')}) own(id)
    where id <> 0 and (id <> c.oid or relkind <> 'v') order by 1),
  'calls', array(${CALLS}),
  'readsClock', coalesce(tree ~ 'SQLVALUEFUNCTION :op [0-8] ', false))`;

const catalogueStatement = (isSince15: boolean): Statement => ({
  isRead: true,
  text: `with recursive
    publication as (select xmin::text as version, * from pg_catalog.pg_publication where pubname = $1::name),
    ${entriesOf(isSince15)},
    named(place, id) as (
      select place - 1, c.oid
      from json_array_elements($2::json) with ordinality wanted(store, place)
        join pg_catalog.pg_class c on relname = (store ->> 'name')::name
        join pg_catalog.pg_namespace n on n.oid = relnamespace
      where nspname = coalesce((store ->> 'schema')::name, nspname)
        and relkind in ('r', 'p', 'v', 'm', 'f', 'S') and relpersistence <> 't'),
    reached(id) as (
      select id from named
      union
      select next.id from reached join pg_catalog.pg_class c on c.oid = reached.id, lateral (
        ${childrenOf('c')}
        union all
        select id from (${treesOf('c')}) own(tree), lateral (${numbersAfter('relid')}) used(id)) next(id))
  select
    (select json_build_object('version', version, 'isViaRoot', pubviaroot, 'omitted', array_remove(array[
      case when not pubinsert then 'insert' end, case when not pubupdate then 'update' end,
      case when not pubdelete then 'delete' end, case when not pubtruncate then 'truncate' end], null))
      from publication),
    to_json(array(select json_build_array(place, id::int8) from named order by id)),
    to_json(array(
      select ${RELATION}
      from pg_catalog.pg_class c
        join pg_catalog.pg_namespace n on n.oid = relnamespace
        left join listed on listed.id = c.oid,
        lateral (select string_agg(tree, ' '), string_agg(version, ' ' order by version)
          from (${treesOf('c')}) own(tree, version)) parsed(tree, version),
        lateral (${MEMBERSHIP}) membership
      where c.oid = any (array(select id from reached))))`,
});

const [BEFORE_15, SINCE_15] = [catalogueStatement(false), catalogueStatement(true)];

/** A transaction keeps its locks until others can see it, so they are read ahead of the catalogue. */
const STATE: Statement = {
  isRead: true,
  text: `select current_setting('server_version_num')::int >= 150000, exists (
    select from pg_catalog.pg_locks where granted group by virtualtransaction
    having bool_or(locktype = 'transactionid') and bool_or(
      locktype in ('relation', 'object') and mode not in ('AccessShareLock', 'RowShareLock', 'RowExclusiveLock')
      and database = (select oid from pg_catalog.pg_database where datname = current_database())))`,
};

/** It takes no lock on any of the relations, so a migration does not hold it up. */
export async function readPublication(
  connection: Connection,
  publication: string,
  stores: readonly Pick<SqlStore, 'schema' | 'name'>[],
): Promise<PublicationCatalogue> {
  const [[isSince15, isChanging] = []] = await connection.run(STATE, []);
  const values = [
    publication,
    JSON.stringify(stores.map(({ schema, name }) => ({ schema, name }))),
  ];
  const [[found, places, facts] = []] = await connection.run(
    isSince15 ? SINCE_15 : BEFORE_15,
    values,
  );
  const relations = new Map((facts as RelationFacts[]).map((own) => [own.id, own]));
  const named = stores.map((): RelationFacts[] => []);
  for (const [place, id] of places as [number, number][]) {
    named[place]?.push(relations.get(id) as RelationFacts);
  }
  return {
    publication: (found ?? undefined) as Publication | undefined,
    named,
    relations,
    isChanging: isChanging === true,
  };
}
