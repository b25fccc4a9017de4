import type { Connection } from '../database/driver.ts';
import type { Coverage, FeedConsumer } from '../database/feed.ts';
import { replicationSettings, slotOf } from '../postgres/dialect.ts';
import { CatalogueWatch } from './catalogue-watch.ts';
import { Collector, type Commit } from './collector.ts';
import { type FeedLog, SetupError } from './feed-log.ts';
import { HeldCommits } from './held-commits.ts';
import type { SlotConnection } from './slot-connection.ts';
import type { Slots } from './slots.ts';

export interface SessionOptions {
  readonly consumer: FeedConsumer;
  readonly publication: string;
  readonly slots: Slots;
  readonly log: FeedLog;
  /** The unit of all its waits, which is a second unless a test says otherwise. */
  readonly tickMs?: number;
}

export interface SessionEvents {
  /** It has been up for a while. */
  steady(): void;
  /** It has ended by itself. */
  failed(error: unknown): void;
}

// Waits are counted in ticks and not by the clock, so that a pause of this process is not taken for silence.
const PING_TICKS = 3;
const DOWN_TICKS = 10;
const GIVE_UP_TICKS = 60;
const STEADY_TICKS = 10;
/** An idle server still logs which transactions are running, in a record that is smaller than this. */
const IDLE_BYTES = 64;

/** The life of one slot: it checks the set-up, streams to the consumer, and watches for silence. */
export class Session {
  readonly #options: SessionOptions;
  readonly #events: SessionEvents;
  readonly #timer: NodeJS.Timeout;
  readonly #catalogue: CatalogueWatch;
  readonly #collector: Collector;
  readonly #held: HeldCommits;
  /** The statements that are in progress, each with the tick at which it was sent. */
  readonly #asked = new Set<{ readonly at: number }>();
  #slot: SlotConnection | undefined;
  #covered: Coverage | undefined;
  #isStreaming = false;
  #isEnded = false;
  #ticks = 0;
  #ticksUp = 0;
  #heardAt = 0;

  readonly #connection: Connection = {
    run: async (statement, values) => {
      if (this.#isEnded) throw new Error('The session has ended.');
      const asked = { at: this.#ticks };
      this.#asked.add(asked);
      try {
        return await this.#options.consumer.connection.run(statement, values);
      } finally {
        this.#asked.delete(asked);
      }
    },
  };

  constructor(options: SessionOptions, events: SessionEvents) {
    const { consumer, publication, log, tickMs = 1000 } = options;
    this.#options = options;
    this.#events = events;
    this.#catalogue = new CatalogueWatch(this.#connection, publication, consumer.tables, tickMs, {
      // The stream lacks what was committed before the slot began, or written before its table was published.
      changing: (tables) => this.#held.holdRunning(tables),
      changed: () => this.#cover(),
      failed: (error) => this.#fail(error),
    });
    this.#collector = new Collector(() => this.#catalogue.mapping);
    this.#held = new HeldCommits(this.#connection, {
      visible: (commits) => this.#release(commits),
      dropped: (commits) => this.#collector.forget(commits),
      failed: (error) =>
        log.error(
          'The replication feed cannot ask which commits are visible. It will ask again.',
          error,
        ),
    });
    this.#timer = setInterval(() => this.#tick(), tickMs);
    this.#run().catch((error) => this.#fail(error));
  }

  async #run(): Promise<void> {
    const { publication, slots, log } = this.#options;
    const { walLevel, hasPublication, database } = await replicationSettings(
      this.#connection,
      publication,
    );
    if (walLevel !== 'logical') {
      throw new SetupError(`wal_level is ${walLevel}. Set it to logical, and restart PostgreSQL.`);
    }
    if (!hasPublication) throw this.#catalogue.missing();
    if (this.#isEnded) return;
    const slot = slots.take();
    this.#slot = slot;
    await slot.ready;
    const found = await slotOf(this.#connection, slot.name);
    if (!found) {
      throw new SetupError(
        `It is connected to another database than the service's "${database}". Give both the same database, on the primary.`,
      );
    }
    if (found.isStandby) {
      log.warn(
        'synchronous_standby_names matches the replication feed, so commits may wait for it and count it as a copy. Name the real standbys there.',
      );
    }
    await this.#catalogue.read();
    if (this.#isEnded) return;
    await slot.stream(publication, found.position, {
      start: () => {
        this.#isStreaming = true;
        this.#heard();
      },
      keepalive: (advance) => {
        if (advance > IDLE_BYTES) this.#catalogue.readSoon();
        this.#heard();
      },
      message: (message) => {
        if (message.tag === 'commit') this.#catalogue.readSoon();
        const commit = this.#collector.add(message);
        if (commit) this.#held.add(commit);
        this.#heard();
      },
    });
  }

  #release(commits: readonly Commit[]): void {
    const doubtful = commits.filter(({ needsCatalogue }) => needsCatalogue);
    const known = commits.filter(({ needsCatalogue }) => !needsCatalogue);
    if (known.length > 0) this.#tell(known);
    if (doubtful.length === 0) return;
    this.#catalogue.read().then(
      () => this.#tell(doubtful),
      (error) => this.#fail(error),
    );
  }

  #tell(commits: readonly Commit[]): void {
    this.#toConsumer((consumer) => consumer.change(this.#collector.changesOf(commits)));
  }

  #heard(): void {
    this.#heardAt = this.#ticks;
    if (!this.#covered) this.#cover();
  }

  /** For how many ticks the stream, or a statement that changes may be waiting for, has had no answer. */
  #silence(): number {
    const [oldest] = this.#asked;
    const sinceHeard = this.#isStreaming ? this.#ticks - this.#heardAt : 0;
    return Math.max(sinceHeard, this.#ticks - (oldest?.at ?? this.#ticks));
  }

  #cover(): void {
    const isUp = this.#isStreaming && this.#silence() < DOWN_TICKS;
    const coverage = isUp ? this.#catalogue.mapping.coverage : undefined;
    if (coverage === this.#covered) return;
    this.#covered = coverage;
    this.#toConsumer((consumer) => consumer.cover(coverage));
  }

  #tick(): void {
    const { log } = this.#options;
    this.#ticks += 1;
    if (this.#slot?.isWaiting) {
      this.#heardAt = this.#ticks;
      if (this.#ticks !== DOWN_TICKS) return;
      log.warn(
        'Live queries are polled until the open transactions end, which a new replication slot waits for.',
      );
      return;
    }
    const sinceHeard = this.#ticks - this.#heardAt;
    const silence = this.#silence();
    if (Math.max(silence, sinceHeard) >= GIVE_UP_TICKS) {
      this.#fail(new Error('The database has stopped answering.'));
      return;
    }
    if (sinceHeard >= PING_TICKS) this.#slot?.ping();
    else this.#slot?.acknowledge();
    if (this.#covered && silence >= DOWN_TICKS) {
      log.warn('Live queries are polled until the database answers the replication feed again.');
    }
    this.#cover();
    this.#ticksUp = this.#covered ? this.#ticksUp + 1 : 0;
    if (this.#ticksUp === STEADY_TICKS) this.#events.steady();
  }

  #toConsumer(call: (consumer: FeedConsumer) => void): void {
    const { consumer, log } = this.#options;
    try {
      if (!this.#isEnded) call(consumer);
    } catch (error) {
      log.error('Live queries could not take what the replication feed told them.', error);
    }
  }

  #fail(error: unknown): void {
    if (this.#isEnded) return;
    this.#isStreaming = false;
    this.#cover();
    // The consumer may have stopped following when it was told.
    if (this.#isEnded) return;
    this.end();
    this.#events.failed(error);
  }

  end(): void {
    if (this.#isEnded) return;
    this.#isEnded = true;
    clearInterval(this.#timer);
    this.#catalogue.stop();
    this.#held.stop();
    if (this.#slot) this.#options.slots.release(this.#slot);
  }
}
