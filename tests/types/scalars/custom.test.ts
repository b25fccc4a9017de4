import { GraphQLString, parseValue } from 'graphql';
import { GraphQLByte, GraphQLDate, GraphQLEmailAddress, GraphQLURL } from 'graphql-scalars';
import { describe, expect, it } from 'vitest';
import { t } from '../../../src/types/t.ts';
import { jsonText } from '../../support/json.ts';

describe('a scalar of your own', () => {
  const YMDDate = t.scalar({
    name: 'YMDDate',
    column: t.date,
    parse: (input) => String(input).replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3'),
    serialize: (date) => Number(date.replaceAll('-', '')),
    specifiedBy: 'https://example.com/ymd',
  });

  it('is its column type inside', () => {
    expect(YMDDate).toMatchObject({ name: 'YMDDate', base: 'date' });
    expect(YMDDate.graphql.specifiedByURL).toBe('https://example.com/ymd');
    expect(YMDDate.graphql.parseValue('20161202')).toBe('2016-12-02');
    expect(YMDDate.graphql.parseLiteral(parseValue('20161202'), undefined)).toBe('2016-12-02');
    expect(jsonText(YMDDate)('2016-12-02')).toBe('20161202');
  });

  it('refuses what its column cannot hold', () => {
    expect(() => YMDDate.graphql.parseValue('20230230')).toThrow(/^YMDDate .* from 1 to 28/);
  });

  it('must serialise to something', () => {
    const Void = t.scalar({ name: 'Void', column: t.int, parse: Number, serialize: () => {} });
    expect(() => jsonText(Void)(1)).toThrow('Void.serialize returned undefined');
  });
});

describe('an existing scalar', () => {
  it('URL is kept as text', () => {
    const Url = t.scalar(GraphQLURL, { column: t.string });
    expect(Url.graphql.parseValue('HTTP://Example.com')).toBe('http://example.com/');
    expect(jsonText(Url)('http://example.com/a')).toBe('"http://example.com/a"');
    expect(() => Url.graphql.parseValue('no')).toThrow('Invalid URL');
    expect(t.scalar(GraphQLURL, { column: t.string })).toBe(Url);
  });

  it('Byte is kept as bytes', () => {
    const Byte = t.scalar(GraphQLByte, { column: t.bytes });
    expect([...(Byte.graphql.parseValue('aGk=') as Uint8Array)]).toEqual([104, 105]);
    expect(jsonText(Byte)(Uint8Array.of(104, 105))).toBe(
      JSON.stringify(GraphQLByte.serialize(Buffer.from('hi'))),
    );
  });

  it('EmailAddress checks both ways', () => {
    const Email = t.scalar(GraphQLEmailAddress, { column: t.string });
    expect(Email.graphql.parseLiteral(parseValue('"a@example.com"'), undefined)).toBe(
      'a@example.com',
    );
    expect(() => Email.graphql.parseValue('a')).toThrow('not a valid email address');
    expect(() => jsonText(Email)('a')).toThrow('not a valid email address');
  });

  it('Date, which parses to an object, is kept as a date', () => {
    expect(t.scalar(GraphQLDate, { column: t.date }).graphql.parseValue('2016-12-02')).toBe(
      '2016-12-02',
    );
  });

  it('cannot be one that is built in', () => {
    expect(() => t.scalar(GraphQLString, { column: t.string })).toThrow('Use t.string.');
  });
});
