import { detached } from './detached.ts';

/** What the scheduler starts. */
export interface Task {
  /** The same for tasks whose statements can be merged. Undefined for one that needs its own. */
  readonly batch: object | undefined;
  /** It never rejects. */
  run(): Promise<void>;
}

/** The part of the pools that tasks use. */
export interface Capacity {
  readonly size: number;
  readonly isFull: boolean;
}

/** As many lookups as share one statement. */
const BATCH_SIZE = 100;

/** Tasks that wait for sources hold no connection, so only this bounds them. */
const MAX_RUNNING = 1000;

/** How soon a turn that could start nothing is tried again, if no run ends first. */
const RECHECK_MS = 10;

/** While there are urgent tasks, a round gets one turn in so many. */
const ROUND_TURN = 4;

/**
 * After a round of many, the next waits as long as that took, up to this. Steady writes that wake everyone
 * would otherwise leave the process no time for requests.
 */
const MAX_REST_MS = 250;

/**
 * Starts the runs of live queries, a batch for each turn of the event loop and no faster than their share
 * of the pool takes them. So a run's time limit starts when it does, and requests are served between.
 */
export class Scheduler {
  /** Those that a change is known to touch. They do not wait behind a round of polling. */
  readonly #urgent = new Set<Task>();
  /** The others run in rounds: this one, and the next. */
  #round = new Set<Task>();
  #nextRound = new Set<Task>();
  #roundBegan = 0;
  #isLongRound = false;
  #restsUntil = 0;
  readonly #capacity: Capacity;
  #running = 0;
  #turns = 0;
  #isDue = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(capacity: Capacity) {
    this.#capacity = capacity;
  }

  add(task: Task, isUrgent: boolean): void {
    if (isUrgent) {
      this.#round.delete(task);
      this.#nextRound.delete(task);
      this.#urgent.add(task);
    } else if (!this.#urgent.has(task) && !this.#round.has(task)) this.#nextRound.add(task);
    this.#schedule();
  }

  remove(task: Task): void {
    for (const queue of [this.#urgent, this.#round, this.#nextRound]) queue.delete(task);
  }

  #schedule(): void {
    if (this.#isDue || this.#urgent.size + this.#round.size + this.#nextRound.size === 0) return;
    this.#isDue = true;
    detached(() => setImmediate(() => this.#turn()));
  }

  #turn(): void {
    this.#isDue = false;
    const queue = this.#choose();
    // With none running, events alone have filled the share, and must not keep live queries out.
    const isFull = this.#running >= MAX_RUNNING || (this.#running > 0 && this.#capacity.isFull);
    if (isFull || queue.size === 0) {
      this.#timer ??= setTimeout(() => this.#schedule(), RECHECK_MS);
      this.#timer.refresh();
      return;
    }
    const statements = new Set<object>();
    let started = 0;
    for (const task of queue) {
      statements.add(task.batch ?? task);
      if (statements.size > this.#capacity.size || ++started > BATCH_SIZE) break;
      queue.delete(task);
      this.#running += 1;
      task.run().then(this.#ended);
    }
    if (queue === this.#round && queue.size === 0 && this.#isLongRound) {
      const now = performance.now();
      this.#restsUntil = now + Math.min(now - this.#roundBegan, MAX_REST_MS);
    }
    this.#schedule();
  }

  #choose(): Set<Task> {
    const now = performance.now();
    if (this.#round.size === 0 && now >= this.#restsUntil) {
      [this.#round, this.#nextRound] = [this.#nextRound, this.#round];
      this.#roundBegan = now;
      this.#isLongRound = this.#round.size > BATCH_SIZE;
    }
    const isTurn = this.#round.size > 0 && ++this.#turns % ROUND_TURN === 0;
    return isTurn || this.#urgent.size === 0 ? this.#round : this.#urgent;
  }

  readonly #ended = (): void => {
    this.#running -= 1;
    this.#schedule();
  };
}
