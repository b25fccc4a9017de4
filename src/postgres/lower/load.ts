import type { LoadForm, LoweredLoad, LowerOptions } from '../../database/dialect.ts';
import type { Variable } from '../../expr/expr.ts';
import { equalitiesOf } from '../../expr/term/equalities.ts';
import { isLookup, isSingle, wholeTableOf } from '../../expr/term/rows.ts';
import type { Rows, Term, TermOf } from '../../expr/term/term.ts';
import { variablesOf } from '../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import type { Load, Selection, Tuple } from '../../low/query.ts';
import { attachFirst } from './attach.ts';
import { sql } from './fragment.ts';
import { cannotRaise, wholeScanOf } from './grouping.ts';
import { nestedList, unpacker } from './nested.ts';
import { Parameters } from './parameters.ts';
import { lowerRanking } from './ranking.ts';
import { append, lowerUncut } from './rows.ts';
import { nested, type SqlScope } from './scope.ts';
import { type AliasedTables, Select } from './select.ts';
import { Template } from './template.ts';
import { Lowering } from './term.ts';
import { type Sql, selectValue } from './values.ts';

/**
 * A load as one statement. The `whole` form aggregates for all rows of a page's table, which costs a
 * third less than picking out the page's where those are nearly all of them.
 */
export function lower(
  load: Load,
  low: LowModel,
  form: LoadForm,
  { storage, tables }: LowerOptions & { readonly tables?: AliasedTables } = {},
): LoweredLoad {
  const keyed = form === 'shared' || (load.inputs.length > 0 && form !== 'single');
  const parameters = new Parameters(load, form, keyed ? besideKey(load.rows) : undefined);
  const terms = new Lowering(low, parameters, storage);
  if (load.ranks) return lowerRanking(terms, load.ranks);
  let scope: SqlScope = { select: new Select({ count: 0, tables }), bindings: new Map() };
  if (keyed) {
    scope.select.addSource(() => parameters.calls());
    scope = append(terms, load.rows, scope);
  } else {
    scope = lowerUncut(terms, load.rows, scope);
    const [variable, ...others] = variablesOf(load.rows);
    const isPage = scope.select.cut !== undefined && others.length === 0 && !isSingle(load.rows);
    if (isPage || wholeScanOf(load.rows))
      scope.select.groups = {
        parent: variable as Variable,
        isPage: isPage && form !== 'whole',
        aggregates: [],
      };
  }
  const cells: Sql[] = [];
  selectCells(terms, load.selection, scope, 'row', cells);
  const numberAt = keyed ? cells.push(sql`${parameters.callNumber}::int4`) - 1 : undefined;
  const { groups } = scope.select;
  const template = new Template(scope.select.write(cells, true));
  const { fixed } = parameters;
  const unpack = unpacker(load.selection);
  return {
    text: template.general.text,
    bind: (calls) => template.bind(calls),
    split(tuples, calls) {
      if (unpack) for (const tuple of tuples) unpack(tuple);
      if (numberAt === undefined) return [tuples];
      const byCall = calls.map((): Tuple[] => []);
      for (const tuple of tuples) byCall[(tuple[numberAt] as number) - 1]?.push(tuple);
      return byCall;
    },
    sharingKey: (call) =>
      fixed.length === 0 ? '' : JSON.stringify(fixed.map((text) => text(call))),
    page: groups?.isPage ? pageOf(load, low, groups.aggregates) : undefined,
  };
}

/**
 * The constants that a filter compares with the columns of rows that are found by their keys. A tenant
 * that is newer than the statistics seems to have one row, and the planner would then go through all the
 * keys for each of its rows.
 */
function besideKey(rows: Rows): Set<Term> {
  const values = isLookup(rows) ? equalitiesOf(rows).map(({ value }) => value) : [];
  return new Set(values.filter(({ kind }) => kind === 'constant'));
}

function pageOf(
  { rows, constants }: Load,
  low: LowModel,
  aggregates: readonly TermOf<'reduce'>[],
): LoweredLoad['page'] {
  if (aggregates.length === 0 || !aggregates.every(cannotRaise)) return;
  if (rows.kind !== 'take' || rows.term.kind !== 'constant' || !wholeScanOf(rows.rows)) return;
  const table = low.tables.get(wholeTableOf(rows.rows) as string) as TableModel;
  const at = [...constants.keys()].indexOf(rows.term.key);
  return { table, limit: (call) => Number(call.constants[at]) };
}

function selectCells(
  terms: Lowering,
  selection: Selection,
  scope: SqlScope,
  container: 'row' | 'json',
  cells: Sql[],
): void {
  for (const entry of selection.entries.values()) {
    if (entry.kind === 'value') {
      const { term } = entry;
      cells[entry.cell.index] = selectValue(terms.value(term, scope), term.type, container);
    } else if (entry.kind === 'joined') {
      const joined = attachFirst(terms, entry.rows, scope);
      selectCells(terms, entry.selection, joined.scope, container, cells);
      cells[entry.cell.index] ??= sql`nullif(${joined.present()} is not null, false)`;
    } else if (entry.kind === 'nested') {
      const inner = lowerUncut(terms, entry.rows, nested(scope));
      const own: Sql[] = [];
      selectCells(terms, entry.selection, inner, 'json', own);
      cells[entry.cell.index] = nestedList(inner.select, own);
    }
  }
}
