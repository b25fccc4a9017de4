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

/** Room is most often made by the end of a run, but may be by the end of an event's statement. */
const RECHECK_MS = 20;

/** While both queues have tasks, the routine one gets one turn in so many. */
const ROUTINE_TURN = 4;

/**
 * Starts the runs of live queries, a batch for each turn of the event loop and no faster than their share
 * of the pool takes them. So a run's time limit starts when it does, and requests are served between.
 */
export class Scheduler {
  /** Those that a change is known to touch. They do not wait behind a round of polling. */
  readonly #urgent = new Set<Task>();
  readonly #routine = new Set<Task>();
  readonly #capacity: Capacity;
  #running = 0;
  #turns = 0;
  #isDue = false;
  #recheck: NodeJS.Timeout | undefined;

  constructor(capacity: Capacity) {
    this.#capacity = capacity;
  }

  add(task: Task, isUrgent: boolean): void {
    if (isUrgent) {
      this.#routine.delete(task);
      this.#urgent.add(task);
    } else if (!this.#urgent.has(task)) this.#routine.add(task);
    this.#schedule();
  }

  remove(task: Task): void {
    this.#urgent.delete(task);
    this.#routine.delete(task);
  }

  #schedule(): void {
    if (this.#isDue || this.#urgent.size + this.#routine.size === 0) return;
    this.#isDue = true;
    setImmediate(() => this.#turn());
  }

  #turn(): void {
    this.#isDue = false;
    const isRoutine =
      this.#urgent.size === 0 || (this.#routine.size > 0 && ++this.#turns % ROUTINE_TURN === 0);
    // With none running, events alone have filled the share, and must not keep live queries out.
    if (this.#running >= MAX_RUNNING || (this.#running > 0 && this.#capacity.isFull)) {
      this.#recheck ??= setTimeout(() => this.#schedule(), RECHECK_MS);
      this.#recheck.refresh();
      return;
    }
    const queue = isRoutine ? this.#routine : this.#urgent;
    const statements = new Set<object>();
    let started = 0;
    for (const task of queue) {
      statements.add(task.batch ?? task);
      if (statements.size > this.#capacity.size || ++started > BATCH_SIZE) break;
      queue.delete(task);
      this.#running += 1;
      task.run().then(this.#ended);
    }
    this.#schedule();
  }

  readonly #ended = (): void => {
    this.#running -= 1;
    this.#schedule();
  };
}
