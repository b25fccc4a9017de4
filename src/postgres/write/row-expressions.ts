// PostgreSQL does not say which expression failed when a generated column, a check, an index or a
// partition key cannot be worked out for a row. A policy or a trigger may raise the very same error,
// and that is no fault of the client's. So after the rollback, each expression is run on the input.

import type { Connection, Statement } from '../../database/driver.ts';
import { type ColumnInput, Refusal } from '../../database/refusal.ts';
import type { TableModel } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';
import { quoted } from '../lower/fragment.ts';
import { tableName } from '../lower/select.ts';
import { arrayText } from '../wire.ts';
import { columnEncoder } from './arrays.ts';
import { equalityOf } from './equality.ts';
import { REACHED } from './reach.ts';
import { Values } from './table-sql.ts';
import { CODES, type DatabaseError, DIAGNOSIS, isDatabaseError } from './violation.ts';

/** `sql`, `type` and `fallback` are the database's own SQL. */
interface RowExpression {
  readonly sql: string;
  readonly constraint: string | null;
  /** The columns that it reads, and those that the generated ones among them read. */
  readonly columns: readonly Column[];
}

interface Column {
  readonly name: string;
  readonly type: string;
  readonly isArray: boolean;
  readonly isGenerated: boolean;
  /** Whether the role may read it in the written table. */
  readonly isReadable: boolean;
  /** The expression that generates it, or its default if that is a constant. */
  readonly fallback: string | null;
}

const reads = (tree: string, column: string): string =>
  `strpos(${tree}::text, ':varattno ' || ${column} || ' ') > 0`;

const COLUMNS = `
  select json_agg(json_build_object(
    'name', attname,
    'type', format_type(atttypid, atttypmod),
    'isArray', (select typcategory = 'A' from pg_catalog.pg_type where oid = atttypid),
    'isGenerated', attgenerated <> '',
    'isReadable', exists (select from pg_catalog.pg_attribute own where own.attrelid = $1::regclass
      and own.attname = a.attname and has_column_privilege(own.attrelid, own.attnum, 'select')),
    'fallback', (select pg_get_expr(adbin, id) from pg_catalog.pg_attrdef
      where adrelid = id and adnum = attnum and (attgenerated <> '' or adbin::text like '{CONST %')))
    order by attnum)
  from pg_catalog.pg_attribute a
  where attrelid = id and attnum > 0 and (${reads('tree', 'attnum')} or exists (
    select from pg_catalog.pg_attrdef
    where adrelid = id and ${reads('tree', 'adnum')} and ${reads('adbin', 'attnum')}))`;

// Partitions repeat their parent's expressions, so each text is taken once.
const EXPRESSIONS: Statement = {
  purpose: DIAGNOSIS,
  isRead: true,
  text: `${REACHED}
  select json_build_object('sql', sql, 'constraint', name, 'columns', coalesce((${COLUMNS}), '[]'))::text
  from (select distinct on (sql) * from reached, lateral (
    select format('(%s)::%s', pg_get_expr(adbin, id), format_type(atttypid, atttypmod)), null::name, adbin::text
      from pg_catalog.pg_attrdef join pg_catalog.pg_attribute on attrelid = adrelid and attnum = adnum
      where adrelid = id and attgenerated <> ''
    union all
    select pg_get_expr(conbin, id), conname, conbin::text
      from pg_catalog.pg_constraint where conrelid = id and contype = 'c'
    union all
    select format('case when %s then row(%s)::text end', coalesce(pg_get_expr(indpred, id), 'true'), pg_get_expr(indexprs, id)),
        (select relname from pg_catalog.pg_class where oid = indexrelid), concat(indexprs, indpred)
      from pg_catalog.pg_index where indrelid = id and (indexprs is not null or indpred is not null)
    union all
    select format('row(%s)', pg_get_expr(partexprs, id)), null, partexprs::text
      from pg_catalog.pg_partitioned_table where partrelid = id and partexprs is not null
  ) e(sql, name, tree) order by sql, id) found`.replace(/\s+/g, ' '),
};

/** How many stored rows stand in for the written ones, where no one key says which those were. */
const SAMPLE_ROWS = 100;
const MAX_TRIED_ROWS = 100_000;

/** The inputs for which an expression of their table raises this error, if there are any. */
export async function refusalByExpression(
  error: Error & DatabaseError,
  inputs: readonly ColumnInput[],
  database: Connection,
): Promise<Refusal | undefined> {
  for (const table of new Set(inputs.map((input) => !input.isSought && input.table))) {
    if (!table) continue;
    const own = inputs.filter((input) => input.table === table);
    for (const [text] of await database.run(EXPRESSIONS, [tableName(table).text])) {
      const expression = JSON.parse(text as string) as RowExpression;
      const given = expression.columns.flatMap(
        ({ name }) => own.find(({ column, isSought }) => column === name && !isSought) ?? [],
      );
      if (given.length === 0) continue;
      const values = new Values();
      const statement: Statement = {
        purpose: DIAGNOSIS,
        isRead: true,
        text: trial(expression, table, given, own, values),
      };
      const raised = await database.run(statement, values.list).catch((own: unknown) => own);
      if (!isDatabaseError(raised) || raised.code !== error.code) continue;
      // Among several rows, the write may have met another bad value first.
      const isBulk = given.some((input) => input.values.length > 1);
      if (raised.message !== error.message && !isBulk) continue;
      return new Refusal(given, {
        expected: 'a value that its table can hold',
        code: CODES[error.code ?? ''] ?? 'CHECK_VIOLATION',
        constraint: expression.constraint ?? undefined,
      });
    }
  }
  return undefined;
}

/** A query that runs an expression on the given values, and gives back only a count. */
function trial(
  { sql, columns }: RowExpression,
  table: TableModel,
  given: readonly ColumnInput[],
  inputs: readonly ColumnInput[],
  values: Values,
): string {
  const inputFor = ({ name }: Column) => given.find(({ column }) => column === name);
  // Lists of one length are of the same rows. A shorter one was left out of some, so it meets them all.
  const sources = [...new Set(given.map((input) => input.values.length))].map((length) => {
    const cells = columns.flatMap((column) => {
      const input = inputFor(column);
      if (input?.values.length !== length) return [];
      const texts = arrayText(input.values.map(columnEncoder(table, column.name, column.isArray)));
      return `unnest(${values.add(texts)}::text[])::${column.type} as ${quoted(column.name)}`;
    });
    return `select ${cells.join(', ')}`;
  });
  const others = columns.filter((column) => !column.isGenerated && !inputFor(column));
  if (others.length > 0) sources.push(otherCells(others, table, inputs, values));
  const generated = columns
    .filter(({ isGenerated }) => isGenerated)
    .map(({ name, type, fallback }) => `, (${fallback})::${type} as ${quoted(name)}`);
  const from = sources.map((source, at) => `(${source}) s${at}`).join(', ');
  return `select count((${sql})::text) from (select *${generated.join('')} from ${from} limit ${MAX_TRIED_ROWS}) t`;
}

/** What the columns with no input may have held: their stored values, or else their defaults. */
function otherCells(
  columns: readonly Column[],
  table: TableModel,
  inputs: readonly ColumnInput[],
  values: Values,
): string {
  const select = (cell: (column: Column) => string): string =>
    `select ${columns.map((own) => `(${cell(own)})::${own.type} as ${quoted(own.name)}`).join(', ')}`;
  const defaults = select(({ fallback }) => fallback ?? 'null');
  if (!columns.every(({ isReadable }) => isReadable)) return defaults;
  const stored = `${select(({ name }) => quoted(name))} from ${tableName(table).text} t`;
  const key = table.key.map((name) => inputs.find((own) => own.isSought && own.column === name));
  if (key.length === 0 || key.some((input) => input?.values.length !== 1))
    return `${defaults} union all (${stored} limit ${SAMPLE_ROWS})`;
  const tests = table.key.map((name, at) => {
    const value = values.add(columnEncoder(table, name, false)(key[at]?.values[0]));
    return equalityOf(name, table.columns.get(name) as Type).test(value);
  });
  return `${stored} where ${tests.join(' and ')}`;
}
