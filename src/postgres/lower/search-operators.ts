import { type Keywords, operandAt } from '../../expr/operators/operator.ts';
import {
  CONFIG_POSITION,
  isSearchVector,
  MAX_QUERY_LENGTH,
  QUERY_TOO_LONG,
} from '../../expr/operators/search.ts';
import type { Type } from '../../types/type.ts';
import { sql } from './fragment.ts';
import { shortText } from './raise.ts';
import type { SqlOperator } from './sql-operator.ts';
import { Stored } from './stored.ts';
import type { Sql } from './values.ts';

/** Each `-` before a word negates it, and PostgreSQL fails at about thirty, as in a pasted rule. */
const NEGATIONS = sql.lit('(-[[:space:]!&|()<]*){20,}');

/** A call with the configuration first. One that is written out stays so, or no index would match. */
function configured(
  name: string,
  operands: readonly Sql[],
  keywords: Keywords,
  ...rest: Sql[]
): Sql {
  const [config, written] = [operands[CONFIG_POSITION], keywords[CONFIG_POSITION]];
  const first = config && sql`${written === undefined ? config : sql.lit(written)}::regconfig`;
  return sql`${sql.raw(name)}(${sql.join(first ? [first, ...rest] : rest)})`;
}

function queryOf(operands: readonly Sql[], keywords: Keywords): Sql {
  const given = shortText(operandAt(operands, 1), MAX_QUERY_LENGTH, QUERY_TOO_LONG);
  const text = sql`regexp_replace(${given} collate "default", ${NEGATIONS}, ' ', 'g')`;
  return configured('websearch_to_tsquery', operands, keywords, text);
}

function vectorOf(operands: readonly Sql[], types: readonly Type[], keywords: Keywords): Sql {
  const document = operandAt(operands, 0);
  if (!isSearchVector(operandAt(types, 0))) {
    return configured('to_tsvector', operands, keywords, sql`${document}::text`);
  }
  return document instanceof Stored ? document.raw : sql`${document}::tsvector`;
}

// `ts_headline` takes `<…>` for a tag and drops it, and marks matches in the text itself. So one control
// character stands for `<` while it runs, and another is the mark. In the text, those two become spaces.
const MARK = sql`chr(1)`;
const ANGLE = sql`chr(2)`;

function optionsOf(maxWords: Sql | undefined): Sql {
  const marks = sql`'StartSel=' || ${MARK} || ', StopSel=' || ${MARK}`;
  if (!maxWords) return marks;
  // The least is to the most as in the defaults, 15 to 35.
  const most = sql`greatest(${maxWords}, 2)::int8`;
  return sql`${marks} || ', MaxWords=' || ${most} || ', MinWords=' || greatest(${most} * 3 / 7, 1)`;
}

const searchExcerpt: SqlOperator = (operands, _, keywords) => {
  const text = sql`translate(${operandAt(operands, 0)}::text collate "default", '<' || ${MARK} || ${ANGLE}, ${ANGLE} || '  ')`;
  const query = queryOf(operands, keywords);
  const marked = configured('ts_headline', operands, keywords, text, query, optionsOf(operands[3]));
  const part = sql`jsonb_build_object('text', translate(parts.part, ${ANGLE}, '<'), 'isMatch', parts.n % 2 = 0)`;
  const parts = sql`unnest(string_to_array(${marked}, ${MARK})) with ordinality parts(part, n)`;
  return sql`to_jsonb(array(select ${part} from ${parts} where parts.part <> '' order by parts.n))`;
};

export const searchOperators = {
  search: (operands, types, keywords) =>
    sql`(${vectorOf(operands, types, keywords)} @@ ${queryOf(operands, keywords)})`,
  // The rank is a `real`. Through its text it is the double that a client reads and a cursor holds.
  searchRank: (operands, types, keywords) =>
    sql`ts_rank(${vectorOf(operands, types, keywords)}, ${queryOf(operands, keywords)})::text::float8`,
  searchExcerpt,
} satisfies Record<string, SqlOperator>;
