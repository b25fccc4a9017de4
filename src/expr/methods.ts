import { isType } from '../types/assert.ts';
import type { Expr, Lambda, OverItems, SortKey, Variable } from './expr.ts';
import { type Call, type Outcome, runLambda } from './journal.ts';
import { type OperatorName, operators } from './operators/index.ts';
import { printExpr } from './print.ts';
import { shorthandMethods } from './shorthands.ts';
import { SortOrder } from './sort-order.ts';

/** The way between handles and expressions. It is passed in because handles call these methods. */
export interface Reader {
  exprOf(operand: unknown): Expr;
  parameterOf(callback: { readonly length: number }, variable: Variable): unknown;
  isCallback(value: unknown): value is (...operands: unknown[]) => unknown;
}

interface Method {
  /** Its arguments, as a message shows them. */
  readonly usage: string;
  readonly arity: readonly [least: number, most: number];
  /** Undefined if the arguments are not of the kind that `usage` shows. */
  build(reader: Reader, of: Expr, operands: readonly unknown[]): Expr | undefined;
}

export function invalid(source: string, problem: string): Expr {
  return { kind: 'invalid', source, problem };
}

/** A call of a callback that gives one expression. */
export function expressionCall(run: () => Expr, use: Omit<Outcome, 'expr'> = {}): Call<Expr> {
  return {
    run,
    outcomes: (expr) => [{ ...use, expr }],
    endless: (problem) => invalid('…', problem),
  };
}

/** The expression for `of.name(...operands)`. */
export function methodCall(
  reader: Reader,
  of: Expr,
  name: string,
  operands: readonly unknown[],
): Expr {
  const method = methods.get(name) ?? shorthandMethod(name) ?? operatorMethod(name);
  if (!method) return { kind: 'unknownMethod', of, name };
  const [least, most] = method.arity;
  const counted = operands.length >= least && operands.length <= most;
  const built = counted ? method.build(reader, of, operands) : undefined;
  if (built) return built;
  const count = `${operands.length} argument${operands.length === 1 ? '' : 's'}`;
  const fault = counted ? 'the wrong kind of argument' : count;
  return invalid(
    `${printExpr(of)}.${name}(${operands.length > 0 ? '...' : ''})`,
    `${name} was given ${fault}. Write .${name}(${method.usage}).`,
  );
}

/** Runs a callback on the handle of a new variable. Undefined if it is no callback. */
export function lambdaOf(reader: Reader, callback: unknown, name = 'item'): Lambda | undefined {
  if (!reader.isCallback(callback)) return undefined;
  const variable = variableOf(callback, name);
  const run = (): Expr => reader.exprOf(callback(reader.parameterOf(callback, variable)));
  return { variable, body: runLambda(expressionCall(run)) };
}

const FIRST_PARAMETER =
  /^(?:([\p{ID_Start}$_][\p{ID_Continue}$]*)\s*=>|[^(=]*\(\s*([\p{ID_Start}$_][\p{ID_Continue}$]*))/u;

function variableOf(callback: (item: unknown) => unknown, name: string): Variable {
  const match = FIRST_PARAMETER.exec(Function.prototype.toString.call(callback));
  return { name: match?.[1] ?? match?.[2] ?? name };
}

function bare(
  kind: 'isNull' | 'first' | 'last' | 'count' | 'isEmpty' | 'reverse' | 'positions',
): Method {
  return { usage: '', arity: [0, 0], build: (_, of) => ({ kind, of }) };
}

function unary(usage: string, build: (of: Expr, operand: Expr) => Expr): Method {
  return { usage, arity: [1, 1], build: (reader, of, [x]) => build(of, reader.exprOf(x)) };
}

function overItems(kind: OverItems): Method {
  return {
    usage: '(item) => ...',
    arity: [1, 1],
    build(reader, of, [callback]) {
      const lambda = lambdaOf(reader, callback);
      return lambda && { kind, of, lambda };
    },
  };
}

const itself = (item: unknown): unknown => item;

/** With no function, it takes the items themselves. */
function overValues(kind: OverItems): Method {
  const { usage, build } = overItems(kind);
  return {
    usage,
    arity: [0, 1],
    build: (reader, of, operands) => build(reader, of, operands.length > 0 ? operands : [itself]),
  };
}

const percentile: Method = {
  usage: '0.9, (item) => ...',
  arity: [1, 2],
  build(reader, of, [fraction, ...rest]) {
    if (reader.isCallback(fraction)) return undefined;
    const lambda = lambdaOf(reader, rest.length > 0 ? rest[0] : itself);
    return lambda && { kind: 'percentile', of, fraction: reader.exprOf(fraction), lambda };
  },
};

const orderBy: Method = {
  usage: '(item) => key), or with several keys .orderBy((item) => [key, desc(key)]',
  arity: [1, 1],
  build(reader, of, [callback]) {
    if (!reader.isCallback(callback)) return undefined;
    const variable = variableOf(callback, 'item');
    const run = (): Expr => {
      const result = callback(reader.parameterOf(callback, variable));
      const keys = Array.from(Array.isArray(result) ? result : [result], (key) =>
        sortKey(reader, key),
      );
      return { kind: 'orderBy', of, variable, keys };
    };
    const expr = runLambda(expressionCall(run));
    return expr.kind === 'orderBy' && expr.keys.length === 0 ? undefined : expr;
  },
};

function sortKey(reader: Reader, written: unknown): SortKey<Expr> {
  const { key, direction, nulls } =
    written instanceof SortOrder ? written : new SortOrder(written, 'asc');
  if (nulls === 'first' || nulls === 'last') return { key: reader.exprOf(key), direction, nulls };
  const problem = `The nulls option of ${direction} is 'first' or 'last'.`;
  return { key: invalid(`${direction}(...)`, problem), direction, nulls: 'last' };
}

const methods = new Map<string, Method>(
  Object.entries({
    isNull: bare('isNull'),
    first: bare('first'),
    count: bare('count'),
    in: unary('list', (of, list) => ({ kind: 'in', of, list })),
    orElse: unary('fallback', (of, fallback) => ({ kind: 'orElse', of, fallback })),
    take: unary('count', (of, count) => ({ kind: 'take', of, count })),
    skip: unary('count', (of, count) => ({ kind: 'skip', of, count })),
    find: {
      usage: 'key), or to search by a test .filter((item) => ...).first(',
      arity: [1, 1],
      build: (reader, of, [key]) =>
        reader.isCallback(key) ? undefined : { kind: 'find', of, key: reader.exprOf(key) },
    },
    filter: overItems('filter'),
    flatMap: overItems('flatMap'),
    some: overItems('some'),
    every: overItems('every'),
    sum: overValues('sum'),
    avg: overValues('avg'),
    min: overValues('min'),
    max: overValues('max'),
    stddev: overValues('stddev'),
    median: overValues('median'),
    percentile,
    groupBy: overItems('groupBy'),
    distinct: overValues('distinct'),
    positions: bare('positions'),
    reverse: bare('reverse'),
    last: bare('last'),
    isEmpty: bare('isEmpty'),
    at: unary('index', (of, index) => ({ kind: 'at', of, index })),
    join: unary("', '", (of, separator) => ({ kind: 'join', of, separator })),
    orderBy,
    concat: {
      usage: 'list',
      arity: [1, Number.POSITIVE_INFINITY],
      build: (reader, of, lists) => ({ kind: 'concat', lists: [of, ...lists.map(reader.exprOf)] }),
    },
    as: {
      usage: 'type',
      arity: [1, 1],
      build: (_, of, [target]) => (isType(target) ? { kind: 'as', of, target } : undefined),
    },
  } satisfies Record<string, Method>),
);

function isOperator(name: string): name is OperatorName {
  return Object.hasOwn(operators, name);
}

/** How many operands an operator takes is part of its type rule, so the check counts them. */
function operatorMethod(operator: string): Method | undefined {
  if (!isOperator(operator) || operators[operator].form !== 'method') return undefined;
  return {
    usage: '...',
    arity: [0, Number.POSITIVE_INFINITY],
    build: (reader, of, rest) => ({
      kind: 'apply',
      operator,
      operands: [of, ...rest.map(reader.exprOf)],
    }),
  };
}

function shorthandMethod(name: string): Method | undefined {
  if (!shorthandMethods.includes(name)) return undefined;
  return {
    usage: '...',
    arity: [0, Number.POSITIVE_INFINITY],
    build: (reader, of, rest) => ({
      kind: 'shorthand',
      name,
      isMethod: true,
      operands: [of, ...rest.map(reader.exprOf)],
    }),
  };
}
