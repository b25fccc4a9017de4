import type { Stores } from '../../derive/capabilities.ts';
import { obstacleTo } from '../../derive/close.ts';
import { newRow } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import {
  choose,
  data,
  fork,
  isAbsent,
  mapPresent,
  NOTHING,
  type RowValue,
  type Value,
} from '../../derive/normal/value.ts';
import { filter } from '../../expr/term/rows.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import {
  and,
  branch,
  equals,
  FALSE,
  isLiteral,
  TRUE,
  variableTerm,
} from '../../expr/term/terms.ts';
import type { TableModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import { type RecordType, required } from '../../types/type.ts';
import type { KeyPart } from './key-parts.ts';

/**
 * Gives an entity's `self`, before its rule, from a value for each part of its key. Where several rows
 * may match, it passes over those for which `entityOf` gives nothing.
 */
export type Finder = (values: readonly Term[], entityOf?: (self: Value) => Value) => Value;

type Path = readonly string[] | undefined;

/** How to find a row by a key, or why it cannot be done. */
export function rowFinder(
  stores: Stores,
  table: TableModel,
  parts: readonly KeyPart[],
): Finder | string {
  const { store, key, name } = table;
  if (table.params)
    return `${name} is a table function, whose rows no key finds without its arguments.`;
  const columnsAt = (paths: readonly Path[]): (string | undefined)[] =>
    firstOfEach(paths).map((path) => (path?.length === 1 ? path[0] : undefined));
  const isKey = (columns: readonly (string | undefined)[]): boolean =>
    key.length > 0 &&
    key.length === columns.filter(Boolean).length &&
    key.every((own) => columns.includes(own));
  const rowsBy = (
    columns: readonly (string | undefined)[],
    row: RowValue,
    values: readonly Term[],
  ): Rows => {
    const single = isKey(columns);
    const match = (single ? key : columns).flatMap((column) =>
      column ? [{ column, value: values[columns.indexOf(column)] as Term }] : [],
    );
    const scan = { kind: 'scan', table: name, variable: row.variable, match, single } as const;
    return filter(scan, shows(row, parts, values, columns));
  };

  let columns = columnsAt(parts.map(({ path }) => path));
  const anyValues = parts.map(({ type }) => variableTerm({ name: 'key' }, type));
  const obstacle = obstacleTo(rowsBy(columns, newRow(stores.low, name), anyValues), stores);
  if (obstacle) {
    // No statement can search through the links, so the table's own columns must find the row.
    const paths = parts.map(({ path, linkedBy }) => path ?? linkedBy);
    const far = parts.find((_, at) => paths[at]?.length !== 1);
    if (far) {
      return `No row can be found by "${far.name}" in SQL, because ${obstacle.reason}. Use a column of ${name}, or the column that a link leads to.`;
    }
    columns = columnsAt(paths);
  }
  if (store.kind === 'source') {
    const used = columns.filter((column) => column !== undefined);
    const isLoaded =
      (isKey(columns) && store.load) ||
      (used.length === 1 && Object.hasOwn(store.loadBy, used[0] as string));
    if (!isLoaded) return `The source ${name} has no function to load by ${used.join(' and ')}.`;
  }
  return (values, entityOf) =>
    fork(() => {
      const yes = newRow(stores.low, name);
      const entity = entityOf && !isKey(columns) && mapPresent(entityOf(yes), (own) => own);
      const matching = rowsBy(columns, yes, values);
      const rows = entity
        ? filter(
            matching,
            holds(entity, () => TRUE),
          )
        : matching;
      return { test: { kind: 'first', rows }, yes, no: NOTHING };
    });
}

/** With no table behind it, an entity is just what its key says. */
export function recordFinder(over: RecordType, parts: readonly KeyPart[]): Finder | string {
  const all = parts.map(({ path, linkedBy }) => path ?? linkedBy);
  const far = parts.find((_, at) => !all[at]);
  if (far) return `The node is over a record, which does not hold "${far.name}".`;
  const paths = firstOfEach(all).map((path) => path?.join('.'));
  const holdsKey = (path: string): boolean => paths.some((own) => own?.startsWith(`${path}.`));
  const lacking = (type: RecordType, prefix: string): string[] =>
    Object.entries(type.fields).flatMap(([name, own]) => {
      const path = prefix + name;
      if (holdsKey(path)) return lacking(required(own) as RecordType, `${path}.`);
      return own.kind === 'optional' || paths.includes(path) ? [] : [path];
    });
  const [lacked] = lacking(over, '');
  if (lacked)
    return `The node is over a record, whose "${lacked}" is neither in the key nor optional.`;
  return (values) => {
    const recordAt = (prefix: string): Value => ({
      kind: 'record',
      field(name) {
        const path = prefix + name;
        if (holdsKey(path)) return recordAt(`${path}.`);
        return paths.includes(path) ? data(values[paths.indexOf(path)] as Term) : NOTHING;
      },
    });
    const self = recordAt('');
    return choose(shows(self, parts, values, paths), self, NOTHING);
  };
}

/** Of several parts that are stored in one place, the first finds it and the others are compared. */
function firstOfEach(paths: readonly Path[]): Path[] {
  const texts = paths.map((path) => path?.join('.'));
  return paths.map((path, at) => (texts.indexOf(texts[at]) === at ? path : undefined));
}

/**
 * Whether a client would see this key on `self`. It goes by the fields themselves, so it never
 * matches through a row that a rule hides. The parts that have a place in `matched` are known to be equal.
 */
function shows(
  self: Value,
  parts: readonly KeyPart[],
  values: readonly Term[],
  matched: readonly (string | undefined)[],
): Term {
  const conditions = parts.map(({ read, type }, at) => {
    if (matched[at]) return holds(read(self), () => TRUE);
    const present = mapPresent(read(self), (own) => own);
    return holds(present, (own) => equals(toTerm(own, type), values[at] as Term));
  });
  const open = conditions.filter((own) => !isLiteral(own, true));
  return open.length > 0 ? open.reduce(and) : TRUE;
}

/** Unlike `whenPresent`, it is just false for another row whose required link leads nowhere. */
function holds(value: Value, condition: (present: Value) => Term): Term {
  if (isAbsent(value)) return FALSE;
  if (value.kind !== 'branch') return condition(value);
  const { test, yes, no } = value.open();
  return branch(test, holds(yes, condition), holds(no, condition), t.boolean);
}
