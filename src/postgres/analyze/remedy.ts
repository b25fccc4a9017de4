import type { IndexDefinition } from '../catalogue/statistics.ts';
import { type Condition, conditionsIn, isMetBy, type Key, sortKeyOf } from './conditions.ts';
import {
  createIndex,
  createInvertedIndex,
  definitionOf,
  invertedIndexFor,
  isEqualTo,
  keysOf,
  sqlNameOf,
  type WantedIndex,
  wantedIndex,
} from './indexes.ts';
import { inputsOf, loopsOf, pathsIn, rowsOf } from './plan.ts';
import { joinConditionsOf, lookupConditionsOf, orderOf, type Scan } from './scans.ts';
import { extremeOf, type Loss, type Usage } from './waste.ts';

/** The indexes that would spare a scan its waste or, if there are none, what is known of it. */
export interface Remedy {
  readonly indexes: readonly string[];
  readonly note: string | undefined;
}

const only = (note: string): Remedy => ({ indexes: [], note });

/** A loss that keeps more than this is not worth an index by itself. */
const MOST_KEPT = 0.5;

const SMALL_TABLE = 1000;

export function remedyFor(scan: Scan, usage: Usage): Remedy {
  if (!scan.root.isIndexable) {
    return only(`${scan.root.name} cannot have an index. Have it give fewer rows.`);
  }
  const losses = usage.losses.filter(({ kept }) => kept <= MOST_KEPT);
  const lost = (kind: Loss['kind']): Loss | undefined => losses.find((own) => own.kind === kind);
  const joined = losses.flatMap((loss) => conditionsAt(loss, scan));
  const [searched, filtered] = [scan.searched, scan.filtered].map((conditions) =>
    conditions.filter((own) => !isMetBy(own, MOST_KEPT)),
  ) as [Condition[], Condition[]];
  // With no loss of rows, the waste is in the pages of an index that is searched by a later column.
  const failed = [...(lost('filter') ? filtered : []), ...joined];
  const untested = losses.length === 0 ? searched : failed;
  const equal = keysOf([...searched, ...filtered, ...joined], 'equal');
  const [range] = keysOf(untested, 'range');
  const order = joined.length > 0 ? [] : orderWanted(scan, lost('extreme'));
  const fixed = equal.filter(({ column }) => !orderOf(scan)?.joined.includes(column));
  const isOrderLost = order.length > 0 && (lost('sort') ?? lost('extreme')) !== undefined;

  const inverted = untested.find((own) => own.kind === 'inverted');
  if (inverted) {
    const existing = invertedIndexFor(scan.table, inverted);
    if (existing) return only(whyUnused(existing, scan, usage));
    return { indexes: [createInvertedIndex(scan.root, inverted)], note: undefined };
  }
  let wanted: WantedIndex[] = [];
  if (range) {
    const ordered = wantedIndex(equal, order);
    const isOrdered = range.sorting === 'own' && ordered.rest[0]?.column === range.column;
    wanted = [isOrdered ? ordered : wantedIndex(equal, [range])];
  } else if (keysOf(untested, 'equal').length > 0) {
    const isOrdered = order.length > 0 && fixed.length === equal.length;
    wanted = [wantedIndex(equal, isOrdered ? order : keysOf(scan.searched, 'range').slice(0, 1))];
  } else if (isOrderLost) {
    wanted = [wantedIndex(fixed, order)];
  } else {
    wanted = untested.flatMap((own) => indexesForArms(own, equal));
  }
  if (wanted.length === 0) return only(whyNoIndex(losses, untested));

  const existing = wanted.map((own) => scan.table.indexes.find((index) => isEqualTo(index, own)));
  const missing = wanted.filter((_, at) => !existing[at]);
  const indexes = missing.map((own) => createIndex(scan.root, definitionOf(own, scan.table)));
  if (indexes.length > 0) return { indexes: [...new Set(indexes)], note: undefined };
  const index = existing[0] as IndexDefinition;
  if (!scan.indexNames.includes(index.name)) return only(whyUnused(index, scan, usage));
  return only(`It uses ${index.name} already. ${whyNoIndex(losses, untested)}`);
}

/** The conditions by which an index could find just the rows that a join or a lookup keeps. */
function conditionsAt({ kind, node, from }: Loss, scan: Scan): Condition[] {
  if (kind === 'lookup') return lookupConditionsOf(scan);
  // The rows that an anti-join keeps are those that match nothing, which no index can find.
  const isKeptSide =
    (node['Join Type'] === 'Right Anti') === (from['Parent Relationship'] === 'Inner');
  if (kind !== 'join' || (node['Join Type']?.endsWith('Anti') && isKeptSide)) return [];
  // A nested loop hands its condition down to the scans of its inner side.
  const handed = inputsOf(node)
    .filter((own) => own !== from)
    .flatMap((own) => pathsIn(own))
    .flatMap(([own]) => [own['Index Cond'], own['Recheck Cond'], own.Filter])
    .flatMap((text) => conditionsIn(text, scan))
    .filter((own) => own.kind === 'equal');
  return [...joinConditionsOf(node, scan), ...handed];
}

function orderWanted(scan: Scan, extreme: Loss | undefined): readonly Key[] {
  if (!extreme) return orderOf(scan)?.keys ?? [];
  const key = sortKeyOf(extremeOf(extreme.node) as string, scan);
  return key ? [{ column: key.column, sorting: key.sorting }] : [];
}

/** PostgreSQL can unite the rows of several indexes, if each side of an OR has one. */
export function indexesForArms(condition: Condition, equal: readonly Key[]): WantedIndex[] {
  if (condition.kind !== 'either') return [];
  const arms = condition.arms.map((arm) => {
    const [own, range] = [keysOf(arm, 'equal'), keysOf(arm, 'range').slice(0, 1)];
    const shared = equal.filter((key) => !own.some(({ column }) => column === key.column));
    return own.length + range.length > 0 ? wantedIndex([...shared, ...own], range) : undefined;
  });
  return arms.includes(undefined) ? [] : (arms as WantedIndex[]);
}

function whyNoIndex(losses: readonly Loss[], untested: readonly Condition[]): string {
  const [worst] = losses.toSorted((a, b) => a.kept - b.kept);
  switch (worst?.kind) {
    case undefined:
      return 'The table or its index may be full of dead rows, which VACUUM clears.';
    case 'filter':
      if (untested.some(({ kind }) => kind === 'substring'))
        return 'No B-tree finds text by its middle. A GIN index of the extension pg_trgm can.';
      return 'No index on columns serves this condition. One on its expression, or a partial one, may.';
    case 'sort':
    case 'extreme':
      return "The order is not by this table's columns, so no index on them has it.";
    case 'offset':
      return 'No index spares the rows that an offset skips. A keyset page does.';
    case 'repeat':
      return 'Each loop uses the rows that it reads, so no index spares it.';
    case 'join':
    case 'lookup':
    case 'later':
      return 'The condition is not on its own columns, so no index on this table serves it.';
  }
}

function whyUnused({ name }: IndexDefinition, scan: Scan, { read, loops }: Usage): string {
  const { table, root, path } = scan;
  const [node] = path;
  const start = `${name} would serve, but PostgreSQL did not choose it.`;
  const fix = `analyze ${sqlNameOf(root)};`;
  if (table.isStale || table.columns.every(({ topShare }) => topShare === null))
    return `${start} The table's statistics are missing or old: ${fix}`;
  if (root.hasRowSecurity && scan.filtered.some((own) => own.kind !== 'equal')) {
    return `${start} Under row-level security, only a leakproof operator may use an index.`;
  }
  if (table.rows < SMALL_TABLE) return `${start} It often reads a table this small whole.`;
  const found = Math.round(rowsOf(node) / loopsOf(node));
  const isWhole = read / loops >= table.rows * 0.9;
  if (isWhole && node['Plan Rows'] > 10 * Math.max(found, 1)) {
    return `${start} It expected ${node['Plan Rows']} rows, and found ${found}. Fresh statistics may help: ${fix}`;
  }
  return `${start} It took this plan to be cheaper. An index that also has the scan's other conditions, as columns or as its WHERE, may change that.`;
}
