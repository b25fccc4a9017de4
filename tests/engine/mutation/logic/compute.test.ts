import { arg, if_, now, t, text } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { WAYS } from '../serving.ts';
import { board, faultsOf, SCHEMA, using } from './board.ts';

const graph = board();
const { high, Card, Step, Cover, own } = graph;
const bump = (self) => ({ version: self.version.plus(1) });
const voting = {
  columns: [],
  args: { by: arg(t.int, { default: 1 }) },
  compute: (self, { by }) => ({ votes: self.votes.plus(by) }),
};

high.mutations({
  vote: Card.update(voting),
  voteAll: Card.updateMany(voting),
  edit: Card.update({ columns: ['title'], expect: ['version', 'ends'], compute: bump }),
  tally: Card.update({
    columns: ['title'],
    compute: (self) => ({
      votes: self.steps.count(),
      ends: if_(self.title.eq('a'), self.votes.plus(high.context.teamId), null),
    }),
  }),
  sign: Card.update({
    columns: [],
    args: { name: t.string },
    set: { title: ({ args, context }) => `${args.name} of ${context.teamId}` },
  }),
  assign: Card.update({
    columns: [],
    args: { to: t.int },
    compute: (_, { to }) => ({ owner_id: to }),
  }),
  save: Card.upsertMany({ columns: ['title'], set: own, compute: bump }),
  paint: Cover.update({
    columns: [],
    args: { shade: t.string },
    compute: (self, { shade }) => ({ colour: text`${shade}${self.colour}` }),
  }),
  remove: Card.delete({ expect: ['version'], instead: { deleted_at: now } }),
  removeAll: Card.deleteMany({ instead: (self) => ({ deleted_at: now, ...bump(self) }) }),
  drop: Step.delete({ expect: ['hours'] }),
});

describeEachDatabase('columns that the server works out', SCHEMA, (db) => {
  const { serve, values, everything } = using(db);

  for (const way of WAYS) {
    it(`computes from the row and the arguments (${way})`, async () => {
      const mutate = serve(graph, {}, way);
      const answer = await mutate(`
        a: vote(input: { id: 1, by: 5 }) { card { votes } }
        b: vote(input: { id: 1 }) { card { votes } }
        c: voteAll(input: { where: { votes: { gte: 0 } }, by: 10 }) { count }`);
      expect(answer).toEqual({
        data: { a: { card: { votes: 5 } }, b: { card: { votes: 6 } }, c: { count: 2 } },
      });
      expect(await values('select votes from card order by id')).toEqual(['16', '10', '0']);
    });
  }

  it('reads the row as it was before the patch, its links and the context', async () => {
    await serve(graph)('tally(input: { id: 1, patch: { title: "new" } }) { __typename }');
    expect(await values('select title, votes, ends from card where id = 1')).toEqual(['new 3 1']);
  });

  it('gives the arguments to a function in set', async () => {
    const { data } = await serve(graph)('sign(input: { id: 1, name: "ann" }) { card { title } }');
    expect(data.sign.card.title).toBe('ann of 1');
  });

  it('computes for the rows that an upsert finds, and not for those that it inserts', async () => {
    const { data } = await serve(graph)(
      'save(input: { items: [{ title: "n" }, { id: 2, title: "m" }] }) { nodes { title version } }',
    );
    expect(data.save.nodes).toEqual([
      { title: 'n', version: 1 },
      { title: 'm', version: 2 },
    ]);
  });

  it('is one statement where no rule applies, with the text as a parameter', async () => {
    const mutate = serve(graph);
    const paint = `paint(input: { cardId: 1, shade: "'; --" }) { cover { colour } }`;
    await mutate(paint);
    db.statements.length = 0;
    expect((await mutate(paint)).data.paint.cover.colour).toBe("'; --'; --red");
    expect(db.statements).toHaveLength(1);
  });

  it.each([
    ['vote(input: { id: 3 })', 'NOT_FOUND input.id'],
    ['assign(input: { id: 1, to: 3 })', 'FOREIGN_KEY_VIOLATION input.to'],
    ['assign(input: { id: 1, to: 99 })', 'FOREIGN_KEY_VIOLATION input.to'],
    ['edit(input: { id: 1, expected: { version: 2 }, patch: {} })', 'STALE input.expected.version'],
    [
      'edit(input: { id: 1, expected: { version: 1, ends: 4 }, patch: {} })',
      'STALE input.expected.ends',
    ],
    ['edit(input: { id: 3, expected: { version: 2 }, patch: {} })', 'NOT_FOUND input.id'],
    ['remove(input: { id: 1, expected: { version: 2 } })', 'STALE input.expected.version'],
    ['remove(input: { id: 3, expected: { version: 1 } })', 'NOT_FOUND input.id'],
    ['drop(input: { id: 1, expected: { hours: 2 } })', 'STALE input.expected.hours'],
    ['voteAll(input: { where: {} })', 'BAD_USER_INPUT'],
    ['removeAll(input: { where: { title: { eq: null } } })', 'BAD_USER_INPUT'],
  ])('refuses %s', async (field, fault) => {
    const before = await everything();
    expect(faultsOf(await serve(graph)(`${field} { __typename }`))).toEqual([fault]);
    expect(await everything()).toEqual(before);
  });

  it('runs nested writes in fragments in order, and tells a null from what is left out', async () => {
    const own = board();
    const update = own.Card.update({ columns: ['title', 'ends'], compute: bump });
    own.high.mutations({ edit: own.Owner.update({ columns: [], links: { cards: { update } } }) });
    const edit = (patch) =>
      `edit(input: { id: 1, patch: { cards: { update: [{ id: 1, patch: ${patch} }] } } }) { __typename }`;
    const mutate = serve(own);
    const card = () => values('select title, ends, version from card where id = 1');
    await mutate(
      `... { a: ${edit('{ title: "first", ends: 5 }')} } ... on Mutation { b: ${edit('{ title: "last" }')} }`,
    );
    expect(await card()).toEqual(['last 5 3']);
    await mutate(edit('{ ends: null }'));
    expect(await card()).toEqual(['last  4']);
  });

  it('blames the argument that makes a column overflow', async () => {
    await db.exec('update card set votes = 2147483647');
    const answer = await serve(graph)('vote(input: { id: 1, by: 1 }) { __typename }');
    expect(faultsOf(answer)).toEqual(['VALUE_OUT_OF_RANGE input.by']);
  });

  it('takes an edit of a version once', async () => {
    const edit = (title) =>
      `edit(input: { id: 1, expected: { version: 1 }, patch: { title: "${title}" } }) { card { version } }`;
    const answer = await serve(graph)(`a: ${edit('first')} b: ${edit('second')}`);
    expect(answer.data).toEqual({ a: { card: { version: 2 } }, b: null });
    expect(faultsOf(answer)).toEqual(['STALE input.expected.version']);
    expect(await values('select title from card where id = 1')).toEqual(['first']);
  });

  it('deletes softly, though the rule then hides the row', async () => {
    const answer = await serve(graph)(`
      a: remove(input: { id: 1, expected: { version: 1 } }) { __typename }
      b: remove(input: { id: 1, expected: { version: 1 } }) { __typename }
      c: removeAll(input: { where: { votes: { eq: 0 } } }) { count }`);
    expect(answer.data).toEqual({ a: { __typename: 'RemovePayload' }, b: null, c: { count: 1 } });
    expect(faultsOf(answer)).toEqual(['NOT_FOUND input.id']);
    expect(await values('select deleted_at is not null, version from card order by id')).toEqual([
      'true 1',
      'true 2',
      'false 1',
    ]);
  });
});
