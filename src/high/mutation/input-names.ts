import type { Expr } from '../../expr/expr.ts';
import { isGraphqlName } from '../../types/graphql-name.ts';
import { capitalised } from '../build/type-registry.ts';
import type { FieldDeclaration, NodeDeclaration } from '../declare/declarations.ts';

/** By field, the column that it reads. A computed field, a link and the global ID have none. */
export type FieldColumns = ReadonlyMap<string, string>;

export function fieldColumns(
  { globalId }: NodeDeclaration,
  fields: readonly FieldDeclaration[],
  columns: ReadonlyMap<string, unknown>,
): FieldColumns {
  return new Map(
    fields.flatMap(({ name, expr }) => {
      const column = globalId && name === 'id' ? undefined : columnOf(expr);
      return column !== undefined && columns.has(column) ? [[name, column] as const] : [];
    }),
  );
}

function columnOf(expr: Expr | undefined): string | undefined {
  if (expr?.kind === 'as') return columnOf(expr.of);
  return expr?.kind === 'get' && expr.of.kind === 'variable' ? expr.name : undefined;
}

/**
 * By column, its field in one input object, where the names in `reserved` are taken. That is the
 * column's name camel-cased, unless this is no GraphQL name or is taken. Then it is the name of a field
 * that reads this column. Of two columns that want one name, the one that its field reads has it.
 */
export function inputNames(
  columns: readonly string[],
  read: FieldColumns,
  reserved: readonly string[] = [],
): Map<string, string> {
  const taken = new Set(reserved);
  const names = new Map<string, string>();
  const readers = (column: string): string[] =>
    [...read].flatMap(([field, own]) => (own === column ? field : []));
  const claim = (column: string, candidates: readonly string[]): void => {
    const name = candidates.find((own) => isGraphqlName(own) && !taken.has(own));
    if (name === undefined || names.has(column)) return;
    names.set(column, name);
    taken.add(name);
  };
  for (const column of columns) {
    if (read.get(camelCase(column)) === column) claim(column, [camelCase(column)]);
  }
  for (const column of columns) claim(column, [camelCase(column)]);
  for (const column of columns) claim(column, readers(column));
  // A column's own name is the last resort, and only where a field or the input itself has the other.
  for (const column of columns) {
    const name = camelCase(column);
    const own = read.has(column) ? [] : [column];
    if (reserved.includes(name)) claim(column, [...own, `${name}_2`]);
    else if (read.has(name) || !isGraphqlName(name)) claim(column, own);
  }
  return new Map(columns.map((column) => [column, names.get(column) ?? camelCase(column)]));
}

/** `unit_price` as `unitPrice`, and `ID` as `id`. */
export function camelCase(name: string): string {
  const words = (/[a-z]/.test(name) ? name : name.toLowerCase()).split(/[\s_-]+/).filter(Boolean);
  const cased = (word: string, at: number): string =>
    at === 0 ? word.charAt(0).toLowerCase() + word.slice(1) : capitalised(word);
  return words.map(cased).join('');
}
