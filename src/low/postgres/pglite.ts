import type { Connection, Database, TextResult, Transaction, Tuple } from '../database.ts';
import { type CellParser, cellParser } from './cells.ts';
import { abortedError, lend } from './transaction.ts';

interface PGliteResult {
  readonly rows: unknown[];
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[];
  readonly affectedRows?: number | undefined;
}

interface PGliteQueries {
  query(text: string, values: unknown[], options: object): Promise<PGliteResult>;
  exec(text: string): Promise<unknown>;
}

/** A `PGlite` of the `@electric-sql/pglite` package. */
export interface PGliteClient extends PGliteQueries {
  readonly waitReady: Promise<void>;
  transaction<Result>(work: (transaction: PGliteQueries) => Promise<Result>): Promise<Result>;
}

const untouched = (text: string): string => text;

// PGlite looks up a conversion by OID and falls back on its own, which expects JavaScript values
// and not text. The types of an application have no fixed OIDs, so these tables answer for all.
const options = {
  rowMode: 'array',
  parsers: new Proxy({}, { get: (_, oid): CellParser => cellParser(Number(String(oid))) }),
  serializers: new Proxy({}, { get: () => untouched }),
};

const unparsed = { ...options, parsers: options.serializers };

function connectionOf(queries: PGliteQueries): Connection {
  return {
    run: async ({ text }, values) =>
      (await queries.query(text, [...values], options)).rows as Tuple[],
  };
}

function transactionOf(queries: PGliteQueries): Transaction {
  return {
    ...connectionOf(queries),
    async query({ text }, values) {
      const { fields, rows, affectedRows } = await queries.query(text, [...values], unparsed);
      const columns = fields.map(({ name, dataTypeID }) => ({ name, oid: dataTypeID }));
      return { columns, rows: rows as TextResult['rows'], count: affectedRows ?? 0 };
    },
  };
}

/** Runs statements on a PGlite, which holds back all other work while a transaction is open. */
export function pgliteDatabase(client: PGliteClient): Database {
  return {
    ...connectionOf(client),
    transaction: (work) =>
      client.transaction(async (transaction) => {
        const result = await lend(transactionOf(transaction), work);
        // Not every PGlite reports a COMMIT answered with ROLLBACK; any statement shows the state.
        await transaction.exec('select').catch(() => {
          throw abortedError();
        });
        return result;
      }),
  };
}
