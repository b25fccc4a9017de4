import type {
  Connection,
  Driver,
  RunOptions,
  TextResult,
  Transaction,
} from '../../database/driver.ts';
import { abortedError, lend } from '../../database/transaction.ts';
import type { Tuple } from '../../low/query.ts';
import { type CellParser, cellParser } from './cells.ts';
import { lossless, OVERRIDE_IF_LOSSY } from './lossless.ts';
import { RESTORE, SAVE, SNAPSHOT_MODE, settingItems } from './session.ts';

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
      const columns = fields.map(({ name, dataTypeID }) => ({ name, typeId: dataTypeID }));
      return { columns, rows: rows as TextResult['rows'], count: affectedRows ?? 0 };
    },
  };
}

/** PGlite cannot stop a statement, so a cancelled request is only refused its next. */
function cancellable(
  queries: PGliteQueries,
  { cancellation, isSnapshot }: RunOptions,
): PGliteQueries {
  return {
    exec: (text) => queries.exec(text),
    async query(text, values, settings) {
      cancellation?.throwIfCancelled();
      try {
        return await queries.query(text, values, settings);
      } catch (error) {
        if (isSnapshot) await queries.exec(RESTORE.statement.text);
        throw error;
      }
    },
  };
}

/** Runs statements on a PGlite, which holds back all other work while a transaction is open. */
export function pgliteDatabase(client: PGliteClient): Driver {
  const transaction: Driver['transaction'] = (work, options = {}) =>
    client.transaction(async (queries) => {
      options.cancellation?.throwIfCancelled();
      if (options.isSnapshot) await queries.exec(`set transaction ${SNAPSHOT_MODE}`);
      for (const { statement, values } of settingItems(options.settings)) {
        await connectionOf(queries).run(statement, values);
      }
      if (options.isSnapshot) await queries.exec(SAVE.statement.text);
      const result = await lend(transactionOf(cancellable(queries, options)), work);
      options.cancellation?.throwIfCancelled();
      // Not every PGlite reports a COMMIT answered with ROLLBACK; any statement shows the state.
      await queries.exec('select').catch(() => {
        throw abortedError();
      });
      return result;
    });

  let isLossy: boolean | undefined;
  async function withOverrides(options: RunOptions | undefined): Promise<RunOptions> {
    if (isLossy === undefined) {
      const results = await client.exec(`select where ${OVERRIDE_IF_LOSSY} is not null`);
      isLossy = (results as PGliteResult[])[0]?.rows.length === 1;
    }
    return lossless(options, isLossy) ?? {};
  }

  return {
    waiting: 0,
    transaction: async (work, options) => transaction(work, await withOverrides(options)),
    async run(statement, values, given) {
      const options = await withOverrides(given);
      return options.settings?.length
        ? transaction((own) => own.run(statement, values), options)
        : connectionOf(cancellable(client, options)).run(statement, values);
    },
  };
}
