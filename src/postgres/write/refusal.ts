// PostgreSQL names no column when a type refuses a value. So once the write has been rolled back,
// each column's type is asked to read that column's values again.

import type { Connection, Statement } from '../../database/driver.ts';
import { type ColumnInput, Refusal } from '../../database/refusal.ts';
import type { Type } from '../../types/type.ts';
import { tableName } from '../lower/select.ts';
import { refusedParameter } from '../refused-parameter.ts';
import { arrayText } from '../wire.ts';
import { columnEncoder, isNestedList } from './arrays.ts';
import { refusalByExpression } from './row-expressions.ts';
import { INSUFFICIENT_PRIVILEGE } from './scope.ts';
import { CODES, type DatabaseError, DIAGNOSIS, isDatabaseError } from './violation.ts';

const COLUMN = 'pg_catalog.pg_attribute where attrelid = $1::regclass and attname = $2';

const DESCRIBE: Statement = {
  purpose: DIAGNOSIS,
  isRead: true,
  text: `select format_type(atttypid, atttypmod), (select typcategory = 'A' from pg_catalog.pg_type where oid = atttypid)::text from ${COLUMN}`,
};

// A cast would cut a value that is too long, and would have to name the type.
const READ_AS_COLUMN: Statement = {
  purpose: DIAGNOSIS,
  isRead: true,
  text: `select count(array_in(array[own]::text::cstring, atttypid, case when $4::bool then -1 else atttypmod end)) from unnest($3::text[]) own, ${COLUMN}`,
};

const DATA_EXCEPTION = '22';

const sent = new WeakMap<Error, readonly ColumnInput[]>();

/** Keeps the values of a statement of an author's that failed, for `refusalOf`. */
export function rememberInputs(error: unknown, inputs: () => readonly ColumnInput[]): void {
  if (mayBeRefusal(error)) sent.set(error, inputs());
}

/** Some types refuse text with a syntax error or an internal one, but then its place is given. */
function mayBeRefusal(error: unknown): error is Error & DatabaseError {
  if (!isDatabaseError(error) || error.code === INSUFFICIENT_PRIVILEGE) return false;
  const isPlaced = error.position !== undefined || refusedParameter(error) !== undefined;
  return isPlaced || error.dataType !== undefined || !!error.code?.startsWith(DATA_EXCEPTION);
}

export async function refusalOf(
  error: unknown,
  database: Connection | undefined,
  inputs: () => readonly ColumnInput[],
): Promise<Refusal | undefined> {
  if (error instanceof Refusal) return error;
  if (!database || !mayBeRefusal(error)) return undefined;
  const refusals: Refusal[] = [];
  const suspects = sent.get(error) ?? inputs();
  for (const input of suspects) {
    // The error is then left as it is.
    const own = await refusalBy(input, error, database).catch(() => undefined);
    if (own) refusals.push(own);
  }
  if (refusals.length === 0 && error.code?.startsWith(DATA_EXCEPTION))
    return refusalByExpression(error, suspects, database).catch(() => undefined);
  const first = refusals.find(({ code }) => code === CODES[error.code ?? '']) ?? refusals[0];
  if (!first?.code) return first;
  const alike = refusals.filter(({ code }) => code === first.code);
  return new Refusal(
    alike.flatMap((own) => own.inputs),
    first,
  );
}

async function refusalBy(
  input: ColumnInput,
  original: Error & DatabaseError,
  database: Connection,
): Promise<Refusal | undefined> {
  const { table, column, values, isSought } = input;
  const refusal = ({ code = '', constraint }: DatabaseError, expected: string): Refusal =>
    new Refusal([input], { expected, code: isSought ? undefined : CODES[code], constraint });
  if (!table || column === undefined) return refusal(original, 'a value that its column can hold');

  const place = [tableName(table).text, column];
  const describe = async (): Promise<readonly unknown[]> =>
    (await database.run(DESCRIBE, place))[0] ?? [];
  const isArray =
    isNestedList(table.columns.get(column) as Type) && (await describe())[1] === 'true';
  const texts = arrayText([...new Set(values.map(columnEncoder(table, column, isArray)))]);
  try {
    await database.run(READ_AS_COLUMN, [...place, texts, String(isSought)]);
    return undefined;
  } catch (error) {
    if (!isDatabaseError(error)) throw error;
    // The write may have met another of the column's values first.
    const isOther = !isSought && !!error.code?.startsWith(DATA_EXCEPTION);
    const isSame = isSought ? error.message === original.message : error.code === original.code;
    const isChecked = !isSought && CODES[error.code ?? ''] === 'CHECK_VIOLATION';
    if (!isSame && !isOther && !isChecked) return undefined;
    return refusal(error, `a valid ${(await describe())[0]}`);
  }
}
