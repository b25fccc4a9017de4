const MESSAGES = {
  unreachable: ['DATABASE_UNAVAILABLE', 'The database cannot be reached. Try again shortly.'],
  lost: [
    'DATABASE_UNAVAILABLE',
    'The connection to the database was lost. Try again, but check first whether a write was made.',
  ],
  timeout: ['DATABASE_TIMEOUT', 'The database stopped a statement before it had finished.'],
} as const;

/** A failure of the database itself. Its message and code are fit for a client. */
export class DatabaseFault extends Error {
  override readonly name: string = 'DatabaseFault';
  readonly kind: keyof typeof MESSAGES;
  readonly code: string;

  constructor(kind: keyof typeof MESSAGES, cause?: unknown) {
    super(MESSAGES[kind][1], cause === undefined ? undefined : { cause: bare(cause) });
    this.kind = kind;
    this.code = MESSAGES[kind][0];
  }
}

/** A driver's error may hold its client or its address, and so a password, which a log would print. */
function bare(cause: unknown): Error {
  // A host with several addresses fails with an error for each, and no message of its own.
  if (cause instanceof AggregateError) return bare(cause.errors[0]);
  const { message, code } = Object(cause) as { message?: unknown; code?: unknown };
  const text = String(message ?? cause).replace(/(:\/\/[^:/\s]*:)\S*@/g, '$1***@');
  const error = new Error(text);
  error.stack = `Error: ${text}`;
  return code === undefined ? error : Object.assign(error, { code });
}

/** A connection's failure, a shutdown, or the end of a session that was idle or open too long. */
const ENDS_SESSION = /^(08|57P|25P0[34])/;

/** Whether the server refused one statement, and the connection is as good as before. */
export function isStatementError(error: Error): boolean {
  const { severity, code = '' } = error as { severity?: string; code?: string };
  if (severity === 'ERROR') return true;
  // The severity is in the server's language, so the code has the last word.
  return (
    severity !== undefined && !['FATAL', 'PANIC'].includes(severity) && !ENDS_SESSION.test(code)
  );
}

/** Whether `pg` gave up on a statement, by its `query_timeout`. The server is still running it. */
export function isDriverTimeout(error: Error): boolean {
  return error.message === 'Query read timeout';
}

/** What a statement's error is to its caller. An ordinary refusal stays as it is. */
export function faultOf(error: Error): Error {
  if (isDriverTimeout(error) || ('code' in error && error.code === '57014')) {
    return new DatabaseFault('timeout', error);
  }
  return isStatementError(error) ? error : new DatabaseFault('lost', error);
}
