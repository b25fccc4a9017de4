import { each, field, highGraph, lowGraph, many, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { agreeing } from '../../support/agreement.ts';
import { describeEachDatabase } from '../../support/databases.ts';

/** A column's type, how it is declared, a value in SQL, and that value in a response. */
const columns = [
  ['int2', t.int, '-32768', -32768],
  ['numeric(10, 0)', t.int, '12', 12],
  ['int4', t.bigInt, '12', '12'],
  ['int4', t.decimal, '12', '12'],
  ['numeric(6, 3)', t.decimal, '1.5', '1.500'],
  ['numeric(6, 3)', t.float, '1.5', 1.5],
  ['varchar(3)', t.string, 'abc', 'abc'],
  ['char(3)', t.string, 'abc', 'abc'],
  ['citext', t.string, 'Abc', 'Abc'],
  ['positive', t.int, '3', 3],
  ['json', t.json, '{"a": 1}', { a: 1 }],
  ['time(0)', t.time, '10:00', '10:00:00'],
  ['timestamptz(3)', t.dateTime, '2021-01-31 10:00:00.5+00', '2021-01-31T10:00:00.5Z'],
  ['interval day', t.interval, '2 days', 'P2D'],
].map(([column, type, text, json], at) => ({
  column,
  type: type as typeof t.string,
  text,
  json,
  name: `t${at}`,
}));

const setup = `
  create extension citext;
  create domain positive as int check (value > 0);
  ${columns
    .map(
      ({ name, column, text }) => `
        create table ${name} (id int primary key, one ${column}, every ${column}[]);
        insert into ${name} values (1, '${text}', array['${text}']::${column}[]);`,
    )
    .join('')}`;

describeEachDatabase('a column of a related type', setup, (db) => {
  it.each(columns)('$column is read and found as $type.name', async ({ name, type, json }) => {
    const item = table(name, { id: t.int, one: type, every: t.list(type) }, { key: 'id' });
    const high = highGraph(
      lowGraph({ tables: { item }, links: { item: { same: many('item', { id: 'id' }) } } }),
    );
    const Item = high.node('Item', 'item');
    Item.fields((self) => ({ one: self.one, every: self.every, same: Item.from(self.same) }));
    high.query((root) => ({ items: Item.from(root.item) }));
    const own = { one: json, every: [json] };
    expect(
      await agreeing(high, { database: db.client }).execute(
        '{ items { one every same { one every } } }',
      ),
    ).toEqual({
      data: { items: [{ ...own, same: [own] }] },
    });
    if (type.name === 'JSON') return;

    high.query((root) => ({
      found: field({ args: { values: t.list(type) } }, ({ values }) =>
        each(values, (value) =>
          root.item
            .filter(({ one, every }) =>
              one.eq(value).and(one.in(values)).and(value.in(every)).and(one.in(every)),
            )
            .count(),
        ),
      ),
    }));
    const request = {
      query: `query ($v: [${type.name}!]!) { found(values: $v) }`,
      variables: { v: [json] },
    };
    expect(await agreeing(high, { database: db.client }).execute(request)).toEqual({
      data: { found: [1] },
    });
  });
});
