import type { Connection, Statement } from '../../database/driver.ts';

/** Whether the current role may switch to another. From version 16, not every member may. */
const maySwitchTo = (role: string): string => `pg_has_role(${role},
  case when current_setting('server_version_num')::int >= 160000 then 'set' else 'member' end)`;

/** The roles whose rights the current one has only once it switches to them. */
const OTHER_ROLES = `select r.oid from pg_catalog.pg_roles r
  where not pg_has_role(r.oid, 'usage') and ${maySwitchTo('r.oid')}`;

/** Makes a condition of a test of one role's rights. */
export type Rights = (test: (role: string) => string) => string;

export const ownRights: Rights = (test) => test('current_user');

export const rightsOfOtherRoles: Rights = (test) =>
  `exists (select from unnest(array(${OTHER_ROLES})) other(id) where ${test('other.id')})`;

/** A NOINHERIT login has no rights of its own, and yet serves the tables of its roles. */
export const rightsOfAnyRole: Rights = (test) =>
  `(${ownRights(test)} or ${rightsOfOtherRoles(test)})`;

/** A role with few policies is often one that sees no row, and a plan for it says nothing of indexes. */
const MOST_SEEING_FIRST = `order by r.rolsuper or r.rolbypassrls desc,
  (select count(*) from pg_catalog.pg_policy where r.oid = any(polroles)) desc, r.rolname`;

/** The names of the roles that the login can switch to, or of those that may read a relation that it may not. */
export async function otherRoles(connection: Connection, relationId?: number): Promise<string[]> {
  const text = `select r.rolname::text from pg_catalog.pg_roles r where r.oid in (${OTHER_ROLES})
    and ($1::oid is null or has_any_column_privilege(r.oid, $1::oid, 'select')
      and not has_table_privilege($1::oid, 'select')) ${MOST_SEEING_FIRST}`;
  const rows = await connection.run({ text, isRead: true }, [relationId?.toString() ?? null]);
  return rows.map(([name]) => name as string);
}

/** Whether the database refused a statement for want of a right. */
export function isDenial(error: unknown): boolean {
  return Object(error).code === '42501';
}

export interface RelationName {
  readonly schema: string;
  readonly name: string;
  /** Whether the search path finds it by its name alone. */
  readonly isVisible: boolean;
}

/** A role to which the policies of some tables do not apply. */
export interface Bypass {
  readonly role: string;
  readonly reason: 'superuser' | 'bypassrls' | 'owner';
  readonly tables: readonly RelationName[];
}

export interface RowSecurity {
  readonly login: string;
  /** Whether the login may switch to the role that was asked about. Null if there is no such role. */
  readonly maySwitch: boolean | null;
  /** Of the login, the role that was asked about, and the roles that have been granted to the login. */
  readonly bypasses: readonly Bypass[];
  /** Views that read a table with the rights of an owner who bypasses its policies. */
  readonly views: readonly RelationName[];
  /** Materialized views of a table with policies, which no policy covers, whoever filled them. */
  readonly materializedViews: readonly RelationName[];
  /** Tables with no row-level security that a role may use, with a foreign key to one that has policies. */
  readonly unguarded: readonly RelationName[];
}

const nameOf = (relation: string): string => `json_build_object(
  'schema', (select nspname from pg_catalog.pg_namespace where oid = ${relation}.relnamespace),
  'name', ${relation}.relname, 'isVisible', pg_table_is_visible(${relation}.oid))`;

const BYPASSES = `(r.rolsuper or r.rolbypassrls
  or not t.relforcerowsecurity and pg_has_role(r.oid, t.relowner, 'usage'))`;

/** Whether the view `v` reads a table `t` with policies, of which `test` holds. */
const readsGuarded = (test: string): string => `exists (
  select from pg_catalog.pg_rewrite w
  join pg_catalog.pg_depend d on d.classid = 'pg_catalog.pg_rewrite'::regclass and d.objid = w.oid
  join guarded t on d.refclassid = 'pg_catalog.pg_class'::regclass and d.refobjid = t.oid
  where w.ev_class = v.oid and ${test})`;

/** Whether the login or one of its roles has a grant on a relation. */
const isGranted = (relation: string): string =>
  rightsOfAnyRole(
    (role) => `(has_any_column_privilege(${role}, ${relation}.oid, 'select, insert, update')
      or has_table_privilege(${role}, ${relation}.oid, 'delete'))`,
  );

const ROW_SECURITY: Statement = {
  isRead: true,
  text: `with guarded as (
      select * from pg_catalog.pg_class c
      where relrowsecurity and exists (select from pg_catalog.pg_policy where polrelid = c.oid))
    select json_build_object(
      'login', current_user,
      'maySwitch', (select ${maySwitchTo('oid')} from pg_catalog.pg_roles where rolname = $1::name),
      'bypasses', array(
        select json_build_object('role', r.rolname,
          'reason', case when r.rolsuper then 'superuser' when r.rolbypassrls then 'bypassrls' else 'owner' end,
          'tables', json_agg(${nameOf('t')} order by t.relname))
        from pg_catalog.pg_roles r join guarded t on ${BYPASSES}
        where (r.rolname in (current_user, $1::name)
            or current_setting('is_superuser') = 'off' and ${maySwitchTo('r.oid')})
          and has_any_column_privilege(r.oid, t.oid, 'select')
        group by r.rolname, r.rolsuper, r.rolbypassrls order by r.rolname),
      'views', array(
        select ${nameOf('v')}
        from pg_catalog.pg_class v join pg_catalog.pg_roles r on r.oid = v.relowner
        where v.relkind = 'v' and ${isGranted('v')} and not exists (
            select from pg_options_to_table(v.reloptions)
            where case when option_name = 'security_invoker' then option_value::bool end)
          and ${readsGuarded(BYPASSES)}
        order by v.relname),
      'materializedViews', array(
        select ${nameOf('v')} from pg_catalog.pg_class v
        where v.relkind = 'm' and ${isGranted('v')} and ${readsGuarded('true')} order by v.relname),
      'unguarded', array(
        select ${nameOf('c')} from pg_catalog.pg_class c
        where not c.relrowsecurity and not c.relispartition and ${isGranted('c')} and exists (
          select from pg_catalog.pg_constraint f join guarded t on t.oid = f.confrelid
          where f.contype = 'f' and c.oid in (f.conrelid, pg_partition_root(f.conrelid)))
        order by c.relname))::text`,
};

/** Who gets past the database's row-level security policies. `role` is one that requests will run as. */
export async function readRowSecurity(connection: Connection, role = ''): Promise<RowSecurity> {
  const [row] = await connection.run(ROW_SECURITY, [role]);
  return JSON.parse(row?.[0] as string);
}
