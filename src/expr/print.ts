import { printType } from '../types/print.ts';
import type { Expr, Lambda, SortKey } from './expr.ts';
import { operators } from './operators/index.ts';

/** Parts are shared, so the text of a small expression can be exponentially long. */
const maxParts = 10_000;
const maxBriefParts = 200;
const maxBriefLength = 120;

const identifier = /^[A-Za-z_$][\w$]*$/;

/** The expression as its author would write it. */
export function printExpr(expr: Expr): string {
  return printer(maxParts)(expr);
}

/** The expression for a message: a long one loses its middle. `names` stand in for their parts. */
export function printBriefly(expr: Expr, names?: ReadonlyMap<Expr, string>): string {
  const text = printer(maxBriefParts, names)(expr);
  if (text.length <= maxBriefLength) return text;
  return `${text.slice(0, maxBriefLength / 2)} … ${text.slice(-maxBriefLength / 2)}`;
}

/** Access to a property, as `.name` or `['unit price']`. */
export function printAccess(name: string): string {
  return identifier.test(name) ? `.${name}` : `[${quote(name)}]`;
}

function printer(budget: number, names?: ReadonlyMap<Expr, string>): (expr: Expr) => string {
  let left = budget;

  const all = (exprs: readonly Expr[]): string => exprs.map(print).join(', ');

  function receiver(expr: Expr): string {
    const bare =
      expr.kind === 'list' ||
      expr.kind === 'record' ||
      (expr.kind === 'literal' && expr.declared === undefined);
    return bare && !names?.has(expr) ? `literal(${print(expr)})` : print(expr);
  }

  function lambda({ variable, body }: Lambda): string {
    return `(${variable.name}) => ${body.kind === 'record' ? `(${print(body)})` : print(body)}`;
  }

  function sortKey({ key, direction, nulls }: SortKey<Expr>): string {
    const usual = direction === 'asc' ? 'last' : 'first';
    if (nulls !== usual) return `${direction}(${print(key)}, { nulls: '${nulls}' })`;
    return direction === 'asc' ? print(key) : `desc(${print(key)})`;
  }

  function templatePart(part: Expr): string {
    if (part.kind === 'literal' && typeof part.value === 'string' && !part.declared) {
      return escapeText(part.value).replace(/`|\$(?=\{)/g, '\\$&');
    }
    return `\${${print(part)}}`;
  }

  function print(expr: Expr): string {
    const name = names?.get(expr);
    if (name !== undefined) return name;
    if (left-- <= 0) return '…';
    switch (expr.kind) {
      case 'literal':
        return expr.declared
          ? `literal(${printValue(expr.value)}, ${printType(expr.declared)})`
          : printValue(expr.value);
      case 'variable':
        return expr.variable.name;
      case 'root':
      case 'context':
        return expr.kind + printAccess(expr.name);
      case 'argument':
        return `args${printAccess(expr.name)}`;
      case 'get':
        return receiver(expr.of) + printAccess(expr.name);
      case 'record':
        return printObject(expr.fields, print);
      case 'list':
        return `[${all(expr.items)}]`;
      case 'if':
        return `if_(${all([expr.test, expr.yes, expr.no])})`;
      case 'ifSome': {
        const start = `ifSome(${print(expr.of)}, ${lambda(expr.yes)}`;
        const implied = expr.no.kind === 'literal' && expr.no.value === null && !expr.no.declared;
        return implied ? `${start})` : `${start}, ${print(expr.no)})`;
      }
      case 'orElse':
        return `${receiver(expr.of)}.orElse(${print(expr.fallback)})`;
      case 'isNull':
      case 'first':
      case 'last':
      case 'count':
      case 'isEmpty':
      case 'reverse':
      case 'positions':
        return `${receiver(expr.of)}.${expr.kind}()`;
      case 'at':
        return `${receiver(expr.of)}.at(${print(expr.index)})`;
      case 'join':
        return `${receiver(expr.of)}.join(${print(expr.separator)})`;
      case 'call':
        return `${expr.definition.name}(${all(expr.operands)})`;
      case 'apply': {
        const [first, ...rest] = expr.operands;
        if (first === undefined || operators[expr.operator].form === 'template') {
          return `${expr.operator}\`${expr.operands.map(templatePart).join('')}\``;
        }
        if (operators[expr.operator].form === 'function') {
          return `${expr.operator}(${all(expr.operands)})`;
        }
        return `${receiver(first)}.${expr.operator}(${all(rest)})`;
      }
      case 'shorthand': {
        const [first, ...rest] = expr.operands;
        if (!first || !expr.isMethod) return `${expr.name}(${all(expr.operands)})`;
        return `${receiver(first)}.${expr.name}(${all(rest)})`;
      }
      case 'now':
        return 'now';
      case 'visible':
        return `${expr.name}.visible(${print(expr.of)})`;
      case 'field': {
        const row = expr.target.holder === 'Query' ? [] : [print(expr.of)];
        const args = Object.keys(expr.args).length > 0 ? [printObject(expr.args, print)] : [];
        return `${expr.target.name}(${[...row, ...args].join(', ')})`;
      }
      case 'tableCall':
        return `root${printAccess(expr.name)}(${printObject(expr.args, print)})`;
      case 'in':
        return `${receiver(expr.of)}.in(${print(expr.list)})`;
      case 'each':
        return `each(${print(expr.of)}, ${lambda(expr.lambda)})`;
      case 'filter':
      case 'flatMap':
      case 'some':
      case 'every':
      case 'groupBy':
        return `${receiver(expr.of)}.${expr.kind}(${lambda(expr.lambda)})`;
      case 'sum':
      case 'avg':
      case 'min':
      case 'max':
      case 'stddev':
      case 'median':
      case 'distinct':
      case 'percentile': {
        const { variable, body } = expr.lambda;
        const operands = expr.kind === 'percentile' ? [print(expr.fraction)] : [];
        if (body.kind !== 'variable' || body.variable !== variable)
          operands.push(lambda(expr.lambda));
        return `${receiver(expr.of)}.${expr.kind}(${operands.join(', ')})`;
      }
      case 'walk': {
        const options = expr.maxDepth ? `, { maxDepth: ${print(expr.maxDepth)} }` : '';
        return `walk(${print(expr.of)}, ${lambda(expr.lambda)}${options})`;
      }
      case 'orderBy': {
        const start = `${receiver(expr.of)}.orderBy((${expr.variable.name}) => `;
        const keys = expr.keys.map(sortKey).join(', ');
        return `${start}${expr.keys.length === 1 ? keys : `[${keys}]`})`;
      }
      case 'take':
      case 'skip':
        return `${receiver(expr.of)}.${expr.kind}(${print(expr.count)})`;
      case 'find':
        return `${receiver(expr.of)}.find(${print(expr.key)})`;
      case 'concat': {
        const [first, ...rest] = expr.lists;
        return first ? `${receiver(first)}.concat(${all(rest)})` : '[]';
      }
      case 'as':
        return `${receiver(expr.of)}.as(${printType(expr.target)})`;
      case 'node':
        return `${expr.name}.from(${print(listedBy(expr) ?? expr.of)})`;
      case 'unknownMethod':
        return `${receiver(expr.of)}${printAccess(expr.name)}(…)`;
      case 'invalid':
        return expr.source;
    }
  }

  return print;
}

/** `holders` are the objects around the value: a mistaken literal may hold itself. */
function printValue(value: unknown, holders: readonly unknown[] = []): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null || value instanceof RegExp) return String(value);
  if (value instanceof Date) return `new Date(${printValue(value.toJSON() ?? Number.NaN)})`;
  if (value instanceof Uint8Array) return `new Uint8Array([${value.join(', ')}])`;
  if (holders.includes(value)) return '…';
  const inner = (item: unknown): string => printValue(item, [...holders, value]);
  if (Array.isArray(value)) return `[${value.map(inner).join(', ')}]`;
  return printObject({ ...value }, inner);
}

function printObject<T>(fields: Readonly<Record<string, T>>, print: (item: T) => string): string {
  const entries = Object.entries(fields).map(
    ([name, item]) => `${identifier.test(name) ? name : quote(name)}: ${print(item)}`,
  );
  return entries.length === 0 ? '{}' : `{ ${entries.join(', ')} }`;
}

function escapeText(text: string): string {
  return JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"');
}

function quote(text: string): string {
  return `'${escapeText(text).replaceAll("'", "\\'")}'`;
}

/** The list that an author gave to a connection, which holds it in a record. */
function listedBy({ name, of }: Expr & { readonly kind: 'node' }): Expr | undefined {
  const isConnection = name.endsWith('Connection') && of.kind === 'record';
  return isConnection && Object.keys(of.fields).length === 1 ? of.fields.items : undefined;
}
