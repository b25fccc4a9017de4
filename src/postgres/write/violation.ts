import type { Connection, Statement } from '../../database/driver.ts';
import {
  ConstraintViolation,
  type ErrorReport,
  type ViolationCode,
} from '../../database/violation.ts';
import type { TableModel } from '../../low/model.ts';
import { tableName } from '../lower/select.ts';
import { REACHED } from './reach.ts';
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
    | 'code'
    | 'detail'
    | 'hint'
    | 'routine'
    | 'position'
    | 'where'
    | 'schema'
    | 'table'
    | 'column'
    | 'dataType'
    | 'constraint',
    string
  >
>;

export function isDatabaseError(error: unknown): error is Error & DatabaseError {
  return error instanceof Error && 'severity' in error;
}

/** The classes for a connection, a transaction's state, resources, locks, cancels and inner faults. */
const OF_SERVER = /^(08|25|53|55|57|58|XX)/;

/** A bad value, and the not-null, unique and check constraints. */
const OF_ROW = /^(22|23502|23505|23514)/;

export function reportOf(error: unknown): ErrorReport | undefined {
  if (!isDatabaseError(error) || error.code === undefined) return undefined;
  const { code: sqlState, message, detail, hint, column, constraint } = error;
  const other = OF_SERVER.test(sqlState) ? 'server' : 'rows';
  const origin = CODES[sqlState] === 'CONFLICT' ? 'conflict' : other;
  // What a trigger or a cascade raises has a context.
  const isEarly = OF_ROW.test(sqlState) && error.where === undefined;
  return { sqlState, message, detail, hint, column, constraint, origin, isEarly };
}

/** The purpose of a statement that runs once a write has failed. It may be meant to fail too. */
export const DIAGNOSIS = 'finds the input that a failed write is due to';

const CHECK_OPTION = '44000';
const PAST_A_LIMIT = '54000';

/** Those that find a row too large for an index. */
const INDEX_ROUTINES = /^(index_form_tuple|_bt_check_third_page)/;

/** Those that find a grant missing. The same code also comes of a role or a setting that cannot be set. */
const GRANT_ROUTINES = /^(aclcheck_error|nextval_internal)/;

/** Those that refuse a row on purpose: a row-level policy, and PL/pgSQL's RAISE. */
const REFUSING_ROUTINES = /^(ExecWithCheckOptions|exec_stmt_raise)$/;

/** The statement of a foreign key's action, as the first line of an error's context quotes it. */
const REFERENTIAL_UPDATE = /^[^\n]*UPDATE (ONLY )?"[^\n]* WHERE \$1[^\n]* OPERATOR\(/;

const RAISED_IN = `(select own.oid from pg_catalog.pg_class own
  join pg_catalog.pg_namespace space on space.oid = relnamespace where nspname = $2 and relname = $3)`;

const IS_ELSEWHERE = {
  purpose: DIAGNOSIS,
  text: `${REACHED} select 'elsewhere' where ${RAISED_IN} not in (select id from reached)`,
};

/** The columns of the written table to which another table's foreign key refers. */
const REFERRED_TO = {
  purpose: DIAGNOSIS,
  text: `${REACHED} select attname from pg_catalog.pg_constraint
    join pg_catalog.pg_attribute on attrelid = confrelid and attnum = any(confkey)
    where conrelid = ${RAISED_IN} and conname = $4 and confrelid in (select id from reached)
    order by attnum`,
};

// The error's own detail lists the columns too, but in the server's language, and not to every role.
// A unique index is no constraint, and the columns in its expressions show only as dependencies.
const COLUMNS = {
  purpose: DIAGNOSIS,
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
  purpose: DIAGNOSIS,
  text: `select distinct attname from pg_catalog.pg_attribute
    where atttypid in ('varchar'::regtype, 'bpchar'::regtype) and atttypmod = $1::int + 4`,
};

export async function violationOf(
  error: unknown,
  database?: Connection,
  written?: TableModel,
): Promise<ConstraintViolation | undefined> {
  if (!isDatabaseError(error)) return undefined;
  const { code = '', routine = '', schema, table, column, constraint } = error;
  if (code === INSUFFICIENT_PRIVILEGE) {
    const isLogged = GRANT_ROUTINES.test(routine);
    const isRefused = isLogged || REFUSING_ROUTINES.test(routine);
    return isRefused ? new ConstraintViolation('FORBIDDEN', { isLogged }) : undefined;
  }
  if (code === CHECK_OPTION) return new ConstraintViolation('CHECK_VIOLATION', { isOfRow: true });
  const isPastIndex = code === PAST_A_LIMIT && INDEX_ROUTINES.test(routine);
  const own = isPastIndex ? 'VALUE_TOO_LONG' : CODES[code];
  if (!own) return undefined;
  if (REFERENTIAL_UPDATE.test(error.where ?? '')) {
    // A reference that cannot be set to null holds its row, just as one with RESTRICT does.
    const isHeld = own === 'NOT_NULL_VIOLATION';
    return new ConstraintViolation(isHeld ? 'FOREIGN_KEY_VIOLATION' : own, { constraint });
  }
  // The client is still to be told of the violation if its columns cannot be found.
  const namesFrom = async (statement: Statement, ...values: string[]): Promise<string[]> =>
    ((await database?.run(statement, values).catch(() => [])) ?? []).map(
      ([name]) => name as string,
    );
  if (written && schema && table) {
    const place = [tableName(written).text, schema, table];
    if ((await namesFrom(IS_ELSEWHERE, ...place)).length > 0) {
      const columns = constraint ? await namesFrom(REFERRED_TO, ...place, constraint) : [];
      return new ConstraintViolation(own, { constraint, columns });
    }
  }
  // A row that no partition takes breaks no constraint that has a name.
  if (own === 'CHECK_VIOLATION' && table && !constraint && column === undefined)
    return new ConstraintViolation(own, { isOfRow: true });
  if (isPastIndex) {
    const isNamed = schema && table && constraint;
    const columns = isNamed ? await namesFrom(COLUMNS, schema, table, constraint) : [];
    return new ConstraintViolation('VALUE_TOO_LONG', { constraint, columns, isOfRow: !isNamed });
  }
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
