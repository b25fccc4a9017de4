import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Tuple } from '../../low/query.ts';
import { during, type RequestHooks } from '../request/hooks.ts';
import type { RequestState } from '../request/state.ts';
import type { LoadConnection } from './request-database.ts';
import type { SqlLoad } from './sql-load.ts';

/** The tuples for each of one request's calls of a load. Its hooks are told of the SQL that runs. */
export async function runStatement(
  load: SqlLoad,
  calls: readonly Call[],
  connection: LoadConnection,
  request: RequestState,
): Promise<Tuple[][]> {
  const announce = (sql: string): ReturnType<NonNullable<RequestHooks['load']>> => {
    request.throwIfCancelled();
    const name = load.database ?? 'default';
    return request.hooks?.load?.({ kind: 'statement', name, keys: calls.length, sql });
  };
  const lookups = load.isLookup ? connection.lookups : undefined;
  const shared = lookups && (await lookups.join(load, calls, request));
  if (shared) {
    try {
      const answers = await during(announce(shared.sql), () => shared.answers);
      return answers.slice(shared.offset, shared.offset + calls.length);
    } catch {
      // Another request's value may have failed the statement, so each tries again by itself.
    }
  }
  const lowered = load.choose(calls, connection.sizes);
  const { statement, values } = lowered.bind(calls);
  const tuples = await during(announce(statement.text), () => connection.run(statement, values));
  return lowered.split(tuples, calls);
}
