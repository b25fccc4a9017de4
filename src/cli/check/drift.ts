import { printNative, printOption } from '../../auto/mapping/print.ts';
import type { TextKey } from '../../auto/mapping/text-keys.ts';
import { declaredCollation, textKeysOf } from '../../auto/mapping/text-keys.ts';
import type { Column } from '../../database/catalogue.ts';
import { isUnique, type Relation } from '../../database/catalogue.ts';
import type { LinkModel, LowModel, TableModel } from '../../low/model.ts';
import { printType } from '../../types/print.ts';
import { didYouMean } from '../../types/suggest.ts';
import type { Type } from '../../types/type.ts';
import { isConverted } from '../../types/type.ts';
import { canRead, labelChanges, nativeMistake } from './column-types.ts';
import { reads, type Use, writes } from './usage.ts';

/** A way in which the database is not as the low graph says. */
export interface Drift {
  readonly where: string;
  readonly message: string;
  breaks(use: Use): boolean;
}

/** What each table of the low graph is in its database. One that is not there has no entry. */
export type Relations = ReadonlyMap<string, Relation>;

export function* driftsOf(low: LowModel, relations: Relations): Generator<Drift> {
  const textKeys = textKeysOf([...relations.values()]);
  for (const table of low.tables.values()) {
    const { name, store } = table;
    if (store.kind !== 'sql') continue;
    const relation = relations.get(name);
    if (!relation) {
      // A table function that cannot be called has a drift that says why.
      if (table.params) continue;
      const sought = store.schema ? `${store.schema}.${store.name}` : store.name;
      const message = `The database has no table or view "${sought}".`;
      yield { where: name, message, breaks: (use) => reads(use, name) };
      continue;
    }
    for (const [column, type] of table.columns) yield* columnDrifts(table, column, type, relation);
    yield* tableDrifts(table, relation, low);
    for (const link of table.links.values()) yield* linkDrifts(table, link, relations);
    yield* textKeyDrifts(table, relation, textKeys, low);
  }
}

function* columnDrifts(
  table: TableModel,
  name: string,
  type: Type,
  relation: Relation,
): Generator<Drift> {
  const where = `${table.name}.${name}`;
  const isRead = (use: Use): boolean => reads(use, table.name, name);
  const isWritten = (use: Use): boolean => writes(use, table.name, name);
  const isUsed = (use: Use): boolean => isRead(use) || isWritten(use);
  const drift = (message: string, breaks: Drift['breaks']): Drift => ({ where, message, breaks });
  const column = relation.columns.find((each) => each.name === name);
  if (!column) {
    const others = relation.columns
      .map((each) => each.name)
      .filter((own) => !table.columns.has(own));
    yield drift(`The database has no such column.${didYouMean(name, others)}`, isUsed);
    return;
  }
  if (!column.isReadable) yield drift('This role may not read it.', isRead);
  if (!canRead(type, column.type)) {
    yield drift(`It is declared ${printType(type)}, but is ${column.typeName}.`, isUsed);
  } else {
    const mistake = nativeMistake(type, column);
    if (mistake) yield drift(mistake, isUsed);
  }
  const { added, removed } = labelChanges(type, column.type);
  const list = (labels: string[]): string => labels.map((own) => JSON.stringify(own)).join(', ');
  if (added.length > 0) yield drift(`The graph's enum lacks ${list(added)}.`, isRead);
  if (removed.length > 0) yield drift(`The database's enum lacks ${list(removed)}.`, isUsed);
  // The catalogue takes every column of a view to be nullable.
  if (relation.kind !== 'table') return;
  if (column.isNullable && type.kind !== 'optional') {
    yield drift('It may be null, but is not declared t.optional(…).', isRead);
  }
  if (column.isGenerated && !table.generated?.includes(name)) {
    yield drift("It is generated, but is not in the table's generated.", isWritten);
  }
}

function* tableDrifts(table: TableModel, relation: Relation, low: LowModel): Generator<Drift> {
  const { name, key, defaults = [], generated = [] } = table;
  if (relation.kind !== 'table') return;
  const has = (own: string): boolean => relation.columns.some((column) => column.name === own);
  if (key.length > 0 && key.every(has) && !isUnique(relation, key)) {
    const message = `No unique index makes its key (${key.join(', ')}) unique.`;
    yield { where: name, message, breaks: (use) => key.every((own) => reads(use, name, own)) };
  }
  if (relation.rowSecurity && !table.rowSecurity) {
    const required = [...low.tables.values()].flatMap((from) =>
      [...from.links.values()]
        .filter((link) => link.target === name && link.cardinality === 'one')
        .map((link) => follows(from, link)),
    );
    const message = 'It has row-level security, but is not declared with rowSecurity: true.';
    yield { where: name, message, breaks: (use) => required.some((test) => test(use)) };
  }
  for (const column of relation.columns) {
    if (column.isNullable || column.hasDefault) continue;
    if (!defaults.includes(column.name) && !generated.includes(column.name)) continue;
    yield {
      where: `${name}.${column.name}`,
      message: 'The graph says that the database fills it in, but it has no default.',
      breaks: (use) => writes(use, name) && use.writes?.inserts === true,
    };
  }
}

/** Columns that an insert needs, and the low graph lacks. They matter only to what inserts. */
export function* insertDrifts(low: LowModel, relations: Relations): Generator<Drift> {
  for (const [name, { columns }] of relations) {
    for (const column of columns) {
      if (column.isNullable || column.hasDefault) continue;
      if (low.tables.get(name)?.columns.has(column.name)) continue;
      yield {
        where: `${name}.${column.name}`,
        message: 'A new row needs it, but the low graph does not have it.',
        breaks: (use) => writes(use, name) && use.writes?.inserts === true,
      };
    }
  }
}

function* linkDrifts(table: TableModel, link: LinkModel, relations: Relations): Generator<Drift> {
  const target = relations.get(link.target);
  const columns = link.on.map(({ to }) => to);
  if (link.cardinality === 'many' || target?.kind !== 'table' || isUnique(target, columns)) return;
  if (!columns.every((own) => target.columns.some(({ name }) => name === own))) return;
  yield {
    where: `${table.name}.${link.name}`,
    message: `It is a link to one row, but nothing makes ${link.target} (${columns.join(', ')}) unique.`,
    breaks: follows(table, link),
  };
}

/** The ends of foreign keys that differ in type or collation, and do not declare it. */
function* textKeyDrifts(
  table: TableModel,
  relation: Relation,
  textKeys: ReadonlyMap<Column, TextKey>,
  low: LowModel,
): Generator<Drift> {
  for (const column of relation.columns) {
    const { native, collation } = textKeys.get(column) ?? {};
    const type = table.columns.get(column.name);
    if (!type || !(native || collation)) continue;
    const where = `${table.name}.${column.name}`;
    const leadsHere = (link: LinkModel): boolean =>
      link.target === table.name && link.on.some(({ to }) => to === column.name);
    const links = [...low.tables.values()].flatMap((from) =>
      [...from.links.values()]
        .filter(
          (link) =>
            leadsHere(link) || (from === table && link.on.some((on) => on.from === column.name)),
        )
        .map((link) => follows(from, link)),
    );
    const breaks = (use: Use): boolean => links.some((test) => test(use));
    if (native && !isConverted(type)) {
      const message = `A foreign key joins it to text of another type. Declare it ${printNative(native)}.`;
      yield { where, message, breaks };
    }
    if (collation && !table.collations?.has(column.name)) {
      const option = printOption({ [column.name]: declaredCollation(collation) });
      const message = `A foreign key joins it to text of another collation. Give its table collations: ${option}.`;
      yield { where, message, breaks };
    }
  }
}

/** The reverse link reads the same columns, so the expression must also name this one. */
function follows(table: TableModel, link: LinkModel): Drift['breaks'] {
  return (use) =>
    link.on.every(({ from, to }) => reads(use, table.name, from) && reads(use, link.target, to)) &&
    (use.expression?.includes(link.name) ?? true);
}
