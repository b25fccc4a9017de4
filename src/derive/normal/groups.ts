// Groups and positions. Each has a frame, whose members are rows of the same list. A list opens
// alike each time, so a new opening gives the members their variables and their item.

import type { Variable } from '../../expr/expr.ts';
import { passedBy, wholeTableOf } from '../../expr/term/rows.ts';
import type { Extent, Rows, Term } from '../../expr/term/term.ts';
import { variableTerm } from '../../expr/term/terms.ts';
import { eachPiece, rowVariablesOf, variablesOf } from '../../expr/term/traverse.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { optionalOf, required, type Type } from '../../types/type.ts';
import { first, listFrom, listingOf, mapList } from './lists.ts';
import { get } from './tables.ts';
import { toTerm } from './to-term.ts';
import { data, mapPresent, recordOf, type Value } from './value.ts';

/** How to tell the items of a list apart. */
export interface Keying {
  readonly low: LowModel;
  readonly type: Type;
  readonly of: (item: Value) => Value;
}

export function groupBy(list: Value, { low, type, of }: Keying): Value {
  return mapPresent(list, (source) =>
    mapList(source, ({ rows, item }) => {
      const keys = partsOf(of(item), type, low);
      const frame = { name: 'group' };
      const variables = keys.map((_, at) => ({ name: keys.length > 1 ? `key${at + 1}` : 'key' }));
      return {
        rows: { kind: 'group', rows, keys, frame, variables },
        item: recordOf({
          key: keyFrom([...variables], type),
          items: members(source, frame, 'group'),
        }),
      };
    }),
  );
}

export function distinct(list: Value, { low, type, of }: Keying): Value {
  return mapList(list, ({ rows, item }) => ({
    rows: { kind: 'distinct', rows, keys: partsOf(of(item), type, low) },
    item,
  }));
}

export function positions(list: Value): Value {
  return mapPresent(list, (source) =>
    mapList(source, ({ rows, item }) => {
      const [frame, index] = [{ name: 'position' }, { name: 'index' }];
      return {
        rows: { kind: 'positions', rows, frame, index },
        item: recordOf({
          item,
          index: data(variableTerm(index, t.int)),
          previous: first(members(source, frame, 'previous')),
          next: first(members(source, frame, 'next')),
          soFar: members(source, frame, 'soFar'),
        }),
      };
    }),
  );
}

function members(source: Value, frame: Variable, extent: Extent): Value {
  return listFrom(() => {
    const { rows, item } = listingOf(source);
    const known = new Map<Variable, string>();
    eachPiece(rows, (piece) => {
      for (const [variable, table] of rowVariablesOf(piece)) known.set(variable, table);
    });
    const variables = variablesOf(rows);
    const tables = variables.map((variable) => known.get(variable));
    const whole = extent === 'group' ? wholeTableOf(rows) : undefined;
    return {
      rows: {
        kind: 'members',
        frame,
        extent,
        variables,
        tables,
        whole,
        passed: passedBy(rows),
      } satisfies Rows,
      item,
    };
  });
}

/** The values that a key is made of, in order. A row is the columns of its table's key. */
function partsOf(key: Value, type: Type, low: LowModel): Term[] {
  const own = required(type);
  if (own.kind === 'record')
    return Object.entries(own.fields).flatMap(([name, of]) => partsOf(get(key, name), of, low));
  if (own.kind !== 'row') return [toTerm(key, type)];
  const { key: names, columns } = low.tables.get(own.table) as TableModel;
  return names.map((name) => {
    const column = columns.get(name) as Type;
    return toTerm(get(key, name), own === type ? column : optionalOf(column));
  });
}

/** The key whose parts the variables hold. It takes them off the list. */
function keyFrom(variables: Variable[], type: Type): Value {
  if (type.kind !== 'record') return data(variableTerm(variables.shift() as Variable, type));
  const fields = Object.entries(type.fields).map(([name, of]) => [name, keyFrom(variables, of)]);
  return recordOf(Object.fromEntries(fields));
}
