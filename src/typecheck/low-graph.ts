import type { ColumnPair, LinkModel, LowModel, TableModel } from '../low/model.ts';
import { isPlainData } from '../types/plain-data.ts';
import { printType } from '../types/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { required, type Type } from '../types/type.ts';
import { sameType } from './assignable.ts';
import type { Problem } from './problem.ts';

/** Everything that is wrong in a low graph. That a link to one row is unique is taken on trust. */
export function checkLow(low: LowModel): Problem[] {
  const problems: Problem[] = [];
  for (const table of low.tables.values()) {
    problems.push(...checkColumns(table), ...checkKey(table), ...checkFunctions(table));
    problems.push(...checkParameters(table));
    for (const link of table.links.values()) problems.push(...checkLink(low, table, link));
  }
  for (const name of low.values.keys()) {
    if (!low.tables.has(name)) continue;
    const message = `A root value and a table are both named "${name}".`;
    problems.push({ where: name, message, fix: 'Rename the root value.' });
  }
  return problems;
}

function* checkColumns(table: TableModel): Generator<Problem> {
  if (table.columns.size === 0) {
    yield { where: table.name, message: 'The table has no columns.', fix: 'Declare at least one.' };
  }
  for (const [name, type] of table.columns) {
    if (isPlainData(type)) continue;
    yield {
      where: `${table.name}.${name}`,
      message: "The column's type is not plain data.",
      fix: 'Use a scalar, an enum, or a list or record of them. To reach other rows, add a link.',
    };
  }
}

function* checkParameters({ name: table, params, columns, key }: TableModel): Generator<Problem> {
  if (!params) return;
  for (const [name, { type }] of params) {
    if (isPlainData(type)) continue;
    yield {
      where: `${table}(${name})`,
      message: "The parameter's type is not plain data.",
      fix: 'Use a scalar, an enum, or a list or record of them.',
    };
  }
  if (key.length === 0 && columns.has('ordinality')) {
    yield {
      where: `${table}.ordinality`,
      message: 'SQL gives this name to the number of each row, by which they keep their order.',
      fix: 'Give the table function a key, or rename its column.',
    };
  }
}

function* checkKey(table: TableModel): Generator<Problem> {
  for (const [index, name] of table.key.entries()) {
    if (table.key.indexOf(name) < index) {
      yield { where: table.name, message: `The key names "${name}" twice.` };
    } else if (!table.columns.has(name)) {
      const suggestion = didYouMean(name, table.columns.keys());
      const message = `The key names "${name}", which is not a column.${suggestion}`;
      yield { where: table.name, message };
    } else if (table.columns.get(name)?.kind === 'optional') {
      yield {
        where: `${table.name}.${name}`,
        message: 'A key column cannot be optional.',
        fix: 'Remove t.optional(…), or choose another key.',
      };
    }
  }
}

function* checkFunctions({ name: where, store, columns, key }: TableModel): Generator<Problem> {
  if (store.kind !== 'source') return;
  const { load, list, loadBy } = store;
  const byColumn = Object.entries(loadBy).map(([name, run]) => [`loadBy.${name}`, run] as const);
  const given = [...Object.entries({ load, list }), ...byColumn];
  const functions = given.filter(([, run]) => run !== undefined);
  if (functions.length === 0) {
    yield { where, message: 'The source has no function.', fix: 'Give it load, loadBy or list.' };
  }
  for (const [name, run] of functions) {
    if (typeof run !== 'function') yield { where, message: `Its ${name} is not a function.` };
  }
  for (const name of Object.keys(loadBy)) {
    if (columns.has(name)) continue;
    const suggestion = didYouMean(name, columns.keys());
    yield { where, message: `Its loadBy names "${name}", which is not a column.${suggestion}` };
  }
  if (load && key.length === 0) {
    const fix = "Name the column that load finds rows by, as in key: 'id'.";
    yield { where, message: 'The source has a load function, but no key.', fix };
  }
}

function* checkLink(low: LowModel, table: TableModel, link: LinkModel): Generator<Problem> {
  const where = `${table.name}.${link.name}`;
  if (table.columns.has(link.name)) {
    const message = `A link and a column are both named "${link.name}".`;
    yield { where, message, fix: 'Rename the link.' };
  }
  const { through } = link;
  const hops = through
    ? [
        { from: table.name, to: through.table, on: link.on },
        { from: through.table, to: link.target, on: through.on },
      ]
    : [{ from: table.name, to: link.target, on: link.on }];
  for (const hop of hops) {
    const [from, to] = [low.tables.get(hop.from), low.tables.get(hop.to)];
    if (!to) {
      const suggestion = didYouMean(hop.to, low.tables.keys());
      yield { where, message: `The link leads to "${hop.to}", which is not a table.${suggestion}` };
    }
    if (to?.params) {
      yield {
        where,
        message: `The link leads to ${to.name}, a table function, and cannot give its arguments.`,
        fix: `Call it in a field, as in high.root.${to.name}({ … }).`,
      };
    }
    if (hop.on.length === 0) {
      const fix = `Pair a column of ${hop.from} with one of ${hop.to}, as in { a_id: 'id' }.`;
      yield { where, message: 'The link has no columns to join by.', fix };
    }
    const problems = hop.on.flatMap((pair) => [...checkPair(where, from, to, pair)]);
    yield* problems;
    if (to && hop.on.length > 0 && problems.length === 0) yield* checkServed(where, to, hop.on);
  }
}

function* checkPair(
  where: string,
  from: TableModel | undefined,
  to: TableModel | undefined,
  pair: ColumnPair,
): Generator<Problem> {
  for (const [table, name] of [
    [from, pair.from],
    [to, pair.to],
  ] as const) {
    if (!table || table.columns.has(name)) continue;
    const suggestion = didYouMean(name, table.columns.keys());
    yield { where, message: `${table.name} has no column "${name}".${suggestion}` };
  }
  const [a, b] = [from?.columns.get(pair.from), to?.columns.get(pair.to)];
  if (!a || !b || !isPlainData(a) || !isPlainData(b)) return;
  if (canJoin(required(a), required(b))) return;
  const [found, expected] = [printType(a), printType(b)];
  yield {
    where,
    message:
      `The link's columns do not match: ${from?.name}.${pair.from} is ${found}, ` +
      `but ${to?.name}.${pair.to} is ${expected}.`,
    expected,
    found,
    fix: 'Join scalars or enums of one type.',
  };
}

function canJoin(a: Type, b: Type): boolean {
  if (a.kind !== 'scalar' || b.kind !== 'scalar') return a.kind === 'enum' && sameType(a, b);
  return a.base === b.base || [a, b].every(({ base }) => base === 'int' || base === 'bigInt');
}

/** Whether a table's rows can be found by these columns. A source needs a function that does it. */
export function canFindBy({ store, key }: TableModel, columns: readonly string[]): boolean {
  if (store.kind !== 'source' || store.list) return true;
  if (store.load && isKey(key, columns)) return true;
  return columns.length === 1 && Object.hasOwn(store.loadBy, columns[0] as string);
}

function isKey(key: readonly string[], columns: readonly string[]): boolean {
  return columns.length === key.length && key.every((column) => columns.includes(column));
}

function* checkServed(
  where: string,
  table: TableModel,
  on: readonly ColumnPair[],
): Generator<Problem> {
  const { name, key } = table;
  const columns = on.map((pair) => pair.to);
  if (canFindBy(table, columns)) return;
  const lookUp = isKey(key, columns) ? 'load' : columns.length === 1 && `loadBy.${columns[0]}`;
  yield {
    where,
    message: `The source ${name} has no function that finds rows by ${columns.join(', ')}.`,
    fix: `Give it ${lookUp ? `a ${lookUp} function, or ` : ''}a list function.`,
  };
}
