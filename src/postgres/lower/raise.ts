import { sql } from './fragment.ts';
import type { Sql } from './values.ts';

/** What the text of a raised error starts and ends with, inside PostgreSQL's own message. */
const [START, END] = ['bilevel[', ']bilevel'];

/**
 * An `int8` that fails its statement with a message for the client. SQL has no way to raise but a bad
 * cast. `culprit` is the value at fault: reading it keeps the planner from working the cast out ahead.
 */
export function raised(message: string, culprit: Sql): Sql {
  return sql`(${sql.lit(START + message + END)} || left((${culprit})::text, 0))::int8`;
}

/** The message for the client, if `raised` made this error. */
export function raisedMessage(error: unknown): string | undefined {
  const { code, message } = Object(error) as { code?: unknown; message?: unknown };
  if (code !== '22P02' || typeof message !== 'string') return undefined;
  const [from, to] = [message.indexOf(START), message.lastIndexOf(END)];
  return from >= 0 && to > from ? message.slice(from + START.length, to) : undefined;
}
