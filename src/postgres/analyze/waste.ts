import {
  buffersOf,
  flowOf,
  hashedOn,
  inputsOf,
  isAppend,
  isGrouping,
  isJoin,
  isSort,
  isSubplan,
  loopsOf,
  type Path,
  type PlanNode,
  rowsOf,
} from './plan.ts';

/** A place where a plan lets go of rows that a scan has read. */
export interface Loss {
  /**
   * - `filter`: the scan's own condition.
   * - `sort`: a sort of which only the first rows are taken.
   * - `extreme`: a `min` or a `max`.
   * - `join`: a join, in which the rows match nothing.
   * - `lookup`: a subquery that is read whole, to look a few values up in.
   * - `offset`: rows that are skipped.
   * - `later`: a condition on what is made of the rows.
   * - `repeat`: a loop that has had the same rows before.
   */
  readonly kind: 'filter' | 'sort' | 'extreme' | 'join' | 'lookup' | 'offset' | 'later' | 'repeat';
  readonly node: PlanNode;
  /** The child of `node` by which the rows come. */
  readonly from: PlanNode;
  /** The share of the rows that go on. */
  readonly kept: number;
}

/** What became of the rows of one scan, over all of its loops. */
export interface Usage {
  readonly read: number;
  /** How many of them count for the statement's result. An aggregate uses all that it is given. */
  readonly used: number;
  readonly loops: number;
  readonly buffers: number;
  readonly losses: readonly Loss[];
}

/** These give their input's rows, as often as they are asked, so their own counts say nothing. */
const STORES = ['Hash', 'Materialize', 'Memoize'];

/** `tableRows` is 0 if it is not known. */
export function usageOf(path: Path, tableRows: number): Usage {
  const flow = flowOf(path);
  const [scan] = flow;
  const loops = loopsOf(scan);
  const removed =
    (scan['Rows Removed by Filter'] ?? 0) + (scan['Rows Removed by Index Recheck'] ?? 0);
  const read = rowsOf(scan) + removed * loops;
  const losses: Loss[] = [];
  const note = (kind: Loss['kind'], node: PlanNode, from: PlanNode, kept: number): void => {
    if (kept < 1) losses.push({ kind, node, from, kept });
  };
  note('filter', scan, scan, rowsOf(scan) / read);
  let flowing = rowsOf(scan);
  for (const [at, node] of flow.slice(1).entries()) {
    if (STORES.includes(node['Node Type'])) continue;
    const from = flow[at] as PlanNode;
    const given = rowsOf(node);
    if (isGrouping(node)) {
      const groups = given + (node['Rows Removed by Filter'] ?? 0) * loopsOf(node);
      if (extremeOf(node)) note('extreme', node, from, given / flowing);
      else note('later', node, from, given / groups);
    } else if (isAppend(node)) {
      note('later', node, from, given / inputsOf(node).reduce((sum, own) => sum + rowsOf(own), 0));
    } else if (isSort(node)) {
      // A merge join may stop reading a sort, just as a limit does.
      const above = flow[at + 2];
      if (above && isJoin(above)) note('join', above, node, given / flowing);
      else note('sort', node, from, given / flowing);
    } else if (!isRoundedAway(node, flowing)) {
      const kind = isJoin(node) ? 'join' : node['Node Type'] === 'Limit' ? 'offset' : 'later';
      note(kind, node, from, given / flowing);
    }
    flowing = given;
  }
  const hashed = hashedOn(path);
  if (hashed) {
    const { subplan, user } = hashed;
    const tested = rowsOf(user) + (user['Rows Removed by Filter'] ?? 0) * loopsOf(user);
    note('lookup', subplan, subplan, tested / flowing);
  }
  const usedSoFar = (): number => losses.reduce((rows, { kept }) => rows * kept, read);
  if (loops > 1 && tableRows > 0)
    note('repeat', scan, scan, Math.max(tableRows, read / loops) / usedSoFar());
  const used = Math.round(usedSoFar());
  const subplans = (scan.Plans ?? []).filter(isSubplan);
  const buffers = subplans.reduce((rest, own) => rest - buffersOf(own), buffersOf(scan));
  return { read: Math.round(read), used, loops, buffers: Math.max(buffers, 0), losses };
}

/** Before PostgreSQL 18 the mean for a loop is a whole number, so under a row a loop may show as none. */
function isRoundedAway(node: PlanNode, flowing: number): boolean {
  return loopsOf(node) > 1 && flowing <= loopsOf(node);
}

/** What an aggregate takes the least or the greatest of, if it does nothing else. */
export function extremeOf({ Output = [] }: PlanNode): string | undefined {
  const operands = Output.map((text) => /^\(?(?:min|max)\(([^()]*)\)\)?$/.exec(text)?.[1]);
  return new Set(operands).size === 1 ? operands[0] : undefined;
}
