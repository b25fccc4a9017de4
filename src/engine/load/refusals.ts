import type { BoundStatement, LoweredLoad } from '../../database/dialect.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import { Failure } from '../../expr/evaluate/evaluation.ts';
import type { RequestValues } from '../../expr/term/request-values.ts';
import type { TermOf } from '../../expr/term/term.ts';
import { eachPiece } from '../../expr/term/traverse.ts';
import type { Tuple } from '../../low/query.ts';
import { ClientError } from '../../types/client-error.ts';
import { globalIdOf, required } from '../../types/type.ts';
import type { SqlLoad } from './sql-load.ts';

/** A load's statement, with all that is needed to run it again. */
export interface Attempt {
  readonly load: SqlLoad;
  readonly lowered: LoweredLoad;
  readonly memo: RequestValues['memo'];
  run(bound: BoundStatement): Promise<Tuple[]>;
}

/**
 * How many statements one load may spend on finding refused values, before it fails whole. Halving
 * finds one among thousands of calls in about twenty. A constant counts for several, as each takes one
 * run of what may be a very long statement.
 */
const MAX_RETRIES = 64;
const CONSTANT_COST = 8;

type Outcome = Tuple[] | Failure;

const REFUSAL = {};

const literals = new WeakMap<object, unknown>();

/** The literal that a statement failed for, if any. In a mutation's `read`, it may be a client's value. */
export function literalsRefusedBy(error: unknown): unknown[] {
  return literals.has(error as object) ? [literals.get(error as object)] : [];
}

/** The first value that was refused in an evaluation. In a transaction, that has aborted it. */
export function refusalIn({ memo }: RequestValues): Failure | undefined {
  return memo.get(REFUSAL) as Failure | undefined;
}

/**
 * Answers the calls of a statement that failed because a type refused one of its values, such as text
 * that is no `inet`. Only what depends on that value fails. Any other error is thrown again.
 */
export async function despiteRefusal(
  error: unknown,
  bound: BoundStatement,
  calls: readonly Call[],
  attempt: Attempt,
  retries = { left: MAX_RETRIES },
): Promise<Outcome[]> {
  const { load, lowered, memo } = attempt;
  const at = load.dialect.refusedParameter(error) ?? -1;
  const source = bound.parameters?.[at]?.source;
  if (source?.term.kind === 'literal') literals.set(error as object, source.term.value);
  if (!source || source.term.kind === 'literal') throw error;
  const { term } = source;
  const failure = new Failure(clientErrorOf(term, source.typeName, error) ?? error);
  if (!memo.has(REFUSAL)) memo.set(REFUSAL, failure);
  const again = async (own: BoundStatement, some: readonly Call[]): Promise<Outcome[]> => {
    retries.left -= term.kind === 'constant' ? CONSTANT_COST : 1;
    if (retries.left < 0) throw failure.error;
    try {
      return lowered.split(await attempt.run(own), some);
    } catch (next) {
      // A transaction runs nothing after a failure, and its own error would say less.
      if (load.dialect.refusedParameter(next) === undefined) throw failure.error;
      return despiteRefusal(next, own, some, attempt, retries);
    }
  };
  if (term.kind === 'constant') {
    const owner = load.refusable?.get(term);
    if (!owner || bound.values[at] === null) throw failure.error;
    memo.set(owner, failure);
    return again({ ...bound, values: bound.values.with(at, null) }, calls);
  }
  if (calls.length === 1) return [failure];
  const [first, second] = [calls.slice(0, calls.length >> 1), calls.slice(calls.length >> 1)];
  return [
    ...(await again(lowered.bind(first), first)),
    ...(await again(lowered.bind(second), second)),
  ];
}

/** Undefined if the value is from the server's own data or context. */
function clientErrorOf(
  term: TermOf<'input' | 'constant'>,
  typeName: string | undefined,
  cause: unknown,
): Error | undefined {
  if (term.source.kind === 'request' && term.source.refusal) return term.source.refusal(cause);
  let path: string | undefined;
  // An input that reads no row is an item of a list of arguments.
  let isOwn = term.kind === 'constant';
  eachPiece(term.source, (part) => {
    if (part.kind === 'request' && !part.key.startsWith('context.')) path ??= part.name;
    else if (part.kind === 'request' || part.kind === 'column') isOwn = true;
  });
  if (isOwn && path === undefined) return undefined;
  const expected = typeName ? `a valid ${typeName}` : 'a value that its column can hold';
  const details = globalIdOf(required(term.type)) ? { code: 'INVALID_ID' } : {};
  const [, name, rest] = /^(\w+)\.?(.*)$/.exec(path ?? '') ?? [];
  const subject = name ? `Argument "${name}"` : 'An argument';
  const fault = rest ? `At ${rest}: expected` : 'Expected';
  return new ClientError(`${subject} has an invalid value. ${fault} ${expected}.`, {
    ...details,
    cause,
  });
}
