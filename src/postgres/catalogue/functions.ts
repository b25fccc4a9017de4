// What the database makes of an author's SQL and of a table function. Neither is run.

import type { Column } from '../../database/catalogue.ts';
import type { Database } from '../../database/driver.ts';
import type { TableModel } from '../../low/model.ts';
import { sql } from '../lower/fragment.ts';
import { sampleSource } from '../lower/table-function.ts';
import { typesQuery } from './query.ts';
import { isDenial, ownRights } from './roles.ts';
import { type RawType, StoredTypes } from './stored-types.ts';

/** Why the database would not take a statement, in its own words. */
export class Unprepared {
  readonly message: string;
  /** Whether the role lacks a right, so that the statement itself may be sound. */
  readonly isDenied: boolean;

  constructor(message: string, isDenied = false) {
    this.message = message;
    this.isDenied = isDenied;
  }
}

/** A fault of the connection or the server says nothing of the statement. */
function unprepared(error: unknown): Unprepared {
  const code = String((error as { code?: unknown } | undefined)?.code);
  if (!/^(0A|2[0-9A-F]|3[DF]|42|54|P0|XX)[0-9A-Z]{3}$/.test(code)) throw error;
  return new Unprepared((error as Error).message, isDenial(error));
}

/** PREPARE resolves names and types. Unlike EXPLAIN, it works out no function, as a planner may. */
export async function prepare(database: Database, text: string): Promise<Unprepared | undefined> {
  // One transaction keeps a pooler from putting the two on different connections.
  const attempt = database.transaction(async (connection) => {
    await connection.run({ text: `prepare bilevel_check as ${text}` }, []);
    await connection.run({ text: 'deallocate bilevel_check' }, []);
  });
  return attempt.then(() => undefined, unprepared);
}

const TYPE_NAMES = `select to_json(${typesQuery(ownRights)})::text, to_json(array(
  select format_type(id::oid, null) from json_array_elements_text($1::json) with ordinality t(id, n)
  order by n))::text`;

/** The columns of a table function, as it is called with its declared parameters. */
export async function functionColumns(
  database: Database,
  table: TableModel,
): Promise<Column[] | Unprepared> {
  const { text } = sql`select * from ${sampleSource(table)} as "sample" where false`;
  const attempt = database.transaction(async (connection) => {
    const { columns } = await connection.query({ text }, []);
    const ids = JSON.stringify(columns.map(({ typeId }) => typeId));
    const [row] = await connection.run({ text: TYPE_NAMES }, [ids]);
    const types = new StoredTypes(JSON.parse(row?.[0] as string) as RawType[]);
    const typeNames: string[] = JSON.parse(row?.[1] as string);
    return columns.map(
      ({ name, typeId }, at): Column => ({
        name,
        type: types.of(typeId, 0),
        typeName: typeNames[at] as string,
        typeNames: types.namesOf(typeId),
        collation: null,
        comment: null,
        isNullable: true,
        hasDefault: false,
        isGenerated: false,
        isReadable: true,
      }),
    );
  });
  return attempt.catch(unprepared);
}

const SIGNATURES = `
  select format('%s(%s)', p.oid::regproc, pg_get_function_arguments(p.oid))
  from pg_catalog.pg_proc p join pg_catalog.pg_namespace n on n.oid = p.pronamespace
  where p.proname = $1 and n.nspname = coalesce($2, n.nspname) order by p.oid`;

/** The database's functions that have a table function's name, with their parameters. */
export async function signaturesOf(database: Database, { store }: TableModel): Promise<string[]> {
  const schema = store.kind === 'sql' ? store.schema : undefined;
  const rows = await database.run({ text: SIGNATURES }, [store.name, schema ?? null]);
  return rows.map(([signature]) => signature as string);
}
