import { type Rights, rightsOfOtherRoles } from './roles.ts';

const columnNames = (table: string, numbers: string): string => `(
  select json_agg(a.attname order by k.n)
  from unnest(${numbers}) with ordinality k(attnum, n)
  left join pg_attribute a on a.attrelid = ${table} and a.attnum = k.attnum)`;

const collation = (id: string): string => `(
  select json_build_object(
    'schema', nullif(home.nspname, 'pg_catalog'), 'name', collname,
    'isDeterministic', collisdeterministic)
  from pg_collation join pg_namespace home on home.oid = collnamespace
  where pg_collation.oid = ${id} and collprovider <> 'd')`;

const USER_SCHEMA = `n.nspname !~ '^(pg_|information_schema$)'`;

const mayUseSchema = (role: string): string => `has_schema_privilege(${role}, n.oid, 'usage')`;

const mayReadColumn = (role: string): string =>
  `${mayUseSchema(role)} and has_column_privilege(${role}, c.oid, a.attnum, 'select')`;

const mayReadInSchema = (role: string): string => `${mayUseSchema(role)} and exists (
  select from pg_class c where c.relnamespace = n.oid and c.relkind in ('r', 'p', 'v', 'm', 'f')
    and has_any_column_privilege(${role}, c.oid, 'select'))`;

const mayExecute = (role: string): string =>
  `${mayUseSchema(role)} and has_function_privilege(${role}, p.oid, 'execute')`;

/** An array of each type, as JSON. */
export const typesQuery = (rights: Rights): string => `array(
    select json_build_object(
      'id', t.oid::int8, 'schema', n.nspname, 'name', t.typname,
      'kind', t.typtype, 'delimiter', t.typdelim,
      'isVisible', pg_type_is_visible(t.oid), 'isUsable', ${rights(mayUseSchema)},
      'fields', array(
        select a.atttypid::int8 from pg_attribute a
        where a.attrelid = t.typrelid and a.attnum > 0 and not a.attisdropped order by a.attnum),
      'fieldNames', array(
        select a.attname from pg_attribute a join pg_class c on c.oid = a.attrelid
        where c.oid = t.typrelid and c.relkind = 'c' and not a.attisdropped order by a.attnum),
      'operators', (
        select own.nspname from pg_opclass class
        join pg_am on pg_am.oid = class.opcmethod and amname = 'btree'
        join pg_amop on amopfamily = class.opcfamily and amopstrategy = 1
          and amoplefttype = t.oid and amoprighttype = t.oid
        join pg_operator on pg_operator.oid = amopopr and (oprname = '<' or t.typname = 'hstore')
        join pg_namespace own on own.oid = oprnamespace
        where t.typtype = 'b' and class.opcintype = t.oid and class.opcdefault limit 1),
      'relation', (select oid::int8 from pg_class where oid = t.typrelid and relkind <> 'c'),
      'base', nullif(t.typbasetype, 0)::int8,
      'item', (select e.oid::int8 from pg_type e
        where e.oid = t.typelem and e.typarray = t.oid and e.typdelim = ','),
      'dimensions', t.typndims, 'isNotNull', t.typnotnull, 'hasDefault', t.typdefault is not null,
      'comment', case when t.typtype = 'e' then obj_description(t.oid, 'pg_type') end,
      'labels', array(
        select enumlabel from pg_enum where enumtypid = t.oid order by enumsortorder))
    from pg_type t join pg_namespace n on n.oid = t.typnamespace)`;

const routines = (rights: Rights): string => `array(
    select json_build_object(
      'schema', n.nspname, 'name', p.proname, 'kind', p.prokind,
      'comment', obj_description(p.oid, 'pg_proc'),
      'isVisible', pg_function_is_visible(p.oid),
      'extension', (
        select extname from pg_depend d join pg_extension e on e.oid = d.refobjid
        where d.classid = 'pg_proc'::regclass and d.objid = p.oid and d.deptype = 'e'),
      'isExecutable', ${rights(mayExecute)},
      'isVolatile', p.provolatile = 'v', 'isStrict', p.proisstrict, 'isSet', p.proretset,
      'returns', p.prorettype::int8,
      'args', array(
        select json_build_object(
          'name', nullif(p.proargnames[k.n], ''), 'mode', coalesce(p.proargmodes[k.n], 'i'),
          'type', k.id::int8, 'typeName', format_type(k.id, null),
          'default', pg_get_function_arg_default(p.oid, k.n::int))
        from unnest(coalesce(p.proallargtypes, p.proargtypes::oid[])) with ordinality k(id, n)
        order by k.n))
    from pg_proc p join pg_namespace n on n.oid = p.pronamespace
    where ${USER_SCHEMA} and ${rights(mayUseSchema)}
    order by n.nspname, p.proname, p.pronargs, oidvectortypes(p.proargtypes) collate "C")`;

/** One statement, so that all its parts see the catalogue at one moment. */
export const catalogueQuery = (rights: Rights): string => `select json_build_object(
  'schemas', array(
    select n.nspname from pg_namespace n
    where ${USER_SCHEMA} and ${rights(mayUseSchema)} order by n.nspname),
  'schemasOfOtherRoles', array(
    select n.nspname from pg_namespace n
    where ${USER_SCHEMA} and ${rightsOfOtherRoles(mayReadInSchema)} order by n.nspname),
  'types', ${typesQuery(rights)},
  'routines', ${routines(rights)},
  'relations', array(
    select json_build_object(
      'id', c.oid::int8, 'schema', n.nspname, 'name', c.relname,
      'kind', case c.relkind when 'v' then 'view' when 'm' then 'materialized view'
        when 'f' then 'foreign table' else 'table' end,
      'comment', obj_description(c.oid, 'pg_class'),
      'isVisible', pg_table_is_visible(c.oid),
      'isInternal', c.relispartition or not (${USER_SCHEMA}) or exists (
        select from pg_depend d
        where d.classid = 'pg_class'::regclass and d.objid = c.oid and d.deptype = 'e'),
      'isPopulated', c.relispopulated, 'rowSecurity', c.relrowsecurity,
      'isInherited', c.relkind = 'r' and exists (select from pg_inherits where inhparent = c.oid),
      'columns', array(
        select json_build_object(
          'name', a.attname, 'type', a.atttypid::int8, 'dimensions', a.attndims,
          'typeName', format_type(a.atttypid, a.atttypmod),
          'comment', col_description(c.oid, a.attnum),
          'collation', ${collation('a.attcollation')},
          'isNullable', not a.attnotnull or exists (
            select from pg_constraint
            where conrelid = c.oid and contype = 'n' and conkey = array[a.attnum]
              and (not convalidated or connoinherit and c.relhassubclass)),
          'hasDefault', a.atthasdef or a.attidentity <> '',
          'isGenerated', a.attgenerated <> '' or a.attidentity = 'a',
          'isSerial', a.attidentity <> '' or a.atthasdef and a.attgenerated = '' and exists (
            select from pg_attrdef
            where adrelid = c.oid and adnum = a.attnum and pg_get_expr(adbin, adrelid) like 'nextval(%'),
          'isReadable', ${rights(mayReadColumn)})
        from pg_attribute a
        where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum),
      'indexes', array(
        select json_build_object(
          'columns', ${columnNames('c.oid', '(i.indkey::int2[])[0:i.indnkeyatts - 1]')},
          'collations', array(
            select ${collation('k.id')}
            from unnest(i.indcollation::oid[]) with ordinality k(id, n) order by k.n),
          'isUnique', i.indisunique, 'isPrimary', i.indisprimary)
        from pg_index i join pg_class own on own.oid = i.indexrelid
        where i.indrelid = c.oid and i.indisvalid and i.indpred is null
        order by i.indisprimary desc, i.indnkeyatts, own.relname),
      'foreignKeys', array(
        select json_build_object(
          'columns', ${columnNames('c.oid', 'f.conkey')},
          'target', f.confrelid::int8,
          'targetColumns', ${columnNames('f.confrelid', 'f.confkey')},
          'isValidated', f.convalidated,
          'hasPeriod', to_jsonb(f) @> '{"conperiod": true}')
        from pg_constraint f
        where f.conrelid = c.oid and f.contype = 'f' and f.conparentid = 0
        order by f.conkey, f.convalidated desc, f.conname))
    from pg_class c join pg_namespace n on n.oid = c.relnamespace
    where c.relkind in ('r', 'p', 'v', 'm', 'f') and c.relpersistence <> 't'
    order by n.nspname, c.relname))::text`;
