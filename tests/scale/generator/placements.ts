// Where the drawn field stands: at the root, under one parent, or under each of a page of parents.
import { field } from 'bilevel';
import type { Request } from '../budget.ts';
import type { TableName } from '../data.ts';
import type { Graph } from '../graph.ts';
import { allOf, type Predicate, where } from '../sql.ts';
import { type Both, both, type Drawing, type Handle, type Scope, type Side } from './drawing.ts';
import { type Link, parents, typeOf } from './tables.ts';

/** A statement by hand for some of the field's answer. It calls the field's table `x`. */
export interface Part {
  readonly forms: readonly string[];
  readonly shape?: (rows: unknown[][]) => unknown;
}

/** The field that a draw is about, which is named `it`. */
export interface Subject {
  readonly text: string;
  build(list: Handle, scope: Scope): Handle;
  /** The arguments that it has without the author's declaring them. */
  readonly args?: readonly string[];
  readonly selection: string;
  /** `belongs` keeps the rows of the field's parent. */
  parts(side: Side, belongs: Predicate): readonly Part[];
}

export interface Placement {
  readonly text: string;
  /** The type that has the field. */
  readonly type: string;
  declare(graph: Graph, subject: Subject): void;
  query(selection: string): string;
  /** Keeps the rows of the one parent, if there is just one. */
  narrows(side: Side): Predicate;
  byHand(side: Side, subject: Subject): Pick<Request, 'hand' | 'shape'>;
}

const shaped = (part: Part, rows: unknown[][]) => (part.shape ? part.shape(rows) : rows);

/** One statement with a column of JSON for each part, in a row for each parent. */
function nested(parts: readonly Part[], from: string) {
  const count = Math.max(...parts.map(({ forms }) => forms.length));
  const columns = (at: number) =>
    parts.map(({ forms }) => `(select json_agg(s) from (${forms[at] ?? forms[0]}) s)`).join(', ');
  const cell = (part: Part, json: unknown) =>
    shaped(part, ((json ?? []) as object[]).map(Object.values));
  return {
    hand: Array.from({ length: count }, (_, at) => `select ${columns(at)}${from}`),
    shape: (rows: unknown[][]) =>
      rows.map((row) => [
        ...parts.map((part, at) => cell(part, row[at])),
        ...row.slice(parts.length),
      ]),
  };
}

function alone(parts: readonly Part[]): Pick<Request, 'hand' | 'shape'> {
  const [part] = parts as [Part];
  return parts.length > 1
    ? nested(parts, '')
    : { hand: part.forms, shape: (rows) => shaped(part, rows) };
}

function fieldFor(d: Drawing, graph: Graph, subject: Subject, list: Handle) {
  const hasArgs = Object.keys(d.args).length > 0;
  const build = (args: Handle) => subject.build(list, { args, graph });
  return { it: hasArgs ? field({ args: d.args as Handle }, build) : build({}) };
}

export function atRoot(d: Drawing, table: TableName): Placement {
  return {
    text: `${table}s`,
    type: 'Query',
    declare: (graph, subject) =>
      graph.high.query((root) => fieldFor(d, graph, subject, root[table])),
    query: (selection) => selection,
    narrows: () => true,
    byHand: (side, subject) => alone(subject.parts(side, true)),
  };
}

/** The way from the root to the field's parents. */
type Path = Omit<Placement, 'type' | 'declare'>;

interface Parent {
  readonly table: TableName;
  readonly link: Link;
  readonly ids: Both<number>;
}

function byKey(d: Drawing, { table, link, ids }: Parent): Path {
  const id = d.variable('id', 'Int!', ids);
  const narrows = (side: Side) => link.on('x', () => String(ids[side]));
  return {
    narrows,
    text: `one ${table}'s ${link.name}`,
    query: (selection) => `${table}(id: ${id}) { ${selection} }`,
    byHand(side, subject) {
      const [parts, visible] = [subject.parts(side, narrows(side)), d.visible(table, side, 'p')];
      if (visible === true) return alone(parts);
      const { hand, shape } = nested(
        parts,
        ` from ${table} p${where(allOf(`p.id = ${ids[side]}`, visible))}`,
      );
      return { hand, shape: (rows) => (rows.length > 0 ? shape(rows) : null) };
    },
  };
}

/** The project's key is not in the request, so the SQL by hand cannot show it to the planner either. */
function byOneTask(d: Drawing, { link, ids }: Parent): Path {
  const id = d.variable('id', 'Int!', ids);
  const narrows = (side: Side) =>
    link.on('x', () => `(select project_id from task where id = ${ids[side]})`);
  return {
    narrows,
    text: `${link.name} of one task's project`,
    query: (selection) => `task(id: ${id}) { project { ${selection} } }`,
    byHand: (side, subject) => alone(subject.parts(side, narrows(side))),
  };
}

/** A page of tasks leads to their projects, each of which may come many times. */
function byPage(d: Drawing, { table, link, ids }: Parent): Path {
  const [size, from, isTasks] = [
    d.pick([3, 10, 20]),
    d.variable('from', 'Int!', ids),
    table === 'task',
  ];
  return {
    narrows: () => true,
    text: `${link.name} of ${isTasks ? 'the projects of ' : ''}${size} ${table}s`,
    query(selection) {
      const nodes = `nodes { ${isTasks ? `project { ${selection} }` : selection} id }`;
      return `${table}s(first: ${size}, where: { id: { gte: ${from} } }) { ${nodes} }`;
    },
    byHand(side, subject) {
      const kept = where(allOf(`p.id >= ${ids[side]}`, d.visible(table, side, 'p')));
      const belongs = link.on('x', () => (isTasks ? 'p.project_id' : 'p.id'));
      const page = `, p.id from ${table} p${kept} order by p.id limit ${size + 1}`;
      const { hand, shape } = nested(subject.parts(side, belongs), page);
      return { hand, shape: (rows) => shape(rows.slice(0, size)) };
    },
  };
}

function drawPath(d: Drawing, parent: Parent): Path {
  const isOne = d.chance(0.6);
  const mayUseTasks = parent.table === 'project' && !d.rules.task && !d.rules.project;
  const usesTasks =
    mayUseTasks && (isOne ? d.chance(0.15, 'through a task') : d.chance(0.25, 'through tasks'));
  if (!usesTasks) return (isOne ? byKey : byPage)(d, parent);
  const ids = both((side) => Number(d.focus[side].task.id));
  return (isOne ? byOneTask : byPage)(d, { ...parent, table: 'task', ids });
}

export function drawPlacement(d: Drawing, table: TableName): Placement {
  const links = parents.filter(({ link }) => link.to === table);
  if (links.length === 0 || d.chance(0.45)) return atRoot(d, table);
  // The first link is the ordinary one.
  const { table: parent, link } = d.pick([...links, ...links.slice(0, 1), ...links.slice(0, 1)]);
  const ids = both((side) => {
    const isLarge = parent === 'label' && d.chance(0.4);
    return isLarge ? 1 : Number(d.focus[side][parent].id);
  });
  return {
    ...drawPath(d, { table: parent, link, ids }),
    type: typeOf(parent),
    declare: (graph, subject) =>
      graph.nodes[parent].fields((self: Handle) => fieldFor(d, graph, subject, self[link.name])),
  };
}
