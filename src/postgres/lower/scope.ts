import type { StorageOf } from '../../database/storage.ts';
import type { Variable } from '../../expr/expr.ts';
import type { Rows, Term } from '../../expr/term/term.ts';
import { variablesOf } from '../../expr/term/traverse.ts';
import type { LowModel } from '../../low/model.ts';
import { sql } from './fragment.ts';
import type { Parameters } from './parameters.ts';
import type { Bindings, Bound, BoundRow, Carry, Select, Subquery } from './select.ts';
import type { Sql } from './values.ts';

/** A select, and what the variables in scope stand for in it. */
export interface SqlScope {
  readonly select: Select;
  readonly bindings: Bindings;
}

export interface TermLowering {
  readonly low: LowModel;
  readonly parameters: Parameters;
  readonly storage: StorageOf;
  value(term: Term, scope: SqlScope): Sql;
  /** Like `value` for a Boolean, but NULL may stand for false, which keeps indexes usable. */
  condition(term: Term, scope: SqlScope): Sql;
  /** Lowers rows so that joins and conditions added later apply after any limit. */
  uncut(rows: Rows, scope: SqlScope): SqlScope;
  /** The condition that a row's column equals the term. */
  matches(row: BoundRow, column: string, term: Term, scope: SqlScope): Sql;
}

export function bind(
  scope: SqlScope,
  variables: readonly Variable[],
  bound: readonly Bound[],
): SqlScope {
  const bindings = new Map(scope.bindings);
  variables.forEach((variable, at) => {
    bindings.set(variable, bound[at] as Bound);
  });
  return { select: scope.select, bindings };
}

export function bindValue(scope: SqlScope, variable: Variable, value: Sql): SqlScope {
  return bind(scope, [variable], [{ kind: 'value', value: () => value }]);
}

/** A new select that sees the same variables. */
export function nested({ select, bindings }: SqlScope): SqlScope {
  return { select: select.child(), bindings };
}

export function carryBound(bound: Bound, carry: Carry): Bound {
  switch (bound.kind) {
    case 'value':
      return { kind: 'value', value: (type) => carry(bound.value(type), type) };
    case 'row':
      return {
        ...bound,
        column: (name) => carry(bound.column(name), bound.table.columns.get(name)),
      };
    case 'frame':
      return { ...bound, carry: (value, type) => carry(bound.carry(value, type), type) };
  }
}

export function boundOf(rows: Rows, { bindings }: SqlScope): Bound[] {
  return variablesOf(rows).map((variable) => bindings.get(variable) as Bound);
}

/** What the variables of a subquery's rows stand for outside it. */
export function passVariables(rows: Rows, inner: SqlScope, { pass }: Subquery): Bound[] {
  return boundOf(rows, inner).map((bound) => carryBound(bound, pass));
}

/** Carries the order and the variables of a subquery's rows out to the scope that it is in. */
export function passRows(
  rows: Rows,
  inner: SqlScope,
  subquery: Subquery,
  scope: SqlScope,
): SqlScope {
  for (const key of inner.select.order)
    scope.select.order.push({ ...key, key: subquery.pass(key.key) });
  return bind(scope, variablesOf(rows), passVariables(rows, inner, subquery));
}

/** The term, as a subquery if it needs joins, so that it adds none to the scope's select. */
export function isolated(terms: TermLowering, term: Term, scope: SqlScope): Sql {
  const inner = nested(scope);
  const value = terms.value(term, inner);
  return inner.select.attachments.size > 0 ? sql`(${inner.select.write([value], false)})` : value;
}
