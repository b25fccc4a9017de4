import type { Variable } from '../../expr/expr.ts';
import type { Rows, Term, Test } from '../../expr/term/term.ts';
import { isNull, isTrivial, not, variableTerm, when } from '../../expr/term/terms.ts';
import type { LowModel, TableModel } from '../../low/model.ts';
import { required, type Type } from '../../types/type.ts';

/**
 * What an expression stands for while a request is planned. Nothing is worked out until it is
 * asked for, which is why a low query holds only what the selected fields read.
 *
 * `open` makes new variables each time, so a value can be used inside itself.
 */
export type Value =
  | { readonly kind: 'data'; readonly term: Term }
  | RowValue
  | { readonly kind: 'record'; readonly field: (name: string) => Value }
  | ListValue
  | { readonly kind: 'node'; readonly name: string; readonly self: Value }
  | { readonly kind: 'branch'; readonly open: () => Fork }
  | { readonly kind: 'null' }
  /** A node that its access rule hides. A list drops it, and elsewhere it is null. */
  | { readonly kind: 'hidden' }
  | { readonly kind: 'missing'; readonly link: string };

export interface RowValue {
  readonly kind: 'row';
  readonly low: LowModel;
  readonly table: TableModel;
  readonly variable: Variable;
}

export interface ListValue {
  readonly kind: 'list';
  readonly open: () => Listing;
  /** The items, where the list is written out. */
  readonly items?: readonly Value[];
}

/** A list as its rows, and the item that each binding of them gives. */
export interface Listing {
  readonly rows: Rows;
  readonly item: Value;
}

export interface Fork {
  readonly test: Test;
  readonly yes: Value;
  readonly no: Value;
}

export const NOTHING: Value = { kind: 'null' };
export const HIDDEN: Value = { kind: 'hidden' };

export function data(term: Term): Value {
  if (term.kind === 'literal' && term.value === null) return NOTHING;
  return { kind: 'data', term };
}

export function fork(open: () => Fork): Value {
  return { kind: 'branch', open };
}

export function choose(condition: Term, yes: Value, no: Value): Value {
  if (condition.kind === 'literal') return condition.value ? yes : no;
  return fork(() => ({ test: when(condition), yes, no }));
}

export function recordOf(fields: Readonly<Record<string, Value>>): Value {
  return { kind: 'record', field: (name) => fields[name] as Value };
}

/** Whether a value of the type has no parts to select: a scalar, an enum or null. */
export function isLeaf(type: Type): boolean {
  const { kind } = required(type);
  return kind === 'scalar' || kind === 'enum' || kind === 'never';
}

export function isAbsent(value: Value): boolean {
  return value.kind === 'null' || value.kind === 'hidden' || value.kind === 'missing';
}

/** Applies `change` on every side of every branch, but where a required row is missing. */
export function mapLeaves(value: Value, change: (leaf: Value) => Value): Value {
  if (value.kind === 'missing') return value;
  if (value.kind !== 'branch') return change(value);
  return fork(() => {
    const { test, yes, no } = value.open();
    return { test, yes: mapLeaves(yes, change), no: mapLeaves(no, change) };
  });
}

export function leavesOf(value: Value): Value[] {
  if (value.kind !== 'branch') return [value];
  const { yes, no } = value.open();
  return [...leavesOf(yes), ...leavesOf(no)];
}

/** `ifSome`. With no `otherwise`, what is null or hidden stays so. */
export function mapPresent(
  value: Value,
  change: (present: Value) => Value,
  otherwise?: Value,
): Value {
  return mapLeaves(value, (leaf) => {
    if (isAbsent(leaf)) return otherwise ?? leaf;
    if (leaf.kind !== 'data' || leaf.term.type.kind !== 'optional') return change(leaf);
    const { term } = leaf;
    const no = otherwise ?? NOTHING;
    const type = required(term.type);
    if (type.kind === 'never') return no;
    if (isTrivial(term)) return choose(not(isNull(term)), change(data({ ...term, type })), no);
    return fork(() => {
      const variable = { name: 'value' };
      const yes = change(data(variableTerm(variable, type)));
      return { test: { kind: 'some', term, variable }, yes, no };
    });
  });
}
