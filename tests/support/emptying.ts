/**
 * SQL that does what `truncate … restart identity` does, for a few rows. That makes and syncs new files
 * for each table and index, which takes longer than most tests. No trigger or foreign key fires, and
 * later rows may be stored in any order.
 */
export function emptying(...tables: readonly string[]): string {
  return `do $$ begin
    set local session_replication_role = replica;
    ${tables.map((table) => `delete from ${table};`).join(' ')}
    set local session_replication_role = default;
    perform setval(seqrelid, seqstart, false) from pg_sequence
      join pg_depend on classid = 'pg_class'::regclass and objid = seqrelid
      where refobjid = any ('{${tables}}'::regclass[]) and deptype in ('a', 'i');
  end $$`;
}
