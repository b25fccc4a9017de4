import { sql } from './fragment.ts';
import { binary, type SqlOperator, unary } from './sql-operator.ts';

export const jsonOperators = {
  jsonAt: binary((whole, path) => sql`nullif(${whole} #> ${path}::text[], 'null')`),
  jsonText: unary(
    (value) => sql`(case when jsonb_typeof(${value}) = 'string' then ${value} #>> '{}' end)`,
  ),
  jsonNumber: unary(
    (value) => sql`(case when jsonb_typeof(${value}) = 'number' then ${value}::numeric end)`,
  ),
  jsonEquals: binary((a, b) => sql`(${a} = ${b})`),
  jsonContains: binary((whole, part) => sql`(${whole} @> ${part})`),
} satisfies Record<string, SqlOperator>;
