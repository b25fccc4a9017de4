import { highGraph, t } from 'bilevel';
import { low } from '../low.ts';

export const high = highGraph(low, { context: { memberId: t.optional(t.int), zone: t.string } });

const Node = high.nodeInterface();
const relay = (description: string) => ({ description, implements: [Node] });

export const Organisation = high.node('Organisation', 'organisation', relay('A tenant.'));
export const Member = high.node('Member', 'member', relay('A person in one organisation.'));
export const Team = high.node('Team', 'team', relay('Members who share projects.'));
export const Project = high.node('Project', 'project', relay("A set of one team's issues."));
export const Issue = high.node('Issue', 'issue', relay('A piece of work.'));
export const Label = high.node('Label', 'label', relay('A tag for issues.'));
export const Comment = high.node('Comment', 'comment', relay('A remark on an issue, or a reply.'));
export const TimeEntry = high.node('TimeEntry', 'time_entry', relay('Time spent on an issue.'));
export const AuditEntry = high.node('AuditEntry', 'audit_entry', relay('A change to an issue.'));
export const Invoice = high.node('Invoice', 'invoice', relay('A bill sent to a customer.'));

export const Issues = high.connection(Issue);
