import { highGraph, lowGraph, many, one, t, table } from 'bilevel';
import { beforeEach, expect, it, onTestFinished } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { serving } from '../serving.ts';
import { faultsOf } from './board.ts';

const SCHEMA = `
  create extension citext;
  create table buyer (name citext primary key);
  create table invoice (id int primary key, buyer_name citext references buyer);
  create table line (
    id int primary key,
    invoice_id int references invoice,
    place int not null,
    amount int not null check (amount > 0),
    unique (invoice_id, place) deferrable
  );`;

const ROWS = `
  truncate buyer, invoice, line;
  insert into buyer values ('Ann');
  insert into invoice values (1, 'ann');
  insert into line select n, 1, n, 1 from generate_series(1, 3) n`;

const [{ int }, citext] = [t, t.native('citext')];
const tables = {
  buyer: table('buyer', { name: citext }, { key: 'name' }),
  invoice: table('invoice', { id: int, buyer_name: t.optional(citext) }, { key: 'id' }),
  line: table('line', { id: int, invoice_id: int, place: int, amount: int }, { key: 'id' }),
};
const invoice = {
  buyer: one('buyer', { buyer_name: 'name' }),
  lines: many('line', { id: 'invoice_id' }),
};
const high = highGraph(lowGraph({ tables, links: { invoice } }));
const Buyer = high.node('Buyer', 'buyer');
const Invoice = high.node('Invoice', 'invoice');
const Line = high.node('Line', 'line');
Buyer.fields((self) => ({ name: self.name }));
Line.fields((self) => ({ place: self.place }));
Invoice.fields((self) => ({ buyer: Buyer.from(self.buyer), lines: Line.from(self.lines) }));
high.query((root) => ({ invoices: Invoice.from(root.invoice) }));
const update = Line.update({ columns: ['place', 'amount'] });
high.mutations({
  edit: Invoice.update({ columns: [], links: { buyer: { connect: Buyer }, lines: { update } } }),
});

describeEachDatabase('nested writes under odd constraints', SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));
  const send = (query) => serving(high, db)({ query });
  const edit = async (patch) =>
    faultsOf(await send(`mutation { edit(input: { id: 1, patch: { ${patch} } }) { __typename } }`));

  it('blame no row of a swap that a deferrable constraint allows', async () => {
    const swap = '{ id: 1, patch: { place: 2 } }, { id: 2, patch: { place: 1 } }';
    expect(await edit(`lines: { update: [${swap}, { id: 3, patch: { amount: 0 } }] }`)).toEqual([
      'CHECK_VIOLATION input.patch.lines.update[2].patch.amount',
    ]);
    expect(await edit(`lines: { update: [${swap}] }`)).toEqual([]);
    expect(await db.rows('select id from line order by place')).toEqual(
      [2, 1, 3].map((id) => ({ id })),
    );
  });

  it('blame no row that needs a faulty one to be written first', async () => {
    await db.exec('update line set amount = id');
    const edits = [
      '1, patch: { amount: 9, place: 2 }',
      '2, patch: { amount: 1 }',
      '3, patch: { amount: 9 }',
    ];
    await db.exec('create unique index amounts on line (amount)');
    onTestFinished(() => db.exec('drop index amounts'));
    expect(await edit(`lines: { update: [${edits.map((own) => `{ id: ${own} }`)}] }`)).toEqual([
      'UNIQUE_VIOLATION input.patch.lines.update[2].patch.amount',
    ]);
  });

  it('keep a link whose ends only the database takes as equal', async () => {
    expect(await edit('buyer: { connect: "Ann" }')).toEqual([]);
    expect(await db.rows('select buyer_name::text from invoice')).toEqual([{ buyer_name: 'ann' }]);
  });
});
