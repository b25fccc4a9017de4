import type { Evaluation } from '../../expr/evaluate/evaluation.ts';
import { loadAll } from '../load/load.ts';
import type { Plan } from '../plan/output-plan.ts';
import type { Runtime } from '../runtime.ts';
import type { Caller, RequestState } from './state.ts';

/**
 * The life of every request, whether it comes by `execute` or through `service.schema`. It starts the
 * deadline, and gives back what the request holds however `work` ends. A request that is cancelled is
 * answered by `fail` at once, while its work winds down.
 */
export function runRequest<Result>(
  { deadlines }: Runtime,
  caller: Caller,
  work: (request: RequestState) => Promise<Result>,
  fail: (error: unknown, isCancelled: boolean) => Result,
): Promise<Result> {
  return new Promise((resolve) => {
    const request = deadlines.start(caller);
    const end = (result: Result): void => {
      deadlines.end(request);
      resolve(result);
    };
    if (request.reason) return end(fail(request.reason, true));
    request.listen((reason) => resolve(fail(reason, true)));
    work(request).then(end, (error) => end(fail(error, false)));
  });
}

/** Loads all that a query reads. */
export function loadQuery(
  { databases }: Runtime,
  { step, loads }: Plan,
  evaluation: Evaluation,
  request: RequestState,
): Promise<void> {
  const connections = databases.open(request, evaluation.context, { kind: 'query', loads });
  return loadAll(step, loads, { request, evaluation, connections });
}
