import { lowGraph, many, one, type Row, t, table } from 'bilevel';

const Role = t.enum('Role', ['ADMIN', 'ACCOUNTANT', 'MEMBER']);
export const Status = t.enum('Status', ['TODO', 'DOING', 'REVIEW', 'DONE']);
const Priority = t.enum('Priority', ['URGENT', 'HIGH', 'NORMAL', 'LOW']);
export const Action = t.enum('Action', ['CREATED', 'EDITED', 'MOVED', 'DELETED']);

const serial = { key: 'id', defaults: ['id'] } as const;
const deleted_at = t.optional(t.dateTime);

const organisation = table(
  'organisation',
  { id: t.int, name: t.string, time_zone: t.string },
  serial,
);
const member = table(
  'member',
  { id: t.int, organisation_id: t.int, name: t.string, role: Role },
  serial,
);
const team = table(
  'team',
  { id: t.int, organisation_id: t.int, parent_id: t.optional(t.int), name: t.string },
  serial,
);
const team_member = table(
  'team_member',
  { team_id: t.int, member_id: t.int },
  { key: ['team_id', 'member_id'] },
);
const project = table(
  'project',
  { id: t.int, organisation_id: t.int, team_id: t.int, key: t.string, name: t.string, deleted_at },
  serial,
);
const issue = table(
  'issue',
  {
    id: t.int,
    project_id: t.int,
    number: t.int,
    parent_id: t.optional(t.int),
    version: t.int,
    title: t.string,
    body: t.string,
    status: Status,
    priority: Priority,
    points: t.int,
    assignee_id: t.optional(t.int),
    due_on: t.optional(t.date),
    created_at: t.dateTime,
    closed_at: t.optional(t.dateTime),
    deleted_at,
    words: t.native('tsvector'),
  },
  {
    key: 'id',
    defaults: ['id', 'number', 'version', 'body', 'status', 'priority', 'points', 'created_at'],
    generated: ['words'],
  },
);
const label = table(
  'label',
  { id: t.int, organisation_id: t.int, name: t.string, deleted_at },
  serial,
);
const issue_label = table(
  'issue_label',
  { issue_id: t.int, label_id: t.int },
  { key: ['issue_id', 'label_id'] },
);
const comment = table(
  'comment',
  {
    id: t.int,
    issue_id: t.int,
    parent_id: t.optional(t.int),
    author_id: t.int,
    body: t.string,
    created_at: t.dateTime,
    deleted_at,
  },
  { key: 'id', defaults: ['id', 'created_at'] },
);
const time_entry = table(
  'time_entry',
  {
    id: t.int,
    issue_id: t.int,
    member_id: t.int,
    worked_on: t.date,
    duration: t.interval,
    deleted_at,
  },
  serial,
);
const audit_entry = table(
  'audit_entry',
  {
    id: t.int,
    issue_id: t.int,
    member_id: t.optional(t.int),
    action: Action,
    created_at: t.dateTime,
  },
  { key: 'id', defaults: ['id', 'created_at'] },
);
const outbox = table('outbox', { id: t.int, issue_id: t.int, action: Action }, serial);
const invoice = table(
  'invoice',
  {
    id: t.int,
    organisation_id: t.int,
    number: t.int,
    customer: t.string,
    currency: t.string,
    issued_at: t.dateTime,
    deleted_at,
  },
  serial,
);
const invoice_line = table(
  'invoice_line',
  { id: t.int, invoice_id: t.int, description: t.string, quantity: t.int, unit_price: t.decimal },
  serial,
);
const payment = table(
  'payment',
  { id: t.int, invoice_id: t.int, amount: t.decimal, paid_at: t.dateTime },
  serial,
);

export const low = lowGraph({
  tables: {
    organisation,
    member,
    team,
    team_member,
    project,
    issue,
    label,
    issue_label,
    comment,
    time_entry,
    audit_entry,
    outbox,
    invoice,
    invoice_line,
    payment,
  },
  links: {
    organisation: {
      members: many('member', { id: 'organisation_id' }),
      teams: many('team', { id: 'organisation_id' }),
      projects: many('project', { id: 'organisation_id' }),
      labels: many('label', { id: 'organisation_id' }),
      invoices: many('invoice', { id: 'organisation_id' }),
    },
    member: {
      organisation: one('organisation', { organisation_id: 'id' }),
      teams: many('team', { id: 'member_id' }, { through: 'team_member', on: { team_id: 'id' } }),
      issues: many('issue', { id: 'assignee_id' }),
      time_entries: many('time_entry', { id: 'member_id' }),
    },
    team: {
      parent: one('team', { parent_id: 'id' }),
      children: many('team', { id: 'parent_id' }),
      members: many(
        'member',
        { id: 'team_id' },
        { through: 'team_member', on: { member_id: 'id' } },
      ),
      projects: many('project', { id: 'team_id' }),
    },
    project: {
      team: one('team', { team_id: 'id' }),
      issues: many('issue', { id: 'project_id' }),
    },
    issue: {
      project: one('project', { project_id: 'id' }),
      parent: one('issue', { parent_id: 'id' }),
      sub_issues: many('issue', { project_id: 'project_id', id: 'parent_id' }),
      assignee: one('member', { assignee_id: 'id' }),
      labels: many('label', { id: 'issue_id' }, { through: 'issue_label', on: { label_id: 'id' } }),
      comments: many('comment', { id: 'issue_id' }),
      time_entries: many('time_entry', { id: 'issue_id' }),
      audit_entries: many('audit_entry', { id: 'issue_id' }),
    },
    comment: {
      issue: one('issue', { issue_id: 'id' }),
      parent: one('comment', { parent_id: 'id' }),
      replies: many('comment', { id: 'parent_id' }),
      author: one('member', { author_id: 'id' }),
    },
    time_entry: {
      issue: one('issue', { issue_id: 'id' }),
      member: one('member', { member_id: 'id' }),
    },
    audit_entry: {
      issue: one('issue', { issue_id: 'id' }),
      member: one('member', { member_id: 'id' }),
    },
    invoice: {
      lines: many('invoice_line', { id: 'invoice_id' }),
      payments: many('payment', { id: 'invoice_id' }),
    },
  },
});

export type TeamRow = Row<typeof low, 'team'>;
export type IssueRow = Row<typeof low, 'issue'>;
export type CommentRow = Row<typeof low, 'comment'>;
