import { highGraph, lowGraph, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { walk } from './walk.ts';

const Mood = t.enum('Mood', { SAD: 'sad', FINE: 'fine', HAPPY: 'happy' });
const big = '123456789012345678901234567890';
const moments = ['2020-01-01 00:00:00.000002', '2020-01-01 00:00:00.000001', '0044-03-15 BC'];
const endless = ['infinity', '-infinity'];

const cases = [
  ['integer', t.int, ['2147483647', '-2147483648', '0']],
  ['bigint', t.bigInt, ['9223372036854775807', '9223372036854775806', '-9223372036854775808']],
  ['float8', t.float, ['NaN', ...endless, '0.30000000000000004', '0.3', '-0', '0', '5e-324']],
  ['real', t.float, ['0.1', '0.7', '16777216', '3.4e38']],
  ['numeric', t.decimal, [`${big}.2`, `${big}.1`, '1.0', '1.00', 'NaN', ...endless]],
  ['text', t.string, ['', 'b', 'B', 'é', '😀', '\uffff', 'null', `"\\,'`]],
  ['text collate "und-x-icu"', t.string, ['b', 'B', 'a', 'é', 'Z', '_z']],
  ['citext', t.string, ['b', 'B', 'a', 'Z', 'C']],
  ['char(3)', t.string, ['a', 'a b', 'ab', '', 'a\t']],
  ['varchar(3)', t.string, ['a', 'a ', 'ab']],
  ['boolean', t.boolean, ['true', 'false']],
  ['date', t.date, ['2020-01-01', '0044-03-15 BC', '12000-01-01', ...endless]],
  ['time', t.time, ['24:00:00', '00:00:00.000001', '00:00:00']],
  ['timestamptz', t.dateTime, [...moments, ...endless]],
  ['timestamp', t.localDateTime, [...moments, ...endless]],
  ['interval', t.interval, ['1 mon', '30 days', '-1 day 0.000001 sec', '-1 day', '0']],
  ['uuid', t.uuid, ['f'.repeat(32), '0'.repeat(32), `8${'0'.repeat(31)}`]],
  ['bytea', t.bytes, ['\\xff', '\\x', '\\x00', '\\x0000']],
  ['mood', Mood, ['happy', 'sad', 'fine']],
] as const;

const setup = `create extension citext; create type mood as enum ('sad', 'fine', 'happy');`;

describeEachDatabase('sort keys', setup, (db) => {
  it.for(cases.map((own, at) => [...own, `t${at}`] as const))(
    'pages by %s, with ties and nulls',
    async ([column, type, values, name], { skip }) => {
      const icu = await db.rows(`select from pg_collation where collname = 'und-x-icu'`);
      if (column.includes('icu') && icu.length === 0) skip();
      await db.exec(`create table ${name} (n serial primary key, a ${column}, b ${column})`);
      for (const [at, value] of [...values, ...values].entries()) {
        const sql = `insert into ${name} (a, b) values ($1::text::${column}, $2::text::${column})`;
        await db.rows(sql, [value, at % 4 === 3 ? null : value]);
      }
      const columns = { n: t.int, a: type as typeof t.int, b: t.optional(type as typeof t.int) };
      const high = highGraph(lowGraph({ tables: { row: table(name, columns, { key: 'n' }) } }));
      const Row = high.node('Row', 'row');
      Row.fields(({ n, a, b }) => ({ n, a, b }));
      Row.sortable(['a', 'b']);
      const Rows = high.connection(Row);
      high.query((root) => ({ rows: Rows.from(root.row) }));
      const api = agreeing(high, { database: db.client });
      for (const [orderBy, sql, size] of [
        ['{ field: A }', 'a', 1],
        ['[{ field: B, direction: DESC, nulls: LAST }, { field: A }]', 'b desc nulls last, a', 3],
      ] as const) {
        const expected = await db.rows(`select n from ${name} order by ${sql}, n`);
        const through = size === 1 ? api.service : api;
        expect(await walk(through, { field: 'rows', args: `orderBy: ${orderBy}`, size })).toEqual(
          expected.map(({ n }) => n),
        );
      }
    },
  );
});
