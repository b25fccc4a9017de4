import {
  ADDED_TOO_MUCH,
  MAX_ADDED,
  MAX_PADDED,
  PADDED_TOO_LONG,
} from '../../expr/operators/substrings.ts';
import { sql } from './fragment.ts';
import { raised } from './raise.ts';
import { reusing } from './reused.ts';
import type { SqlOperator } from './sql-operator.ts';
import { asPlainText, byCodePoint } from './text-operators.ts';
import type { Sql } from './values.ts';

/** No text is this long, and an `int4` has room to add to it. */
const FAR = sql.lit(2 ** 30);

const within = (value: Sql, low: Sql, high: Sql): Sql =>
  sql`least(greatest(${value}, ${low}), ${high})::int4`;
const ZERO = sql`0`;

/** `left` counts a negative end from the end, as JavaScript does. */
const slice: SqlOperator = (operands) => {
  const [value, first, end] = operands as [Sql, Sql, Sql?];
  return asPlainText(
    reusing([value, first], (own, start) => {
      const text = byCodePoint(own);
      const from = sql`case when ${start} < 0 then length(${text}) + ${start} else ${start} end`;
      const head = end ? sql`left(${text}, ${within(end, sql`-${FAR}`, FAR)})` : text;
      return sql`substr(${head}, ${within(from, ZERO, FAR)} + 1)`;
    }),
  );
};

const indexOf: SqlOperator = (operands) => {
  const [value, wanted, start] = operands as [Sql, Sql, Sql?];
  const part = byCodePoint(wanted);
  if (!start) return sql`(strpos(${byCodePoint(value)}, ${part}) - 1)`;
  return reusing([value, start], (own, index) => {
    const text = byCodePoint(own);
    const from = within(index, ZERO, sql`length(${text})`);
    return sql`coalesce(nullif(strpos(substr(${text}, ${from} + 1), ${part}), 0) + ${from} - 1, -1)`;
  });
};

/** `string_to_array` splits into characters at NULL, and finds no piece at all in the empty text. */
const split: SqlOperator = (operands) =>
  asPlainText(
    reusing(operands, (...own) => {
      const [text, separator] = own.map(byCodePoint) as [Sql, Sql];
      const pieces = sql`string_to_array(${text}, nullif(${separator}, ''))`;
      return sql`(case when ${text} = '' and ${separator} <> '' then array[''] else ${pieces} end)`;
    }),
  );

/** The growth is counted first, so that text which is too long is never made. */
const replaceAll: SqlOperator = (operands) =>
  asPlainText(
    reusing(operands, (...own) => {
      const [text, part, replacement] = own.map(byCodePoint) as [Sql, Sql, Sql];
      const removed = sql`length(${text}) - length(replace(${text}, ${part}, ''))`;
      const count = sql`coalesce((${removed}) / nullif(length(${part}), 0), length(${text}) + 1)`;
      const added = sql`(length(${replacement}) - length(${part}))::int8 * ${count}`;
      const characters = sql`array[''] || string_to_array(${text}, null) || array['']`;
      return sql.join(
        [
          sql`(case when ${added} > ${sql.lit(MAX_ADDED)}`,
          sql`then ${raised(ADDED_TOO_MUCH, sql`concat(${sql.join(own)})`)}::text`,
          sql`when ${part} = '' then array_to_string(${characters}, ${replacement})`,
          sql`else replace(${text}, ${part}, ${replacement}) end)`,
        ],
        sql` `,
      );
    }),
  );

/** PostgreSQL cuts text that is longer than the length, where JavaScript keeps it. */
function padder(name: 'lpad' | 'rpad'): SqlOperator {
  return (operands) => {
    const [value, wanted, given] = operands as [Sql, Sql, Sql?];
    const filler = given ? byCodePoint(given) : sql`' '`;
    return asPlainText(
      reusing([value, wanted], (own, length) => {
        const text = byCodePoint(own);
        const refusal = raised(PADDED_TOO_LONG, sql`concat(${own}, ${length})`);
        const allowed = sql`case when ${length} > ${sql.lit(MAX_PADDED)} then ${refusal} else ${length} end`;
        return sql`${sql.raw(name)}(${text}, greatest(${allowed}, length(${text}))::int4, ${filler})`;
      }),
    );
  };
}

export const substringOperators = {
  slice,
  indexOf,
  split,
  replaceAll,
  padStart: padder('lpad'),
  padEnd: padder('rpad'),
} satisfies Record<string, SqlOperator>;
