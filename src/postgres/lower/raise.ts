import { ClientError } from '../../types/client-error.ts';
import { sql } from './fragment.ts';
import type { Sql } from './values.ts';

/** What the text of a raised error starts and ends with, inside PostgreSQL's own message. */
const [START, END] = ['bilevel[', ']bilevel'];
/** The messages that statements have been written with. Each is fixed text of the library's own. */
const MESSAGES = new Set<string>();

/**
 * An `int8` that fails its statement with a message for the client. SQL has no way to raise but a bad
 * cast. `culprit` is the value at fault: reading it keeps the planner from working the cast out ahead.
 */
export function raised(message: string, culprit: Sql): Sql {
  MESSAGES.add(message);
  return sql`(${sql.lit(START + message + END)} || left((${culprit})::text, 0))::int8`;
}

/** The error for the client, if `raised` made this one. */
export function raisedError(error: unknown): ClientError | undefined {
  const { code, message } = Object(error) as { code?: unknown; message?: unknown };
  if (code !== '22P02' || typeof message !== 'string') return undefined;
  const [from, to] = [message.indexOf(START), message.lastIndexOf(END)];
  // A parameter that its type refuses has this code too, and its text may be anything.
  const text = from >= 0 && to > from ? message.slice(from + START.length, to) : '';
  return MESSAGES.has(text) ? new ClientError(text, { cause: error }) : undefined;
}
