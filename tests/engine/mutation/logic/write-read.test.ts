import { t } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { board, faultsOf, SCHEMA, using } from './board.ts';

const graph = board();
const { high, Card, Step, Tag, own } = graph;
Card.invariant({ message: 'It needs a title.', columns: ['title'] }, (self) => self.title.ne(''));
const sent = [];
const addStep = Step.create({ columns: ['card_id', 'name', 'hours'] });
const create = Card.create({
  columns: ['title'],
  set: own,
  links: { steps: { create: addStep }, tags: { connect: Tag } },
  after({ inputs: [{ title }], afterCommit }) {
    afterCommit(() => sent.push(title));
    if (title === 'late') throw new Error('Too late.');
  },
});
const rename = Card.update({ columns: ['title'] });
const renameAll = Card.updateMany({ columns: ['title'] });
const strict = Card.update({ columns: ['title'], isolation: 'serializable' });

let run = async (_) => {};
high.mutations({
  custom: high.mutation({
    args: { title: t.optional(t.string) },
    type: t.optional(t.boolean),
    run: (request) => run(request),
  }),
});

describeEachDatabase('write and read', SCHEMA, (db) => {
  const { serve, values, everything } = using(db);

  /** Runs a function as the mutation, and gives its value with the answer. */
  async function running(work, options = {}) {
    let value = null;
    run = async (request) => {
      value = await work(request);
    };
    sent.length = 0;
    const mutate = serve(graph, options);
    const answer = await mutate('custom(title: "")');
    return { value, faults: faultsOf(answer), logged: mutate.logged.map(({ message }) => message) };
  }

  it('see each other in one transaction', async () => {
    const { value, faults } = await running(async ({ write, read }) => {
      const key = await write(create, {
        title: 'n',
        steps: { create: [{ name: 'a', hours: 4 }] },
        tags: { connect: [2] },
      });
      await write(addStep, { cardId: key.id, name: 'b' });
      return [key, await read((root) => root.step.filter((own) => own.card_id.eq(key.id)).count())];
    });
    expect([value, faults, sent]).toEqual([[{ id: 4 }, 2], [], ['n']]);
    expect(await values('select tag_id from card_tag where card_id = 4')).toEqual(['2']);
  });

  it('reads rows as their columns, under the rules', async () => {
    const { value } = await running(({ read }) =>
      Promise.all([
        read((root) => Tag.visible(root.tag)),
        read((root) => Card.visible(root.card.find(3))),
        read({ team: high.context.teamId, all: high.root.card.count() }),
      ]),
    );
    const tags = ['x', 'y'].map((name, at) => ({ id: at + 1, team_id: 1, name }));
    expect(value).toEqual([tags, null, { team: 1, all: 3 }]);
  });

  it('gives the keys of a bulk form, and plans each filter', async () => {
    const { value } = await running(async ({ write }) => [
      await write(renameAll, { where: { votes: { eq: 0 } }, patch: { title: 'n' } }),
      await write(renameAll, { where: { title: { eq: 'c' } }, patch: { title: 'm' } }),
    ]);
    expect(value).toEqual([[{ id: 1 }, { id: 2 }], []]);
    expect(await values('select title from card order by id')).toEqual(['n', 'n', 'c']);
  });

  it('leaves nothing of a write that is caught', async () => {
    const { value, faults } = await running(async ({ write }) => {
      const attempt = (input) => write(create, input).catch((error) => error.code ?? error.message);
      const twice = { create: [{ name: 'a' }, { name: 'a' }] };
      return Promise.all(
        [{ title: 'late' }, { title: '' }, { title: 'm', steps: twice }, { title: 'n' }].map(
          attempt,
        ),
      );
    });
    expect(value).toEqual(['Too late.', 'CHECK_VIOLATION', 'UNIQUE_VIOLATION', { id: 7 }]);
    expect([faults, sent]).toEqual([[], ['n']]);
    expect(await values('select title from card where id > 3')).toEqual(['n']);
  });

  it.each([
    ['a hidden row', rename, { id: 3, patch: { title: 'n' } }, 'NOT_FOUND'],
    ['a hidden parent', addStep, { cardId: 3, name: 'n' }, 'FOREIGN_KEY_VIOLATION'],
    ['a hidden link', create, { title: 'n', tags: { connect: [3] } }, 'NOT_FOUND'],
    ['an invariant', rename, { id: 1, patch: { title: '' } }, 'CHECK_VIOLATION title'],
    ['an empty filter', renameAll, { where: {}, patch: { title: 'n' } }, 'BAD_USER_INPUT'],
    [
      'a filter with no value',
      renameAll,
      { where: { title: { eq: undefined, ne: 'z' } }, patch: { title: 'n' } },
      'BAD_USER_INPUT',
    ],
    [
      'text that is none of its type',
      Card.update({ columns: ['deleted_at'] }),
      { id: 1, patch: { deletedAt: 'soon' } },
      'BAD_USER_INPUT',
    ],
  ])('refuses %s, and undoes the writes before it', async (_, mutation, input, fault) => {
    const before = await everything();
    const { faults } = await running(async ({ write }) => {
      await write(create, { title: 'first' });
      await write(mutation, input);
    });
    expect([faults, sent, await everything()]).toEqual([[fault], [], before]);
  });

  it.each([
    [({ write }) => write(rename, { id: 1, patch: { titel: 'n' } }), 'titel'],
    [({ write }) => write(create, {}), 'title'],
    [({ write }) => write(Card, {}), 'write takes a generated mutation'],
    [({ write }) => write(strict, { id: 1, patch: {} }), "needs isolation: 'serializable'"],
    [({ write }) => void write(create, { title: 'n' }), 'Await each write.'],
    [({ read }) => read((root) => Card.from(root.card)), 'Card.visible(…)'],
    [({ read }) => read((root) => root.card.sum((own) => own.vots)), 'Did you mean "votes"?'],
  ])("logs the author's mistake %#", async (work, message) => {
    const before = await everything();
    const { faults, logged } = await running(work);
    expect(faults).toEqual(['INTERNAL_SERVER_ERROR']);
    expect(logged).toEqual([expect.stringContaining(message)]);
    expect(await everything()).toEqual(before);
  });

  it('counts every write against maxWrittenRows', async () => {
    const work = async ({ write }) => {
      for (const title of 'abc') await write(create, { title });
    };
    expect((await running(work, { limits: { maxWrittenRows: 2 } })).faults).toEqual([
      'LIMIT_EXCEEDED',
    ]);
    expect((await running(work, { limits: { maxWrittenRows: 3 } })).faults).toEqual([]);
  });
});
