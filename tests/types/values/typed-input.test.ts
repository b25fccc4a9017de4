import { createService, field, highGraph, lowGraph, t } from 'bilevel';
import { graphqlRoute } from 'bilevel/http';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { extremes } from './extremes.ts';

const high = highGraph(lowGraph({ tables: {} }));
const echo = (type: typeof t.string) => field({ args: { v: type } }, ({ v }) => v);
const Order = t.input('Order', { ids: t.list(t.bigInt), total: t.decimal, weight: t.float });
high.query(() => ({
  ...Object.fromEntries(extremes.map(({ name, type }) => [name, echo(type)])),
  ID: field({ args: { v: t.id(t.bigInt) } }, ({ v }) => v),
  order: field({ args: { v: Order } }, ({ v }) => ({
    ids: v.ids,
    total: v.total,
    weight: v.weight,
  })),
}));
const { execute, service } = agreeing(high);

const bothWays = (name: string, input: unknown) =>
  Promise.all([
    execute(`{ v: ${name}(v: ${JSON.stringify(input)}) }`),
    execute({ query: `query ($v: ${name}!) { v: ${name}(v: $v) }`, variables: { v: input } }),
  ]);

it.each([
  ['Date', '2016-12-2', '2016-12-02'],
  ['Time', '9:05', '09:05:00'],
  ['DateTime', '2016-12-2 10:00+02', '2016-12-02T08:00:00Z'],
  ['DateTime', '2016-12-02t08:00:00.000z', '2016-12-02T08:00:00Z'],
  ['LocalDateTime', '2016-12-2 10:00', '2016-12-02T10:00:00'],
  ['UUID', '9F3E4567-E89B-12D3-A456-426614174000', '9f3e4567-e89b-12d3-a456-426614174000'],
  ['Decimal', 1.5, '1.5'],
  ['Decimal', '1.5', '1.5'],
  ['Decimal', '1.5e3', '1500'],
  ['BigInt', 12, '12'],
  ['Interval', 'P2W', 'P14D'],
  ['Bytes', '_-8', '/+8='],
])('reads the %s %j as %j', async (name, input, v) => {
  expect(await bothWays(name, input)).toEqual([{ data: { v } }, { data: { v } }]);
});

it.each([
  ['Date', '02/12/2016', /ambiguous\. Expected a Date.*"2021-01-31"/],
  ['Date', '2023-02-30', /run from 1 to 28\. Expected a Date/],
  ['Decimal', '1,5', /a comma .* Expected a Decimal, such as "1234.50"/],
  ['DateTime', '2016-12-02T10:00:00', /no time zone\. Expected a DateTime with a zone/],
  ['LocalDateTime', '2016-12-02T10:00:00Z', /has a time zone\. Expected a LocalDateTime/],
  ['BigInt', '9223372036854775808', /outside the 64-bit range/],
  ['UUID', '9f3e4567', /32 hexadecimal digits/],
])('refuses the %s %j, with the cause and the form', async (name, input, message) => {
  const refusal = {
    errors: [expect.objectContaining({ message: expect.stringMatching(message) })],
  };
  expect(await bothWays(name, input)).toEqual([refusal, refusal]);
});

const BIG = '9223372036854775807';
const LONG = '123456789012345678901234567890.10';

it('keeps every digit of a number written in the query', async () => {
  const query = `{ BigInt(v: ${BIG}) ID(v: ${BIG}) Decimal(v: ${LONG}) scale: Decimal(v: 1.50) }`;
  expect(await execute(query)).toEqual({
    data: { BigInt: BIG, ID: BIG, Decimal: LONG, scale: '1.50' },
  });
});

it.each([
  ['BigInt', BIG, `"${BIG}"`],
  ['ID', BIG, `"${BIG}"`],
  ['Decimal', LONG, `"${LONG}"`],
  ['Decimal', '0.1', '"0.1"'],
  ['Int', '2.0', '2'],
  ['Float', '0.1000000000000000055511', '0.1'],
  ['JSON', `{"a":[${BIG}]}`, `{"a":[${BIG}]}`],
])('reads the %s %s from the body of a POST', async (name, number, result) => {
  const body = `{"query":"query ($v: ${name}!) { v: ${name}(v: $v) }","variables":{"v":${number}}}`;
  expect(await post(body)).toBe(`{"data":{"v":${result}}}`);
});

it('keeps the digits of numbers inside an input object in a POST', async () => {
  const query = 'query ($v: Order!) { order(v: $v) { ids total weight } }';
  const v = `{"ids":[${BIG}],"total":${LONG},"weight":1.50}`;
  expect(JSON.parse(await post(`{"query":"${query}","variables":{"v":${v}}}`))).toEqual({
    data: { order: { ids: [BIG], total: LONG, weight: 1.5 } },
  });
});

async function post(body: string) {
  const headers = { 'content-type': 'application/json' };
  const route = graphqlRoute(createService(high));
  return (await route.request('/', { method: 'POST', headers, body })).text();
}

it('describes each scalar in the SDL, and links to its specification', () => {
  const sdl = service.sdl();
  for (const name of ['BigInt', 'Decimal']) expect(sdl).toContain(`"""\nscalar ${name}\n`);
  for (const name of [
    'Date',
    'Time',
    'DateTime',
    'LocalDateTime',
    'Interval',
    'UUID',
    'Bytes',
    'JSON',
  ]) {
    expect(sdl).toContain(`"""\nscalar ${name} @specifiedBy(url: "https://`);
  }
});
