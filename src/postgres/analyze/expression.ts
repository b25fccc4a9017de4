// Reads an expression as a plan prints it. PostgreSQL puts every operation there in parentheses, so
// its parts can be told apart with no rules of precedence.

const QUOTED = /'(?:[^']|'')*'|"(?:[^"]|"")*"/g;
const NAME = String.raw`(?:"(?:[^"]|"")*"|[a-z_][a-z\d_$]*)`;
const REFERENCE = new RegExp(`^(${NAME})\\.(${NAME})$`);
const REFERENCES = new RegExp(`'(?:[^']|'')*'|(${NAME})\\.${NAME}|${NAME}`, 'g');

export interface Reference {
  readonly alias: string;
  readonly column: string;
}

/** The text with all that is in quotes or brackets blanked out, at the same length. */
function outline(text: string): string {
  let depth = 0;
  const unquoted = text.replace(QUOTED, (own) => '_'.repeat(own.length));
  return unquoted.replace(/./gs, (character) => {
    if (character === ')' || character === ']') depth -= 1;
    const shown = depth === 0 ? character : '_';
    if (character === '(' || character === '[') depth += 1;
    return shown;
  });
}

/** Without the parentheses around the whole of it. */
export function bare(text: string): string {
  return /^\(_*\)$/.test(outline(text)) ? bare(text.slice(1, -1)) : text;
}

/** What comes before the pattern's first match outside quotes and brackets, the match, and the rest. */
export function cut(text: string, pattern: RegExp): [string, string, string] | undefined {
  const found = pattern.exec(outline(text));
  if (!found) return undefined;
  const end = found.index + found[0].length;
  return [text.slice(0, found.index), text.slice(found.index, end), text.slice(end)];
}

export function split(text: string, separator: ' AND ' | ' OR ' | ', '): string[] {
  const whole = bare(text);
  let start = 0;
  const parts = outline(whole)
    .split(separator)
    .map(({ length }) => {
      start += length + separator.length;
      return whole.slice(start - length - separator.length, start - separator.length);
    });
  return parts.length === 1 ? parts : parts.flatMap((part) => split(part, separator));
}

function unquoted(name: string): string {
  return name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name;
}

/** Undefined unless the text is one column and no more. */
export function referenceOf(text: string): Reference | undefined {
  const [, alias, column] = REFERENCE.exec(bare(text)) ?? [];
  return alias && column ? { alias: unquoted(alias), column: unquoted(column) } : undefined;
}

export function aliasesIn(text: string): string[] {
  return [...text.matchAll(REFERENCES)].flatMap(([, alias]) => (alias ? [unquoted(alias)] : []));
}

/** With these aliases left off their columns, as a reader or an index would have it. */
export function withoutAliases(text: string, isOwn: (alias: string) => boolean): string {
  return text.replace(REFERENCES, (whole, alias?: string) =>
    alias && isOwn(unquoted(alias)) ? whole.slice(alias.length + 1) : whole,
  );
}
