import { ifSome } from 'bilevel';
import { evaluate } from 'bilevel/testing';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { board, faultsOf, linkedBoard, SCHEMA, using } from './board.ts';

const graph = linkedBoard();
const { Card, Step, Tag } = graph;
const inOrder = Card.invariant({ message: 'It ends too soon.', columns: ['ends'] }, (self) =>
  ifSome(self.ends, (ends) => ends.gte(self.starts), true),
);
Card.invariant({ message: 'It needs a title.', columns: ['title'] }, (self) => self.title.ne(''));
const isLight = Card.invariant({ message: 'Too much work.', columns: ['steps'] }, (self) =>
  self.steps.sum((step) => step.hours).lte(10),
);
Step.invariant({ message: 'Too long.', columns: ['hours'] }, (self) => self.hours.lte(8));
Tag.invariant({ message: 'It is reserved.' }, (self) => self.name.ne('root'));

it('is evaluated on fixtures', () => {
  expect(evaluate(inOrder, { self: { starts: 2, ends: 1 } })).toBe(false);
  expect(evaluate(inOrder, { self: { starts: 2, ends: null } })).toBe(true);
  expect(evaluate(isLight, { self: { steps: [{ hours: 8 }, { hours: 3 }] } })).toBe(false);
});

describeEachDatabase('invariants', SCHEMA, (db) => {
  const { serve, values, everything } = using(db);
  const update = (patch) => `update(input: { id: 1, patch: { ${patch} } })`;

  it.each([
    ['create(input: { title: "n", starts: 2, ends: 1 })', 'input.ends'],
    ['upsert(input: { id: 1, title: "" })', 'input.title'],
    ['createMany(input: { items: [{ title: "n" }, { title: "" }] })', 'input.items[1].title'],
    [
      'updateMany(input: { where: { votes: { eq: 0 } }, patch: { title: "" } })',
      'input.patch.title',
    ],
    [update('ends: -1'), 'input.patch.ends'],
    // The hidden step's hour counts.
    [update('steps: { create: [{ name: "n", hours: 8 }] }'), 'input.patch.steps'],
    [
      update('steps: { update: [{ id: 1, patch: { hours: 8 } }], connect: [4] }'),
      'input.patch.steps',
    ],
    [
      'create(input: { title: "n", steps: { create: [{ name: "a" }, { name: "b", hours: 9 }] } })',
      'input.steps.create[1].hours',
    ],
    [update('tags: { create: [{ name: "root" }] }'), 'input.patch.tags.create[0]'],
  ])('refuses %s', async (field, place) => {
    const before = await everything();
    expect(faultsOf(await serve(graph)(`${field} { __typename }`))).toEqual([
      `CHECK_VIOLATION ${place}`,
    ]);
    expect(await everything()).toEqual(before);
  });

  it('are checked once the whole input is written', async () => {
    const steps = 'steps: { create: [{ name: "n", hours: 8 }], disconnect: [1] }';
    expect(await serve(graph)(`${update(steps)} { card { hours } }`)).toEqual({
      data: { update: { card: { hours: 9 } } },
    });
  });

  const broken = `${update('title: "", ends: -1, steps: { create: [{ name: "n", hours: 9 }] }')} { __typename }`;
  const messages = ['It ends too soon.', 'It needs a title.', 'Too long.', 'Too much work.'];

  it('are all reported', async () => {
    const { errors, data } = await serve(graph)(broken);
    expect(errors.map(({ message }) => message).sort()).toEqual(messages);
    expect(errors.map(({ path }) => path)).toEqual(messages.map(() => ['update']));
    expect(data).toEqual({ update: null });
  });

  it('are all reported in one error by another executor', async () => {
    const { errors } = await serve(graph, {}, 'graphql-js')(broken);
    expect(errors).toHaveLength(1);
    expect(errors[0].extensions.violations.map(({ message }) => message).sort()).toEqual(messages);
  });

  it('tell nothing of a row that the viewer may not write', async () => {
    const answer = await serve(graph)(
      'update(input: { id: 3, patch: { title: "" } }) { __typename }',
    );
    expect(faultsOf(answer)).toEqual(['NOT_FOUND input.id']);
  });

  it('hold for a row that is connected through a join table, and so is not written', async () => {
    const own = linkedBoard();
    own.Tag.invariant({ message: 'It is used too often.' }, (self) =>
      own.high.root.card_tag
        .filter((use) => use.tag_id.eq(self.id))
        .count()
        .lte(1),
    );
    const connect = (id) =>
      `update(input: { id: 2, patch: { tags: { connect: [${id}] } } }) { __typename }`;
    expect(faultsOf(await serve(own)(`a: ${connect(1)} b: ${connect(2)}`))).toEqual([
      'CHECK_VIOLATION input.patch.tags.connect[0]',
    ]);
    expect(await values('select tag_id from card_tag where card_id = 2')).toEqual(['2']);
  });

  it('hold for a soft delete, and are heard by onViolation', async () => {
    const own = board();
    const { high, Card, Refused } = own;
    Card.invariant({ message: 'It is in use.' }, (self) =>
      self.deleted_at.isNull().or(self.owner_id.isNull()),
    );
    high.mutations({
      remove: Card.delete({
        instead: { deleted_at: () => new Date() },
        failures: [Refused],
        onViolation: ({ message }, { fail }) => fail(Refused, { reason: message }),
      }),
    });
    const remove = (id) => `remove(input: { id: ${id} }) { __typename ... on Refused { reason } }`;
    expect(await serve(own)(`a: ${remove(1)} b: ${remove(2)}`)).toEqual({
      data: {
        a: { __typename: 'Refused', reason: 'It is in use.' },
        b: { __typename: 'RemovePayload' },
      },
    });
    expect(await values('select id from card where deleted_at is not null')).toEqual(['2']);
  });
});
