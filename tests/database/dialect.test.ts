import { memoryStore } from 'bilevel';
import { beforeEach, expect, it } from 'vitest';
import { Obstacle } from '../../src/derive/capabilities.ts';
import { serviceWith } from '../../src/engine/service.ts';
import { postgres } from '../../src/postgres/dialect.ts';
import { library, rows, setup } from '../engine/cache/library.ts';
import { describeEachDatabase } from '../support/databases.ts';

const names = (...all: string[]) => all.map((name) => ({ name }));

describeEachDatabase('a dialect that can do less than PostgreSQL', setup, (db) => {
  const open = (less, options = {}) =>
    serviceWith(() => ({ ...postgres, ...less }), library(), { database: db.client, ...options });
  async function sent(service, query: string) {
    db.statements.length = 0;
    const response = await service.execute({ query });
    expect(response.errors).toBeUndefined();
    return { data: response.data, statements: [...db.statements] };
  }
  beforeEach(() => db.exec(rows));

  it('gets a statement for each level that it may not fold', async () => {
    const query = '{ authors { name bookCount books { title author { name } } } }';
    const folded = await sent(open({}), query);
    const flat = await sent(open({ mayFold: (kind) => kind !== 'nested' }), query);
    expect(flat.data).toEqual(folded.data);
    expect([folded, flat].map(({ statements }) => statements.length)).toEqual([1, 2]);
    expect(flat.statements.join()).not.toContain('json');
  });

  it('is handed nothing that it has an obstacle to, which runs in the process', async () => {
    const query = '{ author(id: 2) { books(first: 1) { title } } }';
    const obstacle = ({ kind }) => (kind === 'take' ? new Obstacle('it has no LIMIT') : undefined);
    const [own, without] = [await sent(open({}), query), await sent(open({ obstacle }), query)];
    expect(without.data).toEqual({ author: { books: [{ title: 'three' }] } });
    expect(own.statements.join()).toContain('limit 1');
    expect(without.statements.join()).not.toContain('limit 1');
  });

  it('has each cell read by its decoder', async () => {
    const decoder = () => (cell) => Number(cell) + 100;
    expect((await sent(open({ decoder }), '{ titleCount }')).data).toEqual({ titleCount: 104 });
  });

  it('writes in a transaction if it has no autocommit', async () => {
    const query =
      'mutation { createBook(input: { id: 9, authorId: 3, title: "nine" }) { book { title } } }';
    const { data, statements } = await sent(open({ autocommit: undefined }), query);
    expect(data).toEqual({ createBook: { book: { title: 'nine' } } });
    const own = statements.filter((text) => !text.includes('pg_catalog'));
    expect(own.map((text) => text.split(' ')[0])).toEqual(['insert', 'select']);
  });

  it.each([
    [
      'a mutation',
      (service) => sent(service, 'mutation { raw(text: "insert into log default values") }'),
    ],
    ['invalidate', (service) => service.invalidate(['log'])],
  ])('empties the cache after %s if it cannot say what changed', async (_, change) => {
    const query = '{ authors @cached(ttl: 60) { name } }';
    const blind = { tablesWritten: undefined, tablesAffected: undefined };
    const services = [{}, blind].map((less) => open(less, { cache: { store: memoryStore() } }));
    for (const service of services) await sent(service, query);
    await db.exec("update author set name = 'Di' where id = 3");
    const seen = [];
    for (const service of services) {
      await change(service);
      seen.push((await sent(service, query)).data.authors);
    }
    expect(seen).toEqual([names('Ada', 'Bo', 'Cy'), names('Ada', 'Bo', 'Di')]);
  });
});
