import type { Parameters } from './connection-string.ts';
import { certificateAdvice } from './tls.ts';

type Failure = Error & { readonly code?: string; readonly syscall?: string };

const NO_TLS = /does not support SSL/;

/** A host with several addresses fails with an error for each, and no message of its own. */
function firstOf(error: unknown): Failure {
  return error instanceof AggregateError ? firstOf(error.errors[0]) : (error as Failure);
}

/**
 * Whether the other transport might do better. A server that is away, full or starting is no reason to
 * try it, since the choice is kept, and a passing fault would leave every connection unencrypted.
 */
export function mayBeOfTransport(error: unknown): boolean {
  const { code = '', syscall, message } = firstOf(error);
  const isAway = syscall === 'connect' || syscall === 'getaddrinfo' || /timeout/.test(message);
  return !isAway && !/^(3D|53|57)/.test(code);
}

/** One error for all the attempts. It holds none of pg's, which may hold the password. */
export function connectionError(errors: readonly unknown[], parameters: Parameters): Error {
  const all = errors.map(firstOf);
  const telling = all.filter(({ message }) => !NO_TLS.test(message));
  const failures = telling.length > 0 ? telling : all;
  const reasons = [...new Set(failures.map(reasonOf))].join('; and then: ');
  const isLogin =
    failures.some(({ code = '' }) => code.startsWith('28')) || /password/.test(reasons);
  const { host, hostaddr = host, port, user } = parameters;
  const place = `${hostaddr}:${port}`;
  const attempt = isLogin ? `log in to ${place} as ${user}` : `connect to ${place}`;
  return new Error(`Cannot ${attempt}: ${reasons}`);
}

function reasonOf({ message, code = '' }: Failure): string {
  if (/password must be a/.test(message))
    return 'the server asks for a password, and none was given';
  if (NO_TLS.test(message)) return 'the server has no TLS. To do without, use sslmode=prefer.';
  const advice = certificateAdvice(code);
  return advice ? `its certificate is not trusted (${message.trim()}). ${advice}` : message;
}
