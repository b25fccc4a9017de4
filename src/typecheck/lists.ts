import type { Checked, Expr } from '../expr/expr.ts';
import { MAX_SEPARATOR, SEPARATOR_TOO_LONG } from '../expr/operators/lists.ts';
import { printable } from '../expr/operators/strings.ts';
import { printBriefly } from '../expr/print.ts';
import { isOrdered } from '../types/compare.ts';
import { t } from '../types/t.ts';
import { listOf, optionalOf, required, type Type } from '../types/type.ts';
import { inferAlternatives } from './branches.ts';
import { allOf, type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { conform } from './conform.ts';
import { itemFor, listHolding } from './unify.ts';
import { reportNullable, reportUnmet, reportWrongType } from './wording.ts';

/** A value that is known to be a list. */
export interface InferredList {
  readonly value: Inferred;
  readonly item: Type;
}

export function requireList(
  checker: Checker,
  value: Inferred | undefined,
  by: Expr,
): InferredList | undefined {
  if (!value) return undefined;
  const { type } = value.checked;
  if (type.kind === 'list') return { value, item: type.of };
  const demand = { by, expected: 'a list' };
  if (required(type).kind === 'list') return reportNullable(checker, value, demand);
  return reportWrongType(checker, value, demand, listFix(value, by));
}

function listFix({ source, checked: { type } }: Inferred, by: Expr): string {
  const text = printBriefly(source);
  if (type.kind === 'scalar' && type.base === 'string') {
    if (by.kind === 'concat') return `Join strings with text\`\${${text}}…\``;
    if (by.kind === 'count') return `The length of a string is ${text}.length()`;
    if (by.kind === 'in') return `To look inside a string, write ${text}.contains(…)`;
  }
  if (by.kind === 'flatMap' && by.of !== source) return 'For one value per item, use each(…).';
  if (by.kind !== 'each') return `Put it in a list: [${text}]`;
  return type.kind === 'optional'
    ? `For a value that may be null, use ifSome(${text}, (value) => …)`
    : `It is one value, so use ${text} directly.`;
}

export function inferMapping(
  checker: Checker,
  expr: ExprOf<'each' | 'flatMap'>,
  hint?: Type,
): Inferred | undefined {
  const { kind } = expr;
  const { variable } = expr.lambda;
  const list = requireList(checker, checker.infer(expr.of), expr);
  const inferred = checker.inferWith(variable, list?.item, expr.lambda.body, hint);
  const result = kind === 'each' ? inferred : requireList(checker, inferred, expr)?.value;
  if (!list || !result) return undefined;
  const typeOf = (body: Type): Type => (kind === 'each' ? listHolding(body) : body);
  const assemble = (body: Checked): Checked => ({
    kind,
    of: list.value.checked,
    lambda: { variable, body },
    type: typeOf(body.type),
  });
  return {
    source: expr,
    checked: assemble(result.checked),
    loose: typeOf(result.loose),
    adapt(target, demand) {
      const body = conform(
        checker,
        result,
        kind === 'each' ? itemFor(target) : required(target),
        demand,
      );
      return body && assemble(body);
    },
  };
}

export function inferPredicate(
  checker: Checker,
  expr: ExprOf<'filter' | 'some' | 'every'>,
): Inferred | undefined {
  const { variable } = expr.lambda;
  const list = requireList(checker, checker.infer(expr.of), expr);
  const test = checker.inferWith(variable, list?.item, expr.lambda.body);
  const body = conform(checker, test, t.boolean, { by: expr, expected: t.boolean });
  if (!list || !body) return undefined;
  const of = list.value.checked;
  const type = expr.kind === 'filter' ? of.type : t.boolean;
  return settled(expr, { kind: expr.kind, of, lambda: { variable, body }, type });
}

export function inferOrderBy(checker: Checker, expr: ExprOf<'orderBy'>): Inferred | undefined {
  const { variable } = expr;
  const list = requireList(checker, checker.infer(expr.of), expr);
  const keys = allOf(
    expr.keys.map((sortKey) => {
      const key = checker.inferWith(variable, list?.item, sortKey.key);
      if (!key) return undefined;
      if (isOrdered(required(key.checked.type))) return { ...sortKey, key: key.checked };
      const demand = { by: expr, expected: 'a value that has an order' };
      const fix = 'Sort by a number, a string, a date or an enum.';
      return reportWrongType(checker, key, demand, fix);
    }),
  );
  if (!list || !keys) return undefined;
  const of = list.value.checked;
  return settled(expr, { kind: 'orderBy', of, variable, keys, type: of.type });
}

export function inferSlice(checker: Checker, expr: ExprOf<'take' | 'skip'>): Inferred | undefined {
  const of = requireList(checker, checker.infer(expr.of), expr)?.value.checked;
  const amount = checker.infer(expr.count);
  const count = conform(checker, amount, t.int, { by: expr, expected: t.int });
  if (amount && count?.kind === 'literal' && Number(count.value) < 0) {
    const demand = { by: expr, expected: 'a count of zero or more' };
    const fix = 'To count from the end, use reverse() first.';
    return reportUnmet(checker, amount, demand, `${count.value} is negative.`, fix);
  }
  return of && count && settled(expr, { kind: expr.kind, of, count, type: of.type });
}

export function inferSummary(
  checker: Checker,
  expr: ExprOf<'first' | 'last' | 'count' | 'isEmpty' | 'reverse' | 'positions'>,
): Inferred | undefined {
  const list = requireList(checker, checker.infer(expr.of), expr);
  if (!list) return undefined;
  const { item } = list;
  const of = list.value.checked;
  const one = optionalOf(item);
  const fields = { item, index: t.int, previous: one, next: one, soFar: of.type };
  const type = {
    first: one,
    last: one,
    count: t.int,
    isEmpty: t.boolean,
    reverse: of.type,
    positions: listOf({ kind: 'record', fields }),
  }[expr.kind];
  return settled(expr, { kind: expr.kind, of, type });
}

export function inferAt(checker: Checker, expr: ExprOf<'at'>): Inferred | undefined {
  const list = requireList(checker, checker.infer(expr.of), expr);
  const index = conform(checker, checker.infer(expr.index), t.int, { by: expr, expected: t.int });
  if (!list || !index) return undefined;
  return settled(expr, { kind: 'at', of: list.value.checked, index, type: optionalOf(list.item) });
}

export function inferJoin(checker: Checker, expr: ExprOf<'join'>): Inferred | undefined {
  const list = requireList(checker, checker.infer(expr.of), expr);
  const demand = { by: expr, expected: t.string };
  const separator = conform(checker, checker.infer(expr.separator), t.string, demand);
  if (!list || !separator) return undefined;
  if (separator.kind === 'literal' && [...(separator.value as string)].length > MAX_SEPARATOR)
    return checker.report(expr, { message: SEPARATOR_TOO_LONG });
  const own = required(list.item);
  if (own.kind !== 'never' && !printable.accepts(own)) {
    const text = printBriefly(expr.of);
    const fix = `Make text of each item first: each(${text}, (item) => …).join(…)`;
    return reportWrongType(checker, list.value, { by: expr, expected: 'a list of texts' }, fix);
  }
  const variable = { name: 'item' };
  const item = (type: Type): Checked => ({ kind: 'variable', variable, type });
  const nothing: Checked = { kind: 'literal', value: '', type: t.string };
  const present = { name: 'value' };
  const printed = (value: Checked): Checked =>
    own.kind === 'never'
      ? nothing
      : { kind: 'apply', operator: 'toText', operands: [value], type: t.string };
  const body: Checked =
    list.item.kind === 'optional'
      ? {
          kind: 'ifSome',
          of: item(list.item),
          yes: {
            variable: present,
            body: printed({ kind: 'variable', variable: present, type: own }),
          },
          no: nothing,
          type: t.string,
        }
      : printed(item(own));
  const lambda = { variable, body };
  const of: Checked = { kind: 'each', of: list.value.checked, lambda, type: t.list(t.string) };
  return settled(expr, { kind: 'join', of, separator, type: t.string });
}

export function inferConcat(
  checker: Checker,
  expr: ExprOf<'concat'>,
  hint?: Type,
): Inferred | undefined {
  const values = expr.lists.map((list) => checker.infer(list, hint));
  // Strings joined with `concat` are one problem, however many there are.
  const [first] = values;
  if (first && !requireList(checker, first, expr)) return undefined;
  return inferAlternatives(checker, {
    source: expr,
    noun: 'lists',
    parts: values.map((value) => requireList(checker, value, expr)?.value),
    hint,
    assemble: (lists, type) => ({ kind: 'concat', lists, type }),
  });
}
