import { describe, expect, it } from 'vitest';
import { operators } from '../../../src/expr/operators/index.ts';
import { ZONE_PATTERN, zoneOf } from '../../../src/expr/operators/zone.ts';
import { literal, now, t } from '../../../src/index.ts';
import { sql } from '../../../src/postgres/lower/fragment.ts';
import { sqlOperators } from '../../../src/postgres/lower/operators.ts';
import { raisedError } from '../../../src/postgres/lower/raise.ts';
import { sqlType } from '../../../src/postgres/lower/values.ts';
import { evaluate } from '../../../src/testing/index.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const at = (text: string) => literal(text, t.dateTime);
const day = (text: string) => literal(text, t.date);
const local = (text: string) => literal(text, t.localDateTime);
const span = (text: string) => literal(text, t.interval);

it.each([
  [local('2025-03-09T02:30:00').toDateTime('America/New_York'), '2025-03-09T07:30:00Z'],
  [local('2025-11-02T01:30:00').toDateTime('America/New_York'), '2025-11-02T06:30:00Z'],
  [day('2011-12-30').toDateTime('Pacific/Apia').toDate('Pacific/Apia'), '2011-12-31'],
  [
    at('1880-01-01T12:00:00.000001Z').toLocalDateTime('America/New_York'),
    '1880-01-01T07:03:58.000001',
  ],
  [at('infinity').toDate('Asia/Tokyo'), 'infinity'],
  [day('2025-01-31').until('2025-02-28', 'month'), 0],
  [day('2000-02-29').until('2025-03-01', 'year'), 25],
  [day('2025-01-14').until('2025-01-01', 'week'), -1],
  [at('2025-01-01T00:00:00.000001Z').until(new Date('2025-01-02'), 'day'), 0],
  [at('2025-01-01T00:00:00Z').until('2025-03-01T01:30:00Z'), 'P59DT1H30M'],
  [at('2025-01-01T00:00:00Z').minus(new Date('2025-01-02')).abs(), 'P1D'],
  [at('2025-03-31T00:00:00Z').minus('P1M1D'), '2025-02-27T00:00:00Z'],
  [day('2025-01-31').plus('P1MT6H').toText(), '2025-02-28T06:00:00'],
  [literal('23:00', t.time).plus('P1DT2H'), '01:00:00'],
  [span('P1M').times(1.5).plus('PT1H').negate(), 'P-1M-15DT-1H'],
  [span('90 minutes').total('hour'), 1.5],
  [span('infinity').minus('P1D'), 'infinity'],
  [at('2025-01-01T00:00:00Z').minus(span('infinity')), '-infinity'],
])('gives the documented result in case %#', (expression, result) => {
  expect(evaluate(expression)).toBe(result);
});

it.each<[() => unknown, string]>([
  [() => now.toDate('Europe/Pariss'), "now.toDate('Europe/Pariss'): Unknown time zone."],
  // @ts-expect-error
  [() => now.toDateTime('UTC'), 'use .toLocalDateTime(zone)'],
  // @ts-expect-error
  [() => local('2025-01-01T00:00:00').toDate('UTC'), 'say where it is from with .toDateTime(zone)'],
  // @ts-expect-error
  [() => now.toDate(3), "a time zone, such as 'Europe/Paris'"],
  // @ts-expect-error
  [() => now.toDate(literal(null, t.optional(t.string))), 'may be null'],
  // @ts-expect-error
  [() => now.plus(3), ".add(amount, 'day')"],
  // @ts-expect-error
  [() => now.plus(now), 'a.until(b)'],
  [() => now.minus('2025-01-01T00:00:00Z'), 'is not a valid Interval'],
  // @ts-expect-error
  [() => now.minus(day('2025-01-01')), 'Convert one with .toDate()'],
  // @ts-expect-error
  [() => day('2025-01-01').until('2025-01-02', 'hour'), 'a time of day'],
  // @ts-expect-error
  [() => now.until(now, 'days'), 'Did you mean "day"?'],
  // @ts-expect-error
  [() => span('P1D').plus(now), 'time.plus(interval)'],
  // @ts-expect-error
  [() => span('P1D').plus(1), "literal('PT1H', t.interval).times(hours)"],
  // @ts-expect-error
  [() => span('P1D').times(literal('1.5', t.decimal)), '.toFloat()'],
  // @ts-expect-error
  [() => span('P1D').total('month'), "one of 'week', 'day', 'hour', 'minute', 'second'"],
])('names the fix for mistake %#', (build, message) => {
  expect(() => evaluate(build() as never)).toThrow(message);
});

const changes = [
  ['America/New_York', '2025-03-09'],
  ['America/New_York', '2025-11-02'],
  ['America/New_York', '1883-11-18'],
  ['America/New_York', '2600-03-09'],
  ['America/New_York', '290000-11-05'],
  ['Europe/Dublin', '2024-10-27'],
  ['America/Sao_Paulo', '2018-11-04'],
  ['America/Sao_Paulo', '2019-02-17'],
  ['Australia/Sydney', '2025-04-06'],
  ['Australia/Lord_Howe', '2025-04-06'],
  ['Australia/Lord_Howe', '2025-10-05'],
  ['Antarctica/Troll', '2025-03-30'],
  ['Pacific/Apia', '2011-12-30'],
  ['Pacific/Apia', '1892-07-04'],
  ['Africa/Monrovia', '1972-01-07'],
];

describeEachDatabase('time zones', '', (db) => {
  describe.each(changes)('%s around %s', (zone, date) => {
    it("has PostgreSQL's answers", async () => {
      const rows = await db.rows<Record<'given' | 'instant' | 'shown' | 'shift', string>>(
        `select to_json(l) #>> '{}' as given,
           to_json(l at time zone $1 at time zone 'UTC') #>> '{}' as instant,
           to_json(l at time zone 'UTC' at time zone $1) #>> '{}' as shown,
           (l at time zone 'UTC' at time zone $1 - l)::text as shift
         from generate_series(-200, 300) n, unnest('{0, -0.000001}'::interval[]) d,
           lateral (select $2::timestamp + n * interval '15 minutes' + d) given(l)`,
        [zone, date],
      );
      const signed = (text: string) => text.replace(/^\d{6}/, '+$&');
      expect(new Set(rows.map(({ shift }) => shift)).size, 'offsets in the sample').toBe(2);
      const toInstant = operators.toDateTime.evaluate([t.localDateTime, t.string], []);
      const toShown = operators.toLocalDateTime.evaluate([t.dateTime, t.string], []);
      expect(
        rows.map(({ given }) => [
          given,
          toInstant(signed(given), zone),
          toShown(`${signed(given)}Z`, zone),
        ]),
      ).toEqual(
        rows.map(({ given, instant, shown }) => [given, `${signed(instant)}Z`, signed(shown)]),
      );
    });
  });

  it.each([
    [t.date, '2025-01-01', 'day'],
    [t.date, '2025-01-01', undefined],
    [t.dateTime, '2025-01-01T00:00:00Z', 'month'],
    [t.dateTime, '2025-01-01T00:00:00Z', 'year'],
    [t.dateTime, '2025-01-01T00:00:00Z', undefined],
  ])('measures no time to infinity on either side, in case %#', async (type, from, unit) => {
    const types = unit ? [type, type, t.string] : [type, type];
    const keywords = [undefined, undefined, unit];
    expect(() => operators.until.evaluate(types, keywords)(from, 'infinity')).toThrow(
      'Rule it out',
    );
    const ends = [from, 'infinity'].map((end) => sql`${sql.lit(end)}::${sql.raw(sqlType(type))}`);
    const { text } = sqlOperators.until(ends, types, keywords);
    await expect(db.rows(`select ${text}`)).rejects.toThrow(/infinit|out of range/);
  });

  it("leaves an author's own unknown zone as the database's error", async () => {
    const error = await db.rows("select now() at time zone 'Europe/Atlantis'").catch((own) => own);
    expect(error.code).toBe('22023');
    expect(raisedError(error)).toBeUndefined();
  });

  it('takes the names of IANA in both engines, and nothing that they read differently', async () => {
    const good = [
      ...Intl.supportedValuesOf('timeZone'),
      'utc',
      'Etc/GMT-14',
      'Japan',
      'US/Eastern',
    ];
    const bad = [
      '',
      'CET',
      'EST',
      'PST',
      'UTC+3',
      '+03:00',
      'EST5EDT',
      'Etc/GMT+13',
      'Asia/Foo3',
      'localtime',
      'posix/Europe/Paris',
      'SystemV/EST5',
      'US/Pacific-New',
      'UTC\n',
      ' UTC',
      'Asia/To\u212ayo',
    ];
    const rows = await db.rows<{ name: string }>(
      `select name from unnest($1::text[]) name where name collate "C" ~* $2`,
      [[...good, ...bad], ZONE_PATTERN],
    );
    expect(rows.map(({ name }) => name)).toEqual(good);
    for (const name of good) zoneOf(name);
    for (const name of bad) expect(() => zoneOf(name), name).toThrow('Unknown time zone');
  });
});
