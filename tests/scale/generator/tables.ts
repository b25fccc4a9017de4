// What the generator knows of each table: its columns, its links, and the orders that have an index.
import type { TableName } from '../data.ts';

export interface Column {
  readonly name: string;
  readonly kind: 'int' | 'text' | 'time' | 'status';
  readonly isNullable?: boolean;
}

export interface Link {
  readonly name: string;
  readonly to: TableName;
  readonly isMany?: boolean;
  /** Pairs the target's row, by its alias, with the columns that `own` gives of the link's row. */
  on(target: string, own: (column: string) => string): string;
}

export interface Table {
  readonly key: readonly string[];
  /** Those that a client may filter by. */
  readonly columns: readonly Column[];
  readonly links: readonly Link[];
  /** Each is the columns of an order, with a minus before those that descend. */
  readonly orders: readonly string[];
  /** A column to select, which no index of an order or a filter would cover. */
  readonly shown: string;
  /** A column to sum. */
  readonly measure: string;
}

const int = (name: string): Column => ({ name, kind: 'int' });
const toOne = (name: string, to: TableName): Link => ({
  ...{ name, to },
  on: (target, own) => `${target}.id = ${own(`${name}_id`)}`,
});
const toMany = (name: string, to: TableName, column: string): Link => ({
  ...{ name, to, isMany: true },
  on: (target, own) => `${target}.${column} = ${own('id')}`,
});
const tagged = (name: string, to: TableName, from: TableName): Link => ({
  ...{ name, to, isMany: true },
  on: (target, own) =>
    `${target}.id in (select ${to}_id from tagging where ${from}_id = ${own('id')})`,
});

export const tables: Readonly<Record<TableName, Table>> = {
  project: {
    ...{ key: ['id'], shown: 'name', measure: 'tenant_id' },
    columns: [int('id'), int('tenant_id')],
    links: [toMany('events', 'event', 'project_id'), toMany('tasks', 'task', 'project_id')],
    orders: ['-id', 'tenant_id', '-tenant_id'],
  },
  event: {
    ...{ key: ['id'], shown: 'amount', measure: 'amount' },
    columns: [
      ...['id', 'tenant_id', 'project_id', 'priority', 'amount'].map(int),
      { name: 'status', kind: 'status' },
      { name: 'created_at', kind: 'time' },
      { name: 'title', kind: 'text' },
      { name: 'code', kind: 'text' },
    ],
    links: [
      toOne('project', 'project'),
      toMany('taggings', 'tagging', 'event_id'),
      tagged('labels', 'label', 'event'),
    ],
    orders: [
      ...['-id', 'created_at', '-created_at', '-created_at -id', '-priority', 'priority -id'],
      ...['title', '-title', 'code', 'status', 'project_id', 'project_id -created_at'],
    ],
  },
  task: {
    ...{ key: ['id'], shown: 'title', measure: 'tenant_id' },
    columns: [
      ...['id', 'tenant_id', 'project_id'].map(int),
      { name: 'parent_id', kind: 'int', isNullable: true },
      { name: 'assignee_id', kind: 'int', isNullable: true },
      { name: 'due_at', kind: 'time', isNullable: true },
    ],
    links: [
      toOne('project', 'project'),
      toOne('parent', 'task'),
      toMany('children', 'task', 'parent_id'),
    ],
    orders: ['-id', 'due_at', '-due_at', '-due_at -id', 'assignee_id', '-assignee_id -id'],
  },
  label: {
    ...{ key: ['id'], shown: 'name', measure: 'id' },
    columns: [int('id'), { name: 'name', kind: 'text' }],
    links: [],
    orders: [],
  },
  tagging: {
    ...{ key: ['event_id', 'label_id'], shown: 'weight', measure: 'weight' },
    columns: [int('event_id'), int('label_id')],
    links: [toOne('event', 'event'), toOne('label', 'label')],
    orders: ['label_id', '-event_id', '-event_id -label_id', '-label_id -event_id'],
  },
};

/** The links by which a table's rows are the children of a parent. */
export const parents: readonly { readonly table: TableName; readonly link: Link }[] = [
  ...tables.project.links.map((link) => ({ table: 'project' as const, link })),
  { table: 'label', link: toMany('taggings', 'tagging', 'label_id') },
  { table: 'label', link: tagged('events', 'event', 'label') },
];

export const columnOf = (table: TableName, name: string): Column =>
  tables[table].columns.find((column) => column.name === name) as Column;

/** The field that serves a column. */
export const fieldOf = (column: string): string =>
  column.replaceAll(/_(.)/g, (_, letter: string) => letter.toUpperCase());

export const typeOf = (table: TableName): string =>
  table.replace(/./, (first) => first.toUpperCase());
