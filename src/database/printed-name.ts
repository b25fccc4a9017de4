/** What a terminal, or the indenting of a report, would not leave as it is. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029]/gu;

/** A name as SQL on one line, for a person to copy. */
export function printedName(name: string): string {
  const quoted = `"${name.replaceAll('"', '""')}"`;
  if (name.search(UNPRINTABLE) < 0) return quoted;
  const escaped = (own: string): string => `\\${own.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `U&${quoted.replaceAll('\\', '\\\\').replace(UNPRINTABLE, escaped)}`;
}
