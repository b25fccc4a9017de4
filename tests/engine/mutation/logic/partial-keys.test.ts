import { highGraph, lowGraph, many, one, t, table } from 'bilevel';
import { beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { emptying } from '../../../support/emptying.ts';
import { ROLE } from '../items.ts';
import { serving } from '../serving.ts';
import { faultsOf, nodesOver } from './board.ts';

// A goal is shown to whoever has a row that points at it, so a write could reveal its own target.
const SCHEMA = `
  create table project (id int primary key, top int, paid_by int default 1);
  create table budget (id int primary key);
  create table goal (
    project_id int references project on update cascade, n int, primary key (project_id, n)
  );
  alter table project add foreign key (id, top) references goal;
  create table task (
    id int primary key,
    project_id int not null references project,
    goal int default 1,
    parent_id int,
    unique (project_id, id),
    foreign key (project_id, goal) references goal,
    foreign key (project_id, parent_id) references task (project_id, id)
  );
  grant all on all tables in schema public to ${ROLE};
  alter table goal enable row level security;
  alter table task enable row level security;
  create policy shown on task using (true);
  create policy shown on goal using (
    exists (select from task where (project_id, goal) = (goal.project_id, n))
    or exists (select from project where (id, top) = (project_id, n))
  );`;

const ROWS = `
  ${emptying('project', 'budget', 'goal', 'task')};
  insert into project values (1), (2), (3), (4);
  insert into budget values (1), (2), (3);
  insert into goal values (1, 1), (1, 7), (2, 1), (4, 5);
  update project set top = 5 where id = 4;
  insert into task values (1, 1, 1, null), (2, 1, null, null), (3, 3, null, null), (4, 3, null, 3)`;

const isPointedAt = (self) => self.tasks.count().plus(self.projects.count()).gt(0);

function graph({ rowSecurity = false, goalRule = isPointedAt, budgetRule }, heard) {
  const [{ int }, maybeInt] = [t, t.optional(t.int)];
  const low = lowGraph({
    tables: {
      project: table('project', { id: int, top: maybeInt, paid_by: maybeInt }, { key: 'id' }),
      budget: table('budget', { id: int }, { key: 'id' }),
      goal: table('goal', { project_id: int, n: int }, { key: ['project_id', 'n'], rowSecurity }),
      task: table(
        'task',
        { id: int, project_id: int, goal: maybeInt, parent_id: maybeInt },
        { key: 'id', defaults: ['goal'], rowSecurity },
      ),
    },
    links: {
      project: {
        tasks: many('task', { id: 'project_id' }),
        aim: one('goal', { id: 'project_id', top: 'n' }),
      },
      budget: { projects: many('project', { id: 'paid_by' }) },
      goal: {
        tasks: many('task', { project_id: 'project_id', n: 'goal' }),
        projects: many('project', { project_id: 'id', n: 'top' }),
      },
      task: {
        project: one('project', { project_id: 'id' }),
        budget: one('budget', { project_id: 'id' }),
        aim: one('goal', { project_id: 'project_id', goal: 'n' }),
        parent: one('task', { project_id: 'project_id', parent_id: 'id' }),
      },
    },
  });
  const high = highGraph(low);
  const nodes = nodesOver(high, ['project', 'budget', 'goal', 'task']);
  const { project: Project, budget: Budget, goal: Goal, task: Task } = nodes;
  if (!rowSecurity) {
    Goal.rule(goalRule);
    Task.rule((self) => self.id.gt(0));
  }
  if (budgetRule) Budget.rule(budgetRule);
  Task.fields((self) => ({ projectId: self.project_id }));
  Task.filterable(['projectId']);
  const onViolation = (violation) => void heard.push(violation);
  const project = { connect: Project };
  const aim = { create: Goal.create({ columns: ['project_id', 'n'] }) };
  const tasks = { connect: Task, update: Task.update({ columns: ['goal'] }) };
  const arrange = Project.update({ columns: [], links: { tasks } });
  high.mutations({
    edit: Task.update({ columns: ['goal', 'parent_id'], links: { project }, onViolation }),
    moveAll: Task.updateMany({ columns: ['project_id'] }),
    add: Task.create({ columns: ['id'], links: { project, aim } }),
    plan: Project.update({
      columns: ['id', 'top'],
      links: { tasks: { create: Task.create({ columns: ['id', 'goal'] }) } },
      onViolation,
    }),
    shuffle: Budget.update({ columns: [], links: { projects: { update: arrange } } }),
    start: Project.update({
      columns: [],
      links: { tasks: { create: Task.create({ columns: ['id'] }) } },
    }),
  });
  return high;
}

describeEachDatabase('a foreign key that the input gives a part of', SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));
  const rows = (table) => db.rows(`select own::text from ${table} own order by 1`);
  const everything = async () => [await rows('project'), await rows('goal'), await rows('task')];

  async function mutateUnder(access, field) {
    const heard = [];
    const options = access.rowSecurity ? { session: () => ({ role: ROLE }) } : {};
    const send = serving(graph(access, heard), db, 'folded', options);
    return { ...(await send({ query: `mutation { ${field} { __typename } }` })), heard };
  }

  for (const hiddenBy of ['rule', 'policy']) {
    const mutate = (field) => mutateUnder({ rowSecurity: hiddenBy === 'policy' }, field);

    it.each([
      ['edit(input: { id: 2, patch: { goal: ? } })', 7, 8],
      ['edit(input: { id: 2, patch: { goal: ?, parentId: 99 } })', 7, 8],
      ['edit(input: { id: 1, patch: { project: { connect: ? } } })', 2, 3],
      ['plan(input: { id: 1, patch: { top: ? } })', 7, 8],
      [
        `shuffle(input: { id: 1, patch: { projects: { update: [
          { id: 1, patch: { tasks: { update: [{ id: 2, patch: { goal: 1 } }] } } },
          { id: ?, patch: { tasks: { connect: [2] } } }] } } })`,
        2,
        3,
      ],
      [
        'plan(input: { id: 1, patch: { tasks: { create: [{ id: 8, goal: ? }, { id: 9, goal: 99 }] } } })',
        7,
        8,
      ],
    ])(`answers for what a ${hiddenBy} hides as if absent in %s`, async (field, hidden, absent) => {
      const before = await everything();
      const answer = await mutate(field.replace('?', hidden));
      expect(faultsOf(answer)).toEqual([expect.stringMatching(/^FOREIGN_KEY_VIOLATION/)]);
      expect(await mutate(field.replace('?', absent))).toEqual(answer);
      expect(await everything()).toEqual(before);
    });

    it(`lets a cascade bring its target along, under a ${hiddenBy}`, async () => {
      expect(faultsOf(await mutate('plan(input: { id: 4, patch: { id: 5 } })'))).toEqual([]);
      expect(await rows('goal')).toContainEqual({ own: '(5,5)' });
      expect(faultsOf(await mutate('plan(input: { id: 5, patch: { id: 3 } })'))).toEqual([
        'UNIQUE_VIOLATION input.patch.id',
      ]);
    });

    it(`lets one statement move a row with its target, under a ${hiddenBy}`, async () => {
      const field = 'moveAll(input: { where: { projectId: { eq: 3 } }, patch: { projectId: 2 } })';
      expect(faultsOf(await mutate(field))).toEqual([]);
      expect(await rows('task')).toContainEqual({ own: '(4,2,,3)' });
    });
  }

  it('leads to a row that its own link creates', async () => {
    const field = 'add(input: { id: 9, aim: { create: { projectId: 3, n: 2 } } })';
    expect(faultsOf(await mutateUnder({}, field))).toEqual([]);
    expect(await rows('task')).toContainEqual({ own: '(9,3,2,)' });
  });

  it('is checked where a parent and a default make it up', async () => {
    const start = (id) =>
      mutateUnder(
        { goalRule: (self) => self.project_id.ne(2) },
        `start(input: { id: ${id}, patch: { tasks: { create: [{ id: 9 }] } } })`,
      );
    const hidden = await start(2);
    expect(faultsOf(hidden)).toEqual(['FOREIGN_KEY_VIOLATION input.patch.tasks.create[0]']);
    expect(await start(3)).toEqual(hidden);
    expect(faultsOf(await start(1))).toEqual([]);
  });

  it('is checked where a link to another table writes all of it', async () => {
    const move = (id) =>
      mutateUnder(
        { budgetRule: (self) => self.id.ne(3) },
        `edit(input: { id: 2, patch: { project: { connect: ${id} } } })`,
      );
    const hidden = await move(3);
    expect(faultsOf(hidden)).toEqual(['FOREIGN_KEY_VIOLATION input.patch.project']);
    expect(await move(4)).toEqual(hidden);
    expect(faultsOf(await move(2))).toEqual([]);
  });
});
