import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { sql } from '../../../src/postgres/lower/fragment.ts';
import { Template } from '../../../src/postgres/lower/template.ts';
import {
  fromColumn,
  fromDocument,
  type Sql,
  selectValue,
  sortable,
  sqlType,
} from '../../../src/postgres/lower/values.ts';
import { decoder, encoder } from '../../../src/postgres/wire.ts';
import { acceptor, ValueError } from '../../../src/types/accept.ts';
import { comparator, isOrdered } from '../../../src/types/compare.ts';
import { t } from '../../../src/types/t.ts';
import type { Type } from '../../../src/types/type.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { jsonText } from '../../support/json.ts';
import { samples } from '../../types/samples.ts';

const settings = [
  ['UTC', 'ISO, MDY', 'postgres', 'hex'],
  ['Asia/Tokyo', 'German, DMY', 'sql_standard', 'escape'],
  ['America/St_Johns', 'SQL, DMY', 'postgres_verbose', 'escape'],
];

const setup = `
  create type mood as enum ('sad', '3 weeks', '');
  create domain moods as mood[];
  create domain counts as int[];
  create table thing (
    mood mood, moods moods, counts counts, grid int[][], level int2, code char(2), name varchar(5),
    doc json, whole numeric(6, 2)
  );
  insert into thing values
    ('3 weeks', '{"",sad,NULL}', '{}', '{{1,2},{3,4}}', 2, 'US', 'abcde', 'null', 12);`;

const typed = (text: string | null, type: Type): Sql =>
  sql`${sql.val(text)}::${sql.raw(sqlType(type))}`;
const parameter = (value: unknown, type: Type): Sql => typed(encoder(type)(value), type);
const document = (text: string): Sql => typed(text, t.json);

describeEachDatabase('values in SQL', setup, (db) => {
  function run(query: Sql) {
    const { statement, values } = new Template(query).bind([]);
    return connect(db.client).run(statement, values);
  }

  /** Reads a value in both places, which must agree. */
  async function read(value: Sql, type: Type): Promise<unknown> {
    const nested = sql`json_build_array(${selectValue(value, type, 'json')})`;
    const [row] = await run(sql`select ${selectValue(value, type, 'row')}, ${nested} from thing`);
    const [cell, [item]] = row as [unknown, unknown[]];
    const decode = decoder(type);
    expect(decode(item)).toEqual(decode(cell));
    return decode(cell);
  }

  const column = (name: string, type: Type) => read(fromColumn(sql.id(name), type), type);
  const part = (text: string, type: Type) =>
    read(fromDocument(document(text), type), t.optional(type));

  describe.each(settings)('under %s, %s, %s, %s', (zone, dates, intervals, bytes) => {
    beforeAll(() =>
      db.exec(`set timezone = '${zone}'; set datestyle = '${dates}';
        set intervalstyle = '${intervals}'; set bytea_output = '${bytes}'`),
    );

    describe.each(samples)('$type.name', ({ type, values }) => {
      const optional = t.optional(type);
      const list = t.optional(t.list(optional));
      const all = [...values.map(([value]) => value), null];

      it('reads what PostgreSQL holds', async () => {
        for (const [value, text] of values) {
          expect(await read(typed(text, type), type)).toEqual(value);
        }
      });

      it('round-trips alone and in arrays', async () => {
        for (const value of all) {
          expect(await read(parameter(value, optional), optional)).toEqual(value);
        }
        for (const items of [all, [], [null], null]) {
          expect(await read(parameter(items, list), list)).toEqual(items);
        }
      });

      it('round-trips in a document, written and read on either side', async () => {
        const record = t.record({ items: list });
        const fromCode = parameter({ items: all }, record);
        // `to_jsonb` writes these as the server's settings say, which is not how a document has them.
        const followsSettings = ['bytes', 'interval'].includes(type.base);
        const isNumbered = type.values?.every(({ stored }) => typeof stored === 'number');
        const items = sql`${parameter(all, list)}${sql.raw(isNumbered ? '::int8[]' : '')}`;
        const fromSql = followsSettings ? [] : [sql`jsonb_build_object('items', ${items})`];
        for (const whole of [fromCode, ...fromSql]) {
          expect(await read(whole, record)).toEqual({ items: all });
          expect(await read(fromDocument(sql`(${whole} -> 'items')`, list), list)).toEqual(all);
        }
      });
    });
  });

  it.each(samples.filter(({ type }) => isOrdered(type)))(
    'orders $type.name as PostgreSQL does',
    async ({ type, values }) => {
      const all = values.map(([value]) => value);
      const key = sortable(type === t.string ? sql`(item collate "C")` : sql`item`, type);
      const ranks = await run(sql`
        select (rank() over (order by ${key}))::int
        from unnest(${parameter(all, t.list(type))}) with ordinality items(item, n) order by n`);
      const compare = comparator(type);
      expect(all.map((a) => [1 + all.filter((b) => compare(b, a) < 0).length])).toEqual(ranks);
    },
  );

  it('reads typed input as PostgreSQL reads it', async () => {
    const digits = fc.stringMatching(/^\d{1,25}$/);
    const upTo = (max: number) => fc.integer({ min: 1, max });
    const signed = fc.integer({ min: -5000, max: 5000 });
    const texts: [Type, fc.Arbitrary<string>][] = [
      [
        t.decimal,
        fc
          .tuple(fc.constantFrom('', '-', '+'), digits, digits, fc.integer({ min: -40, max: 40 }))
          .map(([sign, whole, fraction, power]) => `${sign}${whole}.${fraction}e${power}`),
      ],
      [
        t.dateTime,
        fc
          .tuple(upTo(9999), upTo(12), upTo(28), upTo(23), upTo(1e9), fc.constantFrom('', ' BC'))
          .filter(([year, , , , , era]) => era === '' || year < 4700)
          .map(
            ([y, m, d, h, n, era]) =>
              `${`${y}`.padStart(4, '0')}-${m}-${d} ${h}:07:09.${n}-11:30${era}`,
          ),
      ],
      [
        t.interval,
        fc
          .tuple(signed, signed, signed, signed, signed, upTo(999_999))
          .map(([y, m, d, h, s, n]) => `P${y}Y${m}M${d}DT${h}H${s}.${n}S`),
      ],
    ];
    for (const [type, arbitrary] of texts) {
      const inputs = fc.sample(arbitrary, { seed: 1, numRuns: 300 });
      const list = t.list(type);
      const parsed = sql`${parameter(inputs, t.list(t.string))}::${sql.raw(sqlType(list))}`;
      expect(acceptor(list)(inputs)).toEqual(await read(parsed, list));
    }
  });

  it('reads enums, domains, arrays and documents from their columns', async () => {
    const Mood = t.enum('Mood', { SAD: 'sad', WEEKS: '3 weeks', NONE: '' });
    expect(await column('mood', Mood)).toBe('WEEKS');
    expect(await column('moods', t.list(t.optional(Mood)))).toEqual(['NONE', 'SAD', null]);
    expect(await column('level', t.enum('Level', { LOW: 2 }))).toBe('LOW');
    expect(await column('counts', t.list(t.int))).toEqual([]);
    expect(await column('grid', t.list(t.list(t.int)))).toEqual([
      [1, 2],
      [3, 4],
    ]);
    expect(await column('whole', t.int)).toBe(12);
    expect(await column('whole', t.float)).toBe(12);
    expect(await column('level', t.decimal)).toBe('2');
    expect(await column('level', t.bigInt)).toBe(2n);
    expect(await column('doc', t.optional(t.json))).toBeNull();
    expect(await run(sql`select ${fromColumn(sql`doc`, t.json)} is null from thing`)).toEqual([
      [true],
    ]);
  });

  it('never truncates a parameter', async () => {
    const [us, usa, long] = ['US', 'USA', 'abcdef'].map((text) => parameter(text, t.string));
    expect(await run(sql`select code = ${us}, code = ${usa}, name = ${long} from thing`)).toEqual([
      [true, false, false],
    ]);
  });

  it('refuses a stored value that does not fit', async () => {
    await expect(column('mood', t.enum('Mood', ['sad']))).rejects.toThrow(ValueError);
    await expect(column('moods', t.list(t.string))).rejects.toThrow('At [2]: expected a String');
    await expect(read(sql`9007199254740993`, t.int)).rejects.toThrow('past 2^53');
  });

  it('keeps every digit of a document as far as the response', async () => {
    const text = '{"n":9223372036854775807,"x":0.10000000000000000000001}';
    expect(jsonText(t.json)(await read(document(text), t.json))).toBe(text);
    expect(await read(document(text), t.record({ n: t.bigInt, x: t.decimal }))).toEqual({
      n: 9223372036854775807n,
      x: '0.10000000000000000000001',
    });
  });

  it('reads a part of a document as the process does, with NULL for its errors', async () => {
    const parts = [
      ...['null', 'true', '1', '1.50', '2.0', '9223372036854775808', '[]', '{}', '""', '"x"'],
      ...['"12"', '"1.5"', '"NaN"', '"2023-02-30"', '"1900-02-29"', '"2000-02-29"', '"2016-12-2"'],
      ...['"0000-01-01"', '"25:00:00"', '"10:30"', '"2021-01-01T10:00:00"', '"P1D"', '"PT"'],
      ...['"2021-01-01T10:00:00.5+02:00"', '"2021-01-01T10:00:00+99"', '"aGk="', '"aGk"', '"٣"'],
      '"123E4567-E89B-12D3-A456-426614174000"',
    ];
    for (const { type } of samples.filter((sample) => sample.type.kind === 'scalar')) {
      const decode = decoder(t.record({ part: t.optional(type) }));
      const inProcess = parts.map((text) => {
        try {
          return (decode(`{"part": ${text}}`) as { part: unknown }).part;
        } catch (error) {
          if (error instanceof ValueError) return null;
          throw error;
        }
      });
      expect(await part(`[${parts}]`, t.list(t.optional(type))), type.name).toEqual(inProcess);
    }
    expect(await part('{}', t.list(t.int))).toBeNull();
    expect(await part('[]', t.record({ a: t.int }))).toBeNull();
    expect(await part('[{"a": 1}]', t.list(t.record({ a: t.int })))).toEqual([{ a: 1 }]);
  });
});
