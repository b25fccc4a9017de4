import { JsonNumber } from '../../src/types/json/number.ts';
import { t } from '../../src/types/t.ts';
import type { EnumType, ScalarType } from '../../src/types/type.ts';

export interface Sample {
  readonly type: ScalarType | EnumType;
  /** Canonical values, each with PostgreSQL's own way to write it. */
  readonly values: readonly (readonly [value: unknown, text: string])[];
}

const same = (...texts: string[]) => texts.map((text) => [text, text] as const);
const printed = (...values: unknown[]) => values.map((value) => [value, String(value)] as const);

export const samples: readonly Sample[] = [
  { type: t.boolean, values: printed(true, false) },
  { type: t.int, values: printed(0, -1, 2 ** 31, 2 ** 53 - 1, 1 - 2 ** 53) },
  {
    type: t.float,
    values: printed(0, 0.1, -1.5, 1 / 3, 5e-324, Number.MAX_VALUE, NaN, Infinity, -Infinity),
  },
  {
    type: t.string,
    values: same('', ' ', 'NULL', 'null', 'B', 'a"b\\c', "{x,'y'}", 'a\nb', '通知', '\uffff', '😀'),
  },
  { type: t.bigInt, values: printed(0n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)) },
  {
    type: t.decimal,
    values: same(
      ...['0', '0.00', '1.00', '1.0', '39.62', '-0.0000001', '-10', '-9.5'],
      ...['123456789012345678901234567890.123456789', '123456789012345678901234567890.12345679'],
      ...['-9007199254740993', '-9007199254740992', 'NaN', 'Infinity', '-Infinity'],
    ),
  },
  {
    type: t.date,
    values: [
      ...same('2021-01-01', '2024-02-29', '0001-01-01', '9999-12-31', 'infinity', '-infinity'),
      ['0000-02-29', '0001-02-29 BC'],
      ['-000043-03-15', '0044-03-15 BC'],
      ['-004713-11-24', '4714-11-24 BC'],
      ['+010000-02-29', '10000-02-29'],
      ['+5874897-12-31', '5874897-12-31'],
    ],
  },
  {
    type: t.time,
    values: same('00:00:00', '10:00:00', '10:00:00.5', '23:59:59.999999', '24:00:00'),
  },
  {
    type: t.dateTime,
    values: [
      ...same('infinity', '-infinity'),
      ['2021-01-01T00:00:00Z', '2021-01-01 09:00+09'],
      ['2021-01-01T00:00:00.000001Z', '2021-01-01 00:00:00.000001+00'],
      ['2021-01-01T00:00:00.5Z', '2021-01-01 00:00:00.5+00'],
      ['1800-01-01T00:00:00Z', '1800-01-01 00:00+00'],
      ['0000-12-31T23:59:59Z', '0001-12-31 23:59:59+00 BC'],
      ['-004713-11-24T00:00:00Z', '4714-11-24 00:00+00 BC'],
      ['+294276-12-31T23:59:59.999999Z', '294276-12-31 23:59:59.999999+00'],
    ],
  },
  {
    type: t.localDateTime,
    values: [
      ...same('2021-01-01T00:00:00', '2021-03-14T02:30:00.12', 'infinity', '-infinity'),
      ['-004713-11-24T00:00:00', '4714-11-24 00:00 BC'],
      ['+294276-12-31T23:59:59.999999', '294276-12-31 23:59:59.999999'],
    ],
  },
  {
    type: t.interval,
    values: [
      ['PT0S', '0'],
      ['P1M', '1 mon'],
      ['P30D', '30 days'],
      ['PT720H', '720 hours'],
      ['PT-0.000001S', '-1 microsecond'],
      ['P1Y2M3DT4H5M6.789S', '14 mons 3 days 04:05:06.789'],
      ['P-1Y-2M3DT-4H-5M-6S', '-14 mons +3 days -04:05:06'],
      ['P178956970Y7M', '2147483647 mons'],
      ['P-2147483648D', '-2147483648 days'],
      ['PT2147483647H59M59.999999S', '2147483647:59:59.999999'],
    ],
  },
  {
    type: t.uuid,
    values: same(
      'ffffffff-ffff-ffff-ffff-ffffffffffff',
      '00000000-0000-0000-0000-000000000000',
      '9f3e4567-e89b-12d3-a456-426614174000',
    ),
  },
  {
    type: t.bytes,
    values: [
      [new Uint8Array(), '\\x'],
      [Uint8Array.of(0), '\\x00'],
      [Uint8Array.of(0, 92, 34, 255), '\\x005c22ff'],
      [new Uint8Array(100).fill(0xab), `\\x${'ab'.repeat(100)}`],
    ],
  },
  {
    type: t.json,
    values: [
      [[], '[]'],
      ['text', '"text"'],
      ['null', '"null"'],
      [false, 'false'],
      [{ a: [1.5, null] }, '{"a": [1.5, null]}'],
      [{ id: new JsonNumber('9223372036854775807') }, '{"id": 9223372036854775807}'],
      [JSON.parse('{"__proto__": {"x": 1}}'), '{"__proto__": {"x": 1}}'],
    ],
  },
  {
    type: t.enum('Term', { WEEKS: '3 weeks', NONE: '', NOTICE: '通知', QUOTE: "it's \\" }),
    values: [
      ['QUOTE', "it's \\"],
      ['WEEKS', '3 weeks'],
      ['NOTICE', '通知'],
      ['NONE', ''],
    ],
  },
  {
    type: t.enum('Level', { HIGH: 10, LOW: 2, OFF: 0 }),
    values: [
      ['OFF', '0'],
      ['HIGH', '10'],
      ['LOW', '2'],
    ],
  },
];
