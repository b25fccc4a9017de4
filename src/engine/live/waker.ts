import type { Coverage, RowFeed, TableChange, TableCoverage } from '../../database/feed.ts';
import { remembered } from '../../types/remembered.ts';
import { EVERYTHING, tagOf } from '../cache/tags.ts';
import type { WakeReport } from '../inspect/reports.ts';
import { heap } from '../limits/heap.ts';
import type { Runtime } from '../runtime.ts';
import type { NoticeListener } from './announcer.ts';
import { type Footprint, firstTouching, wholeTables } from './footprint/footprint.ts';
import { FootprintIndex } from './footprint/footprint-index.ts';
import { type TrackedPlan, TrackedPlans } from './footprint/tracked-plan.ts';
import type { Notice, Notices } from './notices.ts';
import { POLL_MS } from './options.ts';
import type { Reads } from './reads.ts';
import { Scheduler } from './scheduler.ts';
import type { Watch, WatchHost } from './watch.ts';

interface Feeds {
  readonly rows: readonly RowFeed[];
  readonly notices: readonly Notices[];
  readonly pollMs: number;
}

/** Past this many rows that change during a run, it is cheaper to run again than to look at each. */
const MAX_HEARD = 5000;

/** A tenth of the heap, at 150 bytes each. Past that, a footprint is whole tables. */
const MAX_MARKS = heap.share / 4 / 150;

/** The changes that have come during a run. Its new footprint may hold what its old one did not. */
interface Heard {
  readonly changes: TableChange[];
  rows: number;
}

const POLL: WakeReport = { cause: 'poll', tables: [] };
const RESYNC: WakeReport = { cause: 'resync', tables: [] };

/** Hears from every feed, and wakes the watches whose results may have changed. When in doubt, it wakes. */
export class Waker implements WatchHost, NoticeListener {
  readonly runtime: Runtime;
  readonly scheduler: Scheduler;
  readonly #feeds: Feeds;
  readonly #watches = new Set<Watch>();
  /** Those that may change with no word from a row feed. They are polled, and hear of mutations. */
  readonly #uncovered = new Set<Watch>();
  readonly #index = new FootprintIndex<Watch>();
  readonly #heard = new Map<Watch, Heard>();
  readonly #coverage = new Map<string, TableCoverage>();
  readonly #plans: TrackedPlans;
  readonly #warnings = new Set<string>();
  /** By kind, the tags of the notices since the last turn of the event loop. */
  readonly #noticed = new Map<Notice['kind'], Set<string>>();
  readonly #feedsUp = new Set<RowFeed>();
  #stops: (() => void)[] = [];
  #poll: NodeJS.Timeout | undefined;

  constructor(runtime: Runtime, feeds: Feeds) {
    this.runtime = runtime;
    this.scheduler = new Scheduler(runtime.databases.liveShare);
    this.#feeds = feeds;
    this.#plans = new TrackedPlans(runtime, this.#coverage);
  }

  get hearsMutations(): boolean {
    return this.#uncovered.size > 0;
  }

  /** The feeds run while there is any watch. */
  add(watch: Watch): void {
    this.#watches.add(watch);
    this.#classify(watch);
    if (this.#watches.size > 1) return;
    const { rows, notices } = this.#feeds;
    this.#stops = [
      ...rows.map((feed) => this.#follow(feed)),
      ...notices.map((own) =>
        own.listen((notice) => (notice ? this.hear(notice) : this.#resync())),
      ),
    ];
  }

  remove(watch: Watch): void {
    this.#watches.delete(watch);
    this.#heard.delete(watch);
    this.#index.delete(watch);
    this.#setCovered(watch, true);
    if (this.#watches.size > 0) return;
    for (const stop of this.#stops.splice(0)) stop();
    this.#coverage.clear();
    this.#feedsUp.clear();
  }

  hear({ kind, tags }: Notice): void {
    if ((kind === 'mutation' ? this.#uncovered : this.#watches).size === 0) return;
    if (this.#noticed.size === 0) setImmediate(() => this.#wakeNoticed());
    const noticed = remembered(this.#noticed, kind, () => new Set());
    for (const tag of tags) noticed.add(tag);
  }

  begin(watch: Watch): TrackedPlan | undefined {
    if (this.#coverage.size === 0) return undefined;
    this.#heard.set(watch, { changes: [], rows: 0 });
    return this.#plans.of(watch.job);
  }

  finish(watch: Watch, found: Footprint | undefined): void {
    const heard = this.#heard.get(watch);
    // With no feed at its start, it is woken when there is one.
    if (!heard) return;
    this.#heard.delete(watch);
    const { reads } = watch.job.plan;
    this.#index.delete(watch);
    const footprint = (this.#index.size < MAX_MARKS && found) || wholeTables(reads.tables);
    this.#index.set(watch, footprint);
    const missed = firstTouching(footprint, heard.changes, (own) => columnsOf(watch, own));
    if (heard.rows > MAX_HEARD) watch.wake(RESYNC, false);
    else if (missed) watch.wake(changed(missed), found !== undefined);
  }

  #follow(feed: RowFeed): () => void {
    const { stores, databases, logger } = this.runtime;
    const tables = [...stores.low.tables.values()].filter(
      ({ store, params }) => store.kind === 'sql' && store.database === feed.database && !params,
    );
    const names = tables.map(({ name }) => name);
    return feed.follow({
      tables,
      connection: databases.primary(feed.database),
      logger,
      cover: (coverage) => {
        if (coverage) this.#feedsUp.add(feed);
        else this.#feedsUp.delete(feed);
        this.#cover(names, coverage);
        this.#setTimer();
      },
      change: (changes) => this.#change(changes),
    });
  }

  #cover(tables: readonly string[], coverage: Coverage | undefined): void {
    const altered = new Set(
      tables.filter((name) => this.#coverage.get(name) !== coverage?.get(name)),
    );
    for (const name of altered) {
      const own = coverage?.get(name);
      if (own) this.#coverage.set(name, own);
      else this.#coverage.delete(name);
    }
    for (const watch of this.#watches) {
      if (!watch.job.plan.reads.tables.some(({ name }) => altered.has(name))) continue;
      this.#classify(watch);
      watch.wake(RESYNC, false);
    }
  }

  #change(changes: readonly TableChange[]): void {
    for (const change of changes) {
      const wake = changed(change);
      this.#index.each(
        change,
        (watch, isPlaced) => watch.wake(wake, isPlaced),
        (watch) => columnsOf(watch, change),
      );
      for (const [{ job }, heard] of this.#heard) {
        if (!job.plan.reads.columns.has(change.table)) continue;
        heard.rows += change.rows?.length ?? 1;
        if (heard.rows <= MAX_HEARD) heard.changes.push(change);
      }
    }
    if (this.#feeds.pollMs !== Infinity) return;
    // Polling is what follows a function's reads. Without it, any write has to count.
    const wake = { cause: 'replication', tables: [] } as const;
    for (const watch of this.#uncovered) {
      const { anyTable, tables } = watch.job.plan.reads;
      if (anyTable || tables.some(({ name }) => this.#coverage.get(name)?.readsAnyTable))
        watch.wake(wake, false);
    }
  }

  #wakeNoticed(): void {
    for (const [kind, tags] of this.#noticed) {
      const wakes = new Map<Reads, WakeReport | false>();
      // A row feed tells of a mutation too, and of its rows.
      for (const watch of kind === 'mutation' ? this.#uncovered : this.#watches) {
        const { reads } = watch.job.plan;
        const wake = remembered(wakes, reads, () => wakeFor(kind, tags, reads));
        if (wake) watch.wake(wake, false);
      }
    }
    this.#noticed.clear();
  }

  #resync(): void {
    for (const watch of this.#watches) watch.wake(RESYNC, false);
  }

  #classify(watch: Watch): void {
    const { plan, sessions } = watch.job;
    const { tables, anyTable, sources, clock } = plan.reads;
    const hasOwnPath = [...(sessions?.values() ?? [])]
      .flat()
      .some(([name]) => name.toLowerCase() === 'search_path');
    let isCovered = !(anyTable || sources || clock);
    for (const { name } of tables) {
      const coverage = this.#coverage.get(name);
      const gap = hasOwnPath ? coverage?.gapOnAnyPath : coverage?.gap;
      if (!coverage || gap !== undefined) isCovered = false;
      if (gap !== undefined) this.#warnOfGap(name, gap);
    }
    this.#setCovered(watch, isCovered);
  }

  #warnOfGap(table: string, gap: string): void {
    const effect =
      this.#feeds.pollMs === Infinity ? 'may miss changes, as polling is off' : 'are polled';
    const warning = `Warning: Live queries that read ${table} ${effect}, because ${gap}.`;
    if (!this.#warnings.has(warning)) this.runtime.logger.warn(warning);
    this.#warnings.add(warning);
  }

  #setCovered(watch: Watch, isCovered: boolean): void {
    if (isCovered) this.#uncovered.delete(watch);
    else this.#uncovered.add(watch);
    this.#setTimer();
  }

  /** Polling that is off still stands in for a row feed that is down. */
  #setTimer(): void {
    const { pollMs, rows } = this.#feeds;
    const interval = pollMs === Infinity && this.#feedsUp.size < rows.length ? POLL_MS : pollMs;
    if (this.#uncovered.size > 0 && interval !== Infinity) {
      this.#poll ??= setInterval(() => this.#tick(), interval);
    } else {
      clearInterval(this.#poll);
      this.#poll = undefined;
    }
  }

  /** A run that outlasts the interval is not followed by another at once. */
  #tick(): void {
    for (const watch of this.#uncovered) if (!watch.isRunning) watch.wake(POLL, false);
  }
}

const columnsOf = ({ job }: Watch, { table }: TableChange): readonly string[] =>
  job.plan.reads.columns.get(table) ?? [];

const changed = ({ table }: TableChange): WakeReport => ({ cause: 'replication', tables: [table] });

function wakeFor(
  cause: Notice['kind'],
  tags: ReadonlySet<string>,
  reads: Reads,
): WakeReport | false {
  if (![...reads.tags].some((tag) => tags.has(tag))) return false;
  const named = tags.has(EVERYTHING) ? [] : reads.tables.filter((own) => tags.has(tagOf(own)));
  return { cause, tables: named.map(({ name }) => name) };
}
