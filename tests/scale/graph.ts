import { cond, field, highGraph, lowGraph, many, one, type Row, t, table } from 'bilevel';

export const Status = t.enum('Status', { OPEN: 'open', DONE: 'done', FAILED: 'failed' });

const owned = { id: t.int, tenant_id: t.int, project_id: t.int, title: t.string };
const event = {
  ...owned,
  ...{ status: Status, created_at: t.dateTime, priority: t.int, code: t.string, amount: t.int },
};
const task = {
  ...owned,
  ...{ parent_id: t.optional(t.int), assignee_id: t.optional(t.int) },
  ...{ due_at: t.optional(t.dateTime), is_public: t.boolean },
};
const tagging = { event_id: t.int, label_id: t.int, weight: t.int };

const low = lowGraph({
  tables: {
    project: table('project', { id: t.int, tenant_id: t.int, name: t.string }, { key: 'id' }),
    event: table('event', event, { key: 'id' }),
    task: table('task', task, { key: 'id' }),
    label: table('label', { id: t.int, name: t.string }, { key: 'id' }),
    tagging: table('tagging', tagging, { key: ['event_id', 'label_id'] }),
  },
  links: {
    project: {
      events: many('event', { id: 'project_id' }),
      tasks: many('task', { id: 'project_id' }),
    },
    event: {
      project: one('project', { project_id: 'id' }),
      taggings: many('tagging', { id: 'event_id' }),
      labels: many('label', { id: 'event_id' }, { through: 'tagging', on: { label_id: 'id' } }),
    },
    task: {
      project: one('project', { project_id: 'id' }),
      parent: one('task', { parent_id: 'id' }),
      children: many('task', { id: 'parent_id' }),
    },
    label: {
      taggings: many('tagging', { id: 'label_id' }),
      events: many('event', { id: 'label_id' }, { through: 'tagging', on: { event_id: 'id' } }),
    },
    tagging: { event: one('event', { event_id: 'id' }), label: one('label', { label_id: 'id' }) },
  },
});

/** `team` is a tenant too, for the rules that must allow for a viewer who has none. */
export interface Context {
  readonly tenant: number;
  readonly team: number | null;
  readonly user: number | null;
  readonly isAdmin: boolean;
  readonly projects: readonly number[];
}

export type ProjectRow = Row<typeof low, 'project'>;
export type Graph = ReturnType<typeof scaleGraph>;

/** A node, a connection and a lookup for each table. A case adds its own rules and fields. */
export function scaleGraph() {
  const high = highGraph(low, {
    context: {
      ...{ tenant: t.int, team: t.optional(t.int), user: t.optional(t.int) },
      ...{ isAdmin: t.boolean, projects: t.list(t.int) },
    },
  });
  const { tenant, isAdmin } = high.context;
  const nodes = {
    project: high.node('Project', 'project'),
    event: high.node('Event', 'event'),
    task: high.node('Task', 'task'),
    label: high.node('Label', 'label'),
    tagging: high.node('Tagging', 'tagging'),
  };
  const pages = {
    project: high.connection(nodes.project),
    event: high.connection(nodes.event),
    task: high.connection(nodes.task),
    label: high.connection(nodes.label),
    tagging: high.connection(nodes.tagging),
  };

  nodes.project.fields((self) => ({
    ...{ id: self.id, tenantId: self.tenant_id, name: self.name },
    events: pages.event.from(self.events),
    tasks: pages.task.from(self.tasks),
    lastEventAt: self.events.max((e) => e.created_at),
    hasEvents: self.events.isEmpty().not(),
  }));
  nodes.project.filterable(['id', 'tenantId', 'events', 'tasks', 'lastEventAt', 'hasEvents']);
  nodes.project.sortable(['id', 'tenantId']);

  nodes.event.fields((self) => ({
    ...{ id: self.id, tenantId: self.tenant_id, projectId: self.project_id, status: self.status },
    ...{ createdAt: self.created_at, priority: self.priority, title: self.title },
    ...{ code: self.code, amount: self.amount },
    hasFailed: self.status.eq('FAILED'),
    stage: cond([self.status.eq('FAILED'), 'lost'], [self.status.eq('OPEN'), 'live'], 'over'),
    owner: self.project.tenant_id,
    ownCode: field({ rule: self.tenant_id.eq(tenant) }, self.code),
    auditedAt: field({ rule: isAdmin.or(self.tenant_id.eq(tenant)) }, self.created_at),
    project: nodes.project.from(self.project),
    taggings: pages.tagging.from(self.taggings),
    labels: pages.label.from(self.labels),
  }));
  nodes.event.filterable([
    ...['id', 'tenantId', 'projectId', 'status', 'createdAt', 'priority', 'title', 'code'],
    ...['amount', 'hasFailed', 'stage', 'owner', 'ownCode', 'auditedAt'],
    ...['project', 'taggings', 'labels'],
  ]);
  nodes.event.sortable(['id', 'projectId', 'status', 'createdAt', 'priority', 'title', 'code']);

  nodes.task.fields((self) => ({
    ...{ id: self.id, tenantId: self.tenant_id, projectId: self.project_id, title: self.title },
    ...{ parentId: self.parent_id, assigneeId: self.assignee_id, dueAt: self.due_at },
    project: nodes.project.from(self.project),
    parent: nodes.task.from(self.parent),
    children: pages.task.from(self.children),
  }));
  nodes.task.filterable([
    ...['id', 'tenantId', 'projectId', 'parentId', 'assigneeId', 'dueAt'],
    ...['project', 'parent', 'children'],
  ]);
  nodes.task.sortable(['id', 'assigneeId', 'dueAt']);

  nodes.label.fields((self) => ({ id: self.id, name: self.name }));
  nodes.label.filterable(['id', 'name']);

  nodes.tagging.fields((self) => ({
    ...{ eventId: self.event_id, labelId: self.label_id, weight: self.weight },
    event: nodes.event.from(self.event),
    label: nodes.label.from(self.label),
  }));
  nodes.tagging.filterable(['eventId', 'labelId', 'event', 'label']);
  nodes.tagging.sortable(['eventId', 'labelId']);

  const byId = { args: { id: t.int } };
  high.query((root) => ({
    projects: pages.project.from(root.project),
    events: pages.event.from(root.event),
    tasks: pages.task.from(root.task),
    labels: pages.label.from(root.label),
    taggings: pages.tagging.from(root.tagging),
    project: field(byId, ({ id }) => nodes.project.from(root.project.find(id))),
    task: field(byId, ({ id }) => nodes.task.from(root.task.find(id))),
    label: field(byId, ({ id }) => nodes.label.from(root.label.find(id))),
  }));
  return { high, nodes, pages };
}
