import { GraphQLError, parseValue } from 'graphql';
import { describe, expect, it } from 'vitest';
import { stringifyJson } from '../../../src/types/json/stringify.ts';
import { t } from '../../../src/types/t.ts';
import type { ScalarType } from '../../../src/types/type.ts';

const literal = (type: ScalarType, text: string, variables?: Record<string, unknown>) =>
  type.graphql.parseLiteral(parseValue(text), variables);

describe('input as people type it', () => {
  it.each<[keyof typeof t, unknown, unknown]>([
    ['date', '2016-12-2', '2016-12-02'],
    ['date', ' 0044-03-15 BC', '-000043-03-15'],
    ['date', '12345-1-1', '+012345-01-01'],
    ['date', 'Infinity', 'infinity'],
    ['time', '9:05', '09:05:00'],
    ['time', '10:00:00.500', '10:00:00.5'],
    ['time', '10:00:00.123456789', '10:00:00.123457'],
    ['dateTime', '2016-12-2 10:00+02', '2016-12-02T08:00:00Z'],
    ['dateTime', '2017-01-01t00:30:00.000+0100', '2016-12-31T23:30:00Z'],
    ['dateTime', '2016-12-31T23:59:60Z', '2017-01-01T00:00:00Z'],
    ['dateTime', '2016-12-02 10:00:00 UTC', '2016-12-02T10:00:00Z'],
    ['localDateTime', '2016-12-2 10:00', '2016-12-02T10:00:00'],
    ['interval', 'P2W', 'P14D'],
    ['interval', '-P1DT1.5H', 'P-1DT-1H-30M'],
    ['interval', 'P14M', 'P1Y2M'],
    ['interval', '90 minutes', 'PT1H30M'],
    ['interval', '1 year 2 mons -3 days 04:05:06.7', 'P1Y2M-3DT4H5M6.7S'],
    ['uuid', '123E4567E89B12D3A456426614174000', '123e4567-e89b-12d3-a456-426614174000'],
    ['decimal', 39.62, '39.62'],
    ['decimal', 1e-7, '0.0000001'],
    ['decimal', '+007.50', '7.50'],
    ['decimal', '-.00', '0.00'],
    ['bigInt', 7, 7n],
    ['bigInt', '-9223372036854775808', -(2n ** 63n)],
    ['bytes', '-_8', Uint8Array.of(251, 255)],
  ])('%s takes %j', (name, input, value) => {
    expect((t[name] as ScalarType).graphql.parseValue(input)).toEqual(value);
  });

  it.each<[keyof typeof t, unknown, string]>([
    ['date', '02/12/2016', 'the order of day, month and year is ambiguous'],
    ['date', '2023-02-30', 'run from 1 to 28'],
    ['date', '2023-13-01', 'months run from 1 to 12'],
    ['date', '2023-01-01T00:00:00Z', 'it has a time of day'],
    ['date', '-004713-11-23', 'dates run from'],
    ['date', '+5874898-01-01', 'dates run from'],
    ['date', 'today', 'not in ISO 8601 form'],
    ['date', 20160101, 'cannot represent 20160101'],
    ['time', '24:00:01', 'a day ends at 24:00:00'],
    ['time', '10:60', 'minutes run from'],
    ['time', '10:00Z', 'it has a time zone'],
    ['dateTime', '2021-01-01T10:00:00', 'it has no time zone'],
    ['dateTime', '2021-01-01', 'it has no time of day'],
    ['dateTime', '2021-01-01T10:00+16:00', 'offsets run from'],
    ['dateTime', '+294276-12-31T23:00-02', 'timestamps run from'],
    ['localDateTime', '2021-01-01T10:00:00Z', 'it has a time zone'],
    ['interval', 'P', 'not in that form'],
    ['interval', '1:30', 'not in that form'],
    ['interval', 'infinity', 'not in that form'],
    ['interval', '3 fortnights', 'unknown unit'],
    ['interval', 'P1.5M', 'may have a fraction'],
    ['interval', 'P2147483648D', 'too long'],
    ['uuid', '123e4567', '32 hexadecimal digits'],
    ['decimal', '1,5', 'a comma could mark'],
    ['decimal', 'NaN', 'not a finite number'],
    ['decimal', '', 'not a finite number'],
    ['decimal', '1e131072', 'before the point'],
    ['decimal', '1e-16384', 'after the point'],
    ['bigInt', '9223372036854775808', '64-bit range'],
    ['bigInt', 2 ** 53, 'give it as a string'],
    ['bigInt', '0x10', 'not a whole number'],
    ['bytes', 'a*b=', 'not valid base64'],
    ['json', { a: ['\0'] }, 'at a[0]: it holds a NUL'],
    ['json', { '\ud800': 1 }, 'lone surrogate'],
  ])('%s refuses %j', (name, input, cause) => {
    const parse = () => (t[name] as ScalarType).graphql.parseValue(input);
    expect(parse).toThrow(GraphQLError);
    expect(parse).toThrow(cause);
    expect(parse).toThrow(/\. Expected \w+/);
  });

  it('gives the value, the cause and the form', () => {
    expect(() => literal(t.date, '"2023-02-30"')).toThrow(
      'Date cannot represent "2023-02-30": the days of that month run from 1 to 28. ' +
        'Expected a Date as YYYY-MM-DD, such as "2021-01-31".',
    );
  });

  it('refuses JSON too deep for the database', () => {
    const deep = JSON.parse(`${'['.repeat(5000)}${']'.repeat(5000)}`);
    expect(() => t.json.graphql.parseValue(deep)).toThrow('nested more than 500 deep');
  });
});

describe('literals', () => {
  it('keep every digit', () => {
    expect(literal(t.bigInt, '9223372036854775807')).toBe(2n ** 63n - 1n);
    expect(literal(t.decimal, '12345678901234567890.10')).toBe('12345678901234567890.10');
    expect(literal(t.json, '1.5')).toBe(1.5);
    expect(stringifyJson(literal(t.json, '{ a: [9223372036854775807] }'))).toBe(
      '{"a":[9223372036854775807]}',
    );
    expect(() => literal(t.json, '1e999999')).toThrow('before the point');
  });

  it('of JSON may hold variables and any key', () => {
    const value = literal(t.json, '{ __proto__: $x, unset: $y, list: [$y] }', { x: { a: 1 } });
    expect(stringifyJson(value)).toBe('{"__proto__":{"a":1},"list":[null]}');
  });
});
