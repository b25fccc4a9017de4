// Finds the indexes that a statement lacks, for any values and without running it.

import type { Driver, RunOptions } from '../../database/driver.ts';
import type { Variable } from '../../expr/expr.ts';
import type { ColumnStatistics, IndexDefinition, Statistics } from '../catalogue/statistics.ts';
import { type Condition, isMetBy, type Key } from './conditions.ts';
import {
  createIndex,
  createInvertedIndex,
  definitionOf,
  invertedIndexFor,
  isEqualTo,
  keysOf,
  keysServed,
  type WantedIndex,
  wantedIndex,
} from './indexes.ts';
import { flowOf, isGrouping, isJoin, planOf } from './plan.ts';
import { indexesForArms } from './remedy.ts';
import { joinConditionsOf, lookupConditionsOf, orderOf, type Scan, scansIn } from './scans.ts';
import type { TracedStatement } from './statement.ts';

/** An index that a scan of a large table lacks. */
export interface Lack {
  readonly table: string;
  /** Undefined where the condition or the order is computed, so that no index on columns serves. */
  readonly statement: string | undefined;
  /** The columns that it is searched by, and not only sorted by. */
  readonly searched: readonly string[];
  readonly isForOrder: boolean;
  /** Set for a B-tree. */
  readonly definition?: IndexDefinition;
  /** Whether another index of the table would do as well. */
  accepts?(index: IndexDefinition): boolean;
}

export interface Forecast {
  readonly lacks: readonly Lack[];
  /** What its scans test, to be given as `usual` for the same field with more arguments. */
  readonly tested: readonly string[];
}

export interface ForecastOptions {
  /** A scan that no value can make read as many rows as this lacks nothing. */
  readonly minRows: number;
  /** A row that is only there to start from. */
  readonly start: Variable | undefined;
  /** The conditions that hold with or without the one in question, such as a link's or a rule's. */
  readonly usual: ReadonlySet<string>;
}

/**
 * With these off, a plan uses an index wherever one can serve, however few rows the sample values
 * would find. No partition is pruned, since other values would read it.
 */
const DISCOURAGED = ['seqscan', 'sort', 'hashjoin', 'mergejoin', 'material', 'partition_pruning'];

const PLANNING: RunOptions = {
  isSnapshot: true,
  settings: [
    ...DISCOURAGED.map((name) => [`enable_${name}`, 'off'] as const),
    ['max_parallel_workers_per_gather', '0'],
    ['lock_timeout', '1s'],
    ['statement_timeout', '5s'],
  ],
};

/** A condition that this share of the rows meet costs less to test than to index. */
const COMMON = 0.1;

export async function forecastOf(
  driver: Driver,
  statement: TracedStatement,
  statistics: Statistics,
  options: ForecastOptions,
): Promise<Forecast> {
  const plan = await driver.transaction((own) => planOf(own, statement, 'estimate'), PLANNING);
  const scans = (await scansIn(plan.Plan, statement, statistics))
    .filter(({ root, table }) => root.isIndexable && table.rows > 0)
    .filter(({ variables }) => variables.some((own) => own !== options.start))
    .map(
      (scan) =>
        new ScanForecast(scan, statistics.rowsWithin(statistics.rootOf(scan.table)), options),
    );
  return { lacks: scans.flatMap((own) => own.lacks()), tested: scans.flatMap((own) => own.tested) };
}

class ScanForecast {
  readonly #scan: Scan;
  readonly #rows: number;
  readonly #options: ForecastOptions;
  readonly #conditions: readonly Condition[];
  readonly #equal: readonly Key[];

  constructor(scan: Scan, rows: number, options: ForecastOptions) {
    this.#scan = scan;
    this.#rows = rows;
    this.#options = options;
    const flow = flowOf(scan.path);
    const joined = flow.flatMap((node, at) =>
      isJoin(node) &&
      flow[at - 1]?.['Parent Relationship'] === 'Inner' &&
      !flow.slice(0, at).some(isGrouping)
        ? joinConditionsOf(node, scan)
        : [],
    );
    const all = [...joined, ...lookupConditionsOf(scan), ...scan.searched, ...scan.filtered].filter(
      (own) => !isMetBy(own, COMMON),
    );
    this.#conditions = all;
    // The plan's order of conditions depends on the indexes that there are. The table's does not.
    const rank = (key: Key): number =>
      scan.table.columns.findIndex(({ name }) => name === key.column) +
      (this.#isUsual({ kind: 'equal', key, text: '' }) ? 0 : scan.table.columns.length);
    this.#equal = keysOf(all, 'equal').sort((a, b) => rank(a) - rank(b));
  }

  get tested(): string[] {
    return this.#conditions.map((own) => this.#nameOf(own));
  }

  lacks(): Lack[] {
    const equal = this.#equal;
    const { table, filtered, root } = this.#scan;
    const byEqual = wantedIndex(equal, []);
    if (!this.#mayBeMany([]) || table.indexes.some((own) => this.#narrows(own, byEqual))) return [];
    if (!this.#mayBeMany(equal)) return this.#forEqual(equal);

    const own = this.#conditions.filter((each) => !this.#isUsual(each));
    const inverted = own.find((each) => each.kind === 'inverted');
    if (inverted) {
      if (!filtered.includes(inverted) || invertedIndexFor(table, inverted)) return [];
      return [{ ...this.#computed(false), statement: createInvertedIndex(root, inverted) }];
    }
    const ranges = keysOf(own, 'range').filter(
      (key) => !equal.some((it) => it.column === key.column),
    );
    if (ranges.length > 0) {
      const lacks = ranges.map((key) => this.#unless(wantedIndex(equal, [key]), key));
      return lacks.some(({ length }) => length === 0) ? [] : (lacks[0] as Lack[]);
    }
    const arms = own.flatMap((each) =>
      filtered.includes(each) ? indexesForArms(each, equal) : [],
    );
    if (arms.length > 0) {
      return arms.flatMap((arm) => this.#unless(arm, arm.rest[0] ?? (arm.equal.at(-1) as Key)));
    }
    const order = orderOf(this.#scan);
    if (order?.keys.length) {
      const fixed = equal.filter(({ column }) => !order.joined.includes(column));
      const search = fixed.length < equal.length ? this.#forEqual(equal) : [];
      return [...search, ...this.#forOrder(wantedIndex(fixed, order.keys))];
    }
    if (order?.isSorted) return [this.#computed(true)];
    const asked = keysOf(own, 'equal');
    if (asked.length > 0) return this.#forEqual(asked);
    return own.some((each) => filtered.includes(each)) ? [this.#computed(false)] : [];
  }

  /** It is enough for an index to have the column that leaves the fewest rows. */
  #forEqual(keys: readonly Key[]): Lack[] {
    const [best] = keys.toSorted((a, b) => this.#shareOf(a) - this.#shareOf(b));
    const needed = this.#equal.find(({ column }) => column === best?.column) as Key;
    const whole = wantedIndex(this.#equal, []);
    return this.#unless(
      whole,
      needed,
      this.#mayBeMany([needed]) ? whole : wantedIndex([needed], []),
    );
  }

  #forOrder(wanted: WantedIndex): Lack[] {
    // PostgreSQL sorts the ties that an index leaves, which is cheap while they are few.
    const accepts = (index: IndexDefinition): boolean => {
      const served = keysServed(index, wanted);
      const hasEqual = wanted.equal.every((key) => served.includes(key));
      return isEqualTo(index, wanted) || (hasEqual && !this.#mayBeMany(served));
    };
    return this.#lack(wanted, accepts, true);
  }

  /** The `proposed` index, unless the plan or the catalogue has one that is searched by the `needed` key. */
  #unless(wanted: WantedIndex, needed: Key, proposed = wanted): Lack[] {
    const { searched, table, indexNames } = this.#scan;
    const fixed = this.#equal.map(({ column }) => column);
    // A plan also hands a B-tree conditions on its later columns, for which all of it is read.
    const isSearched =
      searched.some((own) => 'key' in own && own.key.column === needed.column) &&
      table.indexes.some(({ name, method, keys }) => {
        const at = keys.findIndex(({ column }) => column === needed.column);
        const isLeading = keys.slice(0, at).every(({ column }) => fixed.includes(column as string));
        return indexNames.includes(name) && at >= 0 && (method !== 'btree' || isLeading);
      });
    if (isSearched) return [];
    return this.#lack(proposed, (index) => keysServed(index, wanted).includes(needed), false);
  }

  #lack(wanted: WantedIndex, accepts: NonNullable<Lack['accepts']>, isForOrder: boolean): Lack[] {
    const { table, root } = this.#scan;
    if (table.indexes.some(accepts)) return [];
    const definition = definitionOf(wanted, table);
    const columns = definition.keys.map(({ column }) => column as string);
    // A B-tree refuses a long entry, so on such a column it would fail writes.
    const isLong = ({ name, type }: ColumnStatistics): boolean =>
      columns.includes(name) && type === 'tsvector';
    if (table.columns.some(isLong)) return [];
    const searched = isForOrder ? wanted.equal.map(({ column }) => column) : columns;
    const statement = createIndex(root, definition);
    return [{ ...this.#computed(isForOrder), statement, searched, definition, accepts }];
  }

  #computed(isForOrder: boolean): Lack {
    const { isVisible, schema, name } = this.#scan.root;
    const table = isVisible ? name : `${schema}.${name}`;
    return { table, statement: undefined, searched: [], isForOrder };
  }

  #narrows(index: IndexDefinition, wanted: WantedIndex): boolean {
    const served = keysServed(index, wanted);
    return (index.isUnique && served.length === index.keys.length) || !this.#mayBeMany(served);
  }

  /** Whether some values of these columns may be those of many rows. Columns may well go together. */
  #mayBeMany(keys: readonly Key[]): boolean {
    const share = Math.min(1, ...keys.map((key) => this.#shareOf(key)));
    return this.#rows * share >= this.#options.minRows;
  }

  #shareOf({ column }: Key): number {
    const flag = this.#conditions.find((own) => own.kind === 'equal' && own.key.column === column);
    const known = flag?.kind === 'equal' ? flag.share : undefined;
    return known ?? this.#scan.table.columns.find(({ name }) => name === column)?.topShare ?? 1;
  }

  #isUsual(condition: Condition): boolean {
    return this.#options.usual.has(this.#nameOf(condition));
  }

  #nameOf(own: Condition): string {
    const detail =
      'key' in own ? `${own.key.sorting} ${own.key.column}` : own.text.replace(/\d/g, '');
    return `${this.#scan.root.id} ${own.kind} ${detail}`;
  }
}
