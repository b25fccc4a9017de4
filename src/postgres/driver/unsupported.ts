import type { CallbackPool, PgClient } from './client.ts';

const NATIVE =
  "The pool's clients are pg-native's, which read a whole result before it can be counted, and cannot be cancelled. Use pg.Pool, not pg.native.Pool, and unset NODE_PG_FORCE_NATIVE.";

const BINARY_PIPELINE =
  'The pool has both pipeline and binary, so pg would ask for every value in binary, and then read it as text. Turn one of them off.';

/** Why a pool cannot give right answers, as far as that shows before it connects. */
export function poolProblem({ Client, options }: CallbackPool): string | undefined {
  const query = Client?.Query?.prototype;
  if (query && 'submit' in query && !('handleDataRow' in query)) return NATIVE;
  return options?.pipeline && options.binary ? BINARY_PIPELINE : undefined;
}

/** The same of a client, for a pool that hides its settings, or takes them from `pg.defaults`. */
export function clientProblem({ native, pipeline, binary }: PgClient): string | undefined {
  if (native !== undefined) return NATIVE;
  return pipeline && binary ? BINARY_PIPELINE : undefined;
}
