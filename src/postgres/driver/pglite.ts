import type {
  Connection,
  Driver,
  RunOptions,
  TextResult,
  Transaction,
} from '../../database/driver.ts';
import { type Meter, SHORT_ANSWER } from '../../database/meter.ts';
import { abortedError, lend } from '../../database/transaction.ts';
import type { Tuple } from '../../low/query.ts';
import { Scale } from '../../types/scale.ts';
import { raisedError } from '../lower/raise.ts';
import { asJson, type CellParser, cellParser } from './cells.ts';
import { noteDenial } from './faults.ts';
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

/**
 * PGlite gathers a whole result before it shows any. So a result is counted as it is parsed, which is
 * in time for what would expand, and for the requests that come after.
 */
async function metered(
  query: (settings: object) => Promise<PGliteResult>,
  settings: object,
  meter: Meter,
): Promise<PGliteResult> {
  const { parsers } = settings as { parsers: Record<string | symbol, CellParser> };
  const scale = new Scale();
  let bytes = 0;
  const count = (rows: number): void => {
    meter.take(scale);
    const reason = bytes > SHORT_ANSWER && meter.refusal(rows);
    if (reason) throw reason;
  };
  const parserOf = (_: object, oid: string | symbol): CellParser => {
    const parse = parsers[oid] as CellParser;
    return (text) => {
      bytes += text.length;
      meter.add(0, text.length);
      scale.text(text, parse === asJson);
      if (scale.weight > SHORT_ANSWER) count(0);
      return parse(text);
    };
  };
  const result = await query({ ...settings, parsers: new Proxy({}, { get: parserOf }) });
  for (let row = 0; row < result.rows.length; row++) scale.row(result.fields.length);
  count(result.rows.length);
  return result;
}

/** PGlite cannot stop a statement, so a cancelled request is only refused its next. */
function cancellable(
  queries: PGliteQueries,
  { cancellation, meter, isSnapshot }: RunOptions,
): PGliteQueries {
  return {
    exec: (text) => queries.exec(text),
    async query(text, values, settings) {
      cancellation?.throwIfCancelled();
      try {
        const query = (own: object): Promise<PGliteResult> => queries.query(text, values, own);
        return await (meter ? metered(query, settings, meter) : query(settings));
      } catch (error) {
        if (isSnapshot) await queries.exec(RESTORE.statement.text);
        noteDenial(error);
        throw raisedError(error) ?? error;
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
      else if (options.isolation)
        await queries.exec(`set transaction isolation level ${options.isolation}`);
      for (const { statement, values } of settingItems(options.settings)) {
        await connectionOf(queries).run(statement, values);
      }
      if (options.isSnapshot) await queries.exec(SAVE.statement.text);
      const result = await lend(transactionOf(cancellable(queries, options)), work, options.meter);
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
