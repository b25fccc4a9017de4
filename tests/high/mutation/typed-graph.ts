// A graph for the tests of types. Its tables are wide, so that a message which lists their columns is too long.
import { highGraph, lowGraph, many, maybe, one, t, table } from 'bilevel';

const stamps = {
  created_at: t.dateTime,
  updated_at: t.dateTime,
  deleted_at: t.optional(t.dateTime),
  external_reference: t.optional(t.uuid),
  imported_from: t.optional(t.string),
  metadata: t.optional(t.json),
};
const defaults = ['id', 'created_at', 'updated_at'] as const;

const issue = table(
  'issue',
  {
    id: t.int,
    team_id: t.int,
    assignee_id: t.optional(t.int),
    title: t.string,
    description: t.optional(t.string),
    status: t.enum('Status', ['BACKLOG', 'PLANNED', 'STARTED', 'IN_REVIEW', 'DONE', 'CANCELLED']),
    votes: t.int,
    version: t.int,
    estimated_hours: t.optional(t.decimal),
    starts_at: t.dateTime,
    ends_at: t.dateTime,
    is_confidential: t.boolean,
    keywords: t.list(t.string),
    location: t.optional(t.record({ file: t.string, line: t.int, note: t.optional(t.string) })),
    search_text: t.string,
    ...stamps,
  },
  {
    key: 'id',
    defaults: [...defaults, 'status', 'votes', 'version', 'starts_at', 'ends_at'],
    generated: ['search_text'],
  },
);
const byId = { key: 'id', defaults } as const;
const team = table('team', { id: t.int, name: t.string, ...stamps }, byId);
const label = table('label', { id: t.uuid, name: t.string, ...stamps }, byId);
const comment = table('comment', { id: t.int, issue_id: t.int, body: t.string, ...stamps }, byId);
const summary = table('summary', { issue_id: t.int, text: t.string }, { key: 'issue_id' });
const issue_label = table(
  'issue_label',
  { issue_id: t.int, label_id: t.uuid, '2nd_note': t.optional(t.string) },
  { key: ['issue_id', 'label_id'] },
);

export const low = lowGraph({
  tables: { issue, team, label, comment, summary, issue_label },
  links: {
    issue: {
      team: one('team', { team_id: 'id' }),
      summary: maybe('summary', { id: 'issue_id' }),
      comments: many('comment', { id: 'issue_id' }),
      issue_labels: many('issue_label', { id: 'issue_id' }),
      labels: many('label', { id: 'issue_id' }, { through: 'issue_label', on: { label_id: 'id' } }),
    },
    comment: { issue: one('issue', { issue_id: 'id' }) },
    team: { issues: many('issue', { id: 'team_id' }) },
  },
});
export const high = highGraph(low, {
  context: { userId: t.optional(t.int), teamId: t.int, locale: t.string, isAdmin: t.boolean },
});

export const Issue = high.node('Issue', 'issue');
export const Team = high.node('Team', 'team');
export const Label = high.node('Label', 'label');
export const Comment = high.node('Comment', 'comment');
export const Summary = high.node('Summary', 'summary');
export const IssueLabel = high.node('IssueLabel', 'issue_label');
export const Refused = high.node('Refused', t.record({ reason: t.string }));

export const createComment = Comment.create({ columns: ['issue_id', 'body'] });
export const editComment = Comment.update({ columns: ['body'] });
export const createIssue = Issue.create({
  columns: [
    'team_id',
    'assignee_id',
    'title',
    'description',
    'status',
    'estimated_hours',
    'starts_at',
    'ends_at',
    'location',
    'external_reference',
    'imported_from',
    'metadata',
  ],
  set: { is_confidential: false, keywords: [] },
  links: {
    team: { connect: Team },
    comments: { create: createComment },
    labels: { connect: Label },
  },
});
export const editIssue = Issue.update({
  columns: [
    'title',
    'description',
    'status',
    'estimated_hours',
    'starts_at',
    'ends_at',
    'keywords',
  ],
  expect: ['version'],
  links: {
    team: { update: Team.update({ columns: ['name'] }), set: Team },
    summary: {
      create: Summary.create({ columns: ['text'] }),
      delete: Summary.delete(),
      disconnect: Summary,
    },
    comments: { create: createComment, update: editComment, delete: Comment.delete() },
    issue_labels: { connect: IssueLabel },
  },
});
export const vote = Issue.update({
  columns: [],
  args: { by: t.int },
  compute: (self, { by }) => ({ votes: self.votes.plus(by) }),
});
export const custom = high.mutation({ run() {} });
