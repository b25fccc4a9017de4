import { lowGraph, many, maybe, type Row, source, t, table } from 'bilevel';

export const Status = t.enum('Status', ['OPEN', 'DONE', 'DROPPED']);
export const columns = {
  id: t.int,
  title: t.string,
  status: Status,
  was: t.optional(Status),
  note: t.optional(t.string),
  points: t.optional(t.int),
  cost: t.decimal,
  parent_id: t.optional(t.int),
};

export const rows = [
  {
    id: 1,
    title: 'b😀,A',
    status: 'OPEN',
    was: null,
    note: 'z',
    points: 4,
    cost: '2.25',
    parent_id: null,
  },
  {
    id: 2,
    title: '',
    status: 'DONE',
    was: 'OPEN',
    note: null,
    points: null,
    cost: '-1',
    parent_id: 1,
  },
  {
    id: 3,
    title: 'Ab,a,',
    status: 'DROPPED',
    was: 'DONE',
    note: 'A',
    points: 9,
    cost: '0',
    parent_id: 1,
  },
] as const;

export const low = lowGraph({
  tables: {
    task: table('task', columns, { key: 'id' }),
    copy: source('copy', columns, { key: 'id', list: () => [...rows] }),
    project: table('project', { id: t.int, tasks: t.list(t.record(columns)) }, { key: 'id' }),
    host: table(
      'host',
      {
        id: t.int,
        a: t.native('inet'),
        b: t.optional(t.native('inet')),
        role: t.enum('Role', ['USER', 'ADMIN']),
        code: t.string,
      },
      { key: 'id' },
    ),
  },
  links: {
    task: {
      parent: maybe('task', { parent_id: 'id' }),
      children: many('task', { id: 'parent_id' }),
    },
  },
});

export type Task = Row<typeof low, 'task'>;

export const setup = `
  create extension citext;
  create table task (
    id int primary key, title citext not null, status text not null, was text, note text, points int,
    cost numeric not null, parent_id int);
  insert into task select * from json_populate_recordset(null::task, '${JSON.stringify(rows)}');
  create table project as select 1 as id, '${JSON.stringify(rows)}'::jsonb as tasks;
  create table host (id int primary key, a inet not null, b inet, role text not null, code char(4) not null);
  insert into host values (1, '9.0.0.1', '10.0.0.1', 'GUEST', 'ab'), (2, '10.0.0.2', null, 'ADMIN', 'abcd');`;
