import type { IsolationLevel } from '../../database/driver.ts';
import type { Expr, Variable } from '../../expr/expr.ts';
import type { Argument, MemberDocumentation, RecordType, RowType, Type } from '../../types/type.ts';

/** A node that a mutation may fail with. */
export interface FailureDeclaration {
  readonly name: string;
  readonly over: RowType | RecordType;
}

export type Handler = (event: object, request: object) => unknown;

/** The options that every kind of mutation has. */
export interface Common {
  readonly documentation: MemberDocumentation;
  readonly failures: readonly FailureDeclaration[];
  readonly onViolation: Handler | undefined;
  /** By SQLSTATE. */
  readonly onRaise: ReadonlyMap<string, Handler>;
  readonly rule: Expr | undefined;
  readonly isolation: IsolationLevel | undefined;
  /** How often it is run again after a conflict with another transaction. */
  readonly retries: number;
  /** A custom mutation's arguments, or a generated one's further input fields. */
  readonly args: Readonly<Record<string, Argument>>;
}

export interface CustomDeclaration extends Common {
  readonly kind: 'custom';
  readonly returns: Type | undefined;
  readonly type: Type | undefined;
  readonly database: string | undefined;
  readonly run: (request: object) => unknown;
  /** The payload, and the variable in it for what `run` gave. */
  readonly result: Expr;
  readonly value: Variable;
}

export type Verb = 'create' | 'update' | 'upsert' | 'delete';

/** Gives a column's value for one row, or undefined to leave the column out. */
export type Setter = (request: Readonly<Record<'db' | 'context' | 'args', unknown>>) => unknown;

/** What a client may do through a link, by the generated mutation or the node that it does it with. */
export interface LinkDeclaration {
  readonly name: string;
  readonly writes: ReadonlyMap<'create' | 'update' | 'delete', GeneratedDeclaration>;
  readonly nodes: ReadonlyMap<'connect' | 'disconnect' | 'set', string>;
}

/** A condition that a node's row must meet after each generated write. */
export interface InvariantDeclaration {
  readonly message: string;
  /** The columns and links whose input fields are at fault. */
  readonly columns: readonly string[];
  readonly expr: Expr;
}

export interface GeneratedDeclaration extends Common {
  readonly kind: Verb;
  readonly isBulk: boolean;
  readonly node: string;
  /** The columns that the client writes. */
  readonly columns: readonly string[];
  /** By column, the name of its input field. */
  readonly names: ReadonlyMap<string, string>;
  /** Whether those columns also have the input fields that they would have had, deprecated. */
  readonly keepsOldNames: boolean;
  /** The columns that the server writes. */
  readonly set: ReadonlyMap<string, Expr | Setter>;
  /** The columns by which an upsert finds its row. */
  readonly on: readonly string[] | undefined;
  /** By column, what an update works out from the row as it is. */
  readonly compute: Extract<Expr, { readonly kind: 'record' }> | undefined;
  /** The columns that the client sends as it saw them. */
  readonly expect: readonly string[];
  /** Whether it is a delete that writes `set` and `compute` in place of removing its row. */
  readonly isSoft: boolean;
  readonly links: readonly LinkDeclaration[];
  readonly after: ((request: object) => unknown) | undefined;
}

/** A mutation as its author declared it, not yet named or checked. */
export type MutationDeclaration = CustomDeclaration | GeneratedDeclaration;

/** A mutation, and the generated ones that are nested in it at any depth. */
export function withNested<Own extends MutationDeclaration>(
  own: Own,
): (Own | GeneratedDeclaration)[] {
  const links = own.kind === 'custom' ? [] : own.links;
  return [own, ...links.flatMap(({ writes }) => [...writes.values()].flatMap(withNested))];
}

export function computedIn({ compute }: GeneratedDeclaration): string[] {
  return Object.keys(compute?.fields ?? {});
}

/** The columns that a mutation may write, besides those that its links give. */
export function columnsIn(declaration: GeneratedDeclaration): string[] {
  return [...declaration.columns, ...declaration.set.keys(), ...computedIn(declaration)];
}

/** The expressions of a mutation, but for its rule and those of the mutations nested in it. */
export function expressionsIn(declaration: MutationDeclaration): Expr[] {
  if (declaration.kind === 'custom') return [declaration.result];
  const { set, compute = [] } = declaration;
  return [...set.values(), compute].flat().filter((own) => typeof own !== 'function');
}
