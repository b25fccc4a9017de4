import { createHash } from 'node:crypto';
import type { SqlStore, TableModel } from '../../low/model.ts';
import { printNativeName } from '../../types/native.ts';
import { nativeOf } from '../../types/type.ts';
import type { PGliteClient } from '../driver/pglite.ts';
import { sql } from '../lower/fragment.ts';
import { tableName } from '../lower/select.ts';
import { sqlName } from '../lower/stored.ts';
import type { Sql } from '../lower/values.ts';
import { columnEncoder } from '../write/arrays.ts';
import { defaultsOf, definitionOf, NO_DEFAULT, namesOf, type TestTable } from './definition.ts';

/** The comment of a table that was made here starts so, and ends with a hash of the definitions. */
const MARK = 'Made by testService, which replaces its rows. ';

/** What the catalogue says of a table that is there. */
interface Found {
  readonly isTable: boolean;
  readonly comment: string | null;
  /** The columns that are computed from others, and those that are arrays. */
  readonly computed: readonly string[];
  readonly arrays: readonly string[];
}

class Session {
  readonly #queries: Pick<PGliteClient, 'query' | 'exec'>;

  constructor(queries: Pick<PGliteClient, 'query' | 'exec'>) {
    this.#queries = queries;
  }

  async run(statements: readonly Sql[]): Promise<void> {
    if (statements.length > 0) await this.#queries.exec(sql.join(statements, sql`;\n`).text);
  }

  /** It comes as text, so the application's own parsers have no say. */
  async ask<Answer>(value: Sql): Promise<Answer> {
    const { text } = sql`select coalesce(to_json(${value}), 'null')::text as answer`;
    const { rows } = await this.#queries.query(text, [], {});
    return JSON.parse((rows[0] as { answer: string }).answer);
  }
}

/**
 * Gives a PGlite a test's tables and rows, in one transaction. Only tables that were made here are
 * ever emptied or dropped. Any other is left as it is, and takes rows only if it has none.
 */
export function fillTables(client: PGliteClient, tables: readonly TestTable[]): Promise<void> {
  return client.transaction(async (queries) => {
    const session = new Session(queries);
    const found = new Map<TestTable, Found | null>();
    for (const own of tables) found.set(own, await session.ask(lookUp(own.table)));
    const isMade = (own: TestTable): boolean => {
      const known = found.get(own);
      return !known || known.comment?.startsWith(MARK) === true;
    };
    const made = tables.filter(isMade);
    await make(
      session,
      made,
      made.map((own) => found.get(own)?.comment),
    );
    // With no triggers and no foreign keys, a test need not give the rows that its own refer to.
    await session.run([
      sql`set local session_replication_role = replica`,
      ...made.map(({ table }) => sql`delete from ${tableName(table)}`),
      ...made.flatMap((own) => insertOf(own.table, own.rows(true), undefined)),
      sql`set local session_replication_role to default`,
      ...made.flatMap(({ table }) => sequencesOf(table, true)),
    ]);
    const others = tables.filter((own) => !isMade(own) && own.rows(false).length > 0);
    await fillExisting(session, new Map(others.map((own) => [own, found.get(own) as Found])));
  });
}

const nameOf = (table: TableModel): Sql => sql.lit(tableName(table).text);

function lookUp(table: TableModel): Sql {
  const columns = (condition: Sql): Sql =>
    sql`array(select attname from pg_attribute where attrelid = c.oid and ${condition})`;
  return sql`(select found from (
    select relkind in ('r', 'p') as "isTable", obj_description(c.oid, 'pg_class') as comment,
      ${columns(sql`attgenerated <> ''`)} as computed,
      ${columns(sql`atttypid in (select oid from pg_type where typcategory = 'A')`)} as arrays
    from pg_class c where c.oid = to_regclass(${nameOf(table)})) found)`;
}

/** Tables that an earlier test made alike are kept, along with whatever has been built on them. */
async function make(
  session: Session,
  tables: readonly TestTable[],
  comments: readonly (string | null | undefined)[],
): Promise<void> {
  const definition = definitionOf(tables);
  const comment = MARK + createHash('sha256').update(sql.join(definition).text).digest('hex');
  if (comments.some((own) => own !== comment)) {
    await dropMadeWith(session, comments);
    for (const { table } of tables) await prepareFor(session, table);
    await session.run([
      ...definition,
      ...tables.map(
        ({ table }) => sql`comment on table ${tableName(table)} is ${sql.lit(comment)}`,
      ),
    ]);
  }
  const hasUnknown = tables.some(({ defaults }) =>
    [...defaults.values()].some(({ kind }) => kind === 'unknown'),
  );
  await session.run([...(hasUnknown ? [NO_DEFAULT] : []), ...tables.flatMap(defaultsOf)]);
}

/** Tables that were made together may refer to each other. With no CASCADE, nothing else goes. */
async function dropMadeWith(
  session: Session,
  comments: readonly (string | null | undefined)[],
): Promise<void> {
  const marks = comments.flatMap((own) => (own ? [sql.lit(own)] : []));
  if (marks.length === 0) return;
  const names = await session.ask<[string, string][]>(sql`array(
    select json_build_array(nspname, relname)
    from pg_class c join pg_namespace n on n.oid = relnamespace
    where obj_description(c.oid, 'pg_class') in (${sql.join(marks)}))`);
  await session.run([sql`drop table ${sql.join(names.map((name) => sql.id(...name)))}`]);
}

/** Makes the table's schema, and the extensions that have the names of its types. */
async function prepareFor(session: Session, table: TableModel): Promise<void> {
  await makeSchema(session, (table.store as SqlStore).schema);
  for (const [column, type] of table.columns) {
    const native = nativeOf(type);
    if (!native) continue;
    const isKnown = sql`to_regtype(${sql.lit(sqlName(native).text)}) is not null`;
    if (await session.ask(isKnown)) continue;
    const { name, schema } = native;
    const isOffered = sql`exists (select from pg_available_extensions where name = ${sql.lit(name)})`;
    if (await session.ask(isOffered)) {
      await makeSchema(session, schema);
      const place = schema === undefined ? sql`` : sql` schema ${sql.id(schema)}`;
      await session.run([sql`create extension if not exists ${sql.id(name)}${place}`]);
    }
    if (await session.ask(isKnown)) continue;
    throw new TypeError(
      `testService: ${table.name}.${column} is of the type ${printNativeName(native)}, which the database lacks. Create the type first, or give the PGlite its extension: new PGlite({ extensions }).`,
    );
  }
}

async function makeSchema(session: Session, schema: string | undefined): Promise<void> {
  if (schema === undefined) return;
  const name = sql.id(schema);
  if (await session.ask(sql`to_regnamespace(${sql.lit(name.text)}) is not null`)) return;
  await session.run([sql`create schema ${name}`, sql`grant usage on schema ${name} to public`]);
}

/** Their constraints hold. Foreign keys are checked as a statement ends, so one takes any order. */
async function fillExisting(
  session: Session,
  tables: ReadonlyMap<TestTable, Found>,
): Promise<void> {
  for (const [{ table }, { isTable }] of tables) {
    const start = `testService: the database's own ${table.name}`;
    if (!isTable) {
      throw new TypeError(`${start} is not a table. Give rows for the tables that it reads.`);
    }
    if (await session.ask(sql`exists (select from ${tableName(table)})`)) {
      throw new TypeError(
        `${start} has rows, and is left as it is. Leave ${table.name} out of rows, or empty it first.`,
      );
    }
  }
  const inserts = [...tables].flatMap(([own, found]) =>
    insertOf(own.table, own.rows(false), found),
  );
  if (inserts.length === 0) return;
  const parts = inserts.map((insert, at) => sql`${sql.id(`bilevel ${at}`)} as (${insert})`);
  await session.run([
    sql`with ${sql.join(parts)} select`,
    ...[...tables.keys()].flatMap(({ table }) => sequencesOf(table, false)),
  ]);
}

function insertOf(
  table: TableModel,
  rows: readonly ReadonlyMap<string, unknown>[],
  found: Found | undefined,
): Sql[] {
  if (rows.length === 0) return [];
  const columns = [...table.columns.keys()];
  const cells = columns.map((column) => {
    const encode = columnEncoder(table, column, found?.arrays.includes(column) ?? false);
    return (row: ReadonlyMap<string, unknown>): Sql => {
      if (!row.has(column) || found?.computed.includes(column)) return sql`default`;
      const text = encode(row.get(column));
      return text === null ? sql`null` : sql.lit(text);
    };
  });
  const values = rows.map((row) => sql`(${sql.join(cells.map((cell) => cell(row)))})`);
  return [
    sql`insert into ${tableName(table)} (${namesOf(columns)}) overriding system value values ${sql.join(values)}`,
  ];
}

/** Has each sequence go on after the rows. That of an application's own table never goes back. */
function sequencesOf(table: TableModel, mayGoBack: boolean): Sql[] {
  const numbered = [...table.columns].filter(
    ([, type]) => type.kind === 'scalar' && ['int', 'bigInt'].includes(type.base),
  );
  return numbered.map(([column]) => {
    const last = sql`(select max(${sql.id(column)})::int8 from ${tableName(table)})`;
    const sequence = sql`pg_get_serial_sequence(${nameOf(table)}, ${sql.lit(column)})`;
    const step = mayGoBack
      ? sql`setval(own, greatest(${last}, 1), coalesce(${last} > 0, false))`
      : sql`setval(own, greatest(${last}, nextval(own)))`;
    return sql`select ${step} from ${sequence} as own where own is not null`;
  });
}
