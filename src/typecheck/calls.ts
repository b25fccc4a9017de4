import type { Checked, Expr } from '../expr/expr.ts';
import { type Operator, type OperatorName, operators } from '../expr/operators/index.ts';
import { printBriefly } from '../expr/print.ts';
import { ClientError } from '../types/client-error.ts';
import { isOrdered } from '../types/compare.ts';
import { printType } from '../types/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { t } from '../types/t.ts';
import { isScalarOrEnum, listOf, nativeOf, never, required, type Type } from '../types/type.ts';
import { allOf, type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { asOptionalAs, conform } from './conform.ts';
import { extremeByComparisons } from './extremes.ts';
import { requireList } from './lists.ts';
import { inferPattern } from './patterns.ts';
import { recursionIn } from './twin.ts';
import { coreOf, firm, loose, unify } from './unify.ts';
import { conversionFix, reportNullable, reportUnmet, reportWrongType } from './wording.ts';

export function inferCall(checker: Checker, expr: ExprOf<'call'>): Inferred | undefined {
  const { definition } = expr;
  const { name, params, returns } = definition;
  const values = expr.operands.map((operand, i) => {
    const param = params[i];
    return checker.infer(operand, param && coreOf(param));
  });
  if (values.length !== params.length) {
    const expected = `${params.length} argument${params.length === 1 ? '' : 's'}`;
    return checker.report(expr, {
      message: `${name} takes ${expected}, but ${printBriefly(expr)} gives it ${values.length}.`,
      expected,
      found: String(values.length),
      fix: `Call it as ${name}(${params.map((param) => printType(param)).join(', ')})`,
    });
  }
  const recursion = recursionIn(definition);
  if (recursion) return checker.report(expr, { message: recursion });
  const operands = allOf(
    params.map((param, i) => conform(checker, values[i], param, { by: expr, expected: param })),
  );
  return operands && settled(expr, { kind: 'call', definition, operands, type: returns });
}

export function inferApply(checker: Checker, expr: ExprOf<'apply'>): Inferred | undefined {
  return inferOperator(checker, expr, expr.operator, expr.operands);
}

/** A call of an operator. Messages speak of `expr`, which is the call or a shorthand that holds it. */
export function inferOperator(
  checker: Checker,
  expr: Expr,
  name: OperatorName,
  written: readonly Expr[],
): Inferred | undefined {
  const operator = operators[name];
  const inferred = written.map((operand, i) =>
    operator.keywords?.[i] === 'pattern'
      ? inferPattern(checker, expr, operand)
      : checker.infer(operand),
  );
  const keywords = inferred.map((value, i) => {
    const allowed = operator.keywords?.[i];
    if (!value || !allowed) return undefined;
    if (allowed !== 'pattern') return checkKeyword(checker, expr, value, allowed);
    return value.checked.kind === 'literal' ? String(value.checked.value) : undefined;
  });
  const values = allOf(inferred);
  if (!values || keywords.some((word, i) => operator.keywords?.[i] && !word)) return undefined;
  if (misusesMethod(checker, expr, name, values)) return undefined;

  const operands = operandsOf(checker, expr, operator, values);
  if (!operands) return undefined;
  const types = operands.map((operand) => operand.type);
  const type = operator.type(types, keywords);
  if (type.kind !== 'mismatch') {
    const refusal = refusalOfLiterals(operator, operands);
    if (refusal) return checker.report(expr, { message: `${printBriefly(expr)}: ${refusal}` });
    if ((name === 'least' || name === 'greatest') && types.some(nativeOf)) {
      return settled(expr, extremeByComparisons(name, operands, type));
    }
    return settled(expr, { kind: 'apply', operator: name, operands, type });
  }

  const { position, expected, fix } = type;
  const culprit = values[position];
  if (!culprit) {
    const message = `${printBriefly(expr)} lacks an argument: ${expected}.`;
    return checker.report(expr, { message, expected, ...(fix ? { fix } : {}) });
  }
  if (culprit.checked.type.kind === 'optional') {
    const retry = operator.type(types.with(position, required(types[position] ?? never)), keywords);
    if (retry.kind !== 'mismatch' || retry.position !== position) {
      // A default would let two nulls match, which `eq` refuses with advice of its own.
      const isEquality = name === 'eq' || name === 'ne';
      return reportNullable(checker, culprit, { by: expr, expected }, isEquality ? fix : undefined);
    }
  }
  return reportWrongType(checker, culprit, { by: expr, expected }, fix);
}

function refusalOfLiterals({ checks }: Operator, operands: readonly Checked[]): string | undefined {
  try {
    operands.forEach((operand, at) => {
      if (operand.kind === 'literal') checks?.[at]?.(operand.value);
    });
    return undefined;
  } catch (error) {
    if (error instanceof ClientError) return error.message;
    throw error;
  }
}

function checkKeyword(
  checker: Checker,
  expr: Expr,
  value: Inferred,
  allowed: readonly string[],
): string | undefined {
  const { source } = value;
  const word = source.kind === 'literal' ? source.value : undefined;
  if (typeof word === 'string' && allowed.includes(word)) return word;
  const demand = { by: expr, expected: `one of ${allowed.map((one) => `'${one}'`).join(', ')}` };
  const text = printBriefly(source);
  if (typeof word === 'string') {
    return reportUnmet(checker, value, demand, `got ${text}.${didYouMean(word, allowed)}`);
  }
  const fix = 'Write the word itself. To choose between words, use if_(…) around the whole call.';
  return reportUnmet(checker, value, demand, `${text} is not a literal string.`, fix);
}

/** Reports the uses of an operator for which another way exists. */
function misusesMethod(
  checker: Checker,
  expr: Expr,
  operator: OperatorName,
  values: readonly Inferred[],
): boolean {
  const [receiver, other] = values;
  if (!receiver) return false;
  const onList =
    receiver.checked.type.kind === 'list' ? listFix(operator, receiver, other) : undefined;
  if (onList) {
    reportWrongType(
      checker,
      receiver,
      { by: expr, expected: t.string },
      `On a list, write ${onList}`,
    );
    return true;
  }
  if (!other || (operator !== 'eq' && operator !== 'ne')) return false;
  const [subject, nothing] = isNullLiteral(other) ? [receiver, other] : [other, receiver];
  if (!isNullLiteral(nothing)) return false;
  checker.report(expr, {
    message: `${printBriefly(expr)} is always ${operator === 'ne'}, because null equals nothing.`,
    fix: `Write ${printBriefly(subject.source)}.${operator === 'ne' ? 'isNotNull' : 'isNull'}()`,
  });
  return true;
}

/** What a list has in place of an operator of text that JavaScript's arrays have too. */
function listFix(operator: OperatorName, receiver: Inferred, other?: Inferred): string | undefined {
  const list = printBriefly(receiver.source);
  if (operator === 'length') return `${list}.count()`;
  if (operator === 'slice') return `${list}.skip(start).take(count)`;
  if (operator !== 'contains' && operator !== 'indexOf') return undefined;
  if (!other) return `item.in(${list})`;
  return printBriefly({ kind: 'in', of: other.source, list: receiver.source });
}

function isNullLiteral({ source }: Inferred): boolean {
  return source.kind === 'literal' && source.value === null && !source.declared;
}

/** The operands, with their literals read and their numbers widened as the operator asks. */
function operandsOf(
  checker: Checker,
  expr: Expr,
  { unifies, textArgument }: Operator,
  values: readonly Inferred[],
): readonly Checked[] | undefined {
  const expected = values[0] && textArgument?.(required(values[0].checked.type));
  if (!expected && unifies) return unifyOperands(checker, expr, values);
  return allOf(
    values.map((value, at) =>
      expected && at === 1 && required(value.loose) === loose.string
        ? conform(checker, value, asOptionalAs(value.loose, expected), { by: expr, expected })
        : value.checked,
    ),
  );
}

/** Operands with no common type are left as they are: the operator says what it wants. */
function unifyOperands(
  checker: Checker,
  expr: Expr,
  values: readonly Inferred[],
): readonly Checked[] | undefined {
  const common = values.reduce<Type | undefined>(
    (sum, value) => sum && unify(sum, required(value.loose)),
    never,
  );
  if (!common || !isScalarOrEnum(common)) return values.map((value) => value.checked);
  const expected = firm(common);
  return allOf(
    values.map((value) =>
      conform(checker, value, asOptionalAs(value.loose, expected), { by: expr, expected }),
    ),
  );
}

export function inferIn(checker: Checker, expr: ExprOf<'in'>): Inferred | undefined {
  const subject = checker.infer(expr.of);
  const hint =
    subject && isScalarOrEnum(required(subject.loose)) ? required(subject.checked.type) : undefined;
  const items = requireList(checker, checker.infer(expr.list, hint), expr);
  if (!subject || !items) return undefined;
  const own = required(subject.checked.type);
  if (!isScalarOrEnum(own) || !isOrdered(own)) {
    const demand = { by: expr, expected: 'a value that can be compared' };
    const fix = own.kind === 'row' ? 'Compare the keys of the rows.' : undefined;
    return reportWrongType(checker, subject, demand, fix);
  }
  const given = items.value.loose;
  const common = unify(required(subject.loose), required(given.kind === 'list' ? given.of : given));
  if (!common) {
    const fix = conversionFix(printBriefly(expr.of), own, items.item);
    return reportWrongType(checker, items.value, { by: expr, expected: listOf(own) }, fix);
  }
  if (subject.loose.kind === 'optional' && items.item.kind === 'optional') {
    const expected = 'a value or items that cannot be null, since null equals nothing';
    return reportNullable(checker, subject, { by: expr, expected });
  }
  const expected = firm(common);
  const demand = { by: expr, expected };
  const of = conform(checker, subject, asOptionalAs(subject.loose, expected), demand);
  const list = conform(checker, items.value, listOf(asOptionalAs(items.item, expected)), demand);
  return of && list && settled(expr, { kind: 'in', of, list, type: t.boolean });
}
