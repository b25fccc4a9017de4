import type { Expr } from '../../expr/expr.ts';
import { t } from '../../types/t.ts';
import type { RecordType } from '../../types/type.ts';
import { partsOf } from '../declare/outcomes.ts';
import { computedIn, type GeneratedDeclaration } from './declarations.ts';

/** The type of one row's further input fields, as a record. */
export function argumentsType({ args }: GeneratedDeclaration): RecordType {
  return t.record(Object.fromEntries(Object.entries(args).map(([name, own]) => [name, own.type])));
}

/** The further input fields that a column is computed from, or that its function in `set` can read. */
export function argumentsFor(
  column: string,
  { compute, set, args }: GeneratedDeclaration,
): string[] {
  if (typeof set.get(column) === 'function') return Object.keys(args);
  if (!compute || !Object.hasOwn(compute.fields, column)) return [];
  const parts = [...partsOf([compute.fields[column] as Expr])] as Expr[];
  return Object.keys(args).filter((name) =>
    parts.some((part) => part.kind === 'argument' && part.name === name),
  );
}

/** The computed columns in which a client has a say. */
export function chosenIn(declaration: GeneratedDeclaration): string[] {
  return computedIn(declaration).filter((column) => argumentsFor(column, declaration).length > 0);
}
