// Events and a tree, in the schema `public`, and a tenth of each in the schema `tenth`.
import { eventTables, FULL_SIZE } from '../../tests/scale/data.ts';
import { createScratch, type Database, describe, query } from '../harness/database.ts';
import type { Options } from '../harness/options.ts';
import { progress } from '../harness/report.ts';

/**
 * A root with branches of 10,000 nodes, so that more branches make it no deeper. In a branch each node
 * has ten children. Its edges lead to those, and to a neighbour's first child.
 */
const tree = (schema: string, branches: number): string => `
  create table ${schema}.node as
    select 1 as id, null::int as parent_id, false as is_done
    union all
    select start + n, case when n = 1 then 1 else start + (n + 8) / 10 end, n % 3 = 0
    from generate_series(1, ${branches * 10_000}, 10000) start, generate_series(1, 10000) n order by 1;
  alter table ${schema}.node add primary key (id);
  create index on ${schema}.node (parent_id);
  create table ${schema}.edge as
    select parent_id as from_id, id as to_id from ${schema}.node where parent_id is not null
    union select parent_id + 1, id from ${schema}.node where id % 10 = 3;
  alter table ${schema}.edge add primary key (from_id, to_id)`;

/** Ten events of every hundred, which keeps their mix and their span of time. */
const TENTH = `
  create schema tenth;
  create table tenth.event (like event including all);
  insert into tenth.event select * from event where id / 10 % 10 = 0 order by id`;

export async function listsDatabase({ postgres, events }: Options): Promise<Database> {
  progress('Generating events and trees');
  const url = await createScratch(events ?? postgres, events !== undefined);
  if (events === undefined) await query(url, eventTables(FULL_SIZE));
  await query(url, [TENTH, tree('public', 10), tree('tenth', 1)].join(';'));
  return describe(url, events === undefined ? 'generated events' : 'the given events', true);
}
