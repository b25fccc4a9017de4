import { createService, highGraph, lowGraph, t, table } from 'bilevel';
import { expect, it } from 'vitest';
import { high as whole, workspace } from '../../engine/mutation/workspace.ts';
import { problemsOf, unused } from '../problems.ts';

const run = () => {};

it('derives input types from the table', () => {
  const sdl = createService(whole, { database: unused }).sdl();
  const typeOf = (name: string) =>
    new RegExp(`^\\w+ ${name} [^}]*}`, 'm').exec(sdl)?.[0].replace(/\s+/g, ' ');
  const rest =
    'body: String folderId: ID starCount: Int isArchived: Boolean author: String secret: String mood: Mood tags: [String!] extra: JSON';
  expect(
    [
      'CreateNoteInput',
      'UpdateNoteInput',
      'UpdateNotePatch',
      'DeleteNotesInput',
      'DeleteNotePayload',
    ].map(typeOf),
  ).toEqual([
    `input CreateNoteInput { slug: String! ${rest} clientMutationId: String }`,
    'input UpdateNoteInput { id: ID! patch: UpdateNotePatch! clientMutationId: String }',
    `input UpdateNotePatch { slug: String ${rest} }`,
    'input DeleteNotesInput { where: NoteWhere! clientMutationId: String }',
    'type DeleteNotePayload { deletedId: ID! clientMutationId: String }',
  ]);
  expect(sdl).toContain('union AddNoteResult = AddNotePayload | SlugTaken');
});

it.each([
  [
    ({ Note }) => Note.update({ columns: ['bdoy'] }),
    'note has no column "bdoy". Did you mean "body"?',
  ],
  [
    ({ Note }) => Note.update({ columns: ['twice'] }),
    'note.twice is generated, so it cannot be written.',
  ],
  [({ Note }) => Note.update({ columns: [] }), 'It writes no column.'],
  [
    ({ Note }) => Note.update({ columns: ['body'], set: { body: 'x' } }),
    'body is in both columns and set.',
  ],
  [
    ({ Note, high }) => Note.update({ columns: [], set: { team_id: high.context.user } }),
    'set.team_id',
  ],
  [
    ({ Note }) => Note.create({ columns: ['slug'] }),
    'A new row needs note.team_id, which nothing gives.',
  ],
  [
    ({ Note }) => Note.upsert({ columns: ['slug', 'team_id'], on: ['body'] }),
    'which it does not write',
  ],
  [
    ({ Note }) => Note.upsert({ columns: ['slug', 'team_id', 'secret'], on: ['secret'] }),
    "a field's rule hides",
  ],
  [({ Note }) => Note.delete({ rule: (self) => self.slug }), 'Boolean'],
  [({ Note }) => Note.delete({ rule: undefined }), 'undefined is not an expression'],
  [({ Note, Pin }) => Note.delete({ failures: [Pin] }), 'Its failure Pin is over a table'],
  [({ Pin }) => Pin.deleteMany(), 'Pin has no filterable fields'],
  [({ high }) => high.mutation({ run, database: 'other' }), 'No table is in the database "other".'],
  [({ high }) => high.mutation({ run, result: () => high.root.note }), 'holds a row of note'],
  [
    ({ high }) => high.mutation({ run, args: { a: t.record({ b: t.int }) } }),
    'cannot be the type of an argument',
  ],
  [
    ({ high }) => {
      const Oops = high.node('Oops', t.record({ why: t.string }));
      Oops.fields((self) => ({ why: self.why }));
      return high.mutation({ run, failures: [Oops] });
    },
    'its result is no union or interface that has Oops',
  ],
])('reports mistake %#', (declare, message) => {
  const graph = workspace();
  graph.high.mutations({ it: declare(graph) });
  const problems = problemsOf(graph.high);
  expect(problems).toEqual([expect.stringContaining(message)]);
  expect(problems[0]).toMatch(/^Mutation\.it/);
});

it('reports a name used twice, columns that collide, and a table with no key', () => {
  const columns = { id: t.int, a_b: t.int, aB: t.int, 通知: t.int };
  const tables = { odd: table('odd', columns, { key: 'id' }), view: table('view', { id: t.int }) };
  const high = highGraph(lowGraph({ tables }));
  const [Odd, View] = [high.node('Odd', 'odd'), high.node('View', 'view')];
  for (const node of [Odd, View]) node.fields((self) => ({ id: self.id }));
  high.query(() => ({ one: 1 }));
  high.mutations({ a: Odd.update({ columns: ['a_b', 'aB', '通知'] }), b: View.delete() });
  high.mutations({ a: Odd.delete() });
  expect(problemsOf(high)).toEqual([
    'Mutation.a: APatch would have the field "aB" twice, from the columns: a_b, aB.',
    'Mutation.a: APatch would have the field "通知" and GraphQL allows no such name, from the columns: 通知.',
    "Mutation.b: View is not over a database's table with a key, so it cannot be written.",
    'Mutation.a: It is declared twice.',
  ]);
});

it('throws for what cannot be declared', () => {
  const { high, Note } = workspace();
  expect(() => Note.delete({ rules: true })).toThrow(
    'Note.delete has no option "rules". Did you mean "rule"?',
  );
  expect(() => Note.create({})).toThrow('Note.create: columns must be an array');
  expect(() => high.mutation({})).toThrow('high.mutation needs run');
  expect(() => high.mutations({ a: workspace().Note.delete() })).toThrow(
    'a is not a mutation of this graph',
  );
  expect(() => table('a', { id: t.int }, { generated: ['di'] })).toThrow(
    'generated names "di", which is not a column',
  );
});
