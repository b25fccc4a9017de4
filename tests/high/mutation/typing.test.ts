import { beforeAll, describe, expect, it } from 'vitest';
import { type Compilation, compile } from '../../typing/compile.ts';

const here = '../high/mutation';
const rightPrograms = ['typed', 'typed-graph', 'typed-writes'].map((name) => `${here}/${name}`);

const prelude = `
import { now, t } from 'bilevel';
import { Comment, Issue, Label, Refused, Team, createComment, createIssue, custom, editComment,
  editIssue, high, vote } from '${here}/typed-graph.ts';
`;

/** Each has arguments and failures too, whose types a message could print. */
const others = 'args: { by: t.int, note: t.optional(t.string) }, failures: [Refused]';
const call = (method: string) => (options: string) =>
  `Issue.${method}({ ${others}, columns: ['title'], ${options} });`;
const create = call('create');
const update = call('update');
const upsert = call('upsert');
const remove = (options: string) => `Issue.delete({ ${others}, ${options} });`;
const link = (actions: string) => update(`links: { comments: { ${actions} } }`);
const custom = (options: string) => `high.mutation({ ${others}, ${options} });`;
const inRun = (code: string) => custom(`async run({ write, read, afterCommit }) { ${code}; }`);
const notNull = 'title cannot be null';

const mistakes: Record<string, [source: string, wording: string, limit?: number]> = {
  'a misspelt column': ["Issue.create({ columns: ['titles'] });", `Did you mean '"title"'?`],
  'a generated column': ["Issue.update({ columns: ['search_text'] });", 'WritableColumn<"issue"'],
  'no columns': ['Issue.create({ set: { team_id: 1 } });', "'columns' is missing"],
  'a misspelt column in on': [upsert("on: ['titles']"), `Did you mean '"title"'?`],
  'a name for a column that is not listed': [
    create("names: { votes: 'likes' }"),
    'only for what is in columns',
  ],
  "a renamed column's own name in write": [
    inRun(
      "await write(Team.create({ columns: ['name'], names: { name: 'title' } }), { name: '' })",
    ),
    "'name' does not exist",
  ],
  'on in an update': [update("on: ['title']"), "'on' does not exist"],
  'a misspelt option': [update("expects: ['version']"), "Did you mean to write 'expect'?"],
  'a misspelt option beside compute': [
    update('compute: (self) => ({ votes: self.votes }), retires: 1'),
    "Did you mean to write 'retries'?",
  ],
  'a misspelt option of a delete': [remove('insted: {}'), "Did you mean to write 'instead'?"],
  'a misspelt option of a custom mutation': [
    custom('run() {}, retires: 1'),
    "Did you mean to write 'retries'?",
  ],
  'an unknown isolation level': [
    create("isolation: 'serialisable'"),
    `Did you mean '"serializable"'?`,
  ],
  'retries that are no number': [custom('run() {}, retries: true'), "to type 'number'"],
  'an argument that is no type': ["Issue.delete({ args: { by: 'int' } });", 'not assignable'],

  'a misspelt column in set': [create('set: { teamId: 1 }'), "Did you mean to write 'team_id'?"],
  'a generated column in set': [create("set: { search_text: '' }"), 'WritableColumns<"issue"'],
  'the wrong type in set': [
    create('set: { team_id: high.context.locale }'),
    `'Text' is not assignable to type 'ValueFor<"int", "team_id"`,
  ],
  'an optional of the wrong type in set': [
    create('set: { title: high.context.userId }'),
    'ValueFor<"string", "title"',
  ],
  'a string outside the enum in set': [create("set: { status: 'DONNE' }"), 'Did you mean'],
  'a function in set that gives the wrong type': [
    create('set: { team_id: ({ context }) => context.locale }'),
    "'string' is not assignable",
  ],
  'an async function in set that gives the wrong type': [
    create('set: { team_id: async ({ context }) => context.locale }'),
    "'string' is not assignable",
    // TypeScript takes two more lines to open the promise.
    560,
  ],
  'an unknown argument in set': [
    create('set: { title: ({ args }) => args.notes }'),
    "Did you mean 'note'?",
  ],

  'compute in a create': [create('compute: (self) => ({ votes: self.votes })'), 'use set'],
  'an unknown column in compute': [
    update('compute: (self) => ({ vote: self.votes })'),
    'issue has no column vote',
  ],
  'an unknown column beside a right one in compute': [
    update('after({ keys }) {}, compute: (self, { by }) => ({ version: by, vote: self.votes })'),
    'issue has no column vote',
  ],
  'an unknown column in a block of compute': [
    update('compute: (self, { by }) => { return { version: by, vote: self.votes }; }'),
    'issue has no column vote',
  ],
  'the wrong type in compute': [
    update('compute: (self) => ({ votes: self.title })'),
    'votes takes a value of its type, int',
  ],
  'an optional for a required column in compute': [
    upsert('compute: (_, { note }) => ({ title: note })'),
    notNull,
  ],
  'an optional in a block of compute': [
    update('compute: (_, { note }) => { return { title: note }; }'),
    notNull,
  ],
  'a key in compute': [update('compute: () => ({ id: 1 })'), 'id is in the key'],
  'a generated column in compute': [
    update('compute: (self) => ({ search_text: self.title })'),
    'search_text is generated',
  ],
  'an object as compute': [update('compute: { votes: 1 }'), "'votes' does not exist"],
  'an unknown argument in compute': [
    update('compute: (_, args) => ({ title: args.notes })'),
    "Did you mean 'note'?",
  ],

  'a misspelt column in expect': [update("expect: ['versions']"), `Did you mean '"version"'?`],
  'expect in a create': [create("expect: ['version']"), "'expect' does not exist"],
  'expect in a bulk update': [call('updateMany')("expect: ['version']"), "'expect' does not exist"],

  'instead in an update': [update('instead: { deleted_at: now }'), "'instead' does not exist"],
  'a misspelt column in instead': [
    remove('instead: { deletedAt: now }'),
    "'deletedAt' does not exist",
  ],
  'the wrong type in instead': [remove('instead: { votes: now }'), 'ValueFor<"int", "votes"'],
  'an unknown column in a function of instead': [
    remove('instead: (self) => ({ deleted_at: now, vote: self.votes })'),
    'issue has no column vote',
  ],
  'an optional for a required column in instead': [
    remove('instead: (self) => ({ title: self.description })'),
    notNull,
  ],

  'an unknown link': [
    create('links: { comment: { create: createComment } }'),
    "Did you mean to write 'comments'?",
  ],
  'a link of a table that has none': [
    'Label.create({ columns: [], links: { issues: { connect: Issue } } });',
    'declare its links in lowGraph',
  ],
  'links in a delete': [remove('links: { labels: { connect: Label } }'), "'links' does not exist"],
  'an unknown action': [link('conect: Comment'), "Did you mean to write 'connect'?"],
  'an update through a link of a new row': [
    create('links: { comments: { create: createComment, update: editComment } }'),
    'A new row has nothing to update',
  ],
  'a node over another table': [link('connect: Label'), 'but Label is not over that table'],
  'a mutation of another table': [link('create: createIssue'), 'this mutation writes issue'],
  'a mutation of another verb': [link('create: editComment'), 'not its update(…)'],
  'a bulk mutation': [link('delete: Comment.deleteMany()'), 'not its deleteMany(…)'],
  'a custom mutation in a link': [link('create: custom'), 'call create(…) on a node over comment'],
  'a node in place of a mutation': [
    link('connect: Comment, create: Comment'),
    'create takes a mutation',
  ],
  'a mutation in place of a node': [link('connect: createComment'), 'connect takes a node'],
  'true in place of a node': [link('disconnect: true'), 'disconnect takes a node'],
  'a node in place of the actions': [
    update('links: { comments: Comment }'),
    'Say what the client may do',
  ],
  'a mutation in place of the actions': [
    update('links: { comments: createComment }'),
    'Say what the client may do',
  ],
  'a mistake in a nested mutation': [
    link("create: Comment.create({ columns: ['bodyy'] })"),
    `Did you mean '"body"'?`,
  ],

  'an unknown column of a key': [create('after: ({ keys }) => keys[0]?.title'), "'title' does not"],
  'an unknown member of the request of after': [
    create('after: ({ key }) => key'),
    "'key' does not",
  ],
  'a wrong value of a failure': [
    create('after: ({ fail }) => fail(Refused, { reason: 1 })'),
    "'number' is not assignable to type 'string'",
  ],
  'an unknown member of what was raised': [
    create('onRaise: { P0001(raised) { raised.details; } }'),
    "Did you mean 'detail'?",
  ],
  'text in place of a function in onRaise': [create("onRaise: { P0001: 'No.' }"), 'RaiseHandler'],
  'a promise in place of a function in afterCommit': [
    inRun('afterCommit(Promise.resolve())'),
    "'() => unknown'",
  ],
  'a run that gives the wrong type': [
    custom('returns: t.int, run: ({ context }) => context.locale'),
    "'string' is not assignable",
  ],

  'a misspelt field in write': [
    inRun("await write(createIssue, { title: '', team_id: 1 })"),
    "Did you mean to write 'teamId'?",
  ],
  'a missing field in write': [inRun('await write(createIssue, {})'), "'title' is missing"],
  'a missing argument in write': [inRun('await write(vote, { id: 1 })'), "'by' is missing"],
  'no expected in write': [
    inRun('await write(editIssue, { id: 1, patch: {} })'),
    "'expected' is missing",
  ],
  'a global ID in write': [
    inRun("await write(vote, { id: 'SXNzdWU6MQ==', by: 1 })"),
    "'string' is not assignable to type 'number'",
  ],
  'a column that the patch lacks in write': [
    inRun('await write(editIssue, { id: 1, expected: { version: 1 }, patch: { votes: 1 } })'),
    `'votes' does not exist in type 'Fields<"input.patch"`,
  ],
  'an action that the link lacks in write': [
    inRun("await write(createIssue, { title: '', comments: { connect: [1] } })"),
    `'connect' does not exist in type 'Fields<"input.comments"`,
  ],
  'a column that the link gives in write': [
    inRun(
      "await write(createIssue, { title: '', comments: { create: [{ body: '', issueId: 1 }] } })",
    ),
    `'issueId' does not exist in type 'Fields<"input.comments.create"`,
  ],
  'a list for a link to one row in write': [
    inRun("await write(createIssue, { title: '', team: { connect: [1] } })"),
    "'number[]' is not assignable to type 'number'",
  ],
  'a custom mutation in write': [inRun('await write(custom, {})'), 'takes a generated mutation'],
  'a node in write': [inRun("await write(Team, { name: '' })"), 'takes a generated mutation'],
  'nodes in read': [inRun('await read(Issue.from(high.root.issue))'), 'use Issue.visible(…)'],
  'a node within what a function gives to read': [
    inRun('await read((root) => ({ team: Team.from(root.team.find(1)) }))'),
    'use Team.visible(…)',
  ],
  'an unknown table in read': [inRun('await read((root) => root.issues)'), "Did you mean 'issue'?"],

  'an invariant with no message': ['Issue.invariant({}, () => true);', "'message' is missing"],
  'a misspelt column of an invariant': [
    "Issue.invariant({ message: '', columns: ['end_at'] }, () => true);",
    `Did you mean '"ends_at"'?`,
  ],
  'an invariant that is no condition': [
    "Issue.invariant({ message: '' }, (self) => self.votes);",
    "'Int' is not assignable to type 'Condition'",
  ],
  'an invariant of a record': [
    "Refused.invariant({ message: '' }, () => true);",
    'Only a node over a table',
  ],
};

describe('the types of mutations', { timeout: 120_000 }, () => {
  let program: Compilation;
  beforeAll(() => {
    const wrong = Object.entries(mistakes).map(([name, [source]]) => [name, prelude + source]);
    program = compile(Object.fromEntries(wrong), rightPrograms);
  }, 120_000);

  it('gives right programs the types expected', () => {
    expect(rightPrograms.flatMap((name) => program.errors(name))).toEqual([]);
  });

  it.each(Object.entries(mistakes))(
    'refuses %s in a few words',
    (name, [, wording, limit = 500]) => {
      const errors = program.errors(name);
      expect(errors).toHaveLength(1);
      expect(errors[0]).toContain(wording);
      expect(errors[0]?.split('\n')[0]?.length).toBeLessThan(250);
      expect(errors[0]?.length).toBeLessThan(limit);
      expect(errors[0]).not.toMatch(/LowGraph<|Table<|ScalarType</);
    },
  );
});
