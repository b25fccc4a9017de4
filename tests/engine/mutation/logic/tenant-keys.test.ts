import { highGraph, lowGraph, many, maybe, one, t, table } from 'bilevel';
import { beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { ROLE } from '../items.ts';
import { serving } from '../serving.ts';
import { faultsOf, nodesOver } from './board.ts';

const SCHEMA = `
  create table org (id int primary key);
  create table member (org_id int references org, id int, primary key (org_id, id));
  create table project (org_id int references org, id int, primary key (org_id, id));
  create table label (
    org_id int, project_id int, id int,
    primary key (org_id, project_id, id),
    foreign key (org_id, project_id) references project
  );
  create table task (
    org_id int, id int, project_id int not null, author_id int,
    primary key (org_id, id),
    foreign key (org_id, project_id) references project,
    foreign key (org_id, author_id) references member
  );
  create table detail (org_id int, task_id int, primary key (org_id, task_id));
  grant all on org, member, project, label, detail to ${ROLE};
  grant insert, update, select (org_id, id, project_id) on task to ${ROLE};`;

const ROWS = `
  truncate org, member, project, label, task, detail;
  insert into org values (1);
  insert into member values (1, 1);
  insert into project values (1, 1)`;

const { int } = t;
const [keyed, org] = [{ key: ['org_id', 'id'] }, one('org', { org_id: 'id' })];
const project = one('project', { org_id: 'org_id', project_id: 'id' });
const tables = {
  org: table('org', { id: int }, { key: 'id' }),
  member: table('member', { org_id: int, id: int }, keyed),
  project: table('project', { org_id: int, id: int }, keyed),
  label: table(
    'label',
    { org_id: int, project_id: int, id: int },
    { key: ['org_id', 'project_id', 'id'] },
  ),
  task: table('task', { org_id: int, id: int, project_id: int, author_id: t.optional(int) }, keyed),
  detail: table('detail', { org_id: int, task_id: int }, { key: ['org_id', 'task_id'] }),
};
const links = {
  project: {
    org,
    labels: many('label', { org_id: 'org_id', id: 'project_id' }),
    tasks: many('task', { org_id: 'org_id', id: 'project_id' }),
  },
  label: { org, project },
  detail: { task: one('task', { org_id: 'org_id', task_id: 'id' }) },
  task: {
    org,
    project,
    author: one('member', { org_id: 'org_id', author_id: 'id' }),
    detail: maybe('detail', { org_id: 'org_id', id: 'task_id' }),
  },
};

const high = highGraph(lowGraph({ tables, links }));
const nodes = nodesOver(high, Object.keys(tables));
const { project: Project, label: Label, task: Task } = nodes;
// The viewer works in the organisation, but may not see its own row or its members.
for (const node of [nodes.org, nodes.member]) node.rule((self) => self.id.eq(0));
for (const node of [Project, Label, Task, nodes.detail]) node.rule((self) => self.org_id.eq(1));
const columns = ['id'];
high.mutations({
  addProject: Project.create({
    columns,
    set: { org_id: 1 },
    links: {
      labels: { create: Label.create({ columns }) },
      tasks: { create: Task.create({ columns, set: { author_id: 1 } }) },
    },
  }),
  addLabel: Label.create({ columns, links: { project: { connect: Project } } }),
  addTask: Task.create({ columns, set: { org_id: 1, project_id: 1 } }),
});

describeEachDatabase("keys that start with a tenant's", SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));
  const send = (query) =>
    serving(high, db, 'folded', { session: () => ({ role: ROLE }) })({ query });

  it.each([
    ['addProject(input: { id: 2, labels: { create: [{ id: 3 }] } })', 'label', '(1,2,3)'],
    ['addProject(input: { id: 2, tasks: { create: [{ id: 3 }] } })', 'task', '(1,3,2,1)'],
    ['addLabel(input: { id: 3, project: { connect: { orgId: 1, id: 1 } } })', 'label', '(1,1,3)'],
    ['addTask(input: { id: 3 })', 'task', '(1,3,1,)'],
  ])('ask nothing of the rows that the client does not choose in %s', async (field, name, own) => {
    expect(faultsOf(await send(`mutation { ${field} { __typename } }`))).toEqual([]);
    expect(await db.rows(`select own::text from ${name} own`)).toEqual([{ own }]);
  });
});
