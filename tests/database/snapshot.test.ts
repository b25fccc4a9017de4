import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { graphql } from 'graphql';
import { expect, it } from 'vitest';
import { describeEachDatabase, describePostgres } from '../support/databases.ts';
import { add, codesOf, during, ITEMS, items, poolOn, schema, serve, until } from './shelf.ts';

const TWICE = '{ item(id: 1) { name later { name } } }';

describeEachDatabase('a query in a snapshot', schema, (db) => {
  it('keeps its other fields, and its settings, when one statement fails', async () => {
    const session = () => ({ settings: { 'app.user': 'ann' } });
    const { ask } = serve(db.client, { snapshot: true, session });
    const answer = await ask('{ broken { name } item(id: 1) { later { server { who } } } }');
    expect(answer.data).toEqual({ broken: null, item: { later: { server: { who: 'ann' } } } });
    expect(codesOf(answer)).toEqual(['INTERNAL_SERVER_ERROR']);
  });

  it('leaves mutations free to write', async () => {
    const { ask } = serve(db.client, { snapshot: true });
    expect(await ask(ITEMS)).toEqual(items);
    expect(await ask(add(9))).toEqual({ data: { add: { name: 'item 9' } } });
  });
});

describePostgres('a write between two statements of a query', schema, (db) => {
  async function read(ask: () => Promise<unknown>) {
    await db.exec(`update item set name = 'old'`);
    during(() => db.exec(`update item set name = 'new'`));
    return ask();
  }
  const seen = (later: string) => ({ data: { item: { name: 'old', later: { name: later } } } });

  it('is seen by default', async () => {
    expect(await read(() => serve(db.client).ask(TWICE))).toEqual(seen('new'));
  });

  it('is not seen in a snapshot, which then gives its connection back', async () => {
    const pool = poolOn(db.url);
    const { ask, service } = serve(pool, { snapshot: true });
    expect(await read(() => ask(TWICE))).toEqual(seen('old'));
    const elsewhere = () => graphql({ schema: service.schema, source: TWICE, contextValue: {} });
    expect(await read(elsewhere)).toEqual(seen('old'));
    await until(() => expect(pool.idleCount).toBe(1));
    expect((await pool.query('show transaction_read_only')).rows).toEqual([
      { transaction_read_only: 'off' },
    ]);
  });

  it('lets snapshots read two databases in opposite orders, on one connection each', async () => {
    const tables = {
      item: table('item', { id: t.int }, { key: 'id' }),
      other: table('other', { id: t.int }, { key: 'id', database: 'second' }),
    };
    const high = highGraph(lowGraph({ tables }));
    high.query((root) => ({ items: root.item.count(), others: root.other.count() }));
    const databases = { second: poolOn(db.url) };
    const service = createService(high, { database: poolOn(db.url), databases, snapshot: true });
    const asked = Array.from({ length: 10 }, (_, at) =>
      service.execute({ query: at % 2 ? '{ items others }' : '{ others items }' }),
    );
    expect(await Promise.all(asked)).toEqual(Array(10).fill({ data: { items: 3, others: 1 } }));
  });
});
