import type { BoundStatement } from '../../database/dialect.ts';
import type { Connection } from '../../database/driver.ts';

/** A node of what EXPLAIN gives as JSON. A count of rows is the mean for one loop. */
export interface PlanNode {
  readonly 'Node Type': string;
  readonly 'Parent Relationship'?: string;
  readonly 'Subplan Name'?: string;
  readonly 'Join Type'?: string;
  readonly Schema?: string;
  readonly 'Relation Name'?: string;
  readonly 'Function Name'?: string;
  readonly Alias?: string;
  readonly 'Index Name'?: string;
  readonly 'Scan Direction'?: string;
  readonly Output?: readonly string[];
  readonly 'Index Cond'?: string;
  readonly 'Recheck Cond'?: string;
  readonly Filter?: string;
  readonly 'Join Filter'?: string;
  readonly 'Hash Cond'?: string;
  readonly 'Merge Cond'?: string;
  readonly 'Sort Key'?: readonly string[];
  readonly 'Plan Rows': number;
  readonly 'Actual Rows'?: number;
  readonly 'Actual Loops'?: number;
  readonly 'Rows Removed by Filter'?: number;
  readonly 'Rows Removed by Index Recheck'?: number;
  readonly 'Shared Hit Blocks'?: number;
  readonly 'Shared Read Blocks'?: number;
  readonly Plans?: readonly PlanNode[];
}

export interface Plan {
  readonly Plan: PlanNode;
  readonly 'Execution Time'?: number;
}

/** A node, and then each that is above it. */
export type Path = readonly [PlanNode, ...PlanNode[]];

/** VERBOSE has a plan name each relation's schema, and each column's alias. */
export async function planOf(
  connection: Connection,
  { statement, values }: BoundStatement,
  mode: 'run' | 'estimate',
): Promise<Plan> {
  const options = mode === 'run' ? 'analyze, buffers, timing off, ' : '';
  const text = `explain (${options}verbose, format json) ${statement.text}`;
  const [[[plan]]] = (await connection.run({ text }, values)) as [[[Plan]]];
  return plan;
}

export function pathsIn(node: PlanNode, above: readonly PlanNode[] = []): Path[] {
  const path: Path = [node, ...above];
  return [path, ...(node.Plans ?? []).flatMap((child) => pathsIn(child, path))];
}

/** Whether it is the top of a subquery in an expression or a WITH, and so feeds its parent no rows. */
export function isSubplan(node: PlanNode): boolean {
  return node['Subplan Name'] !== undefined;
}

/** The path as far as the scan's rows flow along it. */
export function flowOf(path: Path): Path {
  const top = path.findIndex(isSubplan);
  return top < 0 ? path : [path[0], ...path.slice(1, top + 1)];
}

/** The subquery that the scan is in, and the node that uses it, if it is run once and hashed. */
export function hashedOn(path: Path): { subplan: PlanNode; user: PlanNode } | undefined {
  const { length } = flowOf(path);
  const [subplan, user] = [path[length - 1] as PlanNode, path[length]];
  const texts = [user?.Filter, user?.['Join Filter'], ...(user?.Output ?? [])];
  const isHashed = texts.some((text) => text?.includes(`hashed ${subplan['Subplan Name']})`));
  return user && isHashed ? { subplan, user } : undefined;
}

export function inputsOf(node: PlanNode): PlanNode[] {
  return (node.Plans ?? []).filter((child) => !isSubplan(child));
}

export function loopsOf(node: PlanNode): number {
  return node['Actual Loops'] ?? 0;
}

/** The rows that it gave in all of its loops. */
export function rowsOf(node: PlanNode): number {
  return (node['Actual Rows'] ?? 0) * loopsOf(node);
}

/** With those of the nodes under it. */
export function buffersOf(node: PlanNode): number {
  return (node['Shared Hit Blocks'] ?? 0) + (node['Shared Read Blocks'] ?? 0);
}

export const isJoin = (node: PlanNode): boolean => node['Join Type'] !== undefined;
export const isSort = (node: PlanNode): boolean => node['Node Type'].endsWith('Sort');
export const isAppend = (node: PlanNode): boolean => node['Node Type'].endsWith('Append');

/** Whether it makes one row of many, each of which it needs. */
export function isGrouping(node: PlanNode): boolean {
  return ['Aggregate', 'Group', 'Unique', 'SetOp'].includes(node['Node Type']);
}
