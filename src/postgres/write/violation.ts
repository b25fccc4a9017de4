import type { Connection, Statement } from '../../database/driver.ts';
import { ConstraintViolation, type ViolationCode } from '../../database/violation.ts';
import { INSUFFICIENT_PRIVILEGE } from './scope.ts';

export const CODES: Readonly<Record<string, ViolationCode>> = {
  '23505': 'UNIQUE_VIOLATION',
  '23503': 'FOREIGN_KEY_VIOLATION',
  '23001': 'FOREIGN_KEY_VIOLATION',
  '23514': 'CHECK_VIOLATION',
  '23502': 'NOT_NULL_VIOLATION',
  '23P01': 'EXCLUSION_VIOLATION',
  '22001': 'VALUE_TOO_LONG',
  '22003': 'VALUE_OUT_OF_RANGE',
  '40001': 'CONFLICT',
  '40P01': 'CONFLICT',
};

/** The fields of an error from `pg` or from PGlite. */
export type DatabaseError = Partial<
  Record<
    'code' | 'routine' | 'position' | 'schema' | 'table' | 'column' | 'dataType' | 'constraint',
    string
  >
>;

export function isDatabaseError(error: unknown): error is Error & DatabaseError {
  return error instanceof Error && 'severity' in error;
}

const CHECK_OPTION = '44000';
const PAST_A_LIMIT = '54000';

/** Those that find a row too large for an index. */
const INDEX_ROUTINES = /^(index_form_tuple|_bt_check_third_page)/;

// The error's own detail lists the columns too, but in the server's language, and not to every role.
// A unique index is no constraint, and the columns in its expressions show only as dependencies.
const COLUMNS = {
  text: `select attname from pg_catalog.pg_attribute
    join pg_catalog.pg_class own on own.oid = attrelid
    join pg_catalog.pg_namespace space on space.oid = own.relnamespace
    where nspname = $1 and relname = $2 and (
      exists (select from pg_catalog.pg_constraint
        where conrelid = attrelid and conname = $3 and attnum = any(conkey))
      or exists (select from pg_catalog.pg_depend join pg_catalog.pg_class used on used.oid = objid
        where classid = 'pg_catalog.pg_class'::regclass and used.relname = $3
          and refobjid = attrelid and refobjsubid = attnum))
    order by attnum`,
};

// This error names neither table nor column, so any column of that length may be the one.
const OF_LENGTH = {
  text: `select distinct attname from pg_catalog.pg_attribute
    where atttypid in ('varchar'::regtype, 'bpchar'::regtype) and atttypmod = $1::int + 4`,
};

export async function violationOf(
  error: unknown,
  database?: Connection,
): Promise<ConstraintViolation | undefined> {
  if (!isDatabaseError(error)) return undefined;
  const { code = '', routine = '', schema, table, column, constraint } = error;
  // A missing grant has the same code as a row-level policy, and is the server's fault.
  if (code === INSUFFICIENT_PRIVILEGE && routine === 'ExecWithCheckOptions')
    return new ConstraintViolation('FORBIDDEN');
  const own = CODES[code];
  // A row that no partition takes breaks no constraint that has a name.
  if (code === CHECK_OPTION || (own === 'CHECK_VIOLATION' && table && !constraint))
    return new ConstraintViolation('CHECK_VIOLATION', { isOfRow: true });
  // The client is still to be told of the violation if its columns cannot be found.
  const namesFrom = async (statement: Statement, ...values: string[]): Promise<string[]> =>
    ((await database?.run(statement, values).catch(() => [])) ?? []).map(
      ([name]) => name as string,
    );
  if (code === PAST_A_LIMIT && INDEX_ROUTINES.test(routine)) {
    const isNamed = schema && table && constraint;
    const columns = isNamed ? await namesFrom(COLUMNS, schema, table, constraint) : [];
    return new ConstraintViolation('VALUE_TOO_LONG', { constraint, columns, isOfRow: !isNamed });
  }
  if (!own) return undefined;
  if (own === 'VALUE_TOO_LONG') {
    const length = /\((\d+)\)/.exec(error.message)?.[1];
    if (length === undefined) return new ConstraintViolation(own);
    return new ConstraintViolation(own, {
      length: Number(length),
      columns: await namesFrom(OF_LENGTH, length),
    });
  }
  if (column !== undefined) return new ConstraintViolation(own, { columns: [column], constraint });
  if (!schema || !table || !constraint) return new ConstraintViolation(own, { constraint });
  const columns = await namesFrom(COLUMNS, schema, table, constraint);
  return new ConstraintViolation(own, { constraint, columns });
}
