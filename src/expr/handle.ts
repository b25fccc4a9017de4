import type { Expr, Variable } from './expr.ts';
import { type Journal, noteHandle, noteUse, openJournal } from './journal.ts';
import { invalid, methodCall, type Reader } from './methods.ts';
import { printExpr } from './print.ts';
import { SortOrder } from './sort-order.ts';

const expressions = new WeakMap<object, Expr>();
const inspect = Symbol.for('nodejs.util.inspect.custom');

/** The untyped handle of an expression: a property is a `get`, and a call of one is a method. */
export function handleOf(expr: Expr): unknown {
  // Node's console reads a proxy's target and bypasses its traps.
  const target = Object.assign(() => {}, { [inspect]: () => `Handle(${printExpr(expr)})` });
  const handle = new Proxy(target, {
    get(_, key) {
      if (typeof key !== 'string') return hook(expr, key);
      noteUse(expr);
      return resultOf({ kind: 'get', of: expr, name: key });
    },
    apply(_, __, operands: unknown[]) {
      noteUse(expr);
      return resultOf(call(expr, operands));
    },
    ownKeys: () => refuse(expr, 'has no keys to spread or list', NAME_FIELDS),
    has: () => refuse(expr, 'has no keys to test', 'To test for null, use x.isNull().'),
    set: () => refuse(expr, 'cannot be changed', NAME_FIELDS),
  });
  expressions.set(handle, expr);
  return handle;
}

/** The handle of an expression that the author has just written, and is expected to use. */
export function resultOf(expr: Expr): unknown {
  return noteHandle(expr) ? null : handleOf(expr);
}

/**
 * An object whose properties are the root's, the context's or a field's arguments. Any name can be
 * read, so that the check reports a wrong one; `names` are those that it has as a record.
 */
export function scopeOf(
  kind: 'root' | 'context' | 'argument',
  names: Iterable<string>,
  journal?: Journal,
): unknown {
  const known = Object.fromEntries([...names].map((name) => [name, handleOf({ kind, name })]));
  return new Proxy(known, {
    get(_, name) {
      if (journal) openJournal(journal);
      return typeof name === 'string' ? resultOf({ kind, name }) : undefined;
    },
  });
}

/** Whether this is a function of the author's. To `typeof`, a handle is a function too. */
export function isCallback(value: unknown): value is (...operands: unknown[]) => unknown {
  return typeof value === 'function' && !expressions.has(value);
}

/** Whether this is an object written with braces. */
export function isPlainObject(value: unknown): value is Readonly<Record<string, unknown>> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The expression of a handle, a literal, or an array or plain object of them. */
export function exprOf(operand: unknown): Expr {
  return read(operand, []);
}

/** The handle of a callback's first parameter. A callback that declares none is not expected to use it. */
export function parameterOf(callback: { readonly length: number }, variable: Variable): unknown {
  return (callback.length > 0 ? resultOf : handleOf)({ kind: 'variable', variable });
}

/** How methods and forms turn what they are given into expressions. */
export const reader: Reader = { exprOf, parameterOf, isCallback };

function read(operand: unknown, parents: readonly unknown[]): Expr {
  if (isLiteral(operand)) return { kind: 'literal', value: operand };
  if (typeof operand === 'function') {
    const expr = expressions.get(operand) ?? notAnOperand(operand);
    noteUse(expr);
    return expr;
  }
  if (parents.includes(operand)) {
    return invalid('[circular]', 'An object or array that holds itself is not an expression.');
  }
  const part = (value: unknown): Expr => read(value, [...parents, operand]);
  if (Array.isArray(operand)) return { kind: 'list', items: Array.from(operand, part) };
  if (!isPlainObject(operand)) return notAnOperand(operand);
  const fields = Object.entries(operand).map(([name, value]) => [name, part(value)] as const);
  return { kind: 'record', fields: Object.fromEntries(fields) };
}

function isLiteral(value: unknown): boolean {
  return (
    value === null ||
    ['string', 'number', 'boolean', 'bigint'].includes(typeof value) ||
    value instanceof Date ||
    value instanceof RegExp ||
    value instanceof Uint8Array
  );
}

function notAnOperand(value: unknown): Expr {
  if (value === undefined) {
    return invalid(
      'undefined',
      'undefined is not an expression. Write null for no value, and check that each callback returns its result.',
    );
  }
  if (typeof value === 'function') {
    return invalid(value.name || 'function', 'A function is not an expression. Call it.');
  }
  if (value instanceof SortOrder) {
    return invalid(`${value.direction}(...)`, 'asc and desc belong in the result of orderBy.');
  }
  if (value instanceof Promise) {
    // It rejects on meeting a handle, and the build is about to report the cause.
    Promise.allSettled([value]);
    return invalid('Promise', `A promise is not an expression. ${NO_AWAIT}`);
  }
  const name = Object(value).constructor?.name || 'object';
  return invalid(
    name,
    `This ${name} is not an expression. Use a handle, a literal, an array or a plain object.`,
  );
}

const NAME_FIELDS = 'Build a record that names each field: { id: row.id, name: row.name }.';
const NO_AWAIT = 'Remove async and await; asynchronous work belongs in define({ batch }).';
const USE_METHODS =
  'Use its methods, as in a.plus(1) and a.gt(b), and the text tag for a template: text`...`.';

/** The methods that JavaScript itself calls on a value, each with the fix. */
const conversions = new Map([
  ['toString', 'To make text of it, use x.toText() or text`...`.'],
  ['valueOf', USE_METHODS],
  ['toJSON', 'To work on its value in JavaScript, pass it to a function made with define.'],
  ['then', NO_AWAIT],
]);

function call(callee: Expr, operands: readonly unknown[]): Expr {
  const fix = 'name' in callee ? conversions.get(callee.name) : undefined;
  if (fix) return refuse(callee.kind === 'get' ? callee.of : callee, 'has no value yet', fix);
  if (callee.kind === 'get') return methodCall(reader, callee.of, callee.name, operands);
  const source = printExpr(callee);
  if (callee.kind === 'root') {
    const [given = {}, ...extra] = operands;
    const args = exprOf(given);
    if (args.kind === 'record' && extra.length === 0) {
      return { kind: 'tableCall', name: callee.name, args: args.fields };
    }
    return invalid(
      `${source}(...)`,
      `Only a table function can be called, with its arguments by name: ${source}({ name: value }).`,
    );
  }
  return invalid(`${source}(...)`, `${source} is not a function. Remove the parentheses.`);
}

function hook(expr: Expr, key: symbol): (() => never) | undefined {
  if (key === Symbol.toPrimitive) return () => refuse(expr, 'has no value yet', USE_METHODS);
  if (key === Symbol.iterator || key === Symbol.asyncIterator) {
    const fix = 'Use each(list, (item) => ...), list.first() or list.concat(other).';
    return () => refuse(expr, 'cannot be iterated', fix);
  }
  return undefined;
}

function refuse(expr: Expr, what: string, fix: string): never {
  throw new TypeError(`${printExpr(expr)} is an expression, so it ${what}. ${fix}`);
}
