import type { Checked, Expr } from '../expr/expr.ts';
import { printBriefly } from '../expr/print.ts';
import { printType } from '../types/print.ts';
import { t } from '../types/t.ts';
import { never, optionalOf, required, type Type } from '../types/type.ts';
import { fieldType, present } from './assignable.ts';
import type { Checker, Demand, ExprOf, Inferred } from './checker.ts';
import { allOf, settled } from './checker.ts';
import { asOptionalAs, conform, exactly, recordOf } from './conform.ts';
import { coreOf, firm, itemFor, listHolding, unify, withCore } from './unify.ts';
import { conversionFix } from './wording.ts';

/** An expression made of parts that must have one type. */
interface Alternatives {
  readonly source: Expr;
  /** What the parts are called in a message. */
  readonly noun: string;
  readonly parts: readonly (Inferred | undefined)[];
  readonly hint: Type | undefined;
  /** Undefined if there is a problem in some other part of the expression. */
  readonly assemble: (parts: readonly Checked[], common: Type) => Checked | undefined;
}

export function inferIf(checker: Checker, expr: ExprOf<'if'>, hint?: Type): Inferred | undefined {
  const test = conform(checker, checker.infer(expr.test), t.boolean, {
    by: expr,
    expected: t.boolean,
  });
  return inferAlternatives(checker, {
    source: expr,
    noun: 'branches',
    parts: [checker.infer(expr.yes, hint), checker.infer(expr.no, hint)],
    hint,
    assemble: ([yes, no], type) => test && yes && no && { ...expr, test, yes, no, type },
  });
}

export function inferIfSome(
  checker: Checker,
  expr: ExprOf<'ifSome'>,
  hint?: Type,
): Inferred | undefined {
  const of = checker.infer(expr.of)?.checked;
  const { variable } = expr.yes;
  const yes = checker.inferWith(variable, of && present(of.type), expr.yes.body, hint);
  return inferAlternatives(checker, {
    source: expr,
    noun: 'branches',
    parts: [yes, checker.infer(expr.no, hint)],
    hint,
    assemble: ([body, no], type) =>
      of && body && no && { kind: 'ifSome', of, yes: { variable, body }, no, type },
  });
}

export function inferOrElse(
  checker: Checker,
  expr: ExprOf<'orElse'>,
  hint?: Type,
): Inferred | undefined {
  return inferAlternatives(checker, {
    source: expr,
    noun: 'value and the fallback',
    parts: [checker.infer(expr.of, hint), checker.infer(expr.fallback, hint)],
    hint,
    assemble: ([of, fallback], type) => of && fallback && { kind: 'orElse', of, fallback, type },
  });
}

export function inferList(
  checker: Checker,
  expr: ExprOf<'list'>,
  hint?: Type,
): Inferred | undefined {
  return inferAlternatives(checker, {
    source: expr,
    noun: 'items',
    parts: expr.items.map((item) => checker.infer(item, hint)),
    hint,
    assemble: (items, common) => ({ kind: 'list', items, type: listHolding(common) }),
  });
}

export function inferRecord(
  checker: Checker,
  expr: ExprOf<'record'>,
  hint?: Type,
): Inferred | undefined {
  const parts = allOf(
    Object.entries(expr.fields).map(([name, field]) => {
      // Every part of a JSON document is one too.
      const json = hint?.kind === 'scalar' && hint.base === 'json' ? hint : undefined;
      const wanted = hint?.kind === 'record' ? fieldType(hint.fields, name) : json;
      const value = checker.infer(field, wanted && coreOf(wanted));
      return value && { name, value };
    }),
  );
  if (!parts) return undefined;
  const looseFields = Object.fromEntries(parts.map(({ name, value }) => [name, value.loose]));
  return {
    source: expr,
    checked: recordOf(parts.map(({ name, value }) => [name, value.checked])),
    loose: { kind: 'record', fields: looseFields },
    adapt(target, demand) {
      const record = required(target);
      const fields = allOf(
        parts.map(({ name, value }) => {
          const wanted = record.kind === 'record' ? fieldType(record.fields, name) : undefined;
          if (!wanted) return [name, value.checked] as const;
          const checked = conform(checker, value, wanted, {
            ...demand,
            expected: wanted,
            field: name,
          });
          return checked && ([name, checked] as const);
        }),
      );
      return fields && recordOf(fields);
    },
  };
}

export function inferAlternatives(checker: Checker, whole: Alternatives): Inferred | undefined {
  const { source, hint, assemble } = whole;
  // The null in the first part of `orElse` never comes out of it.
  const dropsNull = (index: number): boolean => source.kind === 'orElse' && index === 0;
  const given = (type: Type, index: number): Type => (dropsNull(index) ? present(type) : type);
  const wanted = (type: Type, index: number): Type => (dropsNull(index) ? optionalOf(type) : type);
  const commonOf = (types: readonly Type[]): Type | undefined =>
    types.reduce<Type | undefined>((sum, type, i) => sum && unify(sum, given(type, i)), never);

  let parts = allOf(whole.parts);
  if (!parts) return undefined;
  let common = commonOf(parts.map((part) => part.loose));
  if (!common && hint) {
    parts = allOf(parts.map((part) => castTo(checker, part, hint, source)));
    if (!parts) return undefined;
    common = commonOf(parts.map((part) => part.loose));
  }
  if (!common) return reportDisagreement(checker, whole, parts, given);
  const agreed = parts;

  function adapt(outer: Type, demand: Demand): Checked | undefined {
    const target = source.kind === 'list' ? itemFor(outer) : outer;
    const inner = demand.expected === outer ? { ...demand, expected: target } : demand;
    const fitted = allOf(agreed.map((part, i) => conform(checker, part, wanted(target, i), inner)));
    if (!fitted) return undefined;
    const type = fitted.length === 0 ? target : commonOf(fitted.map((part) => part.type));
    if (type) return assemble(fitted, type);
    // A record with fields to spare fits the target, yet differs from a null that took its type.
    const cut = fitted.map((part) => exactly(part, asOptionalAs(part.type, target)));
    return assemble(cut, commonOf(cut.map((part) => part.type)) ?? target);
  }

  const loose = source.kind === 'list' ? listHolding(common) : common;
  const type = firm(loose);
  const checked = adapt(type, { by: source, expected: type });
  return checked && { source, checked, loose, adapt };
}

function castTo(checker: Checker, part: Inferred, core: Type, by: Expr): Inferred | undefined {
  const type = withCore(part.checked.type, core);
  const checked = conform(checker, part, type, { by, expected: type });
  return checked && settled(part.source, exactly(checked, type));
}

function reportDisagreement(
  checker: Checker,
  { source, noun }: Alternatives,
  parts: readonly Inferred[],
  given: (type: Type, index: number) => Type,
): undefined {
  let common: Type | undefined = never;
  for (const [index, part] of parts.entries()) {
    common = unify(common, given(part.loose, index));
    if (common) continue;
    const earlier = parts.find((other) => !unify(other.loose, part.loose)) ?? parts[0] ?? part;
    const [expected, found] = [printType(earlier.checked.type), printType(part.checked.type)];
    const place = printBriefly(part.source);
    return checker.report(part.source, {
      message:
        `The ${noun} of ${printBriefly(source)} disagree: ` +
        `${printBriefly(earlier.source)} is ${expected}, but ${place} is ${found}.`,
      expected,
      found,
      fix: agreementFix(earlier.checked.type, part.checked.type, place),
    });
  }
  return undefined;
}

function agreementFix(a: Type, b: Type, place: string): string {
  const [first, second] = [coreOf(a), coreOf(b)];
  if (first.kind === 'row' && second.kind === 'row' && first.table !== second.table) {
    return 'Rows of two tables do not mix. Make each a node with Node.from(…), or a record.';
  }
  if (first.kind === 'record' && second.kind === 'record') {
    const odd = Object.keys({ ...first.fields, ...second.fields }).filter(
      (name) => Object.hasOwn(first.fields, name) !== Object.hasOwn(second.fields, name),
    );
    if (odd.length > 0) return `Give both the same fields: only one has ${odd.join(', ')}.`;
  }
  return conversionFix(place, b, a) ?? 'Give them one type.';
}
