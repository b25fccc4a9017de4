import { newRow, rowByKey } from '../../derive/normal/tables.ts';
import { data, fork, NOTHING, type Value } from '../../derive/normal/value.ts';
import type { Expr } from '../../expr/expr.ts';
import type { Term } from '../../expr/term/term.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import { idOf, isId } from '../../types/scalars/id.ts';
import { didYouMean } from '../../types/suggest.ts';
import { globalIdOf, isScalarOrEnum, required, type Type } from '../../types/type.ts';
import { allDeclaredFields } from '../build/inheritance.ts';
import type { ObjectModel } from '../build/model.ts';
import type { FieldDeclaration, NodeDeclaration } from '../declare/declarations.ts';
import { parseField, type Representation } from './representation.ts';

/** One way to find an entity. */
export interface EntityKey {
  readonly node: string;
  readonly fields: readonly string[];
  /** The types of the columns that those fields show. */
  readonly types: readonly Type[];
  /** A value for each column. It throws a `ClientError` for one that cannot be. */
  valuesOf(representation: Representation): unknown[];
  /** The entity's `self`, before its rule. */
  find(values: readonly Term[]): Value;
}

export interface Entity {
  readonly node: NodeDeclaration;
  readonly object: ObjectModel;
  readonly declarations: readonly FieldDeclaration[];
}

/** The key of a field set, or what is wrong with it. */
export function entityKey(low: LowModel, entity: Entity, fieldSet: string): EntityKey | string {
  const { node, object, declarations } = entity;
  const fields = fieldSet.split(/[\s,]+/).filter(Boolean);
  if (fields.length === 0 || /[{}()]/.test(fieldSet)) {
    return "A key lists the node's own fields, with nothing nested, as in 'id' or 'shop sku'.";
  }
  const table =
    node.over.kind === 'row' ? (low.tables.get(node.over.table) as TableModel) : undefined;
  const members = new Map(
    node.over.kind === 'record' ? Object.entries(node.over.fields) : table?.columns,
  );
  const columns: string[] = [];
  const readers: ((given: Representation) => unknown[])[] = [];
  for (const name of fields) {
    const field = object.fields.get(name);
    const declaration = declarations.find((each) => each.name === name);
    if (!field || !declaration)
      return `It has no field "${name}".${didYouMean(name, object.fields.keys())}`;
    // Finding a row by a field would tell its value to one who may not see it.
    if (allDeclaredFields(node).some((own) => own.name === name && own.rule))
      return `"${name}" has a rule, which a key's field cannot.`;
    // A global ID's type is that of its key.
    const type = required((field.listed ?? field).type);
    const shown = columnsOf(declaration.expr, type);
    const isLeaf = globalIdOf(type) || isScalarOrEnum(type);
    if (!shown?.every((own) => members.has(own)) || !isLeaf || Object.keys(field.args).length > 0) {
      return `"${name}" is not simply a column of self, so no row can be found by it.`;
    }
    columns.push(...shown);
    const column = required(members.get(shown[0] as string) as Type);
    const isPlainId = type.kind === 'scalar' && isId(type) && !globalIdOf(type);
    const parsedAs = isPlainId && column.kind === 'scalar' ? idOf(column.base) : type;
    readers.push((given) => {
      const value = parseField(given, node.name, name, parsedAs);
      return type.kind === 'record' ? shown.map((own) => (value as Representation)[own]) : [value];
    });
  }
  const find = table ? rowFinder(low, table, columns) : recordFinder(members, columns);
  if (typeof find === 'string') return find;
  return {
    node: node.name,
    fields,
    types: columns.map((name) => required(members.get(name) as Type)),
    valuesOf: (given) => readers.flatMap((read) => read(given)),
    find,
  };
}

/** The members of `self` that an expression only copies: one, or those of a composite global ID. */
function columnsOf(expr: Expr | undefined, type: Type): string[] | undefined {
  if (expr?.kind === 'as') return columnsOf(expr.of, type);
  if (expr?.kind === 'get') return expr.of.kind === 'variable' ? [expr.name] : undefined;
  if (expr?.kind !== 'record' || !globalIdOf(type)) return undefined;
  const isCopy = Object.entries(expr.fields).every(
    ([name, own]) => columnsOf(own, type)?.[0] === name,
  );
  return isCopy ? Object.keys(expr.fields) : undefined;
}

function rowFinder(
  low: LowModel,
  table: TableModel,
  columns: readonly string[],
): EntityKey['find'] | string {
  const { store, key, name } = table;
  if (table.params)
    return `${name} is a table function, whose rows no key finds without its arguments.`;
  const isKey = key.length === columns.length && key.every((own) => columns.includes(own));
  if (store.kind === 'source') {
    const isLoaded =
      (isKey && store.load) ||
      (columns.length === 1 && Object.hasOwn(store.loadBy, columns[0] as string));
    if (!isLoaded) return `The source ${name} has no function to load by ${columns.join(' and ')}.`;
  }
  if (isKey)
    return (values) =>
      rowByKey(
        low,
        name,
        key.map((own) => values[columns.indexOf(own)] as Term),
      );
  return (values) =>
    fork(() => {
      const yes = newRow(low, name);
      const match = columns.map((column, at) => ({ column, value: values[at] as Term }));
      const rows = {
        kind: 'scan',
        table: name,
        variable: yes.variable,
        match,
        single: false,
      } as const;
      return { test: { kind: 'first', rows }, yes, no: NOTHING };
    });
}

/** With no table behind it, an entity is just what its key says. */
function recordFinder(
  members: ReadonlyMap<string, Type>,
  columns: readonly string[],
): EntityKey['find'] | string {
  for (const [name, type] of members) {
    if (type.kind !== 'optional' && !columns.includes(name))
      return `The node is over a record, whose "${name}" is neither in the key nor optional.`;
  }
  return (values) => ({
    kind: 'record',
    field: (name) =>
      columns.includes(name) ? data(values[columns.indexOf(name)] as Term) : NOTHING,
  });
}
