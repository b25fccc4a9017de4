import type { Base } from '../../types/type.ts';

const DAYS = [
  // Month ends, leap days, and years whose weeks begin or end in another.
  ...['2021-06-15', '2021-01-31', '2020-02-29', '2021-02-28', '2021-03-31', '2021-04-30'],
  ...['2020-12-31', '2021-01-01', '2021-01-03', '2024-12-30', '1900-02-28', '2000-02-29'],
  ...['1970-01-01', '1969-12-31', '0001-01-01', '0099-12-31', '9999-12-31'],
];

/** In New York and in Berlin, each of these is in an hour that is skipped or that comes twice. */
const CLOCK_CHANGES = [
  ...['2021-03-14T02:30:00', '2021-11-07T01:30:00'],
  ...['2021-03-28T02:30:00', '2021-10-31T02:30:00'],
];

/** The instants of those changes, and just before. */
const OFFSET_CHANGES = [
  ...['2021-03-14T07:00:00', '2021-03-14T06:59:59', '2021-11-07T06:00:00', '2021-11-07T05:30:00'],
  ...['2021-03-28T01:00:00', '2021-03-28T00:59:59', '2021-10-31T01:00:00', '2021-10-31T00:30:00'],
];

const MOMENTS = [
  '2021-06-15T12:30:45',
  ...DAYS.slice(1).map((day) => `${day}T00:00:00`),
  ...['2020-12-31T23:59:59.999999', '2021-01-31T23:30:00', '1969-12-31T23:59:59.5'],
  '2021-06-15T12:00:00.000001',
];

/** Where JavaScript and PostgreSQL tend to part. The first of each is an ordinary value. */
export const EDGE_CASES: Readonly<Record<Exclude<Base, 'upload'>, readonly unknown[]>> = {
  boolean: [true, false],
  int: [
    ...[3, 0, 1, -1, 2, -7, 10, 100],
    ...[2 ** 31 - 1, -(2 ** 31), 2 ** 31, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER],
  ],
  bigInt: [3n, 0n, 1n, -1n, -7n, 2n ** 31n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)],
  float: [
    ...[1.25, 0, -0, 1, -1, 0.5, -0.5, 1.5, 2.5, -2.5, 0.1, 1.005, 1e-7, 1e15, 1e21],
    ...[Number.MAX_VALUE, -Number.MAX_VALUE, Number.MIN_VALUE],
  ],
  decimal: [
    ...['12.34', '0', '0.00', '1', '-1', '0.5', '-0.5', '2.5', '1.10', '1.005', '-0.001'],
    ...['0.00000000000000000001', '9007199254740993', '123456789012345678901234567890.123456789'],
  ],
  string: [
    ...[
      'Ada Lovelace',
      '',
      ' ',
      'a',
      'A',
      '😀',
      'a😀b 𝒳',
      '  padded  ',
      'two  spaces',
      'tab\tline\n',
    ],
    ...['é', 'e\u0301', 'ß', 'İ', 'ΟΔΟΣ', '通知', '\u00a0a\u00a0', '\uffff', '%_', '\\', `'"`],
    ...['.*$&[', 'a,b,,c', '0', '-1.50', 'null', 'ab'.repeat(150)],
  ],
  date: DAYS,
  time: ['12:30:45', '00:00:00', '12:00:00', '23:59:59.999999', '00:00:00.000001', '24:00:00'],
  localDateTime: [...MOMENTS, ...CLOCK_CHANGES],
  dateTime: [...MOMENTS, ...OFFSET_CHANGES].map((moment) => `${moment}Z`),
  interval: [
    ...['1 day 2 hours', '0 seconds', '1 day', '24 hours', '1 month', '30 days', '1 year'],
    ...['-1 day', '1 month -1 day', '-90 minutes', '0.000001 seconds', '1000 hours'],
    '1 year 2 months 3 days 04:05:06.5',
  ],
  uuid: [
    '3f2504e0-4f89-41d3-9a0c-0305e82c3301',
    '00000000-0000-0000-0000-000000000000',
    'ffffffff-ffff-ffff-ffff-ffffffffffff',
  ],
  bytes: [[1, 2, 3], [], [0], [255], [0x5c, 0x27]].map((bytes) => Uint8Array.from(bytes)),
  json: [{ a: 1 }, {}, [], '', 'text', 0, 1.5, false, [null], { b: null, a: { '😀': [1, 'x'] } }],
};
