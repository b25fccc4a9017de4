import { comparator } from '../../types/compare.ts';
import { t } from '../../types/t.ts';
import { required, type Type } from '../../types/type.ts';
import type { SortKey } from '../expr.ts';
import { ascending } from '../term/rows.ts';
import type { Rankings, RowsOf, Term } from '../term/term.ts';
import { applied, type Code, type Frame, strict } from './code.ts';
import { type Loadable, PENDING, unwrap } from './evaluation.ts';
import { type CompileTerm, overRows, type RowsCode } from './over-rows.ts';

/** A binding with its keys. */
export interface Keyed {
  readonly values: readonly unknown[];
  /** What is compared: the values, with the database's rank in place of any text of its own. */
  readonly key: unknown[];
  readonly binding: unknown;
  /** Its index before the sort. */
  readonly at: number;
}

type Compare = (a: Keyed, b: Keyed) => number;

function compileSort(
  compile: CompileTerm,
  keys: readonly SortKey<Term>[],
  rankings: Rankings,
  source: RowsCode,
): { sorted: Code<Keyed[]>; compare: Compare } {
  const comparators = keys.map((key, at) =>
    keyComparator(key, rankings[at] ? t.int : required(key.key.type)),
  );
  const isRanked = rankings.some(Boolean);
  const read = strict(
    keys.map(({ key }) => compile(key, source.layout)),
    (values) => values,
  ) as Code<unknown[]>;
  const keyed = overRows(source, read, (all, bindings) =>
    all.map(
      (values, at): Keyed => ({
        values,
        key: isRanked ? [...values] : values,
        binding: bindings[at],
        at,
      }),
    ),
  );
  const compare: Compare = (a, b) => {
    for (const [at, compareOne] of comparators.entries()) {
      const result = compareOne(a.key[at], b.key[at]);
      if (result !== 0) return result;
    }
    return 0;
  };
  const sorted: Code<Keyed[]> = {
    waits: keyed.waits || isRanked,
    read: (frame) => {
      const items = keyed.read(frame);
      if (items === PENDING) return PENDING;
      const ranked = rankings.map((load, at) => !load || rank(items, at, load, frame));
      return ranked.includes(false) ? PENDING : items.sort(compare);
    },
  };
  return { sorted, compare };
}

export function compileOrder(
  compile: CompileTerm,
  { keys, rankings = [] }: RowsOf<'order'>,
  source: RowsCode,
): RowsCode {
  const { sorted } = compileSort(compile, keys, rankings, source);
  const bindings = applied([sorted], (items: Keyed[]) => items.map(({ binding }) => binding));
  return { ...source, ...(bindings as Code<unknown[]>) };
}

/** The bindings whose keys tie, together. The ties are in the keys' order, and each in the rows'. */
export function compileTies(
  compile: CompileTerm,
  { keys, rankings = [] }: RowsOf<'group' | 'distinct'>,
  source: RowsCode,
): Code<[Keyed, ...Keyed[]][]> {
  const { sorted, compare } = compileSort(compile, keys.map(ascending), rankings, source);
  return applied([sorted], (items: Keyed[]) => {
    const ties: [Keyed, ...Keyed[]][] = [];
    for (const item of items) {
      const last = ties.at(-1);
      if (last && compare(last[0], item) === 0) last.push(item);
      else ties.push([item]);
    }
    return ties;
  }) as Code<[Keyed, ...Keyed[]][]>;
}

export function compileDistinct(
  compile: CompileTerm,
  rows: RowsOf<'distinct'>,
  source: RowsCode,
): RowsCode {
  const firsts = applied([compileTies(compile, rows, source)], (ties: [Keyed][]) =>
    ties.sort(([a], [b]) => a.at - b.at).map(([{ binding }]) => binding),
  );
  return { ...source, ...(firsts as Code<unknown[]>) };
}

/** Puts the database's rank in place of one key of each item. False if that has yet to be loaded. */
function rank(items: readonly Keyed[], at: number, load: Loadable, { evaluation }: Frame): boolean {
  const texts = [...new Set(items.map(({ key }) => key[at]))].filter((text) => text !== null);
  let ranks: readonly unknown[] = [1];
  if (texts.length > 1) {
    const key = JSON.stringify(texts);
    const answer =
      evaluation.answersOf(load).get(key) ??
      evaluation.want(load, { key, inputs: [texts], constants: [] });
    if (answer === PENDING) return false;
    [ranks] = unwrap(answer) as [unknown[]];
  }
  const byText = new Map<unknown, unknown>(texts.map((text, index) => [text, ranks[index]]));
  for (const { key } of items) key[at] = byText.get(key[at]) ?? null;
  return true;
}

export function keyComparator(
  { direction, nulls }: SortKey<Term>,
  type: Type,
): (a: unknown, b: unknown) => number {
  const compare = comparator(type);
  const sign = direction === 'asc' ? 1 : -1;
  const nullSign = nulls === 'last' ? 1 : -1;
  return (a, b) => {
    if (a === null) return b === null ? 0 : nullSign;
    return b === null ? -nullSign : sign * compare(a, b);
  };
}
