import type { GraphQLError } from 'graphql';
import { OutOfRoom, Overloaded } from '../admit/overload.ts';
import { refusedTokens } from '../admit/token.ts';
import { LimitError } from '../limits/limits.ts';
import type { ErrorReporter } from '../respond/errors.ts';
import type { RequestHooks } from './hooks.ts';
import type { JsonResponse } from './request.ts';

/** A response, with its errors as the hooks are told of them. */
export interface Answer {
  readonly response: JsonResponse;
  readonly errors: readonly GraphQLError[];
}

export function tellHooks(hooks: RequestHooks | undefined, { response, errors }: Answer): void {
  hooks?.response?.({ ...response, errors });
}

/** The answer of a request that failed as a whole. */
export function failedAnswer(
  reporter: ErrorReporter,
  error: unknown,
  outcome: JsonResponse['outcome'],
): Answer {
  const errors = [reporter.report(error)];
  const body = JSON.stringify({ errors });
  if (!reporter.tokenRefusal) return { response: { body, outcome }, errors };
  const response = { body, outcome: 'invalid' } as const;
  refusedTokens.set(response, reporter.tokenRefusal.code);
  return { response, errors };
}

export function outcomeAfter(error: unknown): JsonResponse['outcome'] {
  if (error instanceof LimitError)
    return error.limit === 'maxSubscriptions' ? 'overloaded' : 'invalid';
  return error instanceof Overloaded || error instanceof OutOfRoom ? 'overloaded' : 'failed';
}
