import { fromProtobuf, toProtobuf } from 'bilevel/protobuf';
import { fromGraphQL, toGraphQL } from 'bilevel/query';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FormatError } from '../../src/formats/format.ts';
import { specimens } from './specimens.ts';
import { encodeQuery, hasProtoc, PROTOBUF, serve } from './support.ts';

const service = specimens();
const { post } = serve(service);
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const read = (bytes) => toGraphQL(fromProtobuf(bytes, service.schema));

it("has the numbers of Hiku's messages", () => {
  const options = (tag) => `${tag} 09 0a07 0a0178 1202 2001`;
  const field = `0a10 0a0e 0a0162 ${options('1a')}`;
  const bytes = hex(`0a24 1222 0a0161 1212 ${field} ${options('22')}`);
  const text = '{ a(x: true) { b(x: true) } }';
  expect(read(bytes)).toBe(text);
  expect(Buffer.from(toProtobuf(fromGraphQL(text)))).toEqual(bytes);
});

it.each([
  ['skips unknown fields', '0a07 0a05 0a0161 7801 7a0100', '{ a }'],
  ["takes a oneof's last member", '0a0a 1203 0a0161 0a03 0a0162', '{ b }'],
  [
    'merges a message in parts',
    '0a17 1215 0a0161 1207 0a050a030a0162 1207 0a050a030a0163',
    '{ a { b c } }',
  ],
])('%s', (_, bytes, text) => {
  expect(read(hex(bytes))).toBe(text);
});

it.each([
  ['', 'selects nothing'],
  ['0a00', 'neither a field nor a link'],
  ['0a05 1203 0a0161', 'The link "a" selects nothing'],
  ['0801', 'wrong wire type'],
  ['0b0c', 'not in the binary encoding'],
  ['0a ffffffff07', 'cut short'],
  ['0a05 0a03 0a01ff', 'not UTF-8'],
  ['0a07 0a05 0a03 617b62', '"a{b" cannot be a field'],
  ['0a07 0a05 0a0161 1200', 'must be a Struct in field 3'],
  ['0a0c 0a0a 0a0161 1a05 0a03 0a0178', 'an option has no value'],
])('refuses the bytes "%s"', async (bytes, message) => {
  const response = await post(PROTOBUF, hex(bytes));
  expect(response.status).toBe(400);
  expect((await response.json()).errors[0].message).toContain(message);
});

it('fails on damaged bytes only with a refusal', () => {
  const whole = toProtobuf(
    fromGraphQL('{ a(b: [1.5, null, {c: "é"}], d: true) { ... on T { e } } }'),
  );
  const edit = fc.tuple(fc.nat(whole.length - 1), fc.nat(255));
  const outcomes = { read: 0, refused: 0 };
  const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
    const bytes = whole.slice();
    for (const [at, byte] of edits) bytes[at] = byte;
    try {
      fromGraphQL(read(bytes));
      outcomes.read++;
    } catch (error) {
      expect(error).toBeInstanceOf(FormatError);
      outcomes.refused++;
    }
  });
  fc.assert(property, { seed: 8, numRuns: 3000 });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(100);
});

describe.skipIf(!hasProtoc)('an option that protoc encodes', () => {
  const ask = async (name, value) => {
    const options = `options { fields { key: "value" value { ${value} } } }`;
    const body = encodeQuery(`items { field { name: "${name}" ${options} } }`);
    return (await post(PROTOBUF, body)).json();
  };

  it.each([
    ['count', 'number_value: 7', 7],
    ['count', 'null_value: NULL_VALUE', null],
    ['flag', 'bool_value: false', false],
    ['label', 'string_value: ""', ''],
    ['ref', 'number_value: 7', '7'],
    ['size', 'string_value: "EXTRA_LARGE"', 'EXTRA_LARGE'],
    ['big', 'string_value: "9223372036854775807"', '9223372036854775807'],
    ['tags', 'list_value {}', []],
    ['json', 'struct_value { fields { key: "a b" value { number_value: 0.5 } } }', { 'a b': 0.5 }],
  ])('gives a %s from %s', async (name, value, expected) => {
    expect(await ask(name, value)).toEqual({ data: { [name]: expected } });
  });

  it.each([
    ['count', 'number_value: 7.5', 'non-integer'],
    ['ratio', 'number_value: nan', 'is NaN'],
    ['big', 'number_value: 9007199254740993', 'may have lost digits'],
    ['ref', 'number_value: 9007199254740993', 'may have lost digits'],
  ])('is refused as a %s if it is %s', async (name, value, message) => {
    expect((await ask(name, value)).errors[0].message).toContain(message);
  });
});
