import fc from 'fast-check';
import { expect, it } from 'vitest';
import { JsonNumber } from '../../../src/types/json/number.ts';
import { parseJson } from '../../../src/types/json/parse.ts';
import { stringifyJson } from '../../../src/types/json/stringify.ts';

const big = '9223372036854775807';

it('reads and writes as JSON does, but for numbers that would round', () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), fc.string(), (value, key) => {
      const text = JSON.stringify({ [key]: value }, null, 1);
      const parsed = parseJson(`[${text}, ${big}]`);
      expect(parsed).toEqual([JSON.parse(text), new JsonNumber(big)]);
      expect(stringifyJson(parsed)).toBe(`[${JSON.stringify({ [key]: value })},${big}]`);
    }),
    { seed: 1, numRuns: 300 },
  );
});

it.each(['9007199254740993', '-0.10000000000000000001', '1e400', '1e-400'])('keeps %s', (text) => {
  expect(parseJson(text)).toEqual(new JsonNumber(text));
});

it('takes __proto__ as an ordinary key', () => {
  const text = `{"__proto__":{"n":${big}}}`;
  expect(Object.getPrototypeOf(parseJson(text))).toBe(Object.prototype);
  expect(stringifyJson(parseJson(text))).toBe(text);
});

it('refuses what is not JSON', () => {
  expect(() => parseJson(`[${big}`)).toThrow(SyntaxError);
  expect(() => new JsonNumber('1,"admin":true')).toThrow(SyntaxError);
});
