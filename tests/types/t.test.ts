import { describe, expect, expectTypeOf, it } from 'vitest';
import { acceptor } from '../../src/types/accept.ts';
import { arg, toArgument } from '../../src/types/argument.ts';
import type { InputType } from '../../src/types/input.ts';
import { printType } from '../../src/types/print.ts';
import { t } from '../../src/types/t.ts';
import {
  type EnumType,
  type ListType,
  never,
  type OptionalType,
  type ScalarType,
  type ValueOf,
} from '../../src/types/type.ts';

const stored = (type: EnumType) => type.values.map((value) => [value.name, value.stored]);

describe('t.enum', () => {
  it('takes names, or names with what is stored', () => {
    const Listed = t.enum('Listed', ['A', 'B']);
    const Mapped = t.enum('Mapped', { A: 'a', B: { stored: 2, deprecated: 'Old.' }, C: {} });
    expectTypeOf(Listed).toEqualTypeOf<EnumType<'A' | 'B'>>();
    expectTypeOf(Mapped).toEqualTypeOf<EnumType<'A' | 'B' | 'C'>>();
    expect(stored(Listed).flat()).toEqual(['A', 'A', 'B', 'B']);
    expect(stored(Mapped).flat()).toEqual(['A', 'a', 'B', 2, 'C', 'C']);
    expect(Mapped.values[1]?.deprecated).toBe('Old.');
  });

  it('takes a TypeScript enum', () => {
    // @ts-expect-error: an enum is not erasable syntax
    enum Level {
      Low,
      High = -5,
      Named = 'Low',
    }
    const type = t.enum('Level', Level);
    expectTypeOf(type).toEqualTypeOf<EnumType<'Low' | 'High' | 'Named'>>();
    expect(stored(type).flat()).toEqual(['Low', 0, 'High', -5, 'Named', 'Low']);
  });
});

describe('t.input', () => {
  it('gives each field its type', () => {
    const Range = t.input('Range', { from: arg(t.int, { default: 0 }), to: t.optional(t.date) });
    expectTypeOf<ValueOf<typeof Range>>().toEqualTypeOf<{ from: number; to: string | null }>();
    expect(Range.fields).toEqual({ from: t.int, to: t.optional(t.date) });
    expect(arg(Range, { default: {} }).default).toEqual({ from: 0, to: null });
  });

  it('may hold itself', () => {
    type Tree = InputType<{ id: ScalarType<'int'>; children: ListType<Tree> }>;
    const Tree: Tree = t.input('Tree', () => ({
      id: t.id(t.int),
      children: arg(t.list(Tree), { default: [] }),
    }));
    expect(printType(t.list(Tree))).toBe('[Tree]');
    expect(acceptor(Tree)({ id: '1', children: [{ id: '2' }] })).toEqual({
      id: 1,
      children: [{ id: 2, children: [] }],
    });
  });
});

it('infers precise types', () => {
  const optional = t.optional(t.optional(t.int));
  expectTypeOf(optional).toEqualTypeOf<OptionalType<ScalarType<'int'>>>();
  expectTypeOf(t.id()).toEqualTypeOf<ScalarType<'string'>>();
  expectTypeOf(t.id(t.uuid)).toEqualTypeOf<ScalarType<'uuid'>>();
  expect(optional.of).toBe(t.int);
});

it('makes arguments, with canonical defaults', () => {
  const price = arg(t.decimal, { default: 1.5 });
  expect(price.default).toBe('1.5');
  expect(toArgument(price)).toBe(price);
  expect(toArgument(t.int)).toEqual({ kind: 'argument', type: t.int });
  expect(arg(t.optional(t.int)).default).toBeUndefined();
  expect(arg(t.optional(t.int), { default: null }).default).toBeNull();
});

it('prints types', () => {
  expect(printType(t.record({ id: t.optional(t.int), tags: t.list(t.string) }))).toBe(
    '{ id: Int?, tags: [String] }',
  );
  expect(printType({ kind: 'row', table: 'album' })).toBe('row of album');
  expect(printType({ kind: 'node', names: ['A', 'B'], guarded: false })).toBe('A | B');
  expect(printType(t.optional(never))).toBe('null');
});

it.each<[string, () => unknown]>([
  ['t.list: expected a type such as t.int, but found undefined', () => t.list(undefined as never)],
  ['t.record: id: expected a type', () => t.record({ id: t.id as never })],
  ['t.record(R): "a b" is not a GraphQL name', () => t.record({ 'a b': t.int }, { name: 'R' })],
  ['JSON cannot be a key', () => t.id(t.json as never)],
  ['"3 weeks" is not a GraphQL name', () => t.enum('E', ['3 weeks'])],
  ['needs at least one value', () => t.enum('E', [])],
  ['A is listed twice', () => t.enum('E', ['A', 'A'])],
  ['A and B are both stored as', () => t.enum('E', { A: 1, B: '1' })],
  ['reserves the name null', () => t.enum('E', ['null'])],
  ['must be stored as an integer', () => t.enum('E', { A: 1.5 })],
  ['Int is a scalar of GraphQL itself', () => t.enum('Int', ['A'])],
  ['needs a field', () => t.input('I', {})],
  ['with oneOf, a must be t.optional', () => t.input('I', { a: t.int }, { oneOf: true })],
  ['give both a parse and a serialize', () => t.scalar({ name: 'S', column: t.int } as never)],
  ['the default does not fit', () => arg(t.date, { default: '2023-02-30' })],
  ['cannot be deprecated', () => arg(t.int, { deprecated: 'Old.' })],
])('refuses a declaration: %s', (message, declare) => {
  expect(declare).toThrow(message);
});
