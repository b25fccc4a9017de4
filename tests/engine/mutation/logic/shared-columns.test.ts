import { highGraph, lowGraph, many, one, t, table } from 'bilevel';
import { beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { emptying } from '../../../support/emptying.ts';
import { serving } from '../serving.ts';
import { faultsOf, nodesOver } from './board.ts';

const SCHEMA = `
  create table project (id int primary key);
  create table goal (project_id int references project, n int, primary key (project_id, n));
  create table task (
    id int primary key,
    project_id int not null references project,
    goal int,
    parent_id int,
    is_done boolean not null default false,
    unique (project_id, id),
    foreign key (project_id, goal) references goal,
    foreign key (project_id, parent_id) references task (project_id, id)
  );`;

const ROWS = `
  ${emptying('project', 'goal', 'task')};
  insert into project values (1), (2), (3), (4);
  insert into goal values (1, 1), (2, 1), (3, 1);
  insert into task values (1, 1, 1, null), (2, 3, null, null), (3, 3, null, 2), (4, 3, null, null), (5, 3, null, null)`;

const [{ int }, maybeInt] = [t, t.optional(t.int)];
const low = lowGraph({
  tables: {
    project: table('project', { id: int }, { key: 'id' }),
    goal: table('goal', { project_id: int, n: int }, { key: ['project_id', 'n'] }),
    task: table(
      'task',
      { id: int, project_id: int, goal: maybeInt, parent_id: maybeInt, is_done: t.boolean },
      { key: 'id' },
    ),
  },
  links: {
    project: { tasks: many('task', { id: 'project_id' }), all: many('task', { id: 'project_id' }) },
    task: {
      project: one('project', { project_id: 'id' }),
      aim: one('goal', { project_id: 'project_id', goal: 'n' }),
      parent: one('task', { project_id: 'project_id', parent_id: 'id' }),
      children: many('task', { project_id: 'project_id', id: 'parent_id' }),
    },
  },
});

const high = highGraph(low);
const { project: Project, goal: Goal, task: Task } = nodesOver(high, ['project', 'goal', 'task']);
Goal.rule((self) => self.project_id.ne(2));
Task.rule((self) => self.id.gt(0));
Task.fields((self) => ({ projectId: self.project_id }));
Task.filterable(['projectId']);

const children = {
  connect: Task,
  disconnect: Task,
  set: Task,
  delete: Task.delete({ instead: { is_done: true } }),
};
const update = Task.update({
  columns: ['parent_id'],
  links: { parent: { connect: Task, disconnect: Task }, children },
});
const computing = Task.update({
  columns: [],
  args: { under: maybeInt },
  compute: (self, { under }) => ({ parent_id: under.orElse(self.parent_id) }),
  links: { children: { ...children, update: Task.update({ columns: ['id'] }) } },
});
high.mutations({
  move: Task.update({ columns: [], links: { project: { connect: Project } } }),
  moveAll: Task.updateMany({ columns: ['project_id'] }),
  plan: Project.update({
    columns: [],
    links: { tasks: { connect: Task, update }, all: { update } },
  }),
  compute: Project.update({ columns: [], links: { tasks: { update: computing } } }),
});

describeEachDatabase('foreign keys that share a column', SCHEMA, (db) => {
  beforeEach(() => db.exec(ROWS));
  const mutate = (field) => serving(high, db)({ query: `mutation { ${field} { __typename } }` });
  const column = async (name) =>
    (await db.rows(`select ${name} as own from task order by id`)).map(({ own }) => own);
  const edit = (...edits) => `plan(input: { id: 3, patch: { tasks: { update: [${edits}] } } })`;

  it.each([
    'move(input: { id: 1, patch: { project: { connect: ? } } })',
    'plan(input: { id: ?, patch: { tasks: { connect: [1] } } })',
  ])('lead to no hidden row after %s', async (field) => {
    const hidden = await mutate(field.replace('?', '2'));
    expect(faultsOf(hidden)).toEqual([expect.stringMatching(/^FOREIGN_KEY_VIOLATION/)]);
    expect(await mutate(field.replace('?', '4'))).toEqual(hidden);
    expect(await column('project_id')).toEqual([1, 3, 3, 3, 3]);
    expect(faultsOf(await mutate(field.replace('?', '3')))).toEqual([]);
    expect(await column('project_id')).toEqual([3, 3, 3, 3, 3]);
  });

  it('may lead to a row that the same statement moves', async () => {
    const field = 'moveAll(input: { where: { projectId: { eq: 3 } }, patch: { projectId: 4 } })';
    expect(faultsOf(await mutate(field))).toEqual([]);
    expect(await column('project_id')).toEqual([1, 4, 4, 4, 4]);
  });

  for (const own of ['parent: { connect: 4 }', 'parentId: 4']) {
    const child = `{ id: 3, patch: { ${own} } }`;

    it.each(['disconnect: [3]', 'set: []'])(
      `keep ${own} beside the old parent's %s`,
      async (action) => {
        expect(
          faultsOf(await mutate(edit(child, `{ id: 2, patch: { children: { ${action} } } }`))),
        ).toEqual([]);
        expect(await column('parent_id')).toEqual([null, null, 4, null, null]);
      },
    );

    it.each([2, 5])(`refuse ${own} beside a connect by task %i`, async (id) => {
      const answer = await mutate(
        edit(child, `{ id: ${id}, patch: { children: { connect: [3] } } }`),
      );
      expect(faultsOf(answer)).toEqual([expect.stringMatching(/^BAD_USER_INPUT/)]);
      expect(await column('parent_id')).toEqual([null, null, 2, null, null]);
    });
  }

  it.each([
    ['parent: { connect: 2 }', 5, 'connect: [3]'],
    ['parent: { connect: 2 }', 2, 'disconnect: [3]'],
    ['parentId: 2', 2, 'set: []'],
    ['parent: { disconnect: true }', 2, 'set: [3]'],
  ])("refuse %s beside task %i's %s", async (own, id, action) => {
    const answer = await mutate(
      edit(`{ id: 3, patch: { ${own} } }`, `{ id: ${id}, patch: { children: { ${action} } } }`),
    );
    expect(faultsOf(answer)).toEqual([expect.stringMatching(/^BAD_USER_INPUT/)]);
    expect(await column('parent_id')).toEqual([null, null, 2, null, null]);
  });

  it('refuse to keep a parent that an earlier link has replaced', async () => {
    const patch =
      '{ tasks: { update: [{ id: 5, patch: { children: { connect: [3] } } }] }, all: { update: [{ id: 3, patch: { parent: { connect: 2 } } }] } }';
    const answer = await mutate(`plan(input: { id: 3, patch: ${patch} })`);
    expect(faultsOf(answer)).toEqual([expect.stringMatching(/^BAD_USER_INPUT/)]);
  });

  it('move a child that leaves one parent as another takes it', async () => {
    const leaving = '{ id: 3, patch: { parent: { disconnect: true } } }';
    const field = edit(leaving, '{ id: 5, patch: { children: { connect: [3] } } }');
    expect(faultsOf(await mutate(field))).toEqual([]);
    expect(await column('parent_id')).toEqual([null, null, 5, null, null]);
  });

  it.each([
    ['under: 4', 2, 'disconnect: [3]', 4],
    ['under: null', 2, 'disconnect: [3]', null],
    ['under: null', 5, 'connect: [3]', 5],
    ['under: 4', 5, 'connect: [3]', 'refused'],
  ])("compute %s beside task %i's %s", async (own, id, action, parent) => {
    const edits = `{ id: 3, ${own}, patch: {} }, { id: ${id}, patch: { children: { ${action} } } }`;
    const answer = await mutate(edit(edits).replace('plan', 'compute'));
    const isRefused = parent === 'refused';
    expect(faultsOf(answer)).toEqual(isRefused ? [expect.stringMatching(/^BAD_USER_INPUT/)] : []);
    expect(await column('parent_id')).toEqual([null, null, isRefused ? 2 : parent, null, null]);
  });

  it('change the key of a child that a set keeps', async () => {
    const patch = '{ children: { set: [3], update: [{ id: 3, patch: { id: 30 } }] } }';
    const field = edit(`{ id: 2, patch: ${patch} }`).replace('plan', 'compute');
    expect(faultsOf(await mutate(field))).toEqual([]);
    expect(await db.rows('select id from task where parent_id = 2')).toEqual([{ id: 30 }]);
  });

  it('unlink a row that is also deleted softly', async () => {
    const patch = '{ children: { delete: [{ id: 3 }], disconnect: [3] } }';
    expect(faultsOf(await mutate(edit(`{ id: 2, patch: ${patch} }`)))).toEqual([]);
    expect(await db.rows('select parent_id, is_done from task where id = 3')).toEqual([
      { parent_id: null, is_done: true },
    ]);
  });
});
