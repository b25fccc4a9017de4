import { filter, join, UNIT } from '../../expr/term/rows.ts';
import type { Rows, Step, Term } from '../../expr/term/term.ts';
import { size, variableTerm } from '../../expr/term/terms.ts';
import { factsOf, variablesOf } from '../../expr/term/traverse.ts';
import { t } from '../../types/t.ts';
import { failing, listFrom, listingOf, passing } from './lists.ts';
import { keyColumnsOf, newRow, scanByKey } from './tables.ts';
import {
  data,
  isAbsent,
  mapPresent,
  NOTHING,
  type RowValue,
  recordOf,
  type Value,
} from './value.ts';

export function walkFrom(
  start: Value,
  step: (row: Value) => Value,
  maxDepth: () => Term | undefined,
): Value {
  return mapPresent(start, (present) =>
    listFrom(() => {
      const origin = present as RowValue;
      const table = origin.table.name;
      const [from, row] = [newRow(origin.low, table), newRow(origin.low, table)];
      const depth = { name: 'depth' };
      const first = stepsTo(step(origin), UNIT);
      if (first.length === 0) return listingOf(NOTHING);
      const limit = maxDepth();
      const rows: Rows = {
        kind: 'walk',
        table,
        start: keyColumnsOf(origin),
        first,
        from: from.variable,
        next: stepsTo(step(from), UNIT),
        maxDepth: limit && size(limit),
        variable: row.variable,
        depth,
      };
      return { rows, item: recordOf({ row, depth: data(variableTerm(depth, t.int)) }) };
    }),
  );
}

/** Each way that leads to a row of a value, which may be a row, a list of them or a choice. */
function stepsTo(value: Value, way: Rows): Step[] {
  if (value.kind === 'row') return [stepTo(value, way)];
  if (value.kind === 'list') {
    const { rows, item } = listingOf(value);
    return stepsTo(item, join(way, rows));
  }
  if (value.kind !== 'branch') return [];
  const { test, yes, no } = value.open();
  const taken = stepsTo(yes, narrowed(way, passing(test)));
  if (isAbsent(no)) return taken;
  return [...taken, ...stepsTo(no, narrowed(way, failing(value.open().test)))];
}

function narrowed(way: Rows, by: Rows): Rows {
  if (by.kind !== 'filter' || by.rows.kind !== 'unit') return join(way, by);
  // Any other test may read what only one part of the union binds, and so must stay outside it.
  const { free } = factsOf(by.term);
  const picksPart = way.kind === 'union' && free.size === 1 && free.has(way.variable);
  return picksPart ? filter(way, by.term) : { kind: 'filter', rows: way, term: by.term };
}

function stepTo(target: RowValue, way: Rows): Step {
  let [row, rows] = [target, way];
  if (!variablesOf(way).includes(row.variable)) {
    // A row from outside the step may be in another statement, so it is found again.
    row = newRow(target.low, target.table.name);
    rows = join(way, scanByKey(row, keyColumnsOf(target)));
  }
  const type = { kind: 'row', table: row.table.name } as const;
  return { rows, row: variableTerm(row.variable, type), key: keyColumnsOf(row) };
}
