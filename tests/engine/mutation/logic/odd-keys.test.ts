import { highGraph, lowGraph, many, one, t, table } from 'bilevel';
import { beforeEach, expect, it } from 'vitest';
import { describeEachDatabase } from '../../../support/databases.ts';
import { emptying } from '../../../support/emptying.ts';
import { serving } from '../serving.ts';
import { faultsOf } from './board.ts';

const SCHEMA = `
  create table member (org int, id int, primary key (org, id));
  create table project (org int, id int, slug text not null unique, primary key (org, id));
  create table task (
    id serial primary key,
    org int not null,
    project_id int not null,
    who int,
    checker int,
    foreign key (org, project_id) references project,
    foreign key (org, who) references member,
    foreign key (org, checker) references member
  );
  create table page (slug text references project (slug) on update cascade, n int, primary key (slug, n));
  create table label (id int primary key);
  create table project_label (
    slug text references project (slug) on update cascade,
    label_id int references label,
    primary key (slug, label_id)
  );
  create view intake as select id, project_id from task;
  create function take() returns trigger language plpgsql as $$ begin
    insert into task (org, project_id) values (1, new.project_id);
    return null;
  end $$;
  create trigger take instead of insert on intake for each row execute function take();
  create function follow() returns trigger language plpgsql as $$ begin
    new.org = (select org from project where id = new.project_id);
    return new;
  end $$;`;

const ROWS = `
  drop trigger if exists follow on task;
  ${emptying('member', 'project', 'task', 'page', 'label', 'project_label')};
  insert into member values (1, 1), (1, 5), (2, 1), (2, 5);
  insert into project values (1, 1, 'a'), (2, 2, 'b');
  insert into task (org, project_id) values (1, 1);
  insert into page values ('a', 1), ('a', 2);
  insert into label values (1), (2), (3);
  insert into project_label values ('a', 1)`;

const [{ int, string }, maybeInt] = [t, t.optional(t.int)];
const toMember = (column) => one('member', { org: 'org', [column]: 'id' });
const low = lowGraph({
  tables: {
    member: table('member', { org: int, id: int }, { key: ['org', 'id'] }),
    project: table('project', { org: int, id: int, slug: string }, { key: ['org', 'id'] }),
    task: table(
      'task',
      { id: int, org: int, project_id: int, who: maybeInt, checker: maybeInt },
      { key: 'id', defaults: ['id'] },
    ),
    page: table('page', { slug: string, n: int }, { key: ['slug', 'n'] }),
    label: table('label', { id: int }, { key: 'id' }),
    project_label: table(
      'project_label',
      { slug: string, label_id: int },
      { key: ['slug', 'label_id'] },
    ),
    intake: table('intake', { id: int, project_id: int }, { key: 'id', defaults: ['id'] }),
  },
  links: {
    member: { tasks: many('task', { org: 'org', id: 'who' }) },
    project: {
      tasks: many('task', { org: 'org', id: 'project_id' }),
      pages: many('page', { slug: 'slug' }),
      labels: many('label', { slug: 'slug' }, { through: 'project_label', on: { label_id: 'id' } }),
    },
    // The link to its project is left out, so only the other link to a member shares `org`.
    task: { assignee: toMember('who'), reviewer: toMember('checker') },
  },
});

const high = highGraph(low);
const [Member, Project, Task, Page, Label, Use, Intake] = Object.entries({
  ...{ Member: 'member', Project: 'project', Task: 'task', Page: 'page', Label: 'label' },
  ...{ Use: 'project_label', Intake: 'intake' },
}).map(([name, over]) => {
  const node = high.node(name, over);
  node.fields(() => ({ name }));
  high.query((root) => ({ [over]: node.from(root[over]) }));
  return node;
});
// So the write that assigns the hidden (1, 5) would itself make it visible.
Member.rule((self) => self.id.eq(1).or(self.org.eq(2)).or(self.tasks.count().gt(0)));
Use.rule((self) => self.label_id.ne(3));
Intake.invariant({ message: 'No.' }, (self) => self.project_id.gt(1));

const to = { args: { to: int }, columns: [] };
const links = { assignee: { connect: Member } };
high.mutations({
  patch: Task.update({ columns: ['who', 'project_id'], links }),
  compute: Task.update({ ...to, compute: (_, { to }) => ({ who: to }) }),
  steer: Task.update({ ...to, set: { who: ({ args }) => args.to } }),
  start: Task.create({ ...to, set: { org: 1, project_id: 1, who: ({ args }) => args.to } }),
  handOver: Task.delete({ args: to.args, instead: { who: ({ args }) => args.to } }),
  appoint: Task.update({ ...to, set: { who: () => 5 } }),
  save: Task.upsert({ columns: ['org', 'project_id'], links }),
  keep: Task.upsert({ columns: ['id', 'org', 'project_id'], links }),
  plan: Project.update({
    columns: ['slug'],
    links: {
      tasks: { create: Task.create({ columns: ['who'] }) },
      pages: { delete: Page.delete() },
      labels: { set: Label, delete: Label.delete() },
    },
  }),
  take: Intake.create({ columns: ['project_id'] }),
});

describeEachDatabase('writes on odd keys', SCHEMA, (db) => {
  let send = null;
  beforeEach(() => {
    // A service remembers a table's triggers.
    send = serving(high, db);
    return db.exec(ROWS);
  });
  const values = async (sql) => (await db.rows(sql)).map((row) => Object.values(row).join(' '));
  const tasks = () => values('select org, who from task order by id');
  const mutate = (field) => send({ query: `mutation { ${field} { __typename } }` });
  const plan = (patch) => `plan(input: { org: 1, id: 1, patch: { ${patch} } })`;

  const assignments = [
    ['patch(input: { id: 1, patch: { who: ? } })', 'input.patch.who'],
    ['compute(input: { id: 1, to: ? })', 'input.to'],
    ['steer(input: { id: 1, to: ? })', 'input.to'],
    ['start(input: { to: ? })', 'input.to'],
    ['handOver(input: { id: 1, to: ? })', 'input.to'],
    [plan('tasks: { create: [{ who: ? }] }'), 'input.patch.tasks.create[0].who'],
  ];

  for (const trigger of ['', 'before insert or update']) {
    it.each(assignments)(`checks the target ahead of %s ${trigger}`, async (field, place) => {
      if (trigger)
        await db.exec(
          `create trigger follow ${trigger} on task for each row execute function follow()`,
        );
      const hidden = await mutate(field.replace('?', '5'));
      expect(faultsOf(hidden)).toEqual([expect.stringContaining(place)]);
      expect(hidden.errors[0].extensions.code).toBe('FOREIGN_KEY_VIOLATION');
      expect(hidden.errors[0].message).not.toContain('still refers');
      expect(await mutate(field.replace('?', '9'))).toEqual(hidden);
      expect(await tasks()).toEqual(['1 ']);
      expect(faultsOf(await mutate(field.replace('?', '1')))).toEqual([]);
      expect(await tasks()).toContain('1 1');
    });
  }

  it('checks the key that a trigger makes, and not the one that it was given', async () => {
    await db.exec(
      'create trigger follow before update on task for each row execute function follow()',
    );
    expect(
      faultsOf(await mutate('patch(input: { id: 1, patch: { who: 5, projectId: 2 } })')),
    ).toEqual([]);
    expect(await tasks()).toEqual(['2 5']);
  });

  it('lets a function that reads no argument choose a hidden row', async () => {
    expect(faultsOf(await mutate('appoint(input: { id: 1, to: 1 })'))).toEqual([]);
    expect(await tasks()).toEqual(['1 5']);
  });

  const other = 'assignee: { connect: { org: 2, id: 5 } }';
  it.each([
    `patch(input: { id: 1, patch: { ${other} } })`,
    `save(input: { id: 1, org: 1, projectId: 1, ${other} })`,
    `keep(input: { id: 1, org: 1, projectId: 1, ${other} })`,
  ])('keeps a shared column in %s', async (field) => {
    expect(faultsOf(await mutate(field))).toEqual([
      expect.stringMatching(/^FOREIGN_KEY.*assignee.connect$/),
    ]);
    expect(faultsOf(await mutate(field.replace('org: 2, id: 5', 'org: 1, id: 1')))).toEqual([]);
    expect(await tasks()).toEqual(['1 1']);
  });

  it("keeps the part of its key that an upsert's link shares", async () => {
    const own = highGraph(low);
    const [Target, Row] = [own.node('Target', 'member'), own.node('Row', 'task')];
    for (const node of [Target, Row]) node.fields((self) => ({ org: self.org }));
    own.query((root) => ({ targets: Target.from(root.member) }));
    const set = { project_id: 1 };
    own.mutations({
      save: Row.upsert({ columns: [], set, links: { assignee: { connect: Target } } }),
    });
    const answer = await serving(
      own,
      db,
    )({ query: `mutation { save(input: { id: 1, ${other} }) { __typename } }` });
    expect(faultsOf(answer)).toEqual(['FOREIGN_KEY_VIOLATION input.assignee.connect']);
  });

  it('unlinks and deletes the rows whose keys a patch cascades to', async () => {
    const patch = 'slug: "c", labels: { set: [2] }, pages: { delete: [{ n: 1 }] }';
    expect(faultsOf(await mutate(plan(patch)))).toEqual([]);
    expect(await values('select * from project_label union all select * from page')).toEqual([
      'c 2',
      'c 2',
    ]);
  });

  it('finds nothing through a hidden row of a join table', async () => {
    await db.exec(`insert into project_label values ('a', 3)`);
    expect(faultsOf(await mutate(plan('labels: { delete: [{ id: 3 }] }')))).toEqual([
      'NOT_FOUND input.patch.labels.delete[0].id',
    ]);
  });

  it('refuses a row whose invariants cannot be checked', async () => {
    expect(faultsOf(await mutate('take(input: { projectId: 1 })'))).toEqual(['FORBIDDEN']);
    expect(await tasks()).toHaveLength(1);
  });
});
