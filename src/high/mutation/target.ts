import type { Value } from '../../derive/normal/value.ts';
import type { Expr } from '../../expr/expr.ts';
import type { LinkModel, LowModel, TableModel } from '../../low/model.ts';
import { t } from '../../types/t.ts';
import type { RecordType, Type } from '../../types/type.ts';
import type { BuildState } from '../build/build-state.ts';
import { interfacesOf } from '../build/inheritance.ts';
import type { Reading } from '../build/model.ts';
import { nodesShowing } from '../build/reach.ts';
import type { NodeDeclaration } from '../declare/declarations.ts';
import { columnShownBy } from '../relay/hidden-keys.ts';
import { argumentsFor } from './arguments.ts';
import { columnsIn, type GeneratedDeclaration } from './declarations.ts';
import { type FieldColumns, fieldColumns } from './input-names.ts';
import { type Invariant, invariantsOf } from './invariants.ts';

/** A link that a client's columns set, as a foreign key does. */
export interface Reference {
  readonly link: LinkModel;
  /** The nodes by which a client sees the rows of its target. */
  readonly nodes: readonly NodeDeclaration[];
  /** Whether one of its columns is written by another link. */
  readonly isMoved?: boolean;
}

/** A foreign key that a link writes. */
export interface LinkedKey {
  /** As `foreignKeyId` gives it, from whichever end the link starts. */
  readonly id: string;
  /** Its columns in the parent or the target. A join table has none here. */
  readonly columns: readonly string[];
  /** Those of them that a change of link writes. The rest, such as a tenant, must already agree. */
  readonly moved: readonly string[];
}

/** The rule of a field. */
export interface FieldRule {
  readonly rule: Reading;
  /** The column or the link that the field gives, if it is just that. */
  readonly column: string | undefined;
}

/** A table's rows, with all that a write of them must meet. */
export interface GuardedTable {
  readonly low: LowModel;
  readonly table: TableModel;
  /** The viewer sees a row if any of these shows it, or if there are none. */
  readonly nodes: readonly NodeDeclaration[];
  readonly references: readonly Reference[];
  readonly fieldRules: readonly FieldRule[];
  readonly invariants: readonly Invariant[];
  /** Set for a join table with no key of its own, where several rows may be the same. */
  readonly mayRepeat?: boolean;
  /** A row as the node of this name, or null if its rules hide it. */
  asNode(name: string, row: Value): Value;
}

/** What a generated mutation writes. */
export interface WriteTarget extends GuardedTable {
  readonly node: NodeDeclaration;
  readonly fieldColumns: FieldColumns;
  /** The columns by which an upsert finds its row. Undefined where the client gives an ID, or none. */
  readonly on: readonly string[] | undefined;
}

/** The table of a generated mutation. Undefined if that is no table to write. */
export function targetOf(
  declaration: GeneratedDeclaration,
  where: string,
  build: BuildState,
): WriteTarget | undefined {
  const target = nodeTarget(declaration.node, where, build);
  if (!target) return undefined;
  const { table } = target;
  const { kind, columns, set, expect } = declaration;
  const written = [...columns, ...set.keys()];
  const byKey = kind === 'upsert' && table.key.every((column) => written.includes(column));
  const chosen = columnsIn(declaration).filter(
    (own) => columns.includes(own) || argumentsFor(own, declaration).length > 0,
  );
  const references = referencesOver(target, [...chosen, ...expect], build);
  const hasOldRow = kind === 'update' || kind === 'upsert' || expect.length > 0;
  const on = declaration.on ?? (byKey ? table.key : undefined);
  return { ...target, references, fieldRules: hasOldRow ? target.fieldRules : [], on };
}

function referencesOver(
  { low, table }: GuardedTable,
  columns: readonly string[],
  build: BuildState,
): Reference[] {
  return [...table.links.values()]
    .filter((link) => isReference(link, table, low))
    .filter((link) => link.on.some(({ from }) => columns.includes(from)))
    .map((link) => ({ link, nodes: nodesShowing(link.target, build.reach, build.graph) }));
}

/** What is known of the rows of a write that inserts some. */
export interface NewRows {
  /** Whether it may also find a row, and update that. */
  readonly mayExist: boolean;
  /** The columns that their parent gives them. */
  readonly inherited: readonly string[];
  /** The columns that may be left to their defaults, besides those of the key. */
  readonly defaulted: readonly string[];
}

/** The target with the other references that change when links write these foreign keys of its own. */
export function withMoved(
  target: WriteTarget,
  keys: readonly LinkedKey[],
  build: BuildState,
  newRows?: NewRows,
): WriteTarget {
  const sources = [newRows?.inherited ?? [], ...keys.map(({ columns }) => columns)];
  const linked = sources.flat();
  const defaulted = newRows?.defaulted.filter((own) => !linked.includes(own)) ?? [];
  const references = new Map(target.references.map((own) => [own.link, own]));
  for (const own of referencesOver(target, linked, build)) {
    const { link } = own;
    const columns = link.on.map(({ from }) => from);
    const chosen = columns.filter((column) => linked.includes(column));
    // A new row has it from two links, or from a link and a default.
    const isPieced =
      !sources.some((some) => chosen.every((column) => some.includes(column))) ||
      columns.some((column) => defaulted.includes(column));
    if (
      (newRows && link.isForeignKey && isPieced) ||
      keys.some((key) => isMovedBy(key, link, newRows?.mayExist === false))
    )
      references.set(link, { ...own, isMoved: true });
  }
  return { ...target, references: [...references.values()] };
}

function isMovedBy({ id, columns, moved }: LinkedKey, link: LinkModel, isNew: boolean): boolean {
  if (isOver(link, columns)) return link.isForeignKey === true && foreignKeyId(link) !== id;
  // A new row has its tenant, say, from the row that it is linked to.
  if (isNew && link.on.every(({ from }) => columns.includes(from))) return false;
  return link.on.some(({ from }) => moved.includes(from));
}

/** Whether a link is the way back along a foreign key that its target declares. */
export function isReversed(link: LinkModel, source: TableModel, target: TableModel): boolean {
  return [...target.links.values()].some(
    ({ isForeignKey, target: back, on }) =>
      isForeignKey &&
      back === source.name &&
      on.every(({ from, to }) => link.on.some((pair) => pair.from === to && pair.to === from)) &&
      // A shorter key, such as a tenant's, may be in a link that goes the other way.
      (on.length === link.on.length ||
        target.key.every((own) => on.some(({ from }) => from === own))),
  );
}

/** What tells one foreign key of a table from its others. */
export function foreignKeyId({ target, on }: Pick<LinkModel, 'target' | 'on'>): string {
  return JSON.stringify([target, on.map(({ from, to }) => [from, to]).sort()]);
}

/** Whether a link starts from just these columns. */
export function isOver({ on }: LinkModel, columns: readonly string[]): boolean {
  return on.length === columns.length && on.every(({ from }) => columns.includes(from));
}

/** A node's rows, for a write that has no columns of a client's. */
export function nodeTarget(
  name: string,
  where: string,
  build: BuildState,
): WriteTarget | undefined {
  const { low, nodes } = build.graph;
  const node = nodes.find((own) => own.name === name) as NodeDeclaration;
  const table = node.over.kind === 'row' ? low.tables.get(node.over.table) : undefined;
  if (table?.params) {
    const message = `${node.name} is over a table function, so it cannot be written.`;
    const fix = 'Use a node over a table, or write the mutation with high.mutation({ … }).';
    build.problems.push({ where, message, fix });
    return undefined;
  }
  if (table?.store.kind !== 'sql' || table.key.length === 0) {
    const message = `${node.name} is not over a database's table with a key, so it cannot be written.`;
    const fix = 'Give the table its key, or write the mutation with high.mutation({ … }).';
    build.problems.push({ where, message, fix });
    return undefined;
  }
  return {
    ...guardedTable(table, [node], build),
    node,
    fieldRules: fieldRulesOf(node, build),
    fieldColumns: fieldColumns(node, build.fieldsOf(node), table.columns),
    on: undefined,
  };
}

export function guardedTable(
  table: TableModel,
  nodes: readonly NodeDeclaration[],
  build: BuildState,
): GuardedTable {
  return {
    low: build.graph.low,
    table,
    nodes,
    references: [],
    fieldRules: [],
    invariants: nodes.flatMap((node) => invariantsOf(node, build)),
    asNode: (name, row) => build.fields.expressions.asNode(name, row),
  };
}

/** The type of some of a table's columns, as a record. */
export function cellsType(table: TableModel, columns: readonly string[]): RecordType {
  return t.record(Object.fromEntries(columns.map((own) => [own, table.columns.get(own) as Type])));
}

/** A `maybe` may be the far side of another table's foreign key. Where that is in doubt, it is checked. */
function isReference(link: LinkModel, table: TableModel, low: LowModel): boolean {
  if (link.cardinality === 'many') return false;
  if (link.isForeignKey) return true;
  const target = low.tables.get(link.target) as TableModel;
  const isFarSide =
    (link.on.length === 1 && isOver(link, table.key)) || isReversed(link, table, target);
  return !isFarSide && link.on.every(({ to }) => target.key.includes(to));
}

function fieldRulesOf(node: NodeDeclaration, build: BuildState): FieldRule[] {
  const { fields, problems } = build;
  const own = build.fieldsOf(node);
  const all = new Set([...own, ...interfacesOf(node).flatMap((each) => each.fields)]);
  const before = problems.length;
  const rules = [...all].flatMap(({ name, rule, origin, args }): FieldRule[] => {
    if (!rule) return [];
    const { self, over } = origin ?? node;
    const options = { self, over, args, where: name };
    const reading = fields.expressions.readRule(rule, options);
    const field = own.find((each) => each.name === name);
    const column = field && (columnShownBy(field) ?? linkShownBy(field.expr));
    return reading ? [{ rule: reading, column }] : [];
  });
  // A problem in one of these has been reported with its field.
  problems.length = before;
  return rules;
}

/** The link whose rows an expression gives as nodes, perhaps only some or in another order. */
function linkShownBy(expr: Expr | undefined, isInNode = false): string | undefined {
  if (expr?.kind === 'get') return isInNode && expr.of.kind === 'variable' ? expr.name : undefined;
  if (expr?.kind === 'node') return linkShownBy(expr.of, true);
  const isSameRows =
    expr?.kind === 'visible' ||
    expr?.kind === 'filter' ||
    expr?.kind === 'orderBy' ||
    expr?.kind === 'take';
  return isSameRows ? linkShownBy(expr.of, isInNode) : undefined;
}
