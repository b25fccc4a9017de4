import { expect, it } from 'vitest';
import { acceptor, ValueError } from '../../src/types/accept.ts';
import { t } from '../../src/types/t.ts';
import type { Type } from '../../src/types/type.ts';
import { samples } from './samples.ts';

it.each(samples)('leaves a canonical $type.name as it is, and refuses null', ({ type, values }) => {
  for (const [value] of values) expect(acceptor(type)(value)).toEqual(value);
  expect(() => acceptor(type)(null)).toThrow(ValueError);
  expect(() => acceptor(type)(undefined)).toThrow(ValueError);
});

it.each<[Type, unknown, unknown]>([
  [t.optional(t.int), undefined, null],
  [t.int, -0, 0],
  [t.dateTime, new Date(1500), '1970-01-01T00:00:01.5Z'],
  [t.bigInt, 5, 5n],
  [t.json, { at: new Date(0), gone: undefined, n: 5n }, { at: '1970-01-01T00:00:00.000Z', n: 5 }],
  [t.record({ a: t.int }), { a: 1, b: 2 }, { a: 1 }],
  [t.record({ constructor: t.optional(t.string) }), {}, { constructor: null }],
  [t.id(), 7, '7'],
  [t.id(t.int), '7', 7],
  [t.id(t.int), 7, 7],
  [t.id(t.bigInt), '9223372036854775807', 2n ** 63n - 1n],
  [t.id(t.bytes), 'AQ==', Uint8Array.of(1)],
])('takes what plainly stands for a value (%#)', (type, given, value) => {
  expect(acceptor(type)(given)).toEqual(value);
});

it.each<[string, Type, unknown]>([
  ['NUL', t.string, 'a\0'],
  ['NUL', t.id(), 'a\0'],
  ['lone surrogate', t.string, '\ud83d'],
  ['not a whole number', t.id(t.int), '1e3'],
  ['not a whole number', t.id(t.int), ''],
  ['past 2^53', t.id(t.int), '9007199254740993'],
  ['a UUID', t.id(t.uuid), '7'],
  ['found a string', t.int, '7'],
  ['depends on the time zone', t.date, new Date(0)],
  ['it is invalid', t.dateTime, new Date(NaN)],
  ['no form for it', t.json, new Map()],
  ['found a promise', t.record({}), Promise.resolve({})],
  ['the nearest is "AUDIO"', t.enum('Format', { AUDIO: 'audio' }), 'audio'],
  ['exactly one field of By', t.input('By', { id: t.optional(t.int) }, { oneOf: true }), {}],
])('refuses with "%s" (%#)', (message, type, given) => {
  expect(() => acceptor(type)(given)).toThrow(message);
});

it('names the path, and never the value', () => {
  const accept = acceptor(t.record({ tracks: t.list(t.record({ id: t.int })) }));
  expect(() => accept({ tracks: [{ id: 1 }, { id: 'secret' }] })).toThrow(
    expect.objectContaining({
      path: ['tracks', 1, 'id'],
      message: 'At tracks[1].id: expected an Int, but found a string.',
    }),
  );
});
