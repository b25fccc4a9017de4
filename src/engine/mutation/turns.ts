/**
 * Lets the work of one database run at a time, in order of arrival. It is for transactions that read
 * a second database: in opposite directions, each could hold the connections that the other awaits.
 */
export class Turns {
  #latest: Turn | undefined;
  #running: Turn | undefined;

  /** Whether work for this database would start at once. */
  isFree(database: string | undefined): boolean {
    const latest = this.#latest;
    return !latest?.members || (latest.database === database && this.#running === latest);
  }

  async take<Result>(database: string | undefined, work: () => Promise<Result>): Promise<Result> {
    const before = this.#latest;
    const isShared = before !== undefined && before.database === database && before.members > 0;
    const turn = isShared ? before : turnAfter(before, database);
    this.#latest = turn;
    turn.members += 1;
    try {
      await turn.started;
      this.#running = turn;
      return await work();
    } finally {
      turn.members -= 1;
      if (turn.members === 0) turn.end();
    }
  }
}

/** For requests that share no pool, and so never hold what another awaits. */
export class NoTurns extends Turns {
  override take<Result>(_: string | undefined, work: () => Promise<Result>): Promise<Result> {
    return work();
  }
}

interface Turn {
  readonly database: string | undefined;
  readonly started: Promise<void> | undefined;
  readonly ended: Promise<void>;
  readonly end: () => void;
  members: number;
}

function turnAfter(before: Turn | undefined, database: string | undefined): Turn {
  let end = (): void => {};
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  return { database, started: before?.ended, ended, end, members: 0 };
}
