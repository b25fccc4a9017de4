import type { Variable } from '../../expr/expr.ts';
import type {
  IndexDefinition,
  RelationSummary,
  Statistics,
  TableStatistics,
} from '../catalogue/statistics.ts';
import { type Condition, conditionsIn, type Key, type Subject, sortKeyOf } from './conditions.ts';
import { aliasesIn, split } from './expression.ts';
import {
  flowOf,
  hashedOn,
  isAppend,
  isGrouping,
  isSort,
  type Path,
  type PlanNode,
  pathsIn,
} from './plan.ts';
import { comparedByCodePoint, type TracedStatement } from './statement.ts';

/** One node of a plan that reads a table, a partition or a table function. */
export interface Scan extends Subject {
  readonly path: Path;
  /** What an index is made on: for a partition, the partitioned table. */
  readonly root: RelationSummary;
  /** The rows of the low query that it reads for. There are several where the plan does not say which. */
  readonly variables: readonly Variable[];
  /** The indexes that it reads. */
  readonly indexNames: readonly string[];
  /** The conditions that it hands to those. */
  readonly searched: readonly Condition[];
  /** The conditions that it tests on each row. */
  readonly filtered: readonly Condition[];
}

/** The order in which a limit takes a scan's rows. */
export interface Order {
  /** The leading keys that are the table's own columns. */
  readonly keys: readonly Key[];
  /** Whether the plan sorts. Otherwise its index has the order. */
  readonly isSorted: boolean;
  /** The columns that equal those of rows which are joined under the limit, and so are not one value. */
  readonly joined: readonly string[];
}

/** PostgreSQL numbers an alias that comes again, as it does for each partition. */
const stemOf = (alias: string): string => alias.replace(/_\d+$/, '');

export async function scansIn(
  plan: PlanNode,
  statement: TracedStatement,
  statistics: Statistics,
): Promise<Scan[]> {
  const paths = pathsIn(plan).filter(([node]) => node['Relation Name'] ?? node['Function Name']);
  const aliases = new Set(paths.map(([node]) => node.Alias));
  const compared = comparedByCodePoint(statement.load);
  const scans: Scan[] = [];
  for (const path of paths) {
    const [node] = path;
    const relation = relationOf(node, statistics);
    const alias = node.Alias as string;
    if (!relation && !statement.tables.has(alias) && !node['Relation Name']) continue;
    const table = relation ? await statistics.detailsOf(relation) : unknownTable(node);
    const variables = variablesOf(path, statement, statistics);
    const isPart = flowOf(path).some(isAppend);
    const subject: Subject = {
      table,
      // Above an Append, a plan calls the partitions by their parent's alias, which no scan has.
      isOwn: (own) =>
        own === alias || (isPart && !aliases.has(own) && stemOf(own) === stemOf(alias)),
      byCodePoint: new Set(variables.flatMap((own) => [...(compared.get(own) ?? [])])),
    };
    const bitmaps = node['Recheck Cond'] === undefined ? [] : bitmapsUnder(node);
    const indexNames = [node, ...bitmaps].flatMap((own) => own['Index Name'] ?? []);
    const searched = conditionsIn(node['Index Cond'] ?? node['Recheck Cond'], subject);
    const filtered = conditionsIn(node.Filter, subject);
    const indexes = applicable(table.indexes, indexNames, [...searched, ...filtered]);
    scans.push({
      ...subject,
      table: { ...table, indexes },
      path,
      root: statistics.rootOf(table),
      variables,
      indexNames,
      searched,
      filtered,
    });
  }
  return scans;
}

/** The indexes, with no condition left on a partial one if the scan's rows all meet it. */
function applicable(
  indexes: readonly IndexDefinition[],
  used: readonly string[],
  conditions: readonly Condition[],
): IndexDefinition[] {
  const partsOf = ({ predicate }: IndexDefinition): string[] =>
    predicate === null ? [] : split(predicate, ' AND ');
  // A plan does not print the conditions that its index has already.
  const known = [
    ...conditions.map(({ text }) => text),
    ...indexes.filter(({ name }) => used.includes(name)).flatMap(partsOf),
  ];
  return indexes.map((index) => {
    const parts = partsOf(index);
    if (parts.length === 0 || !parts.every((own) => known.includes(own))) return index;
    const fixed = conditions.flatMap((own) =>
      own.kind === 'equal' && parts.includes(own.text) ? own.key.column : [],
    );
    return { ...index, predicate: null, isUnique: false, fixed };
  });
}

function bitmapsUnder({ Plans = [] }: PlanNode): PlanNode[] {
  const own = Plans.filter((node) => /^Bitmap(And|Or| Index)/.test(node['Node Type']));
  return own.flatMap((node) => [node, ...bitmapsUnder(node)]);
}

function relationOf(node: PlanNode, statistics: Statistics): RelationSummary | undefined {
  const name = node['Relation Name'];
  return name === undefined ? undefined : statistics.find({ schema: node.Schema, name });
}

/** A function, or a table of the system's. */
function unknownTable(node: PlanNode): TableStatistics {
  return {
    id: 0,
    schema: node.Schema ?? '',
    name: node['Relation Name'] ?? `${node['Function Name']}()`,
    isVisible: true,
    isIndexable: false,
    hasRowSecurity: false,
    rows: 0,
    isStale: false,
    root: 0,
    parts: [],
    columns: [],
    indexes: [],
  };
}

/**
 * A scan has its table's alias from the statement, unless it is inside a view, a policy or a function
 * that PostgreSQL has merged in. Then it belongs to the nearest node above that has one, or else to
 * whichever of the statement's views select from its table.
 */
function variablesOf(path: Path, { tables }: TracedStatement, statistics: Statistics): Variable[] {
  const holds = (alias: string, node: PlanNode): boolean => {
    const table = tables.get(alias)?.table;
    if (table?.store.kind !== 'sql') return false;
    const [own, scanned] = [statistics.find(table.store), relationOf(node, statistics)];
    if (node['Relation Name'] === undefined) return true;
    return own !== undefined && scanned !== undefined && statistics.within(own).has(scanned);
  };
  const candidates = (): string[] => {
    for (const node of path) {
      const named = stemOf(node.Alias ?? '');
      if (holds(named, node)) return [named];
    }
    const others = [...tables].filter(([alias]) => !scanned.has(alias));
    const views = others.filter(([alias]) => holds(alias, path[0]));
    const functions = others.filter(([, { table }]) => table.params);
    return ([views, functions].find(({ length }) => length > 0) ?? [...tables]).map(([own]) => own);
  };
  const scanned = new Set(pathsIn(path.at(-1) as PlanNode).map(([own]) => stemOf(own.Alias ?? '')));
  return candidates().flatMap((alias) => tables.get(alias)?.variable ?? []);
}

/** Undefined unless a limit takes the scan's rows, with nothing between that needs them all. */
export function orderOf(scan: Scan): Order | undefined {
  const flow = flowOf(scan.path);
  const end = flow.findIndex((node) => node['Node Type'] === 'Limit');
  const below = flow.slice(0, end);
  if (end < 0 || below.some(isGrouping)) return undefined;
  const aliases = pathsIn(flow[end] as PlanNode).map(([own]) => own.Alias);
  const joins = below.flatMap((own) => joinConditionsOf(own, scan));
  const joined = [...scan.searched, ...scan.filtered, ...joins].flatMap((own) =>
    own.kind === 'equal' && aliasesIn(own.text).some((it) => aliases.includes(it))
      ? own.key.column
      : [],
  );
  const sort = below.find((node) => node['Sort Key']);
  if (sort) {
    const texts = sort['Sort Key'] as readonly string[];
    const keys = texts.map((text) => sortKeyOf(text, scan));
    return { keys: leading(keys), isSorted: below.some(isSort), joined };
  }
  const [node] = flow;
  const index = scan.table.indexes.find(({ name }) => name === node['Index Name']);
  // The inner side of a join is in no order that the limit asks for.
  if (!index || below.some((own) => own['Parent Relationship'] === 'Inner')) return undefined;
  const isBackward = node['Scan Direction'] === 'Backward';
  const keys = index.keys.map(
    ({ column, operators, hasColumnCollation, ...own }): Key | undefined =>
      column === null || operators !== 'default'
        ? undefined
        : {
            column,
            sorting: hasColumnCollation ? 'own' : 'codePoint',
            isDescending: own.isDescending !== isBackward,
            nullsFirst: own.nullsFirst !== isBackward,
          },
  );
  return { keys: leading(keys), isSorted: false, joined };
}

function leading(keys: readonly (Key | undefined)[]): Key[] {
  const end = keys.indexOf(undefined);
  return keys.slice(0, end < 0 ? keys.length : end) as Key[];
}

/** The conditions of a join that compare a column of the scan's with a value from elsewhere. */
export function joinConditionsOf(join: PlanNode, scan: Scan): Condition[] {
  return [join['Hash Cond'], join['Merge Cond'], join['Join Filter']]
    .flatMap((text) => conditionsIn(text, scan))
    .filter(({ kind }) => kind === 'equal' || kind === 'range');
}

/** What the scan would test, if its subquery ran for each value that is looked up in it. */
export function lookupConditionsOf(scan: Scan): Condition[] {
  return (hashedOn(scan.path)?.subplan.Output ?? [])
    .flatMap((text) => conditionsIn(`${text} = $0`, scan))
    .filter(({ kind }) => kind === 'equal');
}
