import { ClientError, each, ifSome } from 'bilevel';
import { addComment, editIssue, moveIssue, setIssueStatus } from './issue-writes.ts';
import { key } from './issues.ts';
import { high, Issue, Label } from './nodes.ts';

/** Null for an issue that the viewer cannot see. */
const summaryOf = (id: number) =>
  ifSome(Issue.visible(high.root.issue.find(id)), (issue) => ({
    id: issue.id,
    projectId: issue.project_id,
    key: key(issue),
    version: issue.version,
    labelIds: each(Label.visible(issue.labels), (label) => label.id),
    subIssueIds: each(Issue.visible(issue.sub_issues), (subIssue) => subIssue.id),
  }));

const closeAsDuplicate = high.mutation({
  description: 'Closes an issue, and gives its labels and sub-issues to the original.',
  args: { id: Issue.globalId, originalId: Issue.globalId },
  isolation: 'serializable',
  retries: 3,
  async run({ args, read, write }) {
    const [copy, original] = await read([summaryOf(args.id), summaryOf(args.originalId)]);
    if (!copy || !original) throw new ClientError('There is no such issue.', { code: 'NOT_FOUND' });
    if (copy.id === original.id || copy.projectId !== original.projectId) {
      const message = 'The original must be another issue of the same project.';
      throw new ClientError(message, { code: 'BAD_USER_INPUT' });
    }

    for (const id of copy.subIssueIds) {
      await write(moveIssue, { id, patch: { parentId: original.id } });
    }
    await write(editIssue, {
      id: original.id,
      expected: { version: original.version },
      patch: { labels: { connect: copy.labelIds } },
    });
    await write(addComment, { issueId: copy.id, body: `Duplicate of ${original.key}.` });
    await write(setIssueStatus, { id: copy.id, status: 'DONE' });
  },
  result: (_, { id }) => Issue.from(high.root.issue.find(id)),
});

high.mutations({ closeAsDuplicate });
