import { beforeAll, describe, expect, it } from 'vitest';
import { specimens, UUID } from './specimens.ts';
import { bytesOf, clientOf, decodeText, GRAPHQL, hasProtoc, PROTOBUF, serve } from './support.ts';

const { app, post, proto } = serve(specimens());

describe.skipIf(!hasProtoc)('a result in Protocol Buffers', () => {
  let decode: ReturnType<typeof clientOf>;
  beforeAll(() => {
    decode = clientOf(proto);
  });
  const ask = async (query) => decode(await post(GRAPHQL, query, PROTOBUF));

  it('keeps null apart from zero and from an empty list', async () => {
    const response = await post(GRAPHQL, '{ specimens { count ratio flag label tags } }', PROTOBUF);
    expect(decodeText(proto, await bytesOf(response))).toContain(
      'query { specimens { } specimens { count: 0 ratio: 0 flag: false label: "" tags { } }',
    );
  });

  it('has every scalar whole, and only the fields asked for', async () => {
    const { query } = await ask(
      '{ specimens { count ratio label big price at uuid blob json size custom ref gaps } }',
    );
    expect(query.specimens[1].custom).toEqual({ json: '[1,2]' });
    expect(query.specimens[2]).toEqual({
      count: -2147483648,
      ratio: 0.1,
      label: 'é "😀"\n',
      big: '9223372036854775807',
      price: '123456789012345678901234567890.10',
      at: '2021-01-31T14:30:00.000001Z',
      uuid: UUID,
      blob: 'AP8=',
      json: '{"a-b":[9007199254740993,null]}',
      size: 'SIZE_EXTRA_LARGE',
      custom: { text: 'long' },
      ref: 'r',
      gaps: { items: [{ value: 0 }, {}, { value: 2 }] },
    });
  });

  it('nests lists, with nulls at each depth', async () => {
    const grid = [{ value: { items: [{ value: 1 }, {}] } }, {}, { value: {} }];
    expect(await ask('{ grid }')).toEqual({ query: { grid } });
  });

  it('keeps each alias apart', async () => {
    expect(await ask('{ photo a: photo(size: 1) count: photo(size: 2) b: label }')).toEqual({
      query: { photo: 10, aliases: { a: { photo: 1 }, count: { photo: 2 }, b: {} } },
    });
  });

  it('tells the members of unions and interfaces apart', async () => {
    const query = `{
      named { id __typename @skip(if: true) ...O }
      either { ... on Even { n: evenCount } ... on Odd { n: oddCount } }
    } fragment O on Odd { oddCount }`;
    const n = (value) => ({ aliases: { n: value } });
    const oddCount = -2147483648;
    expect((await ask(query)).query).toEqual({
      named: [{ odd: { id: 1 } }, { even: { id: 2 } }, { odd: { id: 3, oddCount } }],
      either: [{ odd: n({}) }, { even: n({ evenCount: 0 }) }, { odd: n({ oddCount }) }],
    });
  });

  it('carries errors beside the data', async () => {
    expect(await ask('{ specimens { fussy } }')).toEqual({
      query: { specimens: [{ fussy: 1 }, {}, { fussy: 3 }] },
      errors: [
        {
          message: 'Not two.',
          path: [{ key: 'specimens' }, { index: 1 }, { key: 'fussy' }],
          code: 'TWO',
          extensions: '{"id":2,"code":"TWO"}',
        },
      ],
    });
  });

  it.each([
    ['{ phot }', 'Cannot query field'],
    ['{ named {', 'Syntax Error'],
    ['{ __schema { types { name } } }', 'Accept JSON for introspection'],
  ])('carries the refusal of %s', async (query, message) => {
    const response = await post(GRAPHQL, query, PROTOBUF);
    expect(response.status).toBe(400);
    const { errors, ...data } = await decode(response);
    expect([errors[0].message, data]).toEqual([expect.stringContaining(message), {}]);
  });

  it('answers the named operation of a GET', async () => {
    const search = new URLSearchParams({
      query: 'query A { x: count } query B($n: Int!) { x: photo(size: $n) }',
      operationName: 'B',
      variables: '{"n":3}',
    });
    const response = await app.request(`/?${search}`, { headers: { accept: PROTOBUF } });
    expect(await decode(response)).toEqual({ query: { aliases: { x: { photo: 3 } } } });
  });
});
