// Who sees which rows. The other files get these rules through `from` and `visible`.
import { type DateTime, type Int, ifSome, match, type Optional, or, walk } from 'bilevel';
import type { CommentRow, IssueRow, TeamRow } from '../low.ts';
import {
  AuditEntry,
  Comment,
  high,
  Invoice,
  Issue,
  Label,
  Member,
  Organisation,
  Project,
  Team,
  TimeEntry,
} from './nodes.ts';

const { memberId } = high.context;

/** It is looked up for each request, so a change of role or of team holds at once. */
export const viewer = high.root.member.find(memberId);

const isOwn = (organisationId: Int) =>
  organisationId.eq(ifSome(viewer, (member) => member.organisation_id));

Organisation.rule((self) => isOwn(self.id));
Member.rule((self) => isOwn(self.organisation_id));

const role = ifSome(viewer, (member) => member.role, 'MEMBER');
export const mayBill = match(role, { ADMIN: true, ACCOUNTANT: true, MEMBER: false });

const isOn = (team: TeamRow) => team.members.some((member) => member.id.eq(memberId));

Team.rule((self) => {
  const isAbove = walk(self, (team) => team.parent).some((step) => isOn(step.row));
  return isOwn(self.organisation_id).and(or(role.eq('ADMIN'), isOn(self), isAbove));
});

const isLive = (row: { deleted_at: Optional<DateTime> }) => row.deleted_at.isNull();

/** To delete an issue or a comment is to mark that one row, which hides all that is under it. */
const isInLiveTree = (row: IssueRow | CommentRow) =>
  isLive(row).and(walk(row, (child) => child.parent).every((step) => isLive(step.row)));

Project.rule((self) => isLive(self).and(Team.visible(self.team).isNotNull()));
Issue.rule((self) => isInLiveTree(self).and(Project.visible(self.project).isNotNull()));
Comment.rule((self) => isInLiveTree(self).and(Issue.visible(self.issue).isNotNull()));
TimeEntry.rule((self) => isLive(self).and(Issue.visible(self.issue).isNotNull()));
AuditEntry.rule((self) => Issue.visible(self.issue).isNotNull());
Label.rule((self) => isLive(self).and(isOwn(self.organisation_id)));
Invoice.rule((self) => isLive(self).and(isOwn(self.organisation_id)).and(mayBill));
