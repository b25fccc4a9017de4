import { operandAt } from '../../expr/operators/operator.ts';
import { patternOf } from '../../expr/pattern/pattern.ts';
import { baseOf, type Type } from '../../types/type.ts';
import { canonicalDateText } from './date-operators.ts';
import { sql } from './fragment.ts';
import { postgresPattern } from './pattern.ts';
import { binary, type SqlOperator, unary } from './sql-operator.ts';
import { isLooselyCollated, Stored } from './stored.ts';
import { MAX_ARGUMENTS, type Sql } from './values.ts';

// A String may be held as char(n), varchar, citext or a domain. `::text` makes each of them plain
// text and keeps indexes usable, but drops the padding of a char(n). `concat` keeps the padding,
// as loading the column does, and is used wherever an index is unlikely to serve.

function asLoaded(value: Sql): Sql {
  return sql`concat(${value})`;
}

/** A string that compares by code point. */
export function byCodePoint(value: Sql): Sql {
  return sql`(${asLoaded(value)} collate "C")`;
}

/** Text that was made under "C", which would otherwise pass to whatever sorts it or changes its case. */
export function asPlainText(value: Sql): Sql {
  return sql`(${value} collate "default")`;
}

/** What JavaScript's `trim` removes. */
const whiteSpace = sql.raw(
  String.raw`E' \t\n\u000b\f\r\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff'`,
);

/** A C string has no collation, so the text's own cannot be refused, or clash with another. */
function uncollated(text: Sql): Sql {
  return sql`textin(textout(${text}))`;
}

/** Text as a `like` pattern that matches only itself, given `escape '!'`. */
function literally(text: Sql): Sql {
  return sql`replace(replace(replace(${uncollated(text)}, '!', '!!'), '%', '!%'), '_', '!_')`;
}

/** `like` refuses a nondeterministic collation, or obeys it. Any other is left, for its indexes. */
function isLike(text: Sql, pattern: Sql): Sql {
  const test = sql`like ${pattern} escape '!'`;
  return sql`(case when ${isLooselyCollated(text)} then ${text} collate "C" ${test} else ${text} ${test} end)`;
}

const contains = (text: Sql, part: Sql): Sql => isLike(text, sql`'%' || ${literally(part)} || '%'`);
const startsWith = (text: Sql, part: Sql): Sql => isLike(text, sql`${literally(part)} || '%'`);

/** Both are put in lower case by the first's collation, or some text would not match itself. */
function ignoringCase(search: typeof contains): SqlOperator {
  return binary((a, b) => {
    const part = sql`case when false then ${a}::text else ${uncollated(sql`${b}::text`)} end`;
    return search(sql`lower(${a}::text)`, sql`lower(${part})`);
  });
}

/** A column of plain text is left as it is, for its indexes. The test for the other kinds is a constant. */
const matches = binary((value, _, __, keywords) => {
  const { syntax } = patternOf(operandAt(keywords, 1) as string);
  const test = sql`~ ${sql.lit(postgresPattern(syntax))}`;
  const exact = sql`(${byCodePoint(value)} ${test})`;
  if (!(value instanceof Stored)) return exact;
  const isPadded = sql`(case when false then ${value} else ' ' end) = ''`;
  const isOdd = sql`${isPadded} or ${isLooselyCollated(sql`${value}::text`)}`;
  return sql`(case when ${isOdd} then ${exact} else ${value}::text ${test} end)`;
});

/** What `concat` turns into the value's canonical text. */
function printed(value: Sql, type: Type): Sql {
  if (type.kind === 'enum') {
    const names = type.values.map(
      ({ name, stored }) => sql`when ${sql.lit(String(stored))} then ${sql.lit(name)}`,
    );
    return sql`(case ${value} ${sql.join(names, sql` `)} end)`;
  }
  const base = baseOf(type);
  if (base === 'date' || base === 'dateTime' || base === 'localDateTime') {
    return canonicalDateText(value, type);
  }
  return base === 'boolean' ? sql`${value}::text` : value;
}

function concatenated(parts: readonly Sql[]): Sql {
  if (parts.length === 0) return sql`''::text`;
  if (parts.length <= MAX_ARGUMENTS) return sql`concat(${sql.join(parts)})`;
  const head = concatenated(parts.slice(0, MAX_ARGUMENTS));
  return concatenated([head, ...parts.slice(MAX_ARGUMENTS)]);
}

const text: SqlOperator = (parts, types) =>
  concatenated(parts.map((part, position) => printed(part, operandAt(types, position))));

/** No index can hold `concat`, which is not immutable. One on `(number::text)` serves the cast. */
const toText: SqlOperator = (parts, types, ...rest) => {
  const base = baseOf(operandAt(types, 0));
  const isCast = base === 'int' || base === 'bigInt' || base === 'uuid';
  return isCast ? sql`((${operandAt(parts, 0)})::text)` : text(parts, types, ...rest);
};

export const textOperators = {
  text,
  toText,
  upper: unary((a) => sql`upper(${a}::text)`),
  lower: unary((a) => sql`lower(${a}::text)`),
  trim: unary((a) => sql`btrim(${a}::text, ${whiteSpace})`),
  length: unary((a) => sql`length(${asLoaded(a)})`),
  contains: binary((a, b) => contains(sql`${a}::text`, sql`${b}::text`)),
  startsWith: binary((a, b) => startsWith(sql`${a}::text`, sql`${b}::text`)),
  containsIgnoreCase: ignoringCase(contains),
  startsWithIgnoreCase: ignoringCase(startsWith),
  endsWith: binary(
    (a, b) => sql`(${byCodePoint(a)} like '%' || ${literally(asLoaded(b))} escape '!')`,
  ),
  matches,
} satisfies Record<string, SqlOperator>;
