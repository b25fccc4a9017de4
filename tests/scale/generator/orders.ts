// Orders, and the SQL by hand for the rows that come after a cursor.
import { asc, desc } from 'bilevel';
import type { TableName } from '../data.ts';
import type { Row } from '../samples.ts';
import { allOf, anyOf, literal, type Predicate } from '../sql.ts';
import type { Drawing, Handle } from './drawing.ts';
import { type Column, columnOf, tables } from './tables.ts';

export interface SortKey extends Column {
  readonly descends: boolean;
  readonly nullsFirst: boolean;
}

export interface Order {
  readonly text: string;
  /** What the author or the client asks for. It may be empty. */
  readonly asked: readonly SortKey[];
  /** The same, and then the table's key. */
  readonly keys: readonly SortKey[];
  /** As an author sorts a list by it. */
  sort(list: Handle): Handle;
}

export const nullsOf = (key: SortKey) => (key.nullsFirst ? 'first' : 'last');
export const directionOf = (key: SortKey) => (key.descends ? 'desc' : 'asc');

export function drawOrder(d: Drawing, table: TableName, probability: number): Order {
  const keyOf = (term: string): SortKey => {
    const [column, descends] = [columnOf(table, term.replace('-', '')), term.startsWith('-')];
    const movesNulls = column.isNullable === true && d.chance(0.2);
    return { ...column, descends, nullsFirst: descends !== movesNulls };
  };
  const asked = d.chance(probability) ? d.pick(tables[table].orders).split(' ').map(keyOf) : [];
  const rest = tables[table].key.filter((name) => !asked.some((key) => key.name === name));
  const sorted = (row: Handle) =>
    asked.map((key) =>
      (key.descends ? desc : asc)(
        row[key.name],
        key.isNullable ? { nulls: nullsOf(key) } : undefined,
      ),
    );
  return {
    asked,
    text: asked.length > 0 ? `by ${termsOf(asked, '')}` : '',
    keys: [...asked, ...rest.map(keyOf)],
    sort: (list) => (asked.length > 0 ? list.orderBy(sorted) : list),
  };
}

export const reversed = (keys: readonly SortKey[]): SortKey[] =>
  keys.map((key) => ({ ...key, descends: !key.descends, nullsFirst: !key.nullsFirst }));

function termsOf(keys: readonly SortKey[], prefix: string): string {
  const termOf = (key: SortKey) =>
    `${prefix}${key.name}${key.descends ? ' desc' : ''}` +
    (key.nullsFirst === key.descends ? '' : ` nulls ${nullsOf(key)}`);
  return keys.map(termOf).join(', ');
}

export const orderBy = (keys: readonly SortKey[]): string => `order by ${termsOf(keys, 'x.')}`;

/**
 * The natural ways to ask for the rows after `row`, or with `orAt` from it on.
 * Each is a list of ranges that do not overlap: one
 * row comparison where that is possible, and otherwise a range for each key, or all in one condition.
 */
export function rangesAfter(keys: readonly SortKey[], row: Row, orAt = false): Predicate[][] {
  const [first] = keys as [SortKey];
  const last = keys.at(-1) as SortKey;
  const beyond = (key: SortKey) => (key.descends ? '<' : '>') + (orAt && key === last ? '=' : '');
  const hasNoNullsAhead = (key: SortKey) =>
    !key.isNullable || (key.nullsFirst && row[key.name] !== null);
  if (keys.every((key) => hasNoNullsAhead(key) && key.descends === first.descends)) {
    const [columns, values] = [
      keys.map(({ name }) => `x.${name}`),
      keys.map(({ name }) => literal(row[name])),
    ];
    return [[`(${columns.join(', ')}) ${beyond(last)} (${values.join(', ')})`]];
  }
  const same = ({ name }: SortKey) =>
    `x.${name} ${row[name] === null ? 'is' : '='} ${literal(row[name])}`;
  const past = (key: SortKey): string[] => {
    if (row[key.name] === null) return key.nullsFirst ? [`x.${key.name} is not null`] : [];
    const nulls = key.isNullable && !key.nullsFirst ? [`x.${key.name} is null`] : [];
    return [`x.${key.name} ${beyond(key)} ${literal(row[key.name])}`, ...nulls];
  };
  const ranges = keys.flatMap((key, at) =>
    past(key).map((test) => allOf(...keys.slice(0, at).map(same), test)),
  );
  const bound = first.isNullable || `x.${first.name} ${beyond(first)}= ${literal(row[first.name])}`;
  return [ranges, [allOf(bound, anyOf(...ranges))]];
}
