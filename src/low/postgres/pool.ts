import type { Database, Statement, TextResult, Transaction, Tuple } from '../database.ts';
import { asText, cellParser } from './cells.ts';
import { isStale, PreparedStatements } from './prepared.ts';
import { abortedError, lend } from './transaction.ts';

/** A `Pool` of the `pg` package. */
export interface PgPool {
  readonly totalCount: number;
  connect(): Promise<unknown>;
  on(event: 'error', listener: () => void): unknown;
}

type Values = readonly (string | null)[];

interface PgResult {
  readonly command: string;
  readonly rows: Tuple[];
  readonly rowCount: number | null;
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[];
}

interface PgClient {
  query(query: object, done: (error: Error | null | undefined, result: PgResult) => void): void;
  release(destroy: boolean): void;
  on(event: 'error', listener: () => void): unknown;
}

/** The pool's callback form, which spares each run several promises. */
interface CallbackPool {
  connect(done: (error: Error | undefined, client: PgClient) => void): void;
}

const parsed = { getTypeParser: cellParser };
const unparsed = { getTypeParser: () => asText };
const ignore = (): void => {};

// Kept by client and by pool, so that services which share a pool share its bounds too.
const preparedOn = new WeakMap<PgClient, PreparedStatements>();
const guardedPools = new WeakSet<PgPool>();

/** Runs statements on a pool. With `prepare`, each is parsed and planned once per connection. */
export function poolDatabase(pool: PgPool, prepare: boolean): Database {
  if (!guardedPools.has(pool)) {
    guardedPools.add(pool);
    // The pool drops an idle connection that dies, then emits an error, fatal if nobody listens.
    pool.on('error', ignore);
  }
  const clients: CallbackPool = pool;

  return {
    run: (statement, values) =>
      new Promise((resolve, reject) => {
        clients.connect((refusal, client) => {
          if (refusal) return reject(refusal);
          const prepared = adopt(client);
          const name = prepare ? prepared.admit(statement) : undefined;
          send(client, statement, values, name, (error, result) => {
            if (error && name !== undefined && isStale(error)) {
              // Nothing ran. The connection that replaces this one prepares the statement afresh.
              const retry = sendUnnamed(client, statement, values);
              resolve(retry.then(({ rows }) => rows).finally(() => client.release(true)));
            } else if (error) {
              client.release(prepared.outgrown || !leavesConnectionUsable(error));
              reject(error);
            } else {
              client.release(prepared.outgrown);
              resolve(result.rows);
            }
          });
        });
      }),

    async transaction(work) {
      const client = await new Promise<PgClient>((resolve, reject) => {
        clients.connect((refusal, client) => {
          if (refusal) return reject(refusal);
          adopt(client);
          resolve(client);
        });
      });
      return transact(client, work);
    },
  };
}

function adopt(client: PgClient): PreparedStatements {
  let prepared = preparedOn.get(client);
  if (prepared === undefined) {
    prepared = new PreparedStatements();
    preparedOn.set(client, prepared);
    // A connection that dies in use fails its statement, and also emits an error.
    client.on('error', ignore);
  }
  return prepared;
}

/**
 * Statements in a transaction are unnamed: a stale prepared one would abort the whole transaction,
 * and `work` cannot safely be run twice.
 */
async function transact<Result>(
  client: PgClient,
  work: (connection: Transaction) => Promise<Result>,
): Promise<Result> {
  const control = (text: string): Promise<PgResult> => sendUnnamed(client, { text }, []);
  const connection: Transaction = {
    run: async (statement, values) => (await sendUnnamed(client, statement, values)).rows,
    async query(statement, values) {
      const { fields, rows, rowCount } = await sendUnnamed(client, statement, values, unparsed);
      const columns = fields.map(({ name, dataTypeID }) => ({ name, oid: dataTypeID }));
      return { columns, rows: rows as TextResult['rows'], count: rowCount ?? 0 };
    },
  };
  let broken = false;
  try {
    await control('begin');
    const result = await lend(connection, work);
    if ((await control('commit')).command !== 'COMMIT') throw abortedError();
    return result;
  } catch (error) {
    await control('rollback').catch(() => {
      broken = true;
    });
    throw error;
  } finally {
    client.release(broken);
  }
}

function send(
  client: PgClient,
  { text }: Statement,
  values: Values,
  name: string | undefined,
  done: (error: Error | null | undefined, result: PgResult) => void,
  types = parsed,
): void {
  client.query({ name, text, values, types, rowMode: 'array', queryMode: 'extended' }, done);
}

function sendUnnamed(
  client: PgClient,
  statement: Statement,
  values: Values,
  types = parsed,
): Promise<PgResult> {
  return new Promise((resolve, reject) => {
    send(
      client,
      statement,
      values,
      undefined,
      (error, result) => (error ? reject(error) : resolve(result)),
      types,
    );
  });
}

/** After anything else, such as FATAL or a timeout in the driver, the state is unknown. */
function leavesConnectionUsable(error: Error): boolean {
  return 'severity' in error && error.severity === 'ERROR';
}
