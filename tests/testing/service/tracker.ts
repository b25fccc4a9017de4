import {
  define,
  each,
  field,
  highGraph,
  if_,
  ifSome,
  lowGraph,
  many,
  maybe,
  now,
  one,
  rootValue,
  source,
  t,
  table,
  tableFunction,
} from 'bilevel';
import { sql } from 'kysely';

const offline = () => Promise.reject(new Error('The test reached the network.'));

export const sound = define({
  name: 'sound',
  params: [t.string],
  returns: t.string,
  sql: (text) => sql`left(${text}, 1)`,
});
export const mood = define({ name: 'mood', params: [t.string], returns: t.int, batch: offline });
const size = define({
  name: 'size',
  params: [t.string],
  returns: t.int,
  batch: async (calls) => calls.map(([text]) => text.length),
  sql: (text) => sql`length(${text})`,
});

export const low = lowGraph({
  tables: {
    person: table('person', { id: t.int, name: t.string }, { key: 'id', defaults: ['id'] }),
    profile: table('profile', { person_id: t.bigInt, bio: t.string }, { key: 'person_id' }),
    issue: table(
      'issue',
      {
        id: t.int,
        title: t.string,
        status: t.enum('Status', { OPEN: 'open', DONE: 'done' }),
        author_id: t.int,
        parent_id: t.optional(t.int),
        opened_at: t.dateTime,
      },
      { key: 'id', defaults: ['status', 'opened_at'], generated: ['id'], schema: 'work' },
    ),
    label: table('label', { id: t.int, name: t.string }, { key: 'id', defaults: ['id'] }),
    labelling: table('labelling', { issue_id: t.int, label_id: t.int }),
    votes: source('votes', { issue_id: t.int, count: t.int }, { key: 'issue_id', load: offline }),
    comment: source(
      'comment',
      { id: t.int, issue_id: t.int, text: t.string },
      { key: 'id', loadBy: { issue_id: offline } },
    ),
    team: source('team', { name: t.string }, { key: 'name', list: () => [{ name: 'real' }] }),
    similar: tableFunction('similar_to', { title: t.string }, { id: t.int }),
  },
  links: {
    person: {
      issues: many('issue', { id: 'author_id' }),
      profile: maybe('profile', { id: 'person_id' }),
    },
    issue: {
      author: one('person', { author_id: 'id' }),
      parent: one('issue', { parent_id: 'id' }),
      labels: many('label', { id: 'issue_id' }, { through: 'labelling', on: { label_id: 'id' } }),
      votes: maybe('votes', { id: 'issue_id' }),
      comments: many('comment', { id: 'issue_id' }),
    },
  },
  values: { motto: rootValue(t.string, offline) },
});

export const high = highGraph(low, { context: { userId: t.optional(t.int) } });
const Person = high.node('Person', 'person');
const Issue = high.node('Issue', 'issue');
const Label = high.node('Label', 'label');
const Found = high.union('Found', [Person, Label]);

Issue.rule((self) => ifSome(high.context.userId, (id) => self.author_id.eq(id), true));
Label.fields(({ id, name }) => ({ id, name }));
Person.fields((self) => ({
  id: self.id,
  name: self.name,
  bio: ifSome(self.profile, (profile) => profile.bio, null),
  issues: Issue.from(self.issues),
}));
Issue.fields((self) => ({
  id: self.id,
  title: self.title,
  status: self.status,
  openedAt: self.opened_at,
  isPast: self.opened_at.lt(now),
  author: Person.from(self.author),
  parent: Issue.from(self.parent),
  heading: if_(self.id.eq(1), self.title, 'other'),
  labels: Label.from(self.labels),
  votes: ifSome(self.votes, (votes) => votes.count, 0),
  comments: each(self.comments, (comment) => comment.text),
  sound: sound(self.title),
  mood: mood(self.title),
}));
high.query((root) => ({
  people: Person.from(root.person),
  issues: Issue.from(root.issue),
  byAuthor: field({ args: { name: t.string } }, ({ name }) =>
    Issue.from(root.issue.filter((issue) => issue.author.name.eq(name))),
  ),
  soundingA: Issue.from(root.issue.filter((issue) => sound(issue.title).eq('a'))),
  short: Issue.from(root.issue.filter((issue) => size(issue.title).lt(3))),
  found: Issue.from(root.issue.filter((issue) => issue.title.search('ant'))),
  similar: field({ args: { title: t.string } }, ({ title }) =>
    each(root.similar({ title }), (row) => row.id),
  ),
  mixed: Found.from(
    Person.from(root.person.filter((person) => person.issues.sum((issue) => issue.id).gt(0)))
      .concat(Label.from(root.label))
      .skip(1),
  ),
  teams: each(root.team, (team) => team.name),
  motto: root.motto,
}));
high.mutations({
  createIssue: Issue.create({ columns: ['title', 'author_id'] }),
  createPerson: Person.create({
    columns: ['name'],
    links: { issues: { create: Issue.create({ columns: ['title'] }) } },
  }),
  upsertLabel: Label.upsert({ columns: ['name'], on: ['name'] }),
  rename: high.mutation({
    returns: t.boolean,
    run: async ({ db }) => Boolean(await db.updateTable('person').set({ name: 'x' }).execute()),
  }),
});

export const rows = {
  person: [
    { id: 2, name: 'Bo' },
    { id: 1, name: 'Ada' },
  ],
  profile: [{ person_id: 2, bio: 'New here' }],
  issue: [
    { id: 1, title: 'ant', status: 'OPEN', author_id: 1 },
    { id: 7, title: 'be', status: 'DONE', author_id: 2, parent_id: 1 },
  ],
  label: [{ name: 'bug' }, { name: 'docs' }],
  labelling: [
    { issue_id: 1, label_id: 2 },
    { issue_id: 1, label_id: 1 },
    { issue_id: 1, label_id: 2 },
  ],
} as const;

export async function dataOf(service, query: string, context?: object) {
  const { data, errors } = await service.execute({ query, context });
  if (errors) throw new Error(`Unexpected errors: ${JSON.stringify(errors)}`);
  return data;
}
