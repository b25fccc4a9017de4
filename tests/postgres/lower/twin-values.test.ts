import { createService, define, highGraph, lowGraph, t, table } from 'bilevel';
import { sql } from 'kysely';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';

const setup = 'create table one (id int primary key); insert into one values (1)';

describeEachDatabase('a value in a twin', setup, (db) => {
  /** The text that the database makes of a twin's SQL. */
  async function shown(twin) {
    const show = define({
      name: 'show',
      params: [t.int],
      returns: t.string,
      run: String,
      sql: twin,
    });
    const one = table('one', { id: t.int }, { key: 'id' });
    const high = highGraph(lowGraph({ tables: { one } }));
    high.query((root) => ({ text: root.one.max((row) => show(row.id)) }));
    const logged = [];
    const logger = { error: (_, error) => logged.push(error) };
    const { data } = await createService(high, { database: db.client, logger }).execute({
      query: '{ text }',
    });
    return logged[0] ?? data.text;
  }

  const moment = new Date('2020-02-29T23:59:59.123Z');

  it.each([
    ['text[]', ['a,b', 'NULL', null, '"\\', ''], `array['a,b', 'NULL', null, '"\\', '']`],
    ['int[]', [], `'{}'`],
    [
      'int[]',
      [
        [1, 2],
        [3, null],
      ],
      'array[[1, 2], [3, null]]',
    ],
    ['int8', 9223372036854775807n, '9223372036854775807'],
    ['int8[]', [-9223372036854775807n], 'array[-9223372036854775807]'],
    ['float8', Number.NEGATIVE_INFINITY, `'-Infinity'`],
    ['boolean[]', [true, false], 'array[true, false]'],
    ['timestamptz', moment, `'2020-02-29 23:59:59.123+00'`],
    ['timestamptz[]', [moment], `array['2020-02-29 23:59:59.123+00']`],
    ['bytea', Buffer.from([0, 255]), `'\\x00ff'`],
    ['bytea[]', [new Uint8Array([92])], `array['\\x5c']`],
    ['jsonb', { a: [1, null], b: 2n ** 63n }, `'{"a": [1, null], "b": 9223372036854775808}'`],
    ['jsonb[]', [{ a: '"' }], `array['{"a": "\\""}']`],
    ['int', null, 'null'],
  ])('is the %s of plain SQL (%#)', async (type, value, plain) => {
    const [{ text }] = await db.rows(`select concat((${plain})::${type}) as text`);
    expect(await shown(() => sql`concat(${value}::${sql.raw(type)})`)).toBe(text);
  });

  it.each([
    ['a Map', () => new Map()],
    ['an array of functions', () => [() => 1]],
    ['an invalid Date', () => new Date(Number.NaN)],
    ['an array of operands', (id) => [id]],
  ])('is an error if it is %s', async (_, value) => {
    expect(await shown((id) => sql`concat(${value(id)}::text)`)).toMatchObject({
      message: expect.stringContaining('A sql twin holds a value'),
    });
  });

  it('may be one of more than a statement has parameters for', async () => {
    const words = [...Array.from({ length: 66_000 }, (_, at) => `w${at}`), null, "it's \\"];
    expect(await shown(() => sql`(array[${sql.join(words)}]::text[])[66002]`)).toBe("it's \\");
  });
});
