/** The relations that a view reads, as `refobjid`. */
export const underView = (id: string): string => `pg_catalog.pg_rewrite w
  join pg_catalog.pg_depend on classid = 'pg_catalog.pg_rewrite'::regclass and objid = w.oid
  where w.ev_class = ${id} and w.ev_type = '1' and refclassid = 'pg_catalog.pg_class'::regclass`;

/** Defines `reached(id)`: the relation named by `$1`, those under it if it is a view, and their children. */
export const REACHED = `with recursive reached(id) as (
  select $1::regclass::oid
  union
  select next.* from reached, lateral (
    select inhrelid from pg_catalog.pg_inherits where inhparent = id
    union all
    select refobjid from ${underView('id')}) next)`;
