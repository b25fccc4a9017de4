import { getEventListeners } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { createService, field, highGraph, lowGraph, t, table } from 'bilevel';
import { graphql } from 'graphql';
import { describe, expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { nest, over, ring, times } from './ring.ts';

describe('a response', () => {
  it('that is exponential is refused before its deeper levels are loaded', async () => {
    const levels: number[] = [];
    const hooks = [() => ({ load: () => void levels.push(0) })];
    const query = `{ people { ${nest(9, 'team { members {', 'name')} } }`;
    const { service } = ring({ hooks, limits: { maxObjects: 5000 } });
    expect(await service.execute({ query })).toEqual({ errors: [over('maxObjects', 5000)] });
    // The list and three rounds of the circle reach 10,000 people.
    expect(levels.length).toBeLessThanOrEqual(7);
  });

  // The root, 10 people, 10 teams and 100 members; their fields, and the 110 items of the lists.
  it.each([
    ['maxObjects', 121],
    ['maxValues', 231],
  ])('has exactly as much as %s allows', async (limit, max) => {
    const query = '{ people { team { members { name } } } }';
    const run = (value: number) => ring({ limits: { [limit]: value } }).service.execute({ query });
    expect((await run(max)).errors).toBeUndefined();
    expect(await run(max - 1)).toEqual({ errors: [over(limit, max - 1)] });
  });

  it('cannot be made huge by a long alias', async () => {
    const query = `{ people { team { members { ${'a'.repeat(500_000)}: name } } } }`;
    expect(await ring().service.execute({ query })).toEqual({
      errors: [over('maxResponseBytes')],
    });
  });

  it('cannot be made slow by an error in every field', async () => {
    const { service } = ring({ limits: { maxValues: 300 } });
    expect((await service.execute({ query: '{ people { name } }' })).errors).toBeUndefined();
    expect(await service.execute({ query: '{ people { fails } }' })).toEqual({
      errors: [over('maxValues')],
    });
  });

  it('keeps its data, and says that errors are left out', async () => {
    const { service } = ring({ limits: { maxErrors: 3 } });
    const { data, errors } = await service.execute({ query: '{ people { fails } }' });
    expect(data).toEqual({ people: Array(10).fill({ fails: null }) });
    expect(errors?.map(({ path }) => path?.[1])).toEqual([0, 1, 2, undefined]);
    expect(errors?.[3]).toEqual(over('maxErrors', 3));
  });
});

describe('a request whose source hangs', () => {
  const query = '{ people { team { id } } }';
  function hanging(timeoutMs?: number) {
    let release = () => {};
    const gate = new Promise<void>((resolve) => {
      release = resolve;
    });
    return { ...ring({ limits: { timeoutMs } }, () => gate), release };
  }

  it('is answered when its time is up, and then loads no more', async () => {
    const { service, calls, release } = hanging(1);
    const extensions = { code: 'TIMEOUT', limit: 'timeoutMs', max: 1 };
    const { body, outcome } = await service.executeJson({ query });
    expect([outcome, JSON.parse(body)]).toMatchObject(['cancelled', { errors: [{ extensions }] }]);
    const { errors } = await graphql({ schema: service.schema, source: query });
    expect(errors?.[0]?.extensions).toEqual(extensions);
    release();
    await setTimeout(10);
    expect(calls).toEqual(['list', 'list']);
  });

  it('is answered when its signal aborts, and leaves no listener', async () => {
    const { service, calls, release } = hanging();
    const [controller, polled] = [new AbortController(), { aborted: false }];
    const signals = [controller.signal, polled, AbortSignal.abort()];
    const responses = signals.map((signal) => service.execute({ query, signal }));
    controller.abort();
    polled.aborted = true;
    for (const { errors } of await Promise.all(responses)) {
      expect(errors?.[0]?.extensions).toEqual({ code: 'CANCELLED' });
    }
    expect(calls).toEqual(['list', 'list']);
    release();
    const { signal } = new AbortController();
    expect((await service.execute({ query, signal })).errors).toBeUndefined();
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

const note = table('note', { id: t.int, body: t.string }, { key: 'id' });
const high = highGraph(lowGraph({ tables: { note } }));
const Note = high.node('Note', 'note');
Note.fields((self) => ({ id: self.id, body: self.body }));
Note.filterable(['id']);
high.query((root) => ({
  notes: field({ args: { from: t.int } }, ({ from }) =>
    Note.from(root.note.filter((row) => row.id.gte(from))),
  ),
}));
high.mutations({ add: Note.createMany({ columns: ['id', 'body'] }), drop: Note.deleteMany() });

describeEachDatabase(
  'limits',
  `create table note (id int primary key, body text not null);
   insert into note select n, 'x' from generate_series(1, 100) n`,
  (db) => {
    const aliases = `{ ${times(40, (n) => `a${n}: notes(from: ${-n}) { id }`)} }`;
    const count = async () => (await db.rows('select count(*)::int from note'))[0]?.count;

    it('run a few of many statements at a time', async () => {
      let [running, most] = [0, 0];
      const load = () => {
        most = Math.max(most, ++running);
        return () => void running--;
      };
      const limits = { maxConcurrentStatements: 2 };
      const service = createService(high, {
        database: db.client,
        limits,
        hooks: [() => ({ load })],
      });
      const { data } = await service.execute<Record<string, unknown[]>>({ query: aliases });
      expect(Object.values(data ?? {}).map(({ length }) => length)).toEqual(Array(40).fill(100));
      expect(most).toBe(2);
    });

    it('start no more statements once too much has been read', async () => {
      let started = 0;
      const hooks = [() => ({ load: () => void started++ })];
      const service = createService(high, {
        database: db.client,
        limits: { maxValues: 250 },
        hooks,
      });
      expect(await service.execute({ query: aliases })).toEqual({ errors: [over('maxValues')] });
      expect(started).toBeLessThanOrEqual(7);
    });

    it.each([
      [
        'maxWrittenRows',
        `add(input: { items: [${times(3, (n) => `{ id: ${200 + n}, body: "" }`)}] }) { count }`,
      ],
      ['maxWrittenRows', 'drop(input: { where: { id: { lte: 3 } } }) { count }'],
      ['maxObjects', 'add(input: { items: [{ id: 200, body: "" }] }) { nodes { id } }'],
    ])('write nothing past %s: %s', async (limit, selection) => {
      const service = createService(high, { database: db.client, limits: { [limit]: 2 } });
      const { errors } = await service.execute({ query: `mutation { ${selection} }` });
      expect(errors).toMatchObject([over(limit, 2)]);
      expect(await count()).toBe(100);
    });
  },
);
