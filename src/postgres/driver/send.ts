// How a batch is handed to a `pg` client. Tracers wrap the client's `query`, and may copy or rebuild
// what they are given, so a step counts as run only once the server has answered it.
import { AsyncResource } from 'node:async_hooks';
import type { Batch, BatchItem } from './batch.ts';
import type { CellParser } from './cells.ts';
import type { PgClient, PgField, PgResult, Wire } from './client.ts';
import { isStatementError } from './faults.ts';

type Callback = (error?: Error | null, result?: object) => void;

export function takesBatches(client: PgClient): boolean {
  return client.connection !== undefined && !client.pipeline;
}

/** Ends the batch in every case, and with an error unless each of its items has run. */
export function send(batch: Batch, client: PgClient): void {
  try {
    if (takesBatches(client)) sendWhole(batch, client);
    else sendNext(batch, client);
  } catch (error) {
    batch.end(error as Error);
  }
}

/** It is not a statement's error, so the connection is closed, and its transaction with it. */
function tamperedError(): Error {
  return new Error(
    "Something that wraps the pg client's query method dropped or changed a statement. It must pass on the object that it is given, or a copy with all of its properties.",
  );
}

/** Sends a Submittable. All its properties are its own, so that a copy works as well as it does. */
function sendWhole(batch: Batch, client: PgClient): void {
  const { items } = batch;
  let isSubmitted = false;
  const callback: Callback = (error) => {
    if (error) batch.end(isSubmitted || !isStatementError(error) ? error : tamperedError());
    else batch.end(batch.completed === items.length ? undefined : tamperedError());
  };
  const returned = client.query({
    items,
    text: textOf(items),
    // `pg` wraps it to apply a `query_timeout`, and a tracer to end its span.
    callback,
    submit(wire: Wire): void {
      isSubmitted = true;
      batch.submit(wire);
    },
    handleRowDescription: ({ fields }: { fields: readonly PgField[] }) => batch.describe(fields),
    handleDataRow: ({ fields }: { fields: unknown[] }) => batch.takeCells(fields),
    handleCommandComplete: ({ text }: { text: string }) => batch.complete(text),
    handleEmptyQuery: () => batch.complete(''),
    handleCopyInResponse: refuseCopyIn,
    handleCopyData: () => batch.spoil(new Error('COPY TO STDOUT is not supported.')),
    handleReadyForQuery(this: { callback?: Callback }): void {
      (this.callback ?? callback)(batch.unreadable);
    },
    handleError(this: { callback?: Callback }, error: Error): void {
      (this.callback ?? callback)(error);
    },
  });
  // `pg` promises a result if all that reached it was the text. An async wrapper promises the Submittable.
  if (returned instanceof Promise) {
    const check = (): void => void (isSubmitted || batch.end(tamperedError()));
    returned.then((result) => result && !result.submit && check(), check);
  }
}

/**
 * What tracers show as the query. It has every item, so that if it is ever run in place of the batch,
 * the last cannot run without those before it: the settings then fail for want of their parameters.
 */
function textOf(items: readonly BatchItem[]): string {
  let text = '';
  for (const { statement } of items) text += text === '' ? statement.text : `; ${statement.text}`;
  return text;
}

function refuseCopyIn(wire: Wire): void {
  wire.sendCopyFail('COPY FROM STDIN is not supported.');
  // The server ignored the first Sync, as it was waiting for data.
  wire.sync();
}

/** For a client that takes no Submittable: a round trip for each item, with none prepared. */
function sendNext(batch: Batch, client: PgClient): void {
  const { statement, values } = batch.items[batch.completed] as BatchItem;
  const isLast = batch.completed === batch.items.length - 1;
  let parsers = 0;
  const getTypeParser = (oid: number): CellParser => {
    parsers += 1;
    return batch.parserFor(oid);
  };
  const { intake } = batch;
  const weigh = ({ fields }: { fields: unknown[] }): void => {
    if (intake?.isWeighing) intake.weigh(fields);
  };
  const wire = client.connection;
  if (wire) intake?.watch(wire);
  wire?.on('dataRow', weigh);
  const { text } = statement;
  const query = { text, values, types: { getTypeParser }, rowMode: 'array', queryMode: 'extended' };
  // The client calls back in the asynchronous context of whoever opened it.
  const scope = new AsyncResource('bilevel.batch');
  client.query(query, (error, result) => {
    wire?.removeListener('dataRow', weigh);
    if (error) return batch.end(error);
    if (!isAsAsked(result, parsers) || !(isLast || isAnswerTo(text, result))) {
      return batch.end(tamperedError());
    }
    const { command, rowCount, fields, rows } = result;
    batch.fields = fields;
    batch.rows = rows;
    batch.complete(rowCount === null ? command : `${command} ${rowCount}`);
    if (isLast) batch.end(undefined);
    else scope.runInAsyncScope(send, undefined, batch, client);
  });
}

/** Whether the rows are arrays, whose cells our own parsers have read. */
function isAsAsked(result: PgResult | undefined, parsers: number): boolean {
  if (!Array.isArray(result?.rows) || !Array.isArray(result.fields)) return false;
  return parsers >= result.fields.length && Array.isArray(result.rows[0] ?? []);
}

/** An item before the last is the driver's own, and the server answers it with its first word. */
function isAnswerTo(text: string, { command }: PgResult): boolean {
  return text.split(' ', 1)[0]?.toUpperCase() === command;
}
