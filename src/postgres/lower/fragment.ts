// Kysely's `sql` makes several frozen objects for each piece, which took a fifth of the time of a new
// query. So a statement is put together as text, and Kysely compiles what authors write with it.
import { createQueryId, type Expression, sql as kysely, PostgresQueryCompiler } from 'kysely';

/** Where a value goes. PostgreSQL's text can hold no NUL, so none is in a name or a literal. */
export const MARK = '\0';

/** SQL text, with a value for each `MARK` in it. */
export class Fragment {
  readonly text: string;
  readonly values: readonly unknown[];

  constructor(text: string, values: readonly unknown[]) {
    this.text = text;
    this.values = values;
  }
}

const NONE: readonly unknown[] = [];

function both(first: readonly unknown[], second: readonly unknown[]): readonly unknown[] {
  if (second.length === 0) return first;
  return first.length === 0 ? second : first.concat(second);
}

function unmarked(text: string): string {
  if (text.includes(MARK)) throw new Error('SQL cannot hold a NUL.');
  return text;
}

export function quoted(name: string): string {
  return `"${unmarked(name.includes('"') ? name.replaceAll('"', '""') : name)}"`;
}

/** A backslash is written in the one form that `standard_conforming_strings` does not change. */
function textLiteral(text: string): string {
  return `${text.includes('\\') ? 'E' : ''}'${unmarked(text).replace(/['\\]/g, '$&$&')}'`;
}

/** Only fragments go into one, so no text gets in unless a method below is asked to take it. */
export function sql(texts: TemplateStringsArray, ...parts: readonly Fragment[]): Fragment {
  let text = texts[0] as string;
  let values = NONE;
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at] as Fragment;
    text += part.text + texts[at + 1];
    values = both(values, part.values);
  }
  return new Fragment(text, values);
}

const COMMA = new Fragment(', ', NONE);

sql.id = (name: string, member?: string): Fragment =>
  new Fragment(member === undefined ? quoted(name) : `${quoted(name)}.${quoted(member)}`, NONE);

/** Text of the library's own, never an author's or a client's. */
sql.raw = (text: string): Fragment => new Fragment(text, NONE);

sql.lit = (value: string | number | boolean): Fragment =>
  sql.raw(typeof value === 'string' ? textLiteral(value) : `${value}`);

sql.val = (value: unknown): Fragment => new Fragment(MARK, [value]);

sql.join = (parts: readonly Fragment[], separator = COMMA): Fragment => {
  let text = '';
  const values: unknown[] = [];
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at] as Fragment;
    text += at === 0 ? part.text : separator.text + part.text;
    for (const value of part.values) values.push(value);
  }
  return new Fragment(text, values);
};

class MarkingCompiler extends PostgresQueryCompiler {
  protected override getCurrentParameterPlaceholder(): string {
    return MARK;
  }
}

/** A fragment as an operand for an author's SQL. It travels as a value, for `fromKysely` to open. */
export function toKysely(fragment: Fragment): Expression<unknown> {
  return kysely.val(fragment);
}

export function fromKysely(expression: Expression<unknown>): Fragment {
  const node = kysely`${expression}`.toOperationNode();
  const compiled = new MarkingCompiler().compileQuery(node, createQueryId());
  const [first = '', ...rest] = compiled.sql.split(MARK);
  if (rest.length !== compiled.parameters.length) throw new Error('SQL cannot hold a NUL.');
  const parts = compiled.parameters.flatMap((value, at) => [
    value instanceof Fragment ? value : sql.val(value),
    sql.raw(rest[at] as string),
  ]);
  return sql.join([sql.raw(first), ...parts], sql``);
}
