import { BinaryWriter } from '@bufbuild/protobuf/wire';
import { ednFormat, toEdn } from 'bilevel/edn';
import { graphqlRoute } from 'bilevel/http';
import { protobufFormat, toProtobuf } from 'bilevel/protobuf';
import { fromGraphQL } from 'bilevel/query';
import { describe, expect, it } from 'vitest';
import { specimens } from './specimens.ts';
import { EDN, GRAPHQL, PROTOBUF, serve } from './support.ts';

const JSON_TYPE = 'application/json';
const service = specimens();
const { post } = serve(service);

async function refusalOf(pending: Promise<Response>) {
  const response = await pending;
  return [response.status, (await response.json()).errors[0].message];
}
const refusal = (status, words) => [status, expect.stringContaining(words)];
const send = (app, type, body, accept = '*/*') =>
  app.request('/', { method: 'POST', headers: { 'content-type': type, accept }, body });

describe('the route', () => {
  it.each([
    ['*/*', JSON_TYPE],
    [EDN, EDN],
    [`*/*, ${EDN}`, EDN],
    [`${JSON_TYPE}, ${EDN}`, JSON_TYPE],
    [`${JSON_TYPE};q=0.5, ${PROTOBUF}`, PROTOBUF],
    [`${EDN};q=0, */*`, JSON_TYPE],
    ['application/graphql-response+json', 'application/graphql-response+json'],
  ])('answers Accept: %s in %s', async (accept, type) => {
    const { status, headers } = await post(`${EDN}; charset=utf-8`, '[:photo]', accept);
    expect([status, headers.get('content-type')?.split(';')[0]]).toEqual([200, type]);
  });

  it('takes and gives only what is switched on', async () => {
    const app = graphqlRoute(service, { formats: [protobufFormat()] });
    const body = toProtobuf(fromGraphQL('{ photo }'));
    expect(await (await send(app, PROTOBUF, body)).json()).toEqual({ data: { photo: 10 } });
    expect(await refusalOf(send(app, PROTOBUF, body, PROTOBUF))).toEqual(refusal(406, 'Accept'));
    expect(await refusalOf(send(app, EDN, '[:photo]'))).toEqual(refusal(415, `or ${PROTOBUF}`));
    expect((await send(graphqlRoute(service), PROTOBUF, body)).status).toBe(415);
  });

  it('refuses formats that are given wrongly', () => {
    const route = (formats) => () => graphqlRoute(service, { formats });
    expect(route([ednFormat])).toThrow('must be an array, as [ednFormat()]');
    expect(route([ednFormat(), ednFormat()])).toThrow('application/edn twice');
    expect(() => protobufFormat({ version: 1, types: {} })).toThrow('protobufFormat({ numbers })');
  });

  it('reads EDN in the encodings that editors save', async () => {
    for (const encoding of ['utf8', 'utf16le']) {
      const body = Buffer.from('\ufeff[(:label\u00a0{:value "é"})]\r\n', encoding);
      expect(await (await post(EDN, body)).json()).toEqual({ data: { label: 'é' } });
    }
  });

  it('runs no batch whose results it could not write', async () => {
    expect((await post(JSON_TYPE, '[{"query":"{ photo }"}]', PROTOBUF)).status).toBe(400);
  });

  it("writes an allowed document's result in a format", async () => {
    const { post } = serve(service, undefined, { allowList: ['{ named { id } }'] });
    expect((await post(GRAPHQL, '{ named { id } }', PROTOBUF)).status).toBe(200);
  });
});

describe.each([
  [EDN, (text) => toEdn(fromGraphQL(text))],
  [PROTOBUF, (text) => toProtobuf(fromGraphQL(text))],
])('a query in %s', (type, encode) => {
  it('is refused wherever it is cut', async () => {
    const whole = Buffer.from(encode('{ specimens { id sameOne { label(a: ["é", 1.5]) } } }'));
    for (let length = 0; length < whole.length; length++) {
      const [status, message] = await refusalOf(post(type, whole.subarray(0, length)));
      expect([status, message]).toEqual([400, expect.not.stringContaining('argument "a"')]);
    }
  });

  it('is refused past the size of a body', async () => {
    const body = encode(`{ label(value: "${'x'.repeat(2 ** 20)}") }`);
    expect(await refusalOf(post(type, body))).toEqual(refusal(413, 'maxBodyBytes'));
  });

  it.each([
    ['maxDepth', '{ specimens { sameOne { sameOne { sameOne { id } } } } }'],
    ['maxFields', '{ count ratio flag label grid }'],
    ['maxInputDepth', '{ json(value: [[[[[1]]]]]) }'],
    ['maxInputValues', '{ gaps(value: [1, 2, 3, 4, 5]) }'],
    ['maxTokens', '{ count ratio flag }'],
  ])("is under the service's %s", async (limit, text) => {
    const { post } = serve(specimens({ limits: { [limit]: 3 } }));
    expect(await refusalOf(post(type, encode(text)))).toEqual(refusal(400, limit));
  });

  it('sees only the rows that the rules allow', async () => {
    const response = await post(type, encode('{ shy { id } }'));
    expect(await response.json()).toEqual({ data: { shy: [{ id: 2 }] } });
  });

  it('does not pass an allow-list', async () => {
    const { post } = serve(service, undefined, { allowList: ['{ grid }'] });
    expect(await refusalOf(post(type, encode('{ photo }')))).toEqual(refusal(400, 'its list'));
  });
});

it.each([
  [EDN, `[${':a '.repeat(20_001)}]`],
  [PROTOBUF, Buffer.from('0a050a030a0161'.repeat(20_001), 'hex')],
])('stops reading a wide query in %s', async (type, body) => {
  expect(await refusalOf(post(type, body))).toEqual(refusal(400, 'more than 20000 selections'));
});

it('stops reading a long document whose result would be in Protocol Buffers', async () => {
  const response = await post(GRAPHQL, `{${'a '.repeat(100_000)}}`, PROTOBUF);
  expect([response.status, await response.text()]).toEqual(refusal(400, '100000 tokens. Split'));
});

describe('deep nesting', () => {
  const DEPTH = 20_000;

  /** Messages within messages, from the field number of each. */
  function nested(numbers: number[]) {
    const heads: Uint8Array[] = [];
    let length = 0;
    for (const number of numbers.toReversed()) {
      const head = new BinaryWriter().tag(number, 2).uint32(length).finish();
      heads.push(head);
      length += head.length;
    }
    return Buffer.concat(heads.reverse());
  }
  const times = (numbers) => Array(DEPTH).fill(numbers).flat();

  it.each([
    ['links in EDN', EDN, `${'[{:a '.repeat(DEPTH)}[:a]${'}]'.repeat(DEPTH)}`],
    ['65 links in EDN', EDN, `${'[{:a '.repeat(64)}[:a]${'}]'.repeat(64)}`],
    ['values in EDN', EDN, `[(:json {:value ${'['.repeat(99)}${']'.repeat(99)}})]`],
    ['discards', EDN, '#_'.repeat(DEPTH)],
    ['tags', EDN, '#a '.repeat(DEPTH)],
    ['links in a Node', PROTOBUF, nested(times([1, 2, 2]))],
    ['structs', PROTOBUF, nested([1, 1, 3, ...times([1, 2, 5])])],
    ['lists', PROTOBUF, nested([1, 1, 3, 1, 2, ...times([6, 1])])],
  ])('of %s is refused', async (_, type, body) => {
    expect(await refusalOf(post(type, body))).toEqual(refusal(400, 'more than 64 deep'));
  });
});
