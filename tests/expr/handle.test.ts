import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { define } from '../../src/expr/define.ts';
import type { Expr } from '../../src/expr/expr.ts';
import * as forms from '../../src/expr/forms.ts';
import { exprOf, handleOf, scopeOf } from '../../src/expr/handle.ts';
import { t } from '../../src/types/t.ts';

// biome-ignore lint/suspicious/noExplicitAny: These tests write what a JavaScript author can.
type Untyped = any;

const { asc, desc, each, if_, ifSome, literal, text }: Untyped = forms;
const selfExpr: Expr = { kind: 'variable', variable: { name: 'self' } };
const self: Untyped = handleOf(selfExpr);
const get = (name: string, of = selfExpr): Expr => ({ kind: 'get', of, name });
const constant = (value: unknown): Expr => ({ kind: 'literal', value });
const tree = (operand: unknown): Untyped => exprOf(operand);

describe('a handle', () => {
  it.each(['count', 'name', 'length', 'then', 'constructor', 'prototype', '__proto__', 'toJSON'])(
    'reads a column called %s',
    (name) => expect(tree(self[name])).toEqual(get(name)),
  );

  it('turns a call of a property into the method of that name', () => {
    expect(tree(self.count.count())).toEqual({ kind: 'count', of: get('count') });
    expect(tree(self.a.plus(1))).toEqual({
      kind: 'apply',
      operator: 'plus',
      operands: [get('a'), constant(1)],
    });
    expect(tree(self.a.concat(self.b))).toEqual({ kind: 'concat', lists: [get('a'), get('b')] });
    expect(tree(self.a.as(t.uuid))).toEqual({ kind: 'as', of: get('a'), target: t.uuid });
  });

  it.each(['map', 'text', 'constructor', 'hasOwnProperty'])('has no method %s', (name) => {
    expect(tree(self.a[name]())).toEqual({ kind: 'unknownMethod', of: get('a'), name });
  });

  it.each<[string, () => unknown, string]>([
    ['arithmetic', () => self.a + 1, 'a.plus(1)'],
    ['a plain template', () => `${self.a}`, 'text`...`'],
    ['toString', () => self.a.toString(), 'toText()'],
    ['iteration', () => [...self.a], 'each(list'],
    ['spreading', () => ({ ...self.a }), 'names each field'],
    ['JSON.stringify', () => JSON.stringify({ a: self.a }), 'define'],
    ['assignment', () => Object.assign(self.a, { b: 1 }), 'cannot be changed'],
  ])('refuses %s, naming itself and the fix', (_, use, fix) => {
    expect(use).toThrow(/^self\.a is an expression/);
    expect(use).toThrow(fix);
  });

  it('rejects when awaited', async () => {
    await expect(Promise.resolve(self.a)).rejects.toThrow('Remove async and await');
  });

  it('is readable in the console', () => {
    expect(inspect({ x: self.a.plus(1) })).toBe('{ x: Handle(self.a.plus(1)) }');
  });
});

describe('an operand', () => {
  it.each([null, false, 0, '', 5n, new Date(0), new Uint8Array([1])])(
    'may be the literal %s',
    (value) => {
      expect(tree(value)).toEqual(constant(value));
    },
  );

  it('may be an array or a plain object of operands', () => {
    expect(tree({ kind: [self.a, 1] })).toEqual({
      kind: 'record',
      fields: { kind: { kind: 'list', items: [get('a'), constant(1)] } },
    });
  });

  it('may hold one object twice, but not itself', () => {
    const shared = { a: 1 };
    const circular: unknown[] = [shared, shared];
    circular.push(circular);
    expect(tree(circular).items.map(({ kind }: Expr) => kind)).toEqual([
      'record',
      'record',
      'invalid',
    ]);
  });
});

describe('wrong use that JavaScript allows', () => {
  const broken = (options: object) =>
    (define as Untyped)({ name: 'f', params: [], returns: t.int, ...options })();

  it.each<[string, () => unknown, string]>([
    ['undefined', () => undefined, 'Write null'],
    ['a function', () => () => 1, 'Call it'],
    ['a Map', () => new Map(), 'This Map is not an expression'],
    ['a promise', async () => self.a, 'Remove async'],
    ['a sort key outside orderBy', () => desc(self.a), 'orderBy'],
    ['a call of a variable', () => self(), 'self is not a function'],
    ['a missing callback', () => self.a.filter(), 'Write .filter((item) => ...)'],
    ['a handle for a callback', () => each(self.a, self.b), 'each(list, (item) => ...)'],
    ['a column name for a callback', () => self.a.sum('price'), 'wrong kind of argument'],
    ['an argument too many', () => self.a.take(1, 2), 'given 2 arguments'],
    ['no sort keys', () => self.a.orderBy(() => []), 'Write .orderBy('],
    ['a missing branch', () => if_(self.a, 1), 'both branches'],
    ['ifSome with no callback', () => ifSome(self.a, 'x'), 'ifSome(optional'],
    ['text with parentheses', () => text('a'), 'no parentheses'],
    ['a name for a type', () => self.a.as('ID'), 'Write .as(type)'],
    ['a handle as a literal', () => literal(self.a, t.int), 'x.as(type)'],
    ['a function with no body', () => broken({}), 'either run or batch'],
    ['a function with two bodies', () => broken({ run() {}, batch() {} }), 'either run or batch'],
    ['params that are not types', () => broken({ params: ['int'], run() {} }), 'array of types'],
  ])('keeps %s for the build to report', (_, write, advice) => {
    expect(tree(write())).toMatchObject({
      kind: 'invalid',
      problem: expect.stringContaining(advice),
    });
  });
});

describe('a callback', () => {
  it.each([
    ['track => 1', 'track'],
    ['(track) => f(other)', 'track'],
    ['(function named(pièce, i) { return 1; })', 'pièce'],
    ['({ name }) => name.plus(name)', 'item'],
    ['() => Number(Infinity)', 'item'],
  ])('written as %s names its variable %s', (source, name) => {
    const callback = new Function('f', 'other', `return ${source}`)(Number, 1);
    expect(tree(each(self.a, callback)).lambda.variable.name).toBe(name);
  });

  it('has a variable of its own, even under the same name', () => {
    const { lambda } = tree(each(self.a, (x: Untyped) => x.b.sum((x: Untyped) => x)));
    expect(lambda.body.of.of.variable).toBe(lambda.variable);
    expect(lambda.body.lambda.body.variable).not.toBe(lambda.variable);
  });

  it('may be left out of an aggregate, which then takes the item', () => {
    const { lambda } = tree(self.a.max());
    expect(lambda.body.variable).toBe(lambda.variable);
  });
});

describe('the forms', () => {
  it('sort nulls as the greatest values unless told otherwise', () => {
    const { keys } = tree(self.a.orderBy((x: Untyped) => [x, desc(x), asc(x, { nulls: 'first' })]));
    expect(keys).toMatchObject([
      { direction: 'asc', nulls: 'last' },
      { direction: 'desc', nulls: 'first' },
      { direction: 'asc', nulls: 'first' },
    ]);
  });

  it('fall back to null in ifSome', () => {
    expect(tree(ifSome(self.a, () => 1)).no).toEqual(constant(null));
    expect(tree(ifSome(self.a, () => 1, false)).no).toEqual(constant(false));
  });

  it('drop the empty parts of a template, and keep an empty template', () => {
    expect(tree(text`${self.a}-${1}`).operands).toEqual([get('a'), constant('-'), constant(1)]);
    expect(tree(text``).operands).toEqual([constant('')]);
  });

  it('keep a typed literal whole', () => {
    expect(tree(literal({ a: [1] }, t.json))).toEqual({
      ...constant({ a: [1] }),
      declared: t.json,
    });
  });

  it('share one definition among the calls of a function', () => {
    const batch = () => [1];
    const f = define({ name: 'f', params: [t.int], returns: t.int, batch });
    expect(tree(f(1))).toMatchObject({
      operands: [constant(1)],
      definition: { body: { kind: 'batch', run: batch } },
    });
    expect(tree(f(1)).definition).toBe(tree(f(2)).definition);
  });
});

describe('a scope', () => {
  const args: Untyped = scopeOf('argument', ['limit']);

  it('reads any name, for the check to judge', () => {
    expect(tree(args.limt)).toEqual({ kind: 'argument', name: 'limt' });
  });

  it('is a record of its declared names', () => {
    expect(tree(args)).toEqual({
      kind: 'record',
      fields: { limit: { kind: 'argument', name: 'limit' } },
    });
  });
});
