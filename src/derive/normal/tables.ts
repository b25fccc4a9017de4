import { keyMaker } from '../../expr/evaluate/calls.ts';
import { ascending, filter, join, order } from '../../expr/term/rows.ts';
import type { Match, Rows, Term } from '../../expr/term/term.ts';
import { exists, member, native, variableTerm } from '../../expr/term/terms.ts';
import {
  type ColumnPair,
  type LinkModel,
  type LowModel,
  reversedPairs,
  type TableModel,
} from '../../low/model.ts';
import { remembered } from '../../types/remembered.ts';
import { t } from '../../types/t.ts';
import { baseOf, type Type } from '../../types/type.ts';
import {
  data,
  fork,
  type ListValue,
  mapPresent,
  NOTHING,
  type RowValue,
  type Value,
} from './value.ts';

export function newRow(low: LowModel, table: string): RowValue {
  return {
    kind: 'row',
    low,
    table: low.tables.get(table) as TableModel,
    variable: { name: table },
  };
}

function columnOf({ table, variable }: RowValue, name: string): Term {
  return { kind: 'column', variable, name, type: table.columns.get(name) as Type };
}

export function keyColumnsOf(row: RowValue): Term[] {
  return row.table.key.map((name) => columnOf(row, name));
}

function scan(row: RowValue, match: readonly Match[], single: boolean): Rows {
  return { kind: 'scan', table: row.table.name, variable: row.variable, match, single };
}

export function allRows(low: LowModel, table: string, args?: () => Term[]): ListValue {
  return {
    kind: 'list',
    open: () => {
      const item = newRow(low, table);
      return { rows: { ...scan(item, [], false), ...(args && { args: args() }) }, item };
    },
  };
}

/** The row with this key, given in the order of the key's columns. */
export function rowByKey(
  low: LowModel,
  table: string,
  key: readonly Term[],
  otherwise: Value = NOTHING,
): Value {
  return fork(() => {
    const yes = newRow(low, table);
    return { test: { kind: 'first', rows: scanByKey(yes, key) }, yes, no: otherwise };
  });
}

export function scanByKey(row: RowValue, key: readonly Term[]): Rows {
  const match = row.table.key.map((column, at) => ({ column, value: key[at] as Term }));
  return scan(row, match, true);
}

/** A field of a record, or a column or link of a row. */
export function get(value: Value, name: string): Value {
  return mapPresent(value, (of) => {
    if (of.kind === 'record') return of.field(name);
    if (of.kind === 'data') return data(member(of.term, name));
    if (of.kind !== 'row') throw new Error(`A ${of.kind} has no field ${name}.`);
    const link = of.table.links.get(name);
    return link ? follow(of, link) : data(columnOf(of, name));
  });
}

function follow(from: RowValue, link: LinkModel): Value {
  const open = (): { rows: Rows; item: RowValue } => {
    const item = newRow(from.low, link.target);
    const rows = linkedRows(from, link, item);
    const { variable } = item;
    return { rows: { kind: 'link', from: from.variable, name: link.name, variable, rows }, item };
  };
  if (link.cardinality === 'many') return { kind: 'list', open };
  const no: Value =
    link.cardinality === 'one'
      ? { kind: 'missing', link: `${from.table.name}.${link.name}` }
      : NOTHING;
  return fork(() => {
    const { rows, item } = open();
    return { test: { kind: 'first', rows }, yes: item, no };
  });
}

function matching(pairs: readonly ColumnPair[], from: RowValue): Match[] {
  return pairs.map((pair) => ({ column: pair.to, value: columnOf(from, pair.from) }));
}

function linkedRows(from: RowValue, link: LinkModel, target: RowValue): Rows {
  const { on, through } = link;
  if (!through) return scan(target, matching(on, from), link.cardinality !== 'many');
  const between = newRow(from.low, through.table);
  if (sharesDatabase(between.table, target.table)) {
    // A semi-join gives each target once, whatever the join table repeats.
    const back = reversedPairs(through.on);
    const joining = scan(between, [...matching(on, from), ...matching(back, target)], false);
    return filter(scan(target, [], false), exists(joining));
  }
  const leadOn = ({ rows, item }: Listed, row: RowValue): Rows => {
    const match = through.on.map((pair) => ({ column: pair.to, value: member(item, pair.from) }));
    return join(rows, scan(row, match, false));
  };
  const joining = scan(between, matching(on, from), false);
  let onward = distinctOf(joining, through.on, (pair) => columnOf(between, pair.from));
  const isText = (pair: ColumnPair): boolean => baseOf(columnOf(target, pair.to).type) === 'string';
  if (target.table.store.kind === 'sql' && through.on.some(isText)) {
    // Two spellings may find one row, as with `citext`, so the rows' own spellings are taken.
    const found = newRow(from.low, link.target);
    onward = distinctOf(leadOn(onward, found), through.on, (pair) => columnOf(found, pair.to));
  }
  return order(leadOn(onward, target), keyColumnsOf(target).map(ascending));
}

type Listed = { readonly rows: Rows; readonly item: Term };
type Distinct = (records: readonly Record<string, unknown>[]) => unknown[];

/** One function for each link, because terms are the same only if their functions are. */
const distinctByLink = new WeakMap<readonly ColumnPair[], Distinct>();

/** The values that a join table's rows lead on by, each once, as a semi-join would give them. */
function distinctOf(
  rows: Rows,
  pairs: readonly ColumnPair[],
  read: (pair: ColumnPair) => Term,
): Listed {
  const names = pairs.map(({ from }) => from);
  const operands = pairs.map(read);
  const type = t.record(Object.fromEntries(pairs.map((pair) => [pair.from, read(pair).type])));
  const distinct = remembered(distinctByLink, pairs, (): Distinct => {
    const keyOf = keyMaker(operands.map((column) => column.type));
    return (records) => [
      ...new Map(records.map((own) => [keyOf(names.map((name) => own[name])), own])).values(),
    ];
  });
  const item: Term = { kind: 'record', names, operands, type };
  const all: Term = { kind: 'reduce', by: 'collect', rows, item, type: t.list(type) };
  const variable = { name: 'through' };
  return {
    rows: { kind: 'items', term: native('distinct', distinct, [all], all.type), variable },
    item: variableTerm(variable, type),
  };
}

function sharesDatabase({ store: a }: TableModel, { store: b }: TableModel): boolean {
  return a.kind === 'sql' && b.kind === 'sql' && a.database === b.database;
}
