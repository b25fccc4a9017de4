import { Kysely, PostgresDialect, type PostgresPool } from 'kysely';
import { pool } from '../serve.ts';

const PREPARED_STATEMENTS = 256;
const names = new Map<string, string>();

function nameOf(text: string): string | undefined {
  if (!names.has(text) && names.size < PREPARED_STATEMENTS) names.set(text, `s${names.size}`);
  return names.get(text);
}

// Kysely's driver sends every statement unnamed. This pool prepares them, as the other servers do.
const preparing = {
  async connect() {
    const client = await pool.connect();
    return {
      query: (text: string, values: unknown[]) =>
        client.query({ name: nameOf(text), text, values }),
      release: () => client.release(),
    };
  },
  end: () => pool.end(),
};

export const db = new Kysely<Record<string, Record<string, unknown>>>({
  dialect: new PostgresDialect({ pool: preparing as unknown as PostgresPool }),
});
