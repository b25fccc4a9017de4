import { operators } from '../expr/operators/index.ts';
import { printAccess, printBriefly } from '../expr/print.ts';
import { printType } from '../types/print.ts';
import { didYouMean } from '../types/suggest.ts';
import { listOf, required, type Type } from '../types/type.ts';
import { fieldType, memberNames, memberType } from './assignable.ts';
import { type Checker, type ExprOf, type Inferred, settled } from './checker.ts';
import { reportUncalled } from './table-call.ts';
import { memberWord, reportNullable } from './wording.ts';

const commonMethods = ['as', 'orElse', 'isNull', 'isNotNull'];
const listMethods = [
  ...['filter', 'orderBy', 'take', 'skip', 'first', 'find', 'flatMap', 'concat'],
  ...['count', 'sum', 'avg', 'min', 'max', 'some', 'every', 'median', 'percentile', 'stddev'],
  ...['groupBy', 'distinct', 'positions', 'reverse', 'last', 'at', 'isEmpty', 'join'],
];

/** What to write in place of JavaScript's methods. `$` is the receiver. */
const listHabits = new Map([
  ['map', 'each($, (item) => …)'],
  ['forEach', 'each($, (item) => …)'],
  ['length', '$.count()'],
  ['size', '$.count()'],
  ['includes', 'item.in($)'],
  ['sort', '$.orderBy((item) => …)'],
  ['toSorted', '$.orderBy((item) => …)'],
  ['toReversed', '$.reverse()'],
  ['slice', '$.skip(start).take(count)'],
  ['limit', '$.take(count)'],
  ['where', '$.filter((item) => …)'],
  ['unique', '$.distinct()'],
  ['0', '$.first()'],
  ['flat', '$.flatMap((list) => list)'],
  ['reduce', '$.sum(…), or a function made with define'],
  ['entries', '$.positions()'],
]);
const valueHabits = new Map([
  ['length', '$.length()'],
  ['includes', '$.contains(…)'],
  ['toUpperCase', '$.upper()'],
  ['toLowerCase', '$.lower()'],
  ['toFixed', '$.round(digits).toText()'],
  ['toISOString', '$.toText()'],
  ['getFullYear', "$.part('year')"],
  ['substring', '$.slice(start, end)'],
  ['substr', '$.slice(start, end)'],
  ['charAt', '$.slice(index, index + 1)'],
  ['replace', '$.replaceAll(part, replacement)'],
  ['match', '$.matches(/…/)'],
  ['log', '$.ln()'],
  ['power', '$.pow(…)'],
  ['equals', '$.eq(…)'],
  ['subtract', '$.minus(…)'],
  ['multiply', '$.times(…)'],
  ['divide', '$.div(…)'],
  ['map', 'ifSome($, (value) => …)'],
]);

export function inferRoot(checker: Checker, expr: ExprOf<'root'>): Inferred | undefined {
  const { name } = expr;
  const { tables, values } = checker.scope.low;
  const table = tables.get(name);
  if (table?.params) return reportUncalled(checker, expr, table);
  const store = table?.store;
  if (store?.kind === 'source' && !store.list) {
    const lookUp = store.load ? `Look one up with root${printAccess(name)}.find(key)` : undefined;
    return checker.report(expr, {
      message: `The source ${name} cannot list its rows.`,
      fix: `${lookUp ?? 'Reach it through a link'}, or give it a list function.`,
    });
  }
  const type = store ? listOf({ kind: 'row', table: name }) : values.get(name)?.returns;
  if (type) return settled(expr, { ...expr, type });
  const suggestion = didYouMean(name, [...tables.keys(), ...values.keys()]);
  const message = `The low graph has no table or root value "${name}".${suggestion}`;
  return checker.report(expr, { message });
}

export function inferInput(
  checker: Checker,
  expr: ExprOf<'argument' | 'context'>,
): Inferred | undefined {
  const { name } = expr;
  const isArgument = expr.kind === 'argument';
  const declared = isArgument ? checker.scope.args : checker.scope.context;
  const type = fieldType(declared, name);
  if (type) return settled(expr, { ...expr, type });
  const suggestion = didYouMean(name, Object.keys(declared));
  const lack = isArgument ? 'The field has no argument' : 'The context has no value';
  const fix = isArgument
    ? `Declare it: field({ args: { ${name}: … } }, …)`
    : `Declare it: highGraph(low, { context: { ${name}: … } })`;
  return checker.report(expr, {
    message: `${lack} "${name}".${suggestion}`,
    ...(suggestion ? {} : { fix }),
  });
}

export function inferGet(checker: Checker, expr: ExprOf<'get'>): Inferred | undefined {
  const value = checker.infer(expr.of);
  if (!value) return undefined;
  const { name } = expr;
  const { low } = checker.scope;
  const of = value.checked;
  const holder = required(of.type);
  const hasMembers = holder.kind === 'row' || holder.kind === 'record';
  const type = hasMembers && memberType(holder, name, low);
  if (type && holder === of.type) return settled(expr, { kind: 'get', of, name, type });
  if (type) return reportNullable(checker, value, { by: expr, expected: holder });
  const text = printBriefly(expr.of);
  const found = printType(of.type);
  if (hasMembers) {
    const names = memberNames(holder, low);
    const suggestion = didYouMean(name, names);
    return checker.report(expr, {
      message: `${text} is ${found}, which has no ${memberWord(holder)} "${name}".${suggestion}`,
      found,
      ...(suggestion || names.length === 0 ? {} : { fix: `It has ${names.join(', ')}.` }),
    });
  }
  const fix = accessFix(checker, holder, name, text);
  return checker.report(expr, {
    message: `${text} is ${found}, which has no field "${name}".`,
    expected: 'a row or a record',
    found,
    ...(fix ? { fix } : {}),
  });
}

function accessFix(checker: Checker, holder: Type, name: string, text: string): string | undefined {
  if (holder.kind === 'node') {
    return 'The fields of a node are for clients. Read the row first, and apply from(…) last.';
  }
  const perItem = `Read it from each item: each(${text}, (item) => item${printAccess(name)})`;
  const item = holder.kind === 'list' ? required(holder.of) : undefined;
  const hasMembers = item?.kind === 'row' || item?.kind === 'record';
  if (hasMembers && memberType(item, name, checker.scope.low)) return perItem;
  if (methodsOf(holder).includes(name)) return `It is a method. Call it: ${text}.${name}(…)`;
  return habitFix(holder, name, text) ?? (hasMembers ? perItem : undefined);
}

export function reportUnknownMethod(checker: Checker, expr: ExprOf<'unknownMethod'>): undefined {
  const { name } = expr;
  const of = checker.infer(expr.of)?.checked;
  const holder = of && required(of.type);
  const text = printBriefly(expr.of);
  const hasMembers = holder?.kind === 'row' || holder?.kind === 'record';
  const fix =
    hasMembers && memberType(holder, name, checker.scope.low)
      ? `It is a ${memberWord(holder)}. Do not call it: ${text}${printAccess(name)}`
      : habitFix(holder, name, text);
  const suggestion = fix ? '' : didYouMean(name, methodsOf(holder));
  return checker.report(expr, {
    message: `${text} has no method "${name}".${suggestion}`,
    ...(of ? { found: printType(of.type) } : {}),
    ...(fix || !suggestion ? { fix: fix ?? 'For logic of your own, use define(…).' } : {}),
  });
}

function habitFix(holder: Type | undefined, name: string, text: string): string | undefined {
  const onList = holder?.kind === 'list' || !holder ? listHabits.get(name) : undefined;
  const habit = onList ?? (holder?.kind === 'list' ? undefined : valueHabits.get(name));
  return habit && `Use ${habit.replace('$', () => text)}`;
}

/** With no type to go by, all of them. */
function methodsOf(holder: Type | undefined): string[] {
  const onValues = [
    'in',
    'between',
    ...Object.entries(operators).flatMap(([name, { form }]) => (form === 'method' ? name : [])),
  ];
  if (!holder) return [...commonMethods, ...listMethods, ...onValues];
  return [...commonMethods, ...(holder.kind === 'list' ? listMethods : onValues)];
}
