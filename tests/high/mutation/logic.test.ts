import { define, t } from 'bilevel';
import { expect, it } from 'vitest';
import { board } from '../../engine/mutation/logic/board.ts';
import { problemsOf, warningsOf } from '../problems.ts';

const double = define({ name: 'double', params: [t.int], returns: t.int, run: (n) => n * 2 });

/** What is said of a mistake, when it is declared or else by the build. */
function messagesFor(declare, isInvariant) {
  const all = board();
  const update = (options) => all.Card.update({ columns: ['title'], ...options });
  try {
    const declared = declare({ ...all, update, links: (links) => update({ links }) });
    if (!isInvariant) all.high.mutations({ it: declared });
  } catch (error) {
    return [error.message];
  }
  return problemsOf(all.high);
}

function expectOnly(messages, wording) {
  expect(messages).toEqual([expect.stringContaining(wording)]);
  expect(messages[0].length).toBeLessThan(200);
}

it.each([
  [
    'card has no column "vots". Did you mean "votes"?',
    ({ update }) => update({ compute: () => ({ vots: 1 }) }),
  ],
  [
    'compute.votes: The declared type is Int, but self.title is String.',
    ({ update }) => update({ compute: (self) => ({ votes: self.title }) }),
  ],
  ['self.ends may be null', ({ update }) => update({ compute: (self) => ({ votes: self.ends }) })],
  [
    'The row is known by id',
    ({ update }) => update({ compute: (self) => ({ id: self.id.plus(1) }) }),
  ],
  [
    'title is in both compute and columns',
    ({ update }) => update({ compute: (self) => ({ title: self.title }) }),
  ],
  [
    'compute.votes: The field has no argument "by"',
    ({ update }) => update({ compute: (_, { by }) => ({ votes: by }) }),
  ],
  [
    'What reads the row is worked out in the UPDATE, but',
    ({ update }) => update({ compute: (self) => ({ votes: double(self.votes) }) }),
  ],
  ['Mind the parentheses', ({ update }) => update({ compute: () => {} })],
  ['compute is a function', ({ update }) => update({ compute: { votes: 1 } })],
  ['would have the field "patch" twice', ({ update }) => update({ args: { patch: t.int } })],
  [
    "set.votes: The declared type is Int?, but 'many' is String",
    ({ update }) => update({ set: { votes: 'many' } }),
  ],
  ['card has no column "steps"', ({ update }) => update({ set: { steps: 1 } })],
  ['Did you mean "version"?', ({ update }) => update({ expect: ['versoin'] })],
  ['expect must be an array', ({ update }) => update({ expect: 'version' })],
  [
    'has no option "expect"',
    ({ Card }) => Card.updateMany({ columns: ['title'], expect: ['version'] }),
  ],
  [
    'has no option "compute"',
    ({ Card }) => Card.create({ columns: ['title'], compute: () => ({}) }),
  ],
  ['Its instead writes no column', ({ Card }) => Card.delete({ instead: {} })],
  [
    'instead.deleted_at: The declared type is DateTime?',
    ({ Card }) => Card.delete({ instead: { deleted_at: 1 } }),
  ],
  ['instead is an object', ({ Card }) => Card.delete({ instead: 'deleted_at' })],
  ['after is a function', ({ update }) => update({ after: 'notify' })],
  ['Did you mean "serializable"?', ({ update }) => update({ isolation: 'serialisable' })],
  ['retries is a whole number', ({ update }) => update({ retries: -1 })],
  ['"p0001" is no SQLSTATE', ({ update }) => update({ onRaise: { p0001() {} } })],
  ['onRaise is an object of functions', ({ update }) => update({ onRaise() {} })],
  [
    'card has no link "step". Did you mean "steps"?',
    ({ links, Step }) => links({ step: { connect: Step } }),
  ],
  ['links.steps says what a client may do', ({ links, Step }) => links({ steps: Step })],
  ['Did you mean "connect"?', ({ links, Step }) => links({ steps: { conect: Step } })],
  [
    'It leads to step, but its connect is of Tag',
    ({ links, Tag }) => links({ steps: { connect: Tag } }),
  ],
  ["takes the other node's create", ({ links, Step }) => links({ steps: { create: Step } })],
  [
    'takes the other node itself',
    ({ links, Step }) => links({ steps: { connect: Step.delete() } }),
  ],
  [
    'links.steps.create: A new row needs step.name',
    ({ links, Step }) => links({ steps: { create: Step.create({ columns: ['hours'] }) } }),
  ],
  ['would make cover.card_id null', ({ links, Cover }) => links({ cover: { disconnect: Cover } })],
  [
    'A new row has nothing linked to disconnect',
    ({ Card, Step, own }) =>
      Card.create({ columns: ['title'], set: own, links: { steps: { disconnect: Step } } }),
  ],
  [
    'owner_id, which the server writes too',
    ({ update, Owner }) => update({ set: { owner_id: 1 }, links: { owner: { connect: Owner } } }),
  ],
])('says of a mutation: %s', (wording, declare) =>
  expectOnly(messagesFor(declare, false), wording),
);

it.each([
  [
    'is Boolean, but self.votes is Int',
    ({ Card }) => Card.invariant({ message: 'No.' }, (self) => self.votes),
  ],
  [
    'no column or link "vots"',
    ({ Card }) => Card.invariant({ message: 'No.', columns: ['vots'] }, (self) => self.votes.gt(0)),
  ],
  ['needs a message', ({ Card }) => Card.invariant({}, (self) => self.votes.gt(0))],
  ['takes its options, then a function', ({ Card }) => Card.invariant((self) => self.votes.gt(0))],
  [
    "is not over a database's table",
    ({ Refused }) => Refused.invariant({ message: 'No.' }, (self) => self.reason.ne('')),
  ],
])('says of an invariant: %s', (wording, declare) =>
  expectOnly(messagesFor(declare, true), wording),
);

it('warns of a mistake in a mutation that only write can run', () => {
  const { high, Card } = board();
  Card.update({ columns: ['titel'] });
  expect(warningsOf(high)).toContainEqual(
    expect.stringContaining('Card.update: card has no column "titel"'),
  );
});
