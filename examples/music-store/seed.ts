import { readFile } from 'node:fs/promises';
import { type DataOptions, generate } from './data/generate.ts';

/** What seeding needs of a pg Pool or a PGlite. */
interface Client {
  query(text: string, values?: string[]): Promise<unknown>;
}

const ROWS_PER_INSERT = 10_000;

/** Creates the store's tables in an empty database, and fills them with made-up rows. */
export async function seed(client: Client, options: DataOptions = {}): Promise<void> {
  const tables = generate(options);
  const schema = await readFile(new URL('./schema.sql', import.meta.url), 'utf8');
  // As one block, the schema is a single statement, and is created whole or not at all.
  await client.query(`do $$ begin ${schema} end $$`);

  for (const [table, rows] of Object.entries(tables)) {
    for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
      await client.query(
        `insert into ${table} select * from json_populate_recordset(null::${table}, $1::text::json)`,
        [JSON.stringify(rows.slice(start, start + ROWS_PER_INSERT))],
      );
    }
    if (table !== 'playlist_track') {
      // The rows came with their keys, so the sequence has to catch up.
      await client.query(
        `select setval(pg_get_serial_sequence('${table}', '${table}_id'), ${rows.length})`,
      );
    }
    await client.query(`analyze ${table}`);
  }
}
