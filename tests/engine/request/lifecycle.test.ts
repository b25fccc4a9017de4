import { createService } from 'bilevel';
import { graphql } from 'graphql';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { library, setup } from '../cache/library.ts';

const ways = {
  execute: (service, query) => service.execute({ query }),
  'service.schema': ({ schema }, source) => graphql({ schema, source }),
};

const query = '{ authors { name } }';
const mutation =
  'mutation { createBook(input: { id: 9, authorId: 1, title: "nine" }) { book { author { name } } } }';

describeEachDatabase('a request', setup, (db) => {
  const open = (options) =>
    createService(library(), { database: db.client, logger: { error() {} }, ...options });
  afterEach(() => void vi.useRealTimers());

  describe.each(Object.entries(ways))('through %s', (_, send) => {
    it.each([query, mutation])('ends its deadline when session throws for %s', async (text) => {
      vi.useFakeTimers({ toFake: ['setTimeout'] });
      const session = () => {
        throw new Error('Nobody is signed in.');
      };
      expect((await send(open({ session }), text)).errors).toHaveLength(1);
      // The timer goes on for as long as it has a request to watch.
      vi.advanceTimersToNextTimer();
      expect(vi.getTimerCount()).toBe(0);
    });

    it.each([query, mutation])('is held to its limits in %s', async (text) => {
      const { errors } = await send(open({ limits: { maxObjects: 2 } }), text);
      expect(errors.map(({ extensions }) => extensions.limit)).toEqual(['maxObjects']);
      expect(await db.rows('select from book where id = 9')).toEqual([]);
    });
  });

  it('tells its hooks of a limit as the statement has it', async () => {
    const told = [];
    const service = open({ hooks: [() => ({ load: ({ sql }) => void told.push(sql) })] });
    db.statements.length = 0;
    await service.execute({ query: '{ authors { books(first: 7) { title } } }' });
    expect(told).toEqual(db.statements);
    expect(told[0]).toContain('limit 7');
  });
});
