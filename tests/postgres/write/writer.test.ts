import { expect, it } from 'vitest';
import { lowGraph, modelOf } from '../../../src/low/graph.ts';
import { table } from '../../../src/low/table.ts';
import { connect } from '../../../src/postgres/driver/connect.ts';
import { returning } from '../../../src/postgres/write/returning.ts';
import { PostgresWriter } from '../../../src/postgres/write/writer.ts';
import { t } from '../../../src/types/t.ts';
import { describeEachDatabase } from '../../support/databases.ts';

const first = { shop: 1, code: 'a', a: 'x', b: 'y', 'a,b': 'z', 'q"$1': ['w'] };
const second = { ...first, code: 'b' };
const text = t.optional(t.string);
const columns = {
  shop: t.int,
  code: t.string,
  a: text,
  b: text,
  'a,b': text,
  'q"$1': t.list(text),
};
const tables = { item: table('item', columns, { key: ['shop', 'code'] }) };
const model = modelOf(lowGraph({ tables })).tables.get('item');

const setup = `
  create table item (shop int2, code text, a text, b text, "a,b" text, "q""$1" text[]);
  insert into item values (1, 'a', 'x', 'y', 'z', '{w}'), (1, 'b', 'x', 'y', 'z', '{w}')`;

describeEachDatabase('an update of one row', setup, (db) => {
  const writer = new PostgresWriter(model, Object.keys(columns));
  const update = (key, cells) => writer.updateOne(connect(db.client), key, cells);

  it('sets the columns that it is given, whichever were set before', async () => {
    let row = first;
    for (const cells of [
      { a: '1' },
      { a: '2', b: '3' },
      { b: '4', a: '5' },
      { 'a,b': '6' },
      { a: null, b: "'é" },
      {},
      { 'q"$1': ['"', null] },
      { shop: 0, code: 'c' },
    ]) {
      const updated = await update({ code: row.code, shop: row.shop }, cells);
      row = { ...row, ...cells };
      expect(updated).toEqual(row);
      expect(await db.rows('select * from item order by shop, code')).toEqual([row, second]);
    }
  });

  it("finds no row for a key that is absent, or past its column's range", async () => {
    for (const shop of [2, 2 ** 40]) {
      expect(await update({ shop, code: 'b' }, { a: '' })).toBeUndefined();
      expect(await update({ shop, code: 'b' }, {})).toBeUndefined();
    }
  });

  it("gives a payload's cells apart from its own", async () => {
    const entry = (name, index) => [
      name,
      { kind: 'value', term: { kind: 'column', name, type: columns[name] }, cell: { index } },
    ];
    const load = {
      rows: { kind: 'scan', table: 'item', single: true },
      selection: { entries: new Map(['a', 'code'].map(entry)) },
    };
    const payloads = [returning(model), returning(model, load)];
    for (const a of ['once', 'again']) {
      const connections = payloads.map((own) => own(connect(db.client)));
      for (const connection of connections) {
        expect(await writer.updateOne(connection, second, { a })).toEqual({ ...second, a });
      }
      expect(connections.map(({ tuples }) => tuples)).toEqual([[[]], [[a, 'b']]]);
    }
  });
});
