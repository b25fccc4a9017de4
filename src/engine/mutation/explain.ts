import type { Dialect } from '../../database/dialect.ts';
import type { Connection } from '../../database/driver.ts';
import { ConstraintViolation } from '../../database/violation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import { ClientError } from '../../types/client-error.ts';
import { namesOf } from './blame.ts';
import { invalid, refuse } from './failures.ts';
import type { Given } from './input-values.ts';
import type { PlannedMutation } from './plan.ts';

interface Circumstances {
  readonly dialect: Dialect;
  readonly database: Connection | undefined;
  readonly values: RequestValues;
  /** Logs an error that the client is answered for, but that may be the server's fault. */
  log(error: unknown): void;
}

/** What to answer in place of an error that has rolled a mutation back. It may be the same error. */
export async function explain(
  thrown: unknown,
  { declaration, write, given }: PlannedMutation,
  { dialect, database, values, log }: Circumstances,
): Promise<unknown> {
  const args = (): Given => given.read(values) as Given;
  const request = () => ({ args: args(), context: values.context });
  try {
    // The reads that check a generated mutation's rules do not know which input a key came from.
    const isOfRead = thrown instanceof ClientError && declaration.kind !== 'custom';
    const cause = isOfRead ? thrown.cause : thrown;
    const refusal = await dialect.refusalOf(cause, database, () => write.inputsOf(args()));
    const sources = refusal?.inputs.flatMap((input) => write.sourcesOf(input, args())) ?? [];
    if (refusal && sources.length > 0) {
      const { code, constraint } = refusal;
      if (!code) return invalid(refusal, sources);
      await refuse({ code, constraint }, namesOf(sources), declaration, request());
    }
    const violation =
      thrown instanceof ConstraintViolation
        ? thrown
        : await dialect.violationOf(thrown, database, write.table);
    if (violation?.isLogged) log(thrown);
    if (violation)
      await refuse(violation, write.fieldsAtFault(violation, args()), declaration, request());
    return thrown;
  } catch (error) {
    return error;
  }
}
