import {
  AliasNode,
  ColumnNode,
  IdentifierNode,
  type OperationNode,
  ReferenceNode,
  SelectAllNode,
  type SelectionNode,
  TableNode,
} from 'kysely';
import type { TableModel } from '../../low/model.ts';
import type { Type } from '../../types/type.ts';

/** The tables that one query names, by alias. One that the low graph lacks is undefined. */
export type Scope = ReadonlyMap<string, TableModel | undefined>;

/** The clauses in which any kind of Kysely query names tables and results. */
interface Clauses {
  readonly into?: OperationNode;
  readonly table?: OperationNode;
  readonly from?: { readonly froms: readonly OperationNode[] };
  readonly using?: { readonly tables?: readonly OperationNode[] };
  readonly joins?: readonly { readonly table: OperationNode }[];
  readonly with?: { readonly expressions: readonly { readonly name: { table: TableNode } }[] };
  readonly selections?: readonly SelectionNode[];
  readonly returning?: { readonly selections: readonly SelectionNode[] };
}

/** The table that the query writes, if it does, comes first. */
export function scopeOf(query: OperationNode, tables: readonly TableModel[]): Scope {
  const { into, table, from, using, joins = [], with: common } = query as Clauses;
  const shadowed = common?.expressions.map(({ name }) => name.table.table.identifier.name) ?? [];
  const named = [into, table, ...(from?.froms ?? []), ...(using?.tables ?? [])];
  const scope = new Map<string, TableModel | undefined>();
  for (const each of [...named, ...joins.map((join) => join.table)]) {
    if (!each) continue;
    const [node, alias] = withoutAlias(each);
    const own = TableNode.is(node) ? node.table : undefined;
    const [name, schema] = [own?.identifier.name, own?.schema?.name];
    const isShadowed = schema === undefined && each !== into && shadowed.includes(name as string);
    const candidates = isShadowed ? [] : tables.filter(({ store }) => store.name === name);
    const found =
      candidates.find(({ store }) => store.kind === 'sql' && store.schema === schema) ??
      candidates.find(({ store }) => store.kind === 'sql' && !(store.schema && schema));
    scope.set(alias ?? name ?? '', found);
  }
  return scope;
}

export interface TableColumn {
  readonly table: TableModel;
  readonly column: string;
  readonly type: Type;
}

/** The declared column that a node refers to. `scopes` start with the innermost. */
export function columnOf(node: OperationNode, scopes: readonly Scope[]): TableColumn | undefined {
  const column = ReferenceNode.is(node) ? node.column : node;
  if (!ColumnNode.is(column)) return undefined;
  const owner = ReferenceNode.is(node) ? node.table?.table.identifier.name : undefined;
  const { name } = column.column;
  const within = (table: TableModel | undefined): TableColumn | undefined => {
    const type = table?.columns.get(name);
    return table && type && { table, column: name, type };
  };
  for (const scope of scopes) {
    if (owner !== undefined) {
      if (scope.has(owner)) return within(scope.get(owner));
      continue;
    }
    const table = [...scope.values()].find((each) => each?.columns.has(name));
    if (table || [...scope.values()].includes(undefined)) return within(table);
  }
  return undefined;
}

/** The declared types of those results of a query that are plainly columns, by their names. */
export function resultTypes(
  query: OperationNode,
  tables: readonly TableModel[],
): Map<string, Type | undefined> {
  const { selections, returning } = query as Clauses;
  const scope = scopeOf(query, tables);
  const types = new Map<string, Type | undefined>();
  for (const { selection } of returning?.selections ?? selections ?? []) {
    const [node, alias] = withoutAlias(selection);
    const column = ReferenceNode.is(node) ? node.column : node;
    if (SelectAllNode.is(column)) {
      const owner = ReferenceNode.is(node) ? node.table?.table.identifier.name : undefined;
      for (const table of owner === undefined ? scope.values() : [scope.get(owner)]) {
        for (const [name, type] of table?.columns ?? []) types.set(name, type);
      }
    } else {
      const name = alias ?? (ColumnNode.is(column) ? column.column.name : '');
      types.set(name, columnOf(node, [scope])?.type);
    }
  }
  return types;
}

/** Whether its results have a `*`, which may give columns that the low graph does not declare. */
export function selectsAll(query: OperationNode): boolean {
  const { selections, returning } = query as Clauses;
  return (returning?.selections ?? selections ?? []).some(({ selection }) =>
    SelectAllNode.is(ReferenceNode.is(selection) ? selection.column : selection),
  );
}

function withoutAlias(node: OperationNode): [OperationNode, string | undefined] {
  if (!AliasNode.is(node)) return [node, undefined];
  return [node.node, IdentifierNode.is(node.alias) ? node.alias.name : undefined];
}
