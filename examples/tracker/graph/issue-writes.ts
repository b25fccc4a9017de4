// Nothing here checks access: each row that is written or named must meet its rule in access.ts.
import { if_, now, walk } from 'bilevel';
import { type IssueRow, Status } from '../low.ts';
import { record } from './history.ts';
import { Comment, high, Issue, Label } from './nodes.ts';

const details = ['title', 'body', 'priority', 'points', 'assignee_id', 'due_on'] as const;
const nextVersion = (self: IssueRow) => ({ version: self.version.plus(1) });
const byViewer = { author_id: high.context.memberId };

export const addComment = Comment.create({
  columns: ['issue_id', 'parent_id', 'body'],
  set: byViewer,
});

const createIssue = Issue.create({
  columns: ['project_id', 'parent_id', ...details],
  links: {
    labels: { connect: Label },
    sub_issues: { create: Issue.create({ columns: details, after: record('CREATED') }) },
    comments: { create: Comment.create({ columns: ['body'], set: byViewer }) },
  },
  after: record('CREATED'),
});

export const editIssue = Issue.update({
  columns: details,
  links: { labels: { connect: Label, disconnect: Label } },
  expect: ['version'],
  compute: nextVersion,
  after: record('EDITED'),
});

export const setIssueStatus = Issue.update({
  columns: [],
  args: { status: Status },
  compute: (self, { status }) => ({
    ...nextVersion(self),
    status,
    closed_at: if_(status.eq('DONE'), self.closed_at.orElse(now), null),
  }),
  after: record('EDITED'),
});

export const hasNoCycle = Issue.invariant(
  { message: 'An issue cannot be under itself.', columns: ['parent_id'] },
  (self) => {
    const above = walk(self, (issue) => issue.parent);
    // A walk leaves out its start, so a cycle shows as a row whose parent is this one.
    return self.id.ne(self.parent_id).and(above.every((step) => self.id.ne(step.row.parent_id)));
  },
);

// At a lower level, two moves at once could each pass the invariant and make a cycle together.
export const moveIssue = Issue.update({
  columns: ['parent_id'],
  compute: nextVersion,
  isolation: 'serializable',
  retries: 3,
  after: record('MOVED'),
});

const deleteIssue = Issue.delete({ instead: { deleted_at: now }, after: record('DELETED') });

high.mutations({ createIssue, editIssue, setIssueStatus, moveIssue, deleteIssue, addComment });
