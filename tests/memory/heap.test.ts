import { afterAll, beforeAll, expect, it } from 'vitest';
import { describePostgres } from '../support/databases.ts';
import { requestsAt, startServer } from './load.ts';
import { tablesAt } from './world.ts';

// A sample of `npm run check:memory`, at a quarter of its heap, limits and data.
const { tooLarge, justFits } = requestsAt(1 / 4);

describePostgres('a process with a heap of 128 MB', tablesAt(1 / 4, 300_000), (db) => {
  let server: Awaited<ReturnType<typeof startServer>>;
  beforeAll(async () => {
    server = await startServer(db.url, 128);
  });
  afterAll(() => server?.stop());

  it.each([
    ['folded', 'wide rows', 'maxResponseBytes'],
    ['pipeline', 'wide rows', 'maxResponseBytes'],
    ['parser', 'documents', 'maxValues'],
    ['folded', 'lists in lists', 'memory'],
    ['folded', 'lists from a source', 'memory'],
    ['snapshot', 'db wide rows', 'maxResponseBytes'],
    ['yoga', 'aliases', 'memory'],
  ])('refuses what it cannot hold: %s, %s', async (way, name, limit) => {
    expect(await server.ask(way, tooLarge[name])).toBe(limit);
    expect(await server.ask(way, '{ doc(id: 1) { id } }')).toBe('served');
    expect((await server.peaks()).held).toBe(0);
  });

  it('answers ten clients that end together, each with an error', async () => {
    const outcomes = await server.askAll('folded', justFits['aliases and an error'], 10);
    expect(outcomes).toEqual(Array(10).fill('PARTLY_SERVED'));
  });

  it('outlives ten clients whose rows together are more than the heap', async () => {
    const outcomes = await server.askAll('levels', justFits['wide rows'], 10);
    // A request that stalls loses its turn, so on a slow machine some may find no room.
    expect(new Set(outcomes.filter((each) => each !== 'OVERLOADED'))).toEqual(new Set(['served']));
    expect(await server.ask('levels', justFits['wide rows'])).toBe('served');
  });
});
