import type { Cells } from '../../../database/writer.ts';
import { each, listFrom } from '../../../derive/normal/lists.ts';
import { get, newRow } from '../../../derive/normal/tables.ts';
import { toTerm } from '../../../derive/normal/to-term.ts';
import { type RowValue, recordOf, type Value } from '../../../derive/normal/value.ts';
import { filter, join, take } from '../../../expr/term/rows.ts';
import type { Match, Rows } from '../../../expr/term/term.ts';
import { literal } from '../../../expr/term/terms.ts';
import { type LinkWrite, operandValue } from '../../../high/mutation/model.ts';
import { cellsType, type GuardedTable } from '../../../high/mutation/target.ts';
import type { ColumnPair, LinkModel, TableModel } from '../../../low/model.ts';
import { ClientError } from '../../../types/client-error.ts';
import { t } from '../../../types/t.ts';
import { listOf, type Type } from '../../../types/type.ts';
import { printPath } from '../../../types/value-error.ts';
import { isVisible } from '../access.ts';
import { commonPlace, type Place } from '../place.ts';
import type { MutationRun, WriteSite } from '../write.ts';
import { writeError } from '../write-error.ts';

/** A row that a link leads to, or could. */
export interface Found {
  /** Its key, and the columns that the link reads. */
  readonly row: Cells;
  /** The key of the join table's row that leads to it. Otherwise it is empty. */
  readonly via: Cells;
}

export interface Sought {
  readonly place: Place;
  readonly parent?: Cells | undefined;
  readonly key?: Cells | undefined;
}

/** Gives the rows that the viewer can see, for each of some lookups, in one statement. */
export type Finder = (run: MutationRun, sought: readonly Sought[]) => Promise<Found[][]>;

/** The columns of a link's target that it matches. */
export function targetColumnsOf({ on, through }: LinkModel): string[] {
  return (through?.on ?? on).map(({ to }) => to);
}

/** Finds a link's targets by these columns of their key and, given its table, under a parent. */
export function planFinder(
  { link, join: between }: LinkWrite,
  target: GuardedTable,
  { key, parent }: { readonly key: readonly string[]; readonly parent?: TableModel },
  site: WriteSite,
): Finder {
  const { low, table } = target;
  const on = parent ? link.on : [];
  const through = parent && between && link.through;
  const operand = t.record({
    parent: cellsType(
      parent ?? table,
      on.map(({ from }) => from),
    ),
    key: cellsType(table, key),
  });
  const columns = [...new Set([...table.key, ...targetColumnsOf(link)])];
  const viaKey = through ? between.table.key : [];
  const type = t.record({
    row: cellsType(table, columns),
    via: cellsType(between?.table ?? table, viaKey),
  });
  const lists = each(operandValue(listOf(operand)), (item) =>
    listFrom(() => {
      const row = newRow(low, table.name);
      const via = through ? newRow(low, through.table) : row;
      const pairs = key.map((column) => ({ from: column, to: column }));
      const own = matching(pairs, get(item, 'key'), table);
      const fromParent = matching(on, get(item, 'parent'), parent ?? table);
      const all = through
        ? join(scan(via, fromParent), scan(row, [...matching(through.on, via, via.table), ...own]))
        : scan(row, [...fromParent, ...own], key.length > 0);
      const joined = through ? filter(all, isVisible(between, via)) : all;
      const visible = filter(joined, isVisible(target, row));
      // A `set` keeps no more rows than it may write, so with more than this it unlinks too many.
      const most = 2 * site.maxRows + 1;
      const isCut = key.length === 0 && Number.isSafeInteger(most);
      const rows = isCut ? take(visible, literal(most, t.int)) : visible;
      return { rows, item: recordOf({ row, via }) };
    }),
  );
  const read = site.read<Found[][]>(lists, listOf(listOf(type)));
  return async (run, sought) => {
    if (sought.length === 0) return [];
    const operands = sought.map((own) => ({ parent: own.parent ?? {}, key: own.key ?? {} }));
    return read(run, operands).catch((error: unknown) => {
      const isRefused = error instanceof ClientError && run.dialect.reportOf(error.cause);
      if (!isRefused || run.dialect.refusedParameter(error.cause) === undefined) throw error;
      const { path } = commonPlace(sought.map(({ place }) => place));
      throw writeError(
        error.code,
        [printPath(path)],
        (subject) => `A key in ${subject} is invalid.`,
      );
    });
  };
}

function matching(pairs: readonly ColumnPair[], source: Value, { columns }: TableModel): Match[] {
  return pairs.map(({ from, to }) => ({
    column: to,
    value: toTerm(get(source, from), columns.get(from) as Type),
  }));
}

/** Rows that are sought by their whole keys are a lookup, whose plan does not hang on a tenant's statistics. */
function scan({ table, variable }: RowValue, match: readonly Match[], isByKey = false): Rows {
  const single = isByKey && table.key.every((own) => match.some(({ column }) => column === own));
  return { kind: 'scan', table: table.name, variable, match, single };
}
