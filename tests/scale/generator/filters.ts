// An author's `filter`, over the field's arguments and the context.
import { cond, if_, ifSome } from 'bilevel';
import type { TableName } from '../data.ts';
import { allOf, anyOf, compare, exists, type Operator } from '../sql.ts';
import { type ByHand, both, type Drawing, type Handle, type Scope } from './drawing.ts';
import { type Column, tables } from './tables.ts';

export interface Filter {
  /** The expression, near enough to how it is written. */
  readonly text: string;
  build(row: Handle, scope: Scope): Handle;
  readonly sql: ByHand;
}

/** A column and an operator, whose operand each idiom supplies in its own way. */
function drawTest(d: Drawing, table: TableName, only?: readonly Operator[]) {
  const column: Column = d.pick(tables[table].columns);
  const drawn = only ? d.pick(only) : d.operator(column);
  const operator = drawn === 'isNull' ? 'eq' : drawn;
  const { name, isNullable = false } = column;
  const mustUnwrap = isNullable && !['eq', 'ne', 'in'].includes(operator);
  return {
    column,
    operands: both((side) => d.operand(side, table, column, operator)),
    text: (operand: string) =>
      mustUnwrap
        ? `ifSome(${name}, v => v.${operator}(${operand}), false)`
        : `${name}.${operator}(${operand})`,
    build: (row: Handle, operand: Handle): Handle =>
      mustUnwrap
        ? ifSome(row[name], (value: Handle) => value[operator](operand), false)
        : row[name][operator](operand),
    sql: (alias: string, operand: Handle, negated = false) =>
      compare(`${alias}.${name}`, isNullable, { operator, operand, negated }),
  };
}

function required(d: Drawing, table: TableName): Filter {
  const test = drawTest(d, table);
  const name = d.argument(test.column.kind, test.operands);
  return {
    text: test.text(name),
    build: (row, { args }) => test.build(row, args[name]),
    sql: (side, alias, negated) => test.sql(alias, test.operands[side], negated),
  };
}

/** Leaves out the argument on one side at most, so that its type still shows. */
function sometimes<T>(d: Drawing, values: readonly [T, T]) {
  const absent = d.pick([0, 1, 1, undefined]);
  return both((side) => (side === absent ? null : values[side]));
}

function optional(d: Drawing, table: TableName): Filter {
  const test = drawTest(d, table);
  const operands = sometimes(d, test.operands);
  const name = d.argument(test.column.kind, operands, true);
  const fallback = d.chance(0.85);
  return {
    text: `ifSome(${name}, x => ${test.text('x')}, ${fallback})`,
    build: (row, { args }) => ifSome(args[name], (x: Handle) => test.build(row, x), fallback),
    sql: (side, alias, negated = false) =>
      operands[side] === null ? fallback !== negated : test.sql(alias, operands[side], negated),
  };
}

/** The other ways to write an optional equality. */
function optionalEquality(d: Drawing, table: TableName): Filter {
  const test = drawTest(d, table, ['eq']);
  if (test.column.isNullable) return nullness(d, test.column);
  const operands = sometimes(d, test.operands);
  const [name, column] = [d.argument(test.column.kind, operands, true), test.column.name];
  const [text, build, ifAbsent] = d.pick<[string, (c: Handle, a: Handle) => Handle, boolean]>([
    [`${name}.isNull().or(${column}.eq(${name}))`, (c, a) => a.isNull().or(c.eq(a)), true],
    [
      `if_(${name}.isNull(), true, ${column}.eq(${name}))`,
      (c, a) => if_(a.isNull(), true, c.eq(a)),
      true,
    ],
    [`${column}.eq(${name}.orElse(${column}))`, (c, a) => c.eq(a.orElse(c)), true],
    [
      `ifSome(${name}, x => ${column}.eq(x)).orElse(true)`,
      (c, a) => (ifSome(a, (x) => c.eq(x)) as Handle).orElse(true),
      true,
    ],
    [`${column}.eq(optional ${name})`, (c, a) => c.eq(a), false],
    [`${column}.ne(optional ${name}).not()`, (c, a) => c.ne(a).not(), false],
  ]);
  return {
    text,
    build: (row, { args }) => build(row[column], args[name]),
    sql: (side, alias, negated = false) =>
      operands[side] === null ? ifAbsent !== negated : test.sql(alias, operands[side], negated),
  };
}

function nullness(d: Drawing, { name }: Column): Filter {
  const operand = d.chance(0.5);
  const method = operand ? 'isNull' : 'isNotNull';
  return {
    text: `${name}.${method}()`,
    build: (row) => row[name][method](),
    sql: (_, alias, negated = false) =>
      compare(`${alias}.${name}`, true, { operator: 'isNull', operand, negated }),
  };
}

/** An optional argument with a default, which is a value of the other side's. */
function defaulted(d: Drawing, table: TableName): Filter {
  const test = drawTest(d, table, ['eq', 'gte', 'lt']);
  const operands = sometimes(d, test.operands);
  const name = d.argument(test.column.kind, operands, true);
  const fallback = d.argument(test.column.kind, [test.operands[1], test.operands[0]]);
  return {
    text: test.text(`${name}.orElse(${fallback})`),
    build: (row, { args }) => test.build(row, args[name].orElse(args[fallback])),
    sql: (side, alias, negated) =>
      test.sql(alias, operands[side] ?? test.operands[1 - side], negated),
  };
}

/** A flag or the context picks one of several filters. */
function branch(d: Drawing, table: TableName, depth: number): Filter {
  const flags = both(() => d.chance(0.5));
  const name = d.argument('boolean', flags);
  const [yes, no] = both(() => drawFilter(d, table, depth - 1));
  const chosen: ByHand = (side, alias, negated) =>
    (flags[side] ? yes : no).sql(side, alias, negated);
  if (d.chance(0.5)) {
    return {
      text: `if_(${name}, ${yes.text}, ${no.text})`,
      build: (row, scope) => if_(scope.args[name], yes.build(row, scope), no.build(row, scope)),
      sql: chosen,
    };
  }
  return {
    text: `cond([isAdmin, true], [${name}, ${yes.text}], ${no.text})`,
    build: (row, scope) =>
      cond(
        [scope.graph.high.context.isAdmin, true],
        [scope.args[name], yes.build(row, scope)],
        no.build(row, scope),
      ),
    sql: (side, alias, negated = false) =>
      d.contexts[side].isAdmin ? !negated : chosen(side, alias, negated),
  };
}

function onLink(d: Drawing, table: TableName, depth: number): Filter {
  const link = d.pick(tables[table].links);
  const inner = drawFilter(d, link.to, depth - 1);
  const test = (scope: Scope) => (row: Handle) => inner.build(row, scope);
  type Form = [string, (linked: Handle, scope: Scope) => Handle, 'some' | 'none' | 'every'];
  const toOne: Form =
    link.name === 'parent'
      ? ['ifSome(…, false)', (row, scope) => ifSome(row, test(scope), false), 'some']
      : ['', (row, scope) => test(scope)(row), 'some'];
  const toMany: Form[] = [
    ['some', (rows, scope) => rows.some(test(scope)), 'some'],
    ['every', (rows, scope) => rows.every(test(scope)), 'every'],
    ['filter.isEmpty', (rows, scope) => rows.filter(test(scope)).isEmpty(), 'none'],
    ['filter.count.gt(0)', (rows, scope) => rows.filter(test(scope)).count().gt(0), 'some'],
  ];
  const [text, build, quantifier] = link.isMany ? d.pick(toMany) : toOne;
  return {
    text: `${link.name}${text && `.${text}`}(${inner.text})`,
    build: (row, scope) => build(row[link.name], scope),
    sql(side, alias, negated = false) {
      const target = alias + link.to[0];
      const on = link.on(target, (column) => `${alias}.${column}`);
      const matches = allOf(on, inner.sql(side, target, quantifier === 'every'));
      return exists(`${link.to} ${target}`, matches, negated !== (quantifier !== 'some'));
    },
  };
}

export function drawFilter(d: Drawing, table: TableName, depth: number): Filter {
  const leaves = [required, required, optional, optional, optionalEquality, defaulted];
  if (depth <= 0 || d.chance(0.4)) return d.pick(leaves)(d, table);
  const form = d.pick(['not', 'and', 'and', 'or', 'branch', 'link', 'link'] as const);
  if (form === 'branch') return branch(d, table, depth);
  if (form === 'link') {
    return tables[table].links.length > 0 ? onLink(d, table, depth) : required(d, table);
  }
  const left = drawFilter(d, table, depth - 1);
  if (form === 'not') {
    return {
      text: `${left.text}.not()`,
      build: (row, scope) => left.build(row, scope).not(),
      sql: (side, alias, negated) => left.sql(side, alias, !negated),
    };
  }
  const right = drawFilter(d, table, depth - 1);
  return {
    text: `(${left.text} ${form} ${right.text})`,
    build: (row, scope) => left.build(row, scope)[form](right.build(row, scope)),
    sql: (side, alias, negated = false) =>
      ((form === 'and') !== negated ? allOf : anyOf)(
        left.sql(side, alias, negated),
        right.sql(side, alias, negated),
      ),
  };
}
