import type { BoundStatement } from '../../database/dialect.ts';
import type { Call, Failure } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { Tuple } from '../../low/query.ts';
import { during, type RequestHooks } from '../request/hooks.ts';
import type { RequestState } from '../request/state.ts';
import { despiteRefusal } from './refusals.ts';
import type { LoadConnection } from './request-database.ts';
import type { SqlLoad } from './sql-load.ts';

/** The tuples for each of one request's calls of a load. Its hooks are told of the SQL that runs. */
export async function runStatement(
  load: SqlLoad,
  calls: readonly Call[],
  connection: LoadConnection,
  { request, evaluation }: { readonly request: RequestState; readonly evaluation: RequestValues },
): Promise<(Tuple[] | Failure)[]> {
  const announce = (
    sql: string,
    shared?: object,
  ): ReturnType<NonNullable<RequestHooks['load']>> => {
    request.throwIfCancelled();
    request.memory.admit();
    request.recording?.loadOfSql.set(sql, load);
    const name = load.database ?? 'default';
    const keys = calls.length;
    return request.hooks?.load?.({ kind: 'statement', name, keys, sql, ...(shared && { shared }) });
  };
  if (request.memory.isLarge) await request.memory.turn();
  const lookups = connection.lookups?.takes(load) ? connection.lookups : undefined;
  const shared =
    lookups &&
    (await lookups.join(load, calls, request, () => load.vet(connection, request.storage)));
  if (shared) {
    try {
      const answers = await during(announce(shared.sql, shared.identity), shared.answers);
      const own = answers.slice(shared.offset, shared.offset + calls.length);
      shared.meter.passOn(own, answers.length, request.memory);
      return own;
    } catch {
      // Another request's value or rows may have failed the statement, so each tries again by itself.
    }
  }
  const chosen = load.choose(calls, connection, request);
  const lowered = chosen instanceof Promise ? await chosen : chosen;
  const run = (own: BoundStatement): Promise<Tuple[]> =>
    during(announce(own.statement.text), () =>
      connection.run(load.toRun(own, request), own.values),
    );
  const bound = lowered.bind(calls);
  try {
    return lowered.split(await run(bound), calls);
  } catch (error) {
    return despiteRefusal(error, bound, calls, { load, lowered, memo: evaluation.memo, run });
  }
}
