import { expect, it } from 'vitest';
import { arrayText, decoder, encoder } from '../../src/postgres/wire.ts';
import { ValueError } from '../../src/types/accept.ts';
import { t } from '../../src/types/t.ts';
import { samples } from '../types/samples.ts';

it.each(samples)('takes NULL for $type.name only if it is optional', ({ type }) => {
  expect(() => decoder(type)(null)).toThrow(ValueError);
  expect(decoder(t.optional(type))(null)).toBeNull();
  expect(encoder(type)(null)).toBeNull();
});

it('reads a typed document exactly, and names the path in one of the wrong shape', () => {
  const decode = decoder(t.list(t.record({ price: t.decimal, note: t.optional(t.json) })));
  expect(decode('[{"price": 1.50, "note": [1.50]}, {"price": "2", "other": 1}]')).toEqual([
    { price: '1.50', note: [1.5] },
    { price: '2', note: null },
  ]);
  expect(() => decode('[{"price": 1}, {"price": true}]')).toThrow('At [1].price: expected a Dec');
  expect(() => decode('{}')).toThrow('Expected a list');
});

it('keeps a field named __proto__', () => {
  const type = t.record({ ['__proto__']: t.record({ a: t.int }) });
  const text = '{"__proto__":{"a":1}}';
  expect(encoder(type)(decoder(type)(text))).toBe(text);
});

it('quotes every item of an array', () => {
  expect(arrayText(['NULL', null, '', 'a"\\'])).toBe('{"NULL",NULL,"","a\\"\\\\"}');
});

it.each([
  [[], '{}'],
  [['', ''], '{"",""}'],
  [[null, null], '{NULL,NULL}'],
  [['"', '"', '\\', '{a, b}'], '{"\\"","\\"","\\\\","{a, b}"}'],
])('writes the array %j', (items, text) => {
  expect(arrayText(items)).toBe(text);
});
