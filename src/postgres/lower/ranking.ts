import type { LoweredLoad } from '../../database/dialect.ts';
import type { Call } from '../../expr/evaluate/evaluation.ts';
import type { Ranking } from '../../low/query.ts';
import { nativeOf } from '../../types/type.ts';
import { arrayText } from '../wire.ts';
import { pairOf } from './comparisons.ts';
import { sql } from './fragment.ts';
import { lowerRows } from './rows.ts';
import type { TermLowering } from './scope.ts';
import { Select } from './select.ts';
import { Placeholder, Template } from './template.ts';
import { sortable } from './values.ts';

type Texts = readonly (string | null)[];

function distinctIn(calls: readonly Call[]): string[] {
  const all = calls.flatMap(({ inputs }) => inputs[0] as Texts);
  return [...new Set(all)].filter((text) => text !== null);
}

/** Ranks the texts of all the calls together, each once. It reads no row. */
export function lowerRanking(terms: TermLowering, ranking: Ranking): LoweredLoad {
  const { rows, term, other, given } = ranking;
  const scope = lowerRows(terms, rows, { select: new Select(), bindings: new Map() });
  const own = terms.value(term, scope);
  const pair = other && pairOf(own, terms.value(other, scope), terms.parameters);
  const key = pair ? sql`${pair.left}, ${pair.right}` : sortable(own, term.type);
  scope.select.limit = sql`0`;
  // The parameter takes the sample's type and collation. The null strips a domain and a length.
  const sample = scope.select.write([sql`array[${key}, null]`], false);
  const source = given && {
    term: { kind: 'input', index: 0, source: given, type: given.type } as const,
    typeName: nativeOf(term.type)?.name,
  };
  const texts = sql.val(new Placeholder((calls) => arrayText(distinctIn(calls)), source));
  const list = sql`(select coalesce(${texts}, (${sample})) as "texts" offset 0) as "list"`;
  // In FROM, `unnest` would spread a composite over several columns.
  const items = sql`select unnest("texts") as "text", generate_subscripts("texts", 1) as "n" from ${list}`;
  const ranked = sql`select "n", dense_rank() over (order by "text") as "rank" from (${items}) as "items"`;
  const template = new Template(
    sql`select json_agg("rank" order by "n") from (${ranked}) as "ranked"`,
  );
  return {
    text: template.general.text,
    bind: (calls) => template.bind(calls),
    split([tuple], calls) {
      const ranks = tuple?.[0] as number[];
      const byText = new Map<unknown, unknown>(
        distinctIn(calls).map((text, at) => [text, ranks[at]]),
      );
      return calls.map(({ inputs }) => [
        (inputs[0] as Texts).map((text) => byText.get(text) ?? null),
      ]);
    },
    sharingKey: () => '',
  };
}
