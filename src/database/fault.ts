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

/** The errors by which a database has said that a role lacks a grant. Writes need them as they came. */
export const missingGrants: WeakSet<object> = new WeakSet();

/** The errors by which a database has refused the value of a setting, such as a session's role. */
export const refusedSettings: WeakSet<object> = new WeakSet();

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
