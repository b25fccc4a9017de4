import type { Dialect } from '../../database/dialect.ts';
import type { Connection } from '../../database/driver.ts';
import { ConstraintViolation } from '../../database/violation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { MutationDeclaration } from '../../high/mutation/declarations.ts';
import { ClientError } from '../../types/client-error.ts';
import { literalsRefusedBy } from '../load/refusals.ts';
import { namesOf, nestedBlame } from './blame.ts';
import { failWith, invalid, violated } from './failures.ts';
import type { Given } from './input-values.ts';
import type { Ledger } from './ledger.ts';
import { isEntry, Located, type Place } from './place.ts';
import type { Blame } from './write.ts';
import { type Fault, WriteError } from './write-error.ts';

/** A mutation that has failed. */
export interface Subject {
  readonly declaration: MutationDeclaration;
  readonly write: Blame;
  args(): Given;
  /** Set if it failed at the commit, where no row is known and any mutation that it ran may be at fault. */
  readonly ledger?: Ledger | undefined;
}

interface Circumstances {
  readonly dialect: Dialect;
  readonly database: Connection | undefined;
  readonly values: RequestValues;
  /** Logs an error that the client is answered for, but that may be the server's fault. */
  log(error: unknown): void;
}

type Listener = Pick<Subject, 'declaration' | 'args'>;

/** What to answer in place of an error that has rolled a mutation back. It may be the same error. */
export async function explain(
  thrown: unknown,
  subject: Subject,
  circumstances: Circumstances,
): Promise<unknown> {
  const { cause, place } = thrown instanceof Located ? thrown : { cause: thrown, place: undefined };
  const { dialect, values } = circumstances;
  const requestOf = ({ declaration, args }: Listener): object => ({
    args: args(),
    context: values.context,
    fail: failWith(declaration.failures),
  });
  try {
    const original = cause instanceof WriteError ? cause.cause : cause;
    const report = dialect.reportOf(original);
    if (report) {
      const { origin, isEarly, ...raised } = report;
      for (const own of [...innerOf(subject), ...listenersAt(place, subject)])
        await own.declaration.onRaise.get(report.sqlState)?.(raised, requestOf(own));
    }
    const faults = await faultsOf(cause, place, subject, circumstances);
    for (const { violation, fields, place: at = place } of faults) {
      if (!violation) continue;
      const event = { ...violation, fields };
      for (const own of listenersAt(at, subject))
        await own.declaration.onViolation?.(event, requestOf(own));
    }
    const [first] = faults;
    if (!first) return cause;
    // A null in a column that the client has no field for is the server's fault.
    if (first.code !== 'NOT_NULL_VIOLATION' || first.fields.length > 0)
      return new WriteError(faults, original);
    return cause instanceof WriteError ? new Error(cause.message, { cause: original }) : cause;
  } catch (error) {
    return error;
  }
}

function innerOf({ ledger, declaration: outer }: Subject): Listener[] {
  return [...(ledger?.listeners ?? [])].flatMap(([declaration, input]) =>
    declaration === outer ? [] : [{ declaration, args: () => ({ input }) }],
  );
}

/** The mutations around a place, from the innermost out. */
function listenersAt(place: Place | undefined, subject: Subject): Listener[] {
  if (!place?.outer) return [subject];
  const own = isEntry(place)
    ? [{ declaration: place.model.declaration, args: () => ({ input: place.given }) }]
    : [];
  return [...own, ...listenersAt(place.outer, subject)];
}

/** Empty for an error that is no fault of the input's, or is fit for the client as it is. */
async function faultsOf(
  error: unknown,
  place: Place | undefined,
  { declaration, write, args }: Subject,
  { dialect, database, log }: Circumstances,
): Promise<readonly Fault[]> {
  if (error instanceof WriteError) {
    return error.faults.map((own) =>
      own.isInner ? { ...own, fields: write.fieldsLike(own.fields, args()) } : own,
    );
  }
  const blame = place ? nestedBlame(place) : write;
  // The reads that check a generated mutation's rules do not know which input a key came from.
  const isOfRead = error instanceof ClientError && declaration.kind !== 'custom';
  const cause = isOfRead ? error.cause : error;
  const refusal = await dialect.refusalOf(cause, database, () => [
    ...blame.inputsOf(args()),
    ...(declaration.kind === 'custom' ? literalsRefusedBy(cause) : []).map((value) => ({
      table: undefined,
      column: undefined,
      values: [value],
      isSought: false,
    })),
  ]);
  const sources = refusal?.inputs.flatMap((input) => blame.sourcesOf(input, args())) ?? [];
  const own = place ? isEntry(place) && place.model.declaration : declaration;
  const verb = !own || (own.kind === 'delete' && own.isSoft) ? undefined : own.kind;
  if (refusal && sources.length > 0) {
    const { code, constraint } = refusal;
    return [
      code ? violated({ code, constraint }, namesOf(sources), verb) : invalid(refusal, sources),
    ];
  }
  const violation =
    error instanceof ConstraintViolation
      ? error
      : await dialect.violationOf(error, database, blame.table);
  if (violation?.isLogged) log(error);
  return violation ? [violated(violation, blame.fieldsAtFault(violation, args()), verb)] : [];
}
