// `cond` and `match` are chains of `if`, whose branches are given one type all at once.

import type { Checked, Expr } from '../expr/expr.ts';
import { printBriefly } from '../expr/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { t } from '../types/t.ts';
import { baseOf, type EnumType, required, type Type } from '../types/type.ts';
import { inferAlternatives } from './branches.ts';
import { allOf, type Checker, type ExprOf, type Inferred } from './checker.ts';
import { conform } from './conform.ts';
import { unify } from './unify.ts';
import { reportWrongType } from './wording.ts';

type Shorthand = ExprOf<'shorthand'>;

const NULL: Expr = { kind: 'literal', value: null };

/** The value beside the first test that holds. A value after those is the fallback. */
export function chainOf(
  tests: readonly Checked[],
  values: readonly Checked[],
  type: Type,
): Checked {
  // With no fallback, a stored value that its enum lacks must not pass for the last case.
  const fallback = values[tests.length] ?? { kind: 'literal', value: null, type };
  return tests.reduceRight(
    (no, test, at): Checked => ({ kind: 'if', test, yes: values[at] as Checked, no, type }),
    fallback,
  );
}

function pairIn(expr: Expr): readonly [test: Expr, value: Expr] | undefined {
  return expr.kind === 'list' && expr.items.length === 2 ? (expr.items as [Expr, Expr]) : undefined;
}

export function inferCond(checker: Checker, expr: Shorthand, hint?: Type): Inferred | undefined {
  const fallback = expr.operands.at(-1);
  const cases = allOf(expr.operands.slice(0, -1).map(pairIn));
  if (!fallback || !cases) {
    const message = 'cond takes pairs and then a fallback: cond([test, value], ..., fallback).';
    return checker.report(expr, { message });
  }
  const demand = { by: expr, expected: t.boolean };
  const tests = allOf(
    cases.map(([test]) => conform(checker, checker.infer(test), t.boolean, demand)),
  );
  const values = cases.map(([, value]) => checker.infer(value, hint));
  if (isCase(checker, fallback, values)) {
    return checker.report(expr, {
      message: `${printBriefly(expr)} has no fallback, for when no test holds.`,
      fix: 'Add one as the last argument. It may be null.',
    });
  }
  return inferAlternatives(checker, {
    source: expr,
    noun: 'branches',
    parts: [...values, checker.infer(fallback, hint)],
    hint,
    assemble: (parts, type) => tests && chainOf(tests, parts, type),
  });
}

/** Whether the last argument is one more case. Beside other lists it may be a list of two Booleans. */
function isCase(checker: Checker, last: Expr, values: readonly (Inferred | undefined)[]): boolean {
  const [test] = pairIn(last) ?? [];
  if (!test || baseOf(checker.infer(test)?.checked.type) !== 'boolean') return false;
  const flags = t.list(t.boolean);
  return values.length === 0 || values.some((value) => value && !unify(value.loose, flags));
}

export function inferMatch(checker: Checker, expr: Shorthand, hint?: Type): Inferred | undefined {
  const [of, cases, fallback, ...extra] = expr.operands;
  if (!of || cases?.kind !== 'record' || extra.length > 0) {
    const message =
      'match takes a value, its cases and perhaps a fallback: match(value, { A: ..., B: ... }, fallback).';
    return checker.report(expr, { message });
  }
  const subject = checker.infer(of);
  const tests = subject && testsOf(checker, expr, subject, Object.keys(cases.fields));
  const last = fallback ?? (subject?.checked.type.kind === 'optional' ? NULL : []);
  const parts = Object.values(cases.fields).concat(last);
  return inferAlternatives(checker, {
    source: expr,
    noun: 'cases',
    parts: parts.map((part) => checker.infer(part, hint)),
    hint,
    assemble: (values, type) => tests && chainOf(tests, values, type),
  });
}

/** For each case, the test that the subject is that one. */
function testsOf(
  checker: Checker,
  expr: Shorthand,
  subject: Inferred,
  names: readonly string[],
): readonly Checked[] | undefined {
  const type = required(subject.checked.type);
  const hasFallback = expr.operands.length > 2;
  if (type.kind === 'enum') {
    if (!fitsEnum(checker, expr, type, names, hasFallback)) return undefined;
  } else if (baseOf(type) !== 'string') {
    const demand = { by: expr, expected: 'an enum or a String' };
    return reportWrongType(checker, subject, demand, 'Use cond([test, value], …, fallback)');
  } else if (!hasFallback) {
    return checker.report(expr, {
      message: `${printBriefly(expr)} has no fallback, which a match of a String needs.`,
      fix: 'Add one as the last argument. It may be null.',
    });
  }
  return allOf(
    names.map((value): Checked | undefined => {
      const written = checker.infer({ kind: 'literal', value });
      const name = conform(checker, written, type, { by: expr, expected: type });
      return (
        name && {
          kind: 'apply',
          operator: 'eq',
          operands: [subject.checked, name],
          type: t.boolean,
        }
      );
    }),
  );
}

function fitsEnum(
  checker: Checker,
  expr: Shorthand,
  type: EnumType,
  names: readonly string[],
  hasFallback: boolean,
): boolean {
  const values = type.values.map(({ name }) => name);
  const unknown = names.filter((name) => !values.includes(name));
  for (const name of unknown) {
    const suggestion = didYouMean(name, values);
    checker.report(expr, {
      message: `${printBriefly(expr)} has the case ${name}, which is no value of ${type.name}.${suggestion}`,
      ...(suggestion ? {} : { fix: `Use one of ${values.join(', ')}.` }),
    });
  }
  if (unknown.length > 0) return false;
  const missing = hasFallback ? [] : values.filter((name) => !names.includes(name));
  if (missing.length === 0) return true;
  checker.report(expr, {
    message: `${printBriefly(expr)} has no case for ${missing.join(', ')}.`,
    fix: `Add ${missing.length === 1 ? 'it' : 'them'}, or a fallback as the last argument.`,
  });
  return false;
}
