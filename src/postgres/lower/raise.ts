import { UNKNOWN_ZONE, ZONE_NAME } from '../../expr/operators/zone.ts';
import { ClientError } from '../../types/client-error.ts';
import { refusedParameter } from '../refused-parameter.ts';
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

/** Where PostgreSQL looks a zone up. Unlike a message, this is the same in all its languages. */
const ZONE_ROUTINE = /^(?:timestamp(?:tz)?_zone|DecodeTimezoneName)$/;

/** The library's own SQL gives a zone in capitals, which tells it from an author's. */
function isUnknownZone(error: unknown): boolean {
  const { code, routine, message } = Object(error) as Record<string, unknown>;
  if (code !== '22023' || !ZONE_ROUTINE.test(String(routine))) return false;
  const words = String(message).split(/[^\w/+-]+/);
  return words.some((word) => word === word.toUpperCase() && ZONE_NAME.test(word));
}

/** The text, unless it has more characters than it may. */
export function shortText(text: Sql, most: number, message: string): Sql {
  const own = sql`${text}::text`;
  return sql`(case when length(${own}) > ${sql.lit(most)} then ${raised(message, own)}::text else ${own} end)`;
}

/** The error for the client, if `raised` made this one, or it is for a zone that the server lacks. */
export function raisedError(error: unknown): ClientError | undefined {
  const { code, message } = Object(error) as { code?: unknown; message?: unknown };
  if (isUnknownZone(error)) return new ClientError(UNKNOWN_ZONE, { cause: error });
  if (code !== '22P02' || typeof message !== 'string') return undefined;
  // A value that its type refuses has this code too, and its text may be anything.
  if (refusedParameter(error) !== undefined) return undefined;
  const [from, to] = [message.indexOf(START), message.lastIndexOf(END)];
  const text = from >= 0 && to > from ? message.slice(from + START.length, to) : '';
  return MESSAGES.has(text) ? new ClientError(text, { cause: error }) : undefined;
}
