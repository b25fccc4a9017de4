import type { Checked, Expr, FieldTarget } from '../expr/expr.ts';
import { printBriefly } from '../expr/print.ts';
import { printType } from '../types/print.ts';
import { remembered } from '../types/remembered.ts';
import { didYouMean } from '../types/suggest.ts';
import { type Argument, optionalOf, required, type Type } from '../types/type.ts';
import { sameType } from './assignable.ts';
import { inferNode } from './casts.ts';
import {
  allOf,
  type Checker,
  type CheckResult,
  type CheckScope,
  type Demand,
  type ExprOf,
  type Inferred,
  settled,
} from './checker.ts';
import { conform, exactly } from './conform.ts';
import type { Problem } from './problem.ts';
import { coreOf } from './unify.ts';
import { reportWrongType } from './wording.ts';

type Arguments = Readonly<Record<string, Argument>>;
type Operands = Readonly<Record<string, Expr>>;

/** It takes what `Node.from` takes, and gives it back. One row may be hidden, so it is optional. */
export function inferVisible(checker: Checker, expr: ExprOf<'visible'>): Inferred | undefined {
  const node = inferNode(checker, expr)?.checked;
  if (node?.kind !== 'node') return undefined;
  const { name, of } = node;
  const type = required(of.type).kind === 'list' ? of.type : optionalOf(of.type);
  return settled(expr, { kind: 'visible', name, of, type });
}

export function inferField(checker: Checker, expr: ExprOf<'field'>): Inferred | undefined {
  const { target } = expr;
  const body = checkBody(checker, expr);
  const of = checkSelf(checker, expr);
  const args = checkArguments(checker, expr);
  if (!body || !of || !args) return undefined;
  return settled(expr, { kind: 'field', target, of, args, body, type: body.type });
}

/** For each build of a graph, known by its nodes, the fields that have been referred to. */
const bodies = new WeakMap<CheckScope['nodes'], Map<FieldTarget, CheckResult>>();

/** A field is checked once, however many refer to it. Its problems keep its own place. */
function checkBody(checker: Checker, { target, body }: ExprOf<'field'>): Checked | undefined {
  const { scope } = checker;
  const known = remembered(bodies, scope.nodes, () => new Map<FieldTarget, CheckResult>());
  const { checked, problems } = remembered(known, target, () => {
    const types = Object.entries(target.args).map(([name, { type }]) => [name, type]);
    const variables = new Map([[target.self, target.over]]);
    const own = { ...scope, args: Object.fromEntries(types), variables };
    return checker.checkApart(body, own, target.type);
  });
  for (const problem of problems) {
    const placed: Problem = { where: `${target.holder}.${target.name}`, ...problem };
    checker.report(body, placed);
  }
  return checked;
}

function checkSelf(checker: Checker, expr: ExprOf<'field'>): Checked | undefined {
  const { over, name } = expr.target;
  const value = checker.infer(expr.of, over.kind === 'record' ? over : undefined);
  if (!value) return undefined;
  const demand = { by: expr, expected: over };
  const found = required(value.checked.type);
  if (coreOf(found).kind === 'node') {
    return reportWrongType(checker, value, demand, 'Give what the node was made from.');
  }
  if (found.kind === 'list') {
    const fix = `Call it for each item: each(${printBriefly(expr.of)}, (row) => ${name}(row))`;
    return reportWrongType(checker, value, demand, fix);
  }
  if (over.kind === 'row' && found.kind !== 'never' && !sameType(found, over)) {
    const fix = `Follow a link to ${over.table}, or look the row up: root.${over.table}.find(key)`;
    return reportWrongType(checker, value, demand, fix);
  }
  return fitted(checker, value, over, demand);
}

function checkArguments(
  checker: Checker,
  expr: ExprOf<'field'>,
): Record<string, Checked> | undefined {
  const { holder, name, args } = expr.target;
  const given = withDefaults(checker, expr, expr.args, args, `${holder}.${name}`, 'argument');
  if (!given) return undefined;
  const entries = Object.entries(args).map(([field, { type }]) => {
    const value = checker.infer(given[field] as Expr, coreOf(type));
    const checked = fitted(checker, value, type, { by: expr, expected: type, field });
    return checked && ([field, checked] as const);
  });
  const all = allOf(entries);
  return all && Object.fromEntries(all);
}

/** The value as exactly the type that the field's expression was checked with. */
function fitted(
  checker: Checker,
  value: Inferred | undefined,
  type: Type,
  demand: Demand,
): Checked | undefined {
  const checked = conform(checker, value, type, demand);
  return !checked || sameType(checked.type, type) ? checked : exactly(checked, type);
}

/** Arguments, or an input object's fields, with what is left out filled in as it is for a client. */
function withDefaults(
  checker: Checker,
  call: Expr,
  given: Operands,
  declared: Arguments,
  owner: string,
  noun: 'argument' | 'field',
): Operands | undefined {
  const names = Object.keys(declared);
  const stray = Object.keys(given).find((name) => !names.includes(name));
  if (stray !== undefined) {
    const suggestion = didYouMean(stray, names);
    const fix = names.length > 0 ? `It takes ${names.join(', ')}.` : 'It takes none.';
    const message = `${owner} has no ${noun} "${stray}".${suggestion}`;
    return checker.report(call, { message, ...(suggestion ? {} : { fix }) });
  }
  const entries = Object.entries(declared).map(([name, { type, default: fallback }]) => {
    if (Object.hasOwn(given, name)) {
      const own = completed(checker, call, given[name] as Expr, type);
      return own && ([name, own] as const);
    }
    if (fallback !== undefined || type.kind === 'optional') {
      return [name, { kind: 'literal', value: fallback ?? null, declared: type }] as const;
    }
    return checker.report(call, {
      message: `${printBriefly(call)} lacks the ${noun} "${name}" of ${owner}, which has no default.`,
      expected: printType(type),
      fix: `Give it by name: { ${name}: … }`,
    });
  });
  const all = allOf(entries);
  return all && Object.fromEntries(all);
}

/** The operand, with the defaults of each input object that is written out in it. */
function completed(checker: Checker, call: Expr, operand: Expr, type: Type): Expr | undefined {
  const shape = required(type);
  if (operand.kind === 'list' && shape.kind === 'list') {
    const items = allOf(operand.items.map((item) => completed(checker, call, item, shape.of)));
    return items && { ...operand, items };
  }
  if (operand.kind !== 'record' || shape.kind !== 'record' || !shape.input) return operand;
  const { members, oneOf } = shape.input;
  const owner = printType(shape);
  if (oneOf && Object.keys(operand.fields).length !== 1) {
    const message = `${owner} takes exactly one field, but got ${printBriefly(operand)}.`;
    return checker.report(call, {
      message,
      fix: `Give one of ${Object.keys(members).join(', ')}.`,
    });
  }
  const fields = withDefaults(checker, call, operand.fields, members, owner, 'field');
  return fields && { ...operand, fields };
}
