import type { Variable } from '../../expr/expr.ts';
import { idOf } from '../../expr/term/key.ts';
import { remembered } from '../../types/remembered.ts';
import type { Statistics } from '../catalogue/statistics.ts';
import { bare, withoutAliases } from './expression.ts';
import { buffersOf, type Plan, rowsOf } from './plan.ts';
import { type Remedy, remedyFor } from './remedy.ts';
import { type Scan, scansIn } from './scans.ts';
import type { TracedStatement } from './statement.ts';
import { extremeOf, type Loss, type Usage, usageOf } from './waste.ts';

/** A scan that reads far more than it gives. The scans of a table's partitions count as one. */
export interface WastefulScan extends Remedy, Omit<Usage, 'losses'> {
  readonly table: string;
  /** As `Seq Scan`, or `Index Scan using event_pkey`. */
  readonly method: string;
  readonly partitions: number;
  readonly variables: readonly Variable[];
  /** Where its rows go, with a sentence for each place. */
  readonly reasons: readonly string[];
}

/** What one run of a statement cost. */
export interface StatementAnalysis {
  readonly rows: number;
  readonly buffers: number;
  readonly milliseconds: number;
  readonly scans: readonly WastefulScan[];
}

/** How many times what it gives a scan must read. */
const FAR_MORE = 10;

/** A loop over so few rows costs about what a search of an index does. */
const FEW_ROWS = 100;

/** `minRows` is how many rows a scan must read for nothing, to be named. */
export async function analysisOf(
  plan: Plan,
  statement: TracedStatement,
  statistics: Statistics,
  minRows: number,
): Promise<StatementAnalysis> {
  const groups = new Map<string | Scan, { scan: Scan; usage: Usage }[]>();
  for (const scan of await scansIn(plan.Plan, statement, statistics)) {
    const isPartition = scan.root.id !== scan.table.id;
    const key = isPartition ? `${scan.root.id} ${scan.variables.map(idOf)}` : scan;
    const usage = usageOf(scan.path, scan.table.rows);
    if (usage.loops > 0) remembered(groups, key, () => []).push({ scan, usage });
  }
  const scans = [...groups.values()].flatMap((parts): WastefulScan[] => {
    const total = (name: 'read' | 'used' | 'buffers'): number =>
      parts.reduce((sum, { usage }) => sum + usage[name], 0);
    const [read, used, buffers] = [total('read'), total('used'), total('buffers')];
    const worst = parts.reduce((a, b) => (b.usage.buffers > a.usage.buffers ? b : a));
    const { scan, usage } = worst;
    const { loops } = usage;
    const wastesRows =
      read - used >= minRows &&
      read >= FAR_MORE * used &&
      (loops === 1 || read / loops >= FEW_ROWS);
    // A page holds at least some ten rows, whether or not the plan counts them as read.
    const wastesPages =
      buffers * 10 >= minRows && buffers > FAR_MORE * (read + loops * parts.length);
    if (!wastesRows && !wastesPages) return [];
    const cause = wastesRows ? usage : { ...usage, losses: [] };
    const [index] = scan.indexNames;
    return [
      {
        table: scan.root.isVisible ? scan.root.name : `${scan.root.schema}.${scan.root.name}`,
        method: scan.path[0]['Node Type'] + (index ? ` using ${index}` : ''),
        partitions: scan.root.id === scan.table.id ? 0 : parts.length,
        variables: scan.variables,
        ...{ read, used, loops, buffers },
        reasons: reasonsOf(scan, cause.losses),
        ...remedyFor(scan, cause),
      },
    ];
  });
  return {
    rows: rowsOf(plan.Plan),
    buffers: buffersOf(plan.Plan),
    milliseconds: plan['Execution Time'] ?? 0,
    scans: scans.sort((a, b) => b.buffers - a.buffers),
  };
}

function reasonsOf(scan: Scan, losses: readonly Loss[]): string[] {
  if (losses.length === 0) return ['It reads many pages for each row that it finds.'];
  const least = Math.min(...losses.map(({ kept }) => kept));
  const great = losses.filter(({ kept }) => kept <= Math.max(least, 0.5));
  return [...new Set(great.map((loss) => reasonOf(scan, loss)))];
}

function reasonOf(scan: Scan, { kind, node }: Loss): string {
  const shown = (text: string | undefined): string =>
    text === undefined ? '.' : `: ${withoutAliases(bare(text), scan.isOwn)}`;
  switch (kind) {
    case 'filter':
      return `A filter removes rows${shown(node.Filter ?? node['Recheck Cond'])}`;
    case 'sort':
      return `Rows are sorted to take the first few${shown(node['Sort Key']?.join(', '))}`;
    case 'extreme':
      return `Rows are read to find the least or the greatest${shown(extremeOf(node))}`;
    case 'join': {
      const condition = node['Hash Cond'] ?? node['Merge Cond'] ?? node['Join Filter'];
      return `A ${node['Node Type'].toLowerCase()} throws rows away${shown(condition)}`;
    }
    case 'lookup':
      return `Rows are hashed to look a few up${shown(node.Output?.join(', '))}`;
    case 'offset':
      return 'An offset skips rows.';
    case 'repeat':
      return 'A loop reads the same rows again and again.';
    case 'later':
      return `A later step leaves rows out${shown(node.Filter)}`;
  }
}
