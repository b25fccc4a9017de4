// A node's rule, over the context.
import { if_, ifSome } from 'bilevel';
import type { TableName } from '../data.ts';
import type { Context, Graph } from '../graph.ts';
import { allOf, anyOf, exists, type Predicate } from '../sql.ts';
import type { Drawing, Handle } from './drawing.ts';

interface Rule {
  readonly text: string;
  readonly tables: readonly TableName[];
  build(self: Handle, context: Handle, graph: Graph): Handle;
  sql(alias: string, context: Context): Predicate;
  /** The rule that projects need for it. */
  readonly ofProject?: Rule;
}

const OWNED: readonly TableName[] = ['project', 'event', 'task'];
const CHILDREN: readonly TableName[] = ['event', 'task'];

const ofTenant = (alias: string, tenant: number | null): Predicate =>
  tenant !== null && `${alias}.tenant_id = ${tenant}`;
const viaProject = (alias: string, { tenant }: Context): Predicate =>
  exists(
    `project ${alias}r`,
    allOf(`${alias}r.id = ${alias}.project_id`, ofTenant(`${alias}r`, tenant)),
  );
const isAssigned = (task: Handle, user: Handle): Handle =>
  ifSome(user, (id) => task.assignee_id.eq(id), false);
const assigned = (alias: string, { user }: Context): Predicate =>
  user !== null && `${alias}.assignee_id = ${user}`;

const sameTenant: Rule = {
  text: 'tenant_id.eq(tenant)',
  tables: OWNED,
  build: (self, { tenant }) => self.tenant_id.eq(tenant),
  sql: (alias, { tenant }) => ofTenant(alias, tenant),
};

const RULES: readonly Rule[] = [
  sameTenant,
  sameTenant,
  {
    text: 'tenant_id.eq(optional team)',
    tables: OWNED,
    build: (self, { team }) => self.tenant_id.eq(team),
    sql: (alias, { team }) => ofTenant(alias, team),
  },
  {
    text: 'ifSome(team, x => tenant_id.eq(x), isAdmin)',
    tables: OWNED,
    build: (self, { team, isAdmin }) => ifSome(team, (x) => self.tenant_id.eq(x), isAdmin),
    sql: (alias, { team, isAdmin }) => (team === null ? isAdmin : ofTenant(alias, team)),
  },
  {
    text: 'isAdmin.or(tenant_id.eq(tenant))',
    tables: OWNED,
    build: (self, { tenant, isAdmin }) => isAdmin.or(self.tenant_id.eq(tenant)),
    sql: (alias, { tenant, isAdmin }) => isAdmin || ofTenant(alias, tenant),
  },
  {
    text: 'project_id.in(projects)',
    tables: CHILDREN,
    build: (self, { projects }) => self.project_id.in(projects),
    sql: (alias, { projects }) => `${alias}.project_id in (${projects.join(', ')})`,
  },
  {
    text: 'project.tenant_id.eq(tenant)',
    tables: CHILDREN,
    build: (self, { tenant }) => self.project.tenant_id.eq(tenant),
    sql: viaProject,
  },
  {
    text: 'if_(isAdmin, true, project.tenant_id.eq(tenant))',
    tables: CHILDREN,
    build: (self, { tenant, isAdmin }) => if_(isAdmin, true, self.project.tenant_id.eq(tenant)),
    sql: (alias, context) => context.isAdmin || viaProject(alias, context),
  },
  {
    text: 'Project.visible(project).isNotNull()',
    tables: CHILDREN,
    build: (self, _, { nodes }) => (nodes.project.visible(self.project) as Handle).isNotNull(),
    sql: viaProject,
    ofProject: sameTenant,
  },
  {
    text: 'is_public.or(ifSome(user, x => assignee_id.eq(x), false))',
    tables: ['task'],
    build: (self, { user }) => self.is_public.or(isAssigned(self, user)),
    sql: (alias, context) => anyOf(`${alias}.is_public`, assigned(alias, context)),
  },
  {
    text: 'tasks.some(ifSome(user, x => assignee_id.eq(x), false))',
    tables: ['project'],
    build: (self, { user }) => self.tasks.some((task: Handle) => isAssigned(task, user)),
    sql: (alias, context) =>
      exists(
        `task ${alias}r`,
        allOf(`${alias}r.project_id = ${alias}.id`, assigned(`${alias}r`, context)),
      ),
  },
  {
    text: 'event.tenant_id.eq(tenant)',
    tables: ['tagging'],
    build: (self, { tenant }) => self.event.tenant_id.eq(tenant),
    sql: (alias, { tenant }) =>
      exists(
        `event ${alias}r`,
        allOf(`${alias}r.id = ${alias}.event_id`, ofTenant(`${alias}r`, tenant)),
      ),
  },
];

function declare(d: Drawing, table: TableName, rule: Rule): void {
  d.rules[table] = (side, alias) => rule.sql(alias, d.contexts[side]);
  d.extensions.push((graph) =>
    graph.nodes[table].rule((self: Handle) => rule.build(self, graph.high.context, graph)),
  );
  if (rule.ofProject) declare(d, 'project', rule.ofProject);
}

/** Gives the table's node a rule, and says which. */
export function drawRule(d: Drawing, table: TableName): string {
  const rule = d.pick(RULES.filter(({ tables }) => tables.includes(table)));
  declare(d, table, rule);
  return `${table} rule ${rule.text}`;
}
