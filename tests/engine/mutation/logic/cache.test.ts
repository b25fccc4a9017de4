import { memoryStore, now } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { faultsOf, linkedBoard, SCHEMA, using } from './board.ts';

const graph = linkedBoard();
const { high, Card, Step, Owner } = graph;
const addStep = Step.create({ columns: ['card_id', 'name'] });
let onCommit = () => {};
high.mutations({
  vote: Card.update({ columns: [], compute: (self) => ({ votes: self.votes.plus(1) }) }),
  remove: Card.delete({ instead: { deleted_at: now } }),
  greet: Owner.update({
    columns: [],
    async after({ db, afterCommit }) {
      await db.updateTable('tag').set({ name: 'hello' }).execute();
      afterCommit(() => onCommit());
    },
  }),
  custom: high.mutation({ run: ({ write }) => write(addStep, { cardId: 2, name: 'new' }) }),
});

const fields = 'votes hours owner { name } steps { name } tags { name }';
const context = { teamId: 1 };

describeEachDatabase('the cache, after', SCHEMA, (db) => {
  const { serve } = using(db);
  const update = (patch) => `update(input: { id: 2, patch: { ${patch} } }) { __typename }`;

  function caching() {
    const mutate = serve(graph, { cache: { store: memoryStore() } });
    const ask = (directive) =>
      mutate.send({ query: `{ cards ${directive} { ${fields} } }`, context });
    return { mutate, cached: () => ask('@cached(ttl: 60)'), fresh: () => ask('') };
  }

  it.each([
    'vote(input: { id: 1 }) { __typename }',
    'remove(input: { id: 1 }) { __typename }',
    'greet(input: { id: 1 }) { __typename }',
    'custom',
    update('steps: { create: [{ name: "new" }] }'),
    update('steps: { update: [{ id: 4, patch: { hours: 5 } }] }'),
    update('steps: { delete: [{ id: 4 }] }'),
    update('steps: { set: [1] }'),
    update('tags: { connect: [1] }'),
    update('owner: { create: { name: "cy" } }'),
  ])('%s, is fresh', async (field) => {
    const { mutate, cached, fresh } = caching();
    const before = await cached();
    db.statements.length = 0;
    expect([await cached(), db.statements]).toEqual([before, []]);
    expect(faultsOf(await mutate(field))).toEqual([]);
    const after = await cached();
    expect(after).not.toEqual(before);
    expect(after).toEqual(await fresh());
  });

  it('the commit, is fresh for afterCommit', async () => {
    const { mutate, cached } = caching();
    await cached();
    const seen = new Promise((resolve) => {
      onCommit = () => resolve(cached());
    });
    await mutate('greet(input: { id: 1 }) { __typename }');
    expect((await seen).data.cards[0].tags).toEqual([{ name: 'hello' }]);
  });
});
