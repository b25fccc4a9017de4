import { expect, it } from 'vitest';
import { isAssignable } from '../../src/typecheck/assignable.ts';
import { t } from '../../src/types/t.ts';
import type { Fields, Type } from '../../src/types/type.ts';
import { low } from './fixture.ts';

const node = (guarded: boolean, ...names: string[]): Type => ({ kind: 'node', names, guarded });

it.each<[string, Type, Type]>([
  ['a value as an optional', t.int, t.optional(t.int)],
  ['a record with fields to spare', t.record({ a: t.int, b: t.int }), t.record({ a: t.int })],
  ['a row as a record', { kind: 'row', table: 'image' }, t.record({ id: t.int })],
  ['a node as one of several', node(false, 'A'), node(false, 'A', 'B')],
  ['a plain node as a guarded one', node(false, 'A'), node(true, 'A')],
])('allows %s, and not the reverse', (_, from, to) => {
  expect([isAssignable(from, to, low), isAssignable(to, from, low)]).toEqual([true, false]);
});

it('goes by the base of a scalar, and does not widen', () => {
  expect(isAssignable(t.id(t.int), t.int, low)).toBe(true);
  expect(isAssignable(t.int, t.float, low)).toBe(false);
});

it('ends on input objects that hold themselves', () => {
  const chain = (name: string, value: Type): Type => {
    const type: Type = t.input(name, (): Fields => ({ value, next: t.optional(type) }));
    return type;
  };
  expect(isAssignable(chain('A', t.int), chain('B', t.int), low)).toBe(true);
  expect(isAssignable(chain('A', t.int), chain('B', t.string), low)).toBe(false);
});
