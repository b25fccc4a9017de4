// What advice on indexes needs to know of tables. Nothing here reads a table's rows.

import type { Driver, SessionSetting } from '../../database/driver.ts';
import type { SqlStore } from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { otherRoles } from './roles.ts';

export interface RelationSummary {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  readonly isVisible: boolean;
  readonly isIndexable: boolean;
  readonly hasRowSecurity: boolean;
  /** An estimate, which leaves out those of its partitions. */
  readonly rows: number;
  /** Whether ANALYZE has never seen its rows, or a fifth of them have changed since. */
  readonly isStale: boolean;
  /** The partitioned table at the top of its tree, or else itself. */
  readonly root: number;
  /** Its partitions and the tables that inherit from it or, for a view, what it selects from. */
  readonly parts: readonly number[];
}

export interface ColumnStatistics {
  readonly name: string;
  /** With any domain replaced by what it is over, as a plan spells it in a cast. */
  readonly type: string;
  /** That of its collation, as `C` or `en_US.UTF-8`. */
  readonly locale: string | null;
  /** The share of the rows that have its most common value. Null if that is not known. */
  readonly topShare: number | null;
  readonly nullShare: number | null;
  readonly trueShare: number | null;
}

export interface IndexKey {
  /** Null for an expression. */
  readonly column: string | null;
  readonly locale: string | null;
  readonly hasColumnCollation: boolean;
  readonly operators: 'default' | 'pattern' | 'other';
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

/** A valid index. */
export interface IndexDefinition {
  readonly name: string;
  readonly method: string;
  readonly isUnique: boolean;
  /** The condition of a partial index, as a plan would print it. */
  readonly predicate: string | null;
  /** For a partial index that is known to apply, the columns to which its condition gives one value. */
  readonly fixed?: readonly string[];
  readonly keys: readonly IndexKey[];
}

export interface TableStatistics extends RelationSummary {
  readonly columns: readonly ColumnStatistics[];
  readonly indexes: readonly IndexDefinition[];
}

const SUMMARIES = `select to_json(array(
  select json_build_object(
    'id', c.oid::int8, 'schema', n.nspname, 'name', c.relname,
    'isVisible', pg_table_is_visible(c.oid), 'isIndexable', c.relkind in ('r', 'p', 'm'),
    'hasRowSecurity', c.relrowsecurity,
    'rows', case when c.relkind in ('p', 'v') then 0
      else greatest(c.reltuples::int8, pg_stat_get_live_tuples(c.oid)) end,
    'isStale', c.reltuples <= 0 or pg_stat_get_mod_since_analyze(c.oid) > c.reltuples / 5,
    'root', coalesce(pg_partition_root(c.oid)::oid, c.oid)::int8,
    'parts', array(
      select inhrelid::int8 from pg_inherits where inhparent = c.oid
      union
      select d.refobjid::int8 from pg_rewrite r
      join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = r.oid
      where c.relkind = 'v' and r.ev_class = c.oid
        and d.refclassid = 'pg_class'::regclass and d.refobjid <> c.oid))
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and n.nspname !~ '^(pg_|information_schema$)'))::text`;

/** The columns that name a locale differ by version, so they are read through JSON. */
const localeOf = (collation: string): string => `(
  select case when l.collprovider = 'd' then (
      select coalesce(to_jsonb(d) ->> 'datlocale', to_jsonb(d) ->> 'daticulocale', d.datcollate::text)
      from pg_database d where d.datname = current_database())
    else coalesce(to_jsonb(l) ->> 'colllocale', l.collcollate::text, l.collname::text) end
  from pg_collation l where l.oid = ${collation})`;

const DETAILS = `select json_build_object(
  'columns', array(
    select json_build_object(
      'name', a.attname, 'locale', ${localeOf('a.attcollation')},
      'type', (
        with recursive chain(id, base) as (
          select oid, typbasetype from pg_type where oid = a.atttypid
          union all select oid, typbasetype from pg_type join chain on oid = base)
        select format_type(id, -1) from chain where base = 0),
      'topShare', coalesce(s.most_common_freqs[1],
        1 / nullif(case when s.n_distinct < 0 then -s.n_distinct * c.reltuples else s.n_distinct end, 0),
        1 - s.null_frac),
      'nullShare', s.null_frac,
      'trueShare', case when a.atttypid = 'bool'::regtype and s.null_frac is not null then
        coalesce(s.most_common_freqs[array_position(s.most_common_vals::text::text[], 't')], 0) end)
    from pg_attribute a
    left join pg_stats s on s.schemaname = n.nspname and s.tablename = c.relname
      and s.attname = a.attname and not s.inherited
    where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum),
  'indexes', array(
    select json_build_object(
      'name', own.relname, 'method', am.amname,
      'isUnique', i.indisunique, 'predicate', pg_get_expr(i.indpred, c.oid),
      'keys', array(
        select json_build_object(
          'column', a.attname, 'locale', ${localeOf('i.indcollation[k]')},
          'hasColumnCollation', i.indcollation[k] is not distinct from a.attcollation,
          'operators', case when o.opcdefault or o.opcname = 'varchar_ops' then 'default'
            when o.opcname ~ '_pattern_ops$' then 'pattern' else 'other' end,
          'isDescending', i.indoption[k] & 1 <> 0, 'nullsFirst', i.indoption[k] & 2 <> 0)
        from generate_series(0, i.indnkeyatts - 1) k
        join pg_opclass o on o.oid = i.indclass[k]
        left join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[k]
        order by k))
    from pg_index i join pg_class own on own.oid = i.indexrelid join pg_am am on am.oid = own.relam
    where i.indrelid = c.oid and i.indisvalid order by i.indnkeyatts, own.relname))::text
  from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.oid = $1::oid`;

/** To print an index's condition takes a lock on its table. */
const SHORT_LOCK_WAIT: SessionSetting = ['lock_timeout', '5s'];

/** One database's relations. The columns and indexes of each are read when first asked for. */
export class Statistics {
  readonly #database: Driver;
  readonly #switchesRoles: boolean;
  readonly #byId: ReadonlyMap<number, RelationSummary>;
  readonly #byName = new Map<string, RelationSummary[]>();
  readonly #details = new Map<number, Promise<TableStatistics>>();

  /** A column's statistics show only to its readers. With `switchesRoles`, the login acts as one. */
  static async read(database: Driver, switchesRoles = false): Promise<Statistics> {
    const [row] = await database.run({ text: SUMMARIES }, []);
    return new Statistics(database, JSON.parse(row?.[0] as string), switchesRoles);
  }

  private constructor(
    database: Driver,
    relations: readonly RelationSummary[],
    switchesRoles: boolean,
  ) {
    this.#database = database;
    this.#switchesRoles = switchesRoles;
    this.#byId = new Map(relations.map((relation) => [relation.id, relation]));
    for (const own of relations) remembered(this.#byName, own.name, () => []).push(own);
  }

  find({ schema, name }: Pick<SqlStore, 'schema' | 'name'>): RelationSummary | undefined {
    return this.#byName
      .get(name)
      ?.find((own) => (schema === undefined ? own.isVisible : own.schema === schema));
  }

  rootOf(relation: RelationSummary): RelationSummary {
    return this.#byId.get(relation.root) ?? relation;
  }

  /** The relation, and all that a select from it may scan. */
  within(relation: RelationSummary): Set<RelationSummary> {
    const found = new Set([relation]);
    for (const { parts } of found) {
      for (const id of parts) found.add(this.#byId.get(id) ?? relation);
    }
    return found;
  }

  rowsWithin(relation: RelationSummary): number {
    return [...this.within(relation)].reduce((sum, { rows }) => sum + rows, 0);
  }

  detailsOf(relation: RelationSummary): Promise<TableStatistics> {
    return remembered(this.#details, relation.id, async () => {
      const [reader] = this.#switchesRoles ? await otherRoles(this.#database, relation.id) : [];
      const settings = [SHORT_LOCK_WAIT, ...(reader ? [['role', reader] as const] : [])];
      const [row] = await this.#database.run({ text: DETAILS }, [String(relation.id)], {
        settings,
      });
      return { ...relation, ...JSON.parse(row?.[0] as string) };
    });
  }
}
