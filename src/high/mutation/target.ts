import type { Value } from '../../derive/normal/value.ts';
import type { LinkModel, LowModel, TableModel } from '../../low/model.ts';
import { didYouMean } from '../../types/suggest.ts';
import { t } from '../../types/t.ts';
import type { RecordType, Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { interfacesOf } from '../build/inheritance.ts';
import type { Reading } from '../build/model.ts';
import { nodesShowing } from '../build/reach.ts';
import type { NodeDeclaration } from '../declare/declarations.ts';
import { columnShownBy } from '../relay/hidden-keys.ts';
import type { GeneratedDeclaration } from './declarations.ts';
import { type FieldColumns, fieldColumns } from './input-names.ts';

/** A link that a client's columns set, as a foreign key does. */
export interface Reference {
  readonly link: LinkModel;
  /** The nodes by which a client sees the rows of its target. */
  readonly nodes: readonly NodeDeclaration[];
}

/** The rule of a field. */
export interface FieldRule {
  readonly rule: Reading;
  /** The column that the field gives, if it is just that. */
  readonly column: string | undefined;
}

/** What a generated mutation writes. */
export interface WriteTarget {
  readonly low: LowModel;
  readonly node: NodeDeclaration;
  readonly table: TableModel;
  readonly references: readonly Reference[];
  readonly fieldRules: readonly FieldRule[];
  readonly fieldColumns: FieldColumns;
  /** The columns by which an upsert finds its row. Undefined where the client gives an ID, or none. */
  readonly on: readonly string[] | undefined;
  /** A row as the node of this name, or null if its rules hide it. */
  asNode(name: string, row: Value): Value;
}

/** Checks a generated mutation against its table. Undefined if that is no table to write. */
export function targetOf(
  declaration: GeneratedDeclaration,
  where: string,
  build: BuildState,
): WriteTarget | undefined {
  const { low, nodes } = build.graph;
  const node = nodes.find(({ name }) => name === declaration.node) as NodeDeclaration;
  const table = node.over.kind === 'row' ? low.tables.get(node.over.table) : undefined;
  if (table?.params) {
    const message = `${node.name} is over a table function, so it cannot be written.`;
    const fix = 'Use a node over a table, or write the mutation with high.mutation({ … }).';
    build.problems.push({ where, message, fix });
    return undefined;
  }
  if (table?.store.kind !== 'sql' || table.key.length === 0) {
    const message = `${node.name} is not over a database's table with a key, so it cannot be written.`;
    const fix = 'Give the table its key, or write the mutation with high.mutation({ … }).';
    build.problems.push({ where, message, fix });
    return undefined;
  }
  const { kind, columns, set } = declaration;
  const written = [...columns, ...set.keys()];
  const byKey = kind === 'upsert' && table.key.every((column) => written.includes(column));
  const references = [...table.links.values()]
    .filter((link) => isReference(link, table, low))
    .filter((link) => link.on.some(({ from }) => columns.includes(from)))
    .map((link) => ({
      link,
      nodes: nodesShowing(link.target, build.reach, build.graph),
    }));
  const fieldRules = kind === 'update' || kind === 'upsert' ? fieldRulesOf(node, build) : [];
  const on = declaration.on ?? (byKey ? table.key : undefined);
  const asNode: WriteTarget['asNode'] = (name, row) => build.fields.expressions.asNode(name, row);
  const read = fieldColumns(node, build.fieldsOf(node), table.columns);
  const target = { low, node, table, references, fieldRules, fieldColumns: read, on, asNode };
  for (const [message, fix] of problemsIn(declaration, target)) {
    build.problems.push({ where, message, fix });
  }
  return target;
}

/** The type of some of a table's columns, as a record. */
export function cellsType(table: TableModel, columns: readonly string[]): RecordType {
  return t.record(Object.fromEntries(columns.map((own) => [own, table.columns.get(own) as Type])));
}

/** A `maybe` from a table's own key is the far side of another table's foreign key. */
function isReference(link: LinkModel, table: TableModel, low: LowModel): boolean {
  if (link.cardinality === 'many') return false;
  const { key } = low.tables.get(link.target) as TableModel;
  return (
    link.isForeignKey === true ||
    (link.on.every(({ to }) => key.includes(to)) &&
      link.on.some(({ from }) => table.key.length > 1 || !table.key.includes(from)))
  );
}

function fieldRulesOf(node: NodeDeclaration, build: BuildState): FieldRule[] {
  const { fields, problems } = build;
  const own = build.fieldsOf(node);
  const all = new Set([...own, ...interfacesOf(node).flatMap((each) => each.fields)]);
  const before = problems.length;
  const rules = [...all].flatMap(({ name, rule, origin, args }): FieldRule[] => {
    if (!rule) return [];
    const { self, over } = origin ?? node;
    const options = { self, over, args, where: name };
    const reading = fields.expressions.readRule(rule, options);
    const field = own.find((each) => each.name === name);
    const column = field && columnShownBy(field);
    return reading ? [{ rule: reading, column }] : [];
  });
  // A problem in one of these has been reported with its field.
  problems.length = before;
  return rules;
}

function* problemsIn(
  { kind, columns, set }: GeneratedDeclaration,
  { table, on, fieldRules }: WriteTarget,
): Generator<[message: string, fix: string]> {
  const { defaults = [], generated = [] } = table;
  const written = [...columns, ...set.keys()];
  for (const column of new Set(written)) {
    if (!table.columns.has(column)) {
      const suggestion = didYouMean(column, table.columns.keys());
      yield [`${table.name} has no column "${column}".${suggestion}`, 'Name columns, not fields.'];
    } else if (generated.includes(column)) {
      yield [`${table.name}.${column} is generated, so it cannot be written.`, 'Leave it out.'];
    } else if (set.has(column) && columns.includes(column)) {
      yield [`${column} is in both columns and set.`, 'Keep it in one of them.'];
    }
  }
  if (kind === 'update' && written.length === 0) {
    yield ['It writes no column.', 'List some in columns or in set.'];
  }
  if (kind === 'create' || kind === 'upsert') {
    for (const [column, type] of table.columns) {
      if (type.kind === 'optional' || [written, defaults, generated].flat().includes(column))
        continue;
      yield [
        `A new row needs ${table.name}.${column}, which nothing gives.`,
        `Add it to columns or to set or, if the database fills it in, to the table's defaults.`,
      ];
    }
  }
  if (on?.length === 0) yield ['Its on is empty.', 'List the columns of a unique index.'];
  for (const column of on ?? []) {
    if (!written.includes(column)) {
      yield [
        `It finds its row by ${column}, which it does not write.`,
        'Add it to columns or to set.',
      ];
    } else if (columns.includes(column) && fieldRules.some((each) => each.column === column)) {
      yield [
        `It finds its row by ${column}, which would reveal what a field's rule hides.`,
        'Find the row by other columns.',
      ];
    }
  }
}
