import type { Connection, Statement } from '../../database/driver.ts';
import type { ColumnTraits, TableTraits } from '../../database/traits.ts';
import type { TableModel } from '../../low/model.ts';
import { tableName } from '../lower/select.ts';
import { underView } from './reach.ts';

// In `tgtype`, 1 is for each row, 2 is BEFORE and 64 is INSTEAD OF. The other bits are the events.
const trigger = (
  timing: number,
  mask = timing,
): string => `exists (select from pg_catalog.pg_trigger
  where tgrelid = r.id and tgenabled <> 'D' and tgtype & ${mask} = ${timing} and tgtype & r.bit <> 0)`;

const rule = (condition: string): string => `exists (select from pg_catalog.pg_rewrite
  where ev_class = r.id and ev_type::text = r.code and ev_enabled <> 'D' and ${condition})`;

/** For each event, the relations that a write passes through: those under a view, and children. */
const REACHED = `
  reached(event, code, bit, id, is_child) as (
    select event, code, bit, $1::regclass::oid, false
      from (values ('insert', '3', 4), ('update', '2', 16), ('delete', '4', 8)) e(event, code, bit)
    union
    select event, code, bit, next.* from reached r, lateral (
      select inhrelid, true from pg_catalog.pg_inherits where inhparent = r.id
      union all
      select refobjid, false from ${underView('r.id')}
        and not ${trigger(64)} and not ${rule("is_instead and ev_qual::text = '<>'")}
    ) next
  ),
  relation as (
    select r.*, relkind, relispartition,
      not is_child and relrowsecurity and (id <> $1::regclass or row_security_active(id)) as is_secured,
      ${trigger(3)} as has_triggers,
      ${trigger(0, 1)} as has_statement_triggers,
      relkind = 'f' or ${trigger(64)} as is_instead,
      not is_child and ${rule('true')} as has_rules,
      not is_child and ${rule('is_instead')} as is_rewritten,
      ${rule("strpos(ev_action::text, ':returningList (') > 0")} as rule_returns
    from reached r join pg_catalog.pg_class c on c.oid = r.id
  )`;

const EVENTS = `
  select json_object_agg(event, traits) from (
    select event, json_build_object(
      'hasTriggers', bool_or(has_triggers),
      'hasStatementTriggers', bool_or(has_statement_triggers),
      'hasRules', bool_or(has_rules),
      'isReplaced', bool_or(is_instead or is_rewritten),
      'canReturn', bool_and(rule_returns or not is_rewritten),
      'tables', json_agg(id::int8)) as traits
    from relation group by event) e`;

// FOR UPDATE passes over a UNION ALL, a WITH query and a function (`rtekind` 3) with no error.
const MAY_IGNORE_LOCKS = `
  with recursive source(id) as (
    select c.oid
    union
    select refobjid from source, lateral (select refobjid from ${underView('source.id')}) next)
  select from source join pg_catalog.pg_rewrite on ev_class = id and ev_type = '1'
  where ev_action::text ~ ':setOperations [{]|:cteList [(]|:rtekind 3 '`;

/** A stored expression runs with no grant on the schemas of what it names, but its text does not. */
const mayName = (schema: string): string => `has_schema_privilege(${schema}, 'usage')`;

const DEFAULT = `
  select pg_get_expr(adbin, adrelid) from pg_catalog.pg_attrdef d
  where adrelid = attrelid and adnum = attnum
    and (select ${mayName('typnamespace')} from pg_catalog.pg_type where oid = base.id)
    and not exists (select from pg_catalog.pg_depend, pg_identify_object(refclassid, refobjid, 0) used
      where classid = 'pg_catalog.pg_attrdef'::regclass and objid = d.oid
        and not ${mayName('to_regnamespace(used.schema)')})`;

const COLUMNS = `
  select json_agg(json_build_array(attname, json_build_object(
    'isReadable', has_column_privilege(attrelid, attnum, 'select'),
    'isUpdatable', has_column_privilege(attrelid, attnum, 'update'),
    'type', format_type(base.id, -1),
    'isArray', base.category = 'A',
    'rounding', case when base.modifier >= 0 and base.category in ('N', 'D', 'T', 'S') then
      json_build_object('type', format_type(base.id, base.modifier), 'isText', base.category = 'S') end,
    'default', case when attgenerated = '' and has_column_privilege(attrelid, attnum, 'insert') then
      (${DEFAULT}) end)))
  from pg_catalog.pg_attribute, lateral (
    with recursive under(id, modifier) as (
      select atttypid, atttypmod
      union all
      select typbasetype, typtypmod from under join pg_catalog.pg_type y on y.oid = id where typtype = 'd')
    select id, modifier, (select typcategory from pg_catalog.pg_type y where y.oid = id and typtype <> 'd') as category
    from under
  ) base
  where attrelid = c.oid and attnum > 0 and not attisdropped and base.category is not null`;

// An index may tell apart values that its column takes for equal, as `text_ops` does on a citext.
const OWN_EQUALITY = `
  select from pg_catalog.pg_attribute join pg_catalog.pg_type y on y.oid = atttypid
    join pg_catalog.pg_opclass k on k.oid = indclass[n]
  where attrelid = indrelid and attnum = indkey[n]
    and (attcollation = indcollation[n]
      or (select collisdeterministic from pg_catalog.pg_collation where oid = attcollation))
    and not exists (select from pg_catalog.pg_opclass own where own.opcdefault and own.opcmethod = k.opcmethod
      and own.opcintype in (y.oid, typbasetype) and own.opcintype <> k.opcintype)`;

// An index's dependencies mix the columns of its expressions with those of its predicate.
const UNIQUE_INDEXES = `
  select json_agg(json_build_object(
    'columns', array(select attname from pg_catalog.pg_attribute
      where attrelid = indrelid and attnum > 0 and (attnum = any((indkey::int2[])[0:indnkeyatts - 1])
        or strpos(indexprs::text, ':varattno ' || attnum || ' ') > 0)),
    'elements', array(select json_build_object(
        'sql', pg_get_indexdef(indexrelid, n + 1, false),
        'isColumn', indkey[n] <> 0,
        'operator', (select format('operator(%s.%s)', oprnamespace::regnamespace, oprname)
          from pg_catalog.pg_opclass k
          join pg_catalog.pg_amop on amopfamily = opcfamily and amopstrategy = 3
            and amoplefttype = opcintype and amoprighttype = opcintype
          join pg_catalog.pg_operator o on o.oid = amopopr where k.oid = indclass[n] and ${mayName('oprnamespace')}),
        'collation', (select oid::regcollation::text from pg_catalog.pg_collation
          where oid = indcollation[n] and ${mayName('collnamespace')}),
        'hasOwnEquality', exists (${OWN_EQUALITY}))
      from generate_series(0, indnkeyatts - 1) n),
    'predicate', pg_get_expr(indpred, indrelid),
    'isDeferrable', not indimmediate) order by indexrelid)
  from pg_catalog.pg_index where indrelid = c.oid and indisunique and indisvalid`;

const TRAITS: Statement = {
  purpose: "reads the table's triggers, policies and grants",
  isRead: true,
  text: `with recursive ${REACHED}
  select json_build_object(
    'isView', relkind = 'v',
    'isInherited', exists (select from relation where is_child and not relispartition),
    'returnsFinalRows', relkind = 'r' and not relhasrules and not relhassubclass
      and not exists (select from pg_catalog.pg_trigger where tgrelid = c.oid and not tgisinternal and tgtype & 2 = 0)
      and not exists (select from pg_catalog.pg_constraint
        where conrelid = c.oid and confrelid = c.oid and confupdtype not in ('a', 'r')),
    'hasRules', exists (select from relation where has_rules and event <> 'delete'),
    'rowSecurity', exists (select from relation where is_secured),
    'mayHideNewRows', exists (select from relation join pg_catalog.pg_policy on polrelid = id
      where is_secured and event = 'insert'
        and (polcmd in ('r', 'a') or polcmd = '*' and polwithcheck is not null
          and pg_get_expr(polwithcheck, id) is distinct from pg_get_expr(polqual, id))),
    'hasVersions', relkind in ('r', 'p') and has_table_privilege(c.oid, 'select')
      and not exists (select from relation where relkind = 'f'),
    'mayIgnoreLocks', relkind = 'v' and exists (${MAY_IGNORE_LOCKS}),
    'mayDelete', has_table_privilege(c.oid, 'delete'),
    'mayUseSettings', has_function_privilege('pg_catalog.set_config(text, text, bool)', 'execute')
      and has_function_privilege('pg_catalog.current_setting(text, bool)', 'execute'),
    'rowType', case when not pg_type_is_visible(reltype) then format_type(reltype, null) end,
    'events', (${EVENTS}),
    'columns', (${COLUMNS}),
    'uniqueIndexes', coalesce((${UNIQUE_INDEXES}), '[]'))::text
  from pg_catalog.pg_class c where c.oid = $1::regclass`.replace(/\s+/g, ' '),
};

type Found = Omit<TableTraits, 'columns' | 'isKeyUnique' | 'rowType'> & {
  columns: [string, ColumnTraits][];
  /** Null if the table's name will do. */
  rowType: string | null;
};

export async function traitsOf(connection: Connection, table: TableModel): Promise<TableTraits> {
  const name = tableName(table).text;
  const [tuple] = await connection.run(TRAITS, [name]);
  const found = JSON.parse(tuple?.[0] as string) as Found;
  const hasKeyIndex = found.uniqueIndexes.some(
    ({ columns, predicate, elements }) =>
      predicate === null &&
      elements.every(({ hasOwnEquality }) => hasOwnEquality) &&
      columns.every((column) => table.key.includes(column)),
  );
  const isKeyUnique = hasKeyIndex && !found.isInherited;
  return { ...found, columns: new Map(found.columns), isKeyUnique, rowType: found.rowType ?? name };
}
