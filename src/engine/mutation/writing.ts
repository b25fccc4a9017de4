import { Refusal } from '../../database/refusal.ts';
import type { NextReads } from '../../database/writer.ts';
import type { Invariant } from '../../high/mutation/invariants.ts';
import { remembered } from '../../types/remembered.ts';
import { Claims } from './claims.ts';
import { commonPlace, fieldsAt, Located, type Place } from './place.ts';
import type { MutationRun } from './write.ts';
import { type Fault, WriteError } from './write-error.ts';

type Task<Result = unknown> = () => Promise<Result>;

interface OneRow {
  /** What will be read of the row once the write has passed its checks. */
  readonly next: NextReads | undefined;
}

/** An invariant that fails for the row at a place. */
export interface Breach {
  readonly invariant: Invariant;
  readonly place: Place;
}

/**
 * One run of a generated mutation, with those that are nested in it. Rules and invariants may follow
 * links, so they are checked once every row has been written.
 */
export class Writing {
  readonly run: MutationRun;
  /** Set if it writes one row and nothing else, so that what follows each statement can be foreseen. */
  readonly oneRow: OneRow | undefined;
  readonly claims = new Claims();
  readonly checks: Task[] = [];
  readonly invariants: Task<Breach[]>[] = [];
  readonly afters: Task[] = [];

  constructor(run: MutationRun, oneRow?: OneRow) {
    this.run = run;
    this.oneRow = oneRow;
  }

  async finish(): Promise<void> {
    for (const check of this.checks) await check();
    const places = new Map<Invariant, Place[]>();
    for (const check of this.invariants) {
      for (const { invariant, place } of await check())
        remembered(places, invariant, () => []).push(place);
    }
    if (places.size > 0) throw new WriteError([...places].map(faultOf));
    for (const after of this.afters) await after();
  }

  /**
   * Writes some rows together. The database does not say which one it refused, so nested rows are then
   * written again in halves, until that one is found.
   */
  async together<Row extends { readonly place: Place }, Result>(
    rows: readonly Row[],
    write: (some: readonly Row[]) => Promise<Result>,
  ): Promise<Result> {
    if (!rows[0]?.place.outer) return write(rows);
    const { dialect, transaction } = this.run;
    let before = await dialect.savepoint(transaction, 'rows');
    const kindOf = (error: unknown): string | undefined => {
      const report = dialect.reportOf(error);
      if (report)
        return report.origin === 'rows' ? `${report.sqlState} ${report.constraint}` : undefined;
      return error instanceof Refusal ? error.message : undefined;
    };
    let failure: unknown;
    try {
      return await write(rows);
    } catch (error) {
      if (kindOf(error) === undefined) throw error;
      failure = error;
    }
    // The rows ahead of the suspects stay written, since it may be with one of them that a row clashes.
    let [suspects, hasFailed, isShown] = [rows, true, true];
    let [last, unwritten] = [failure, rows.slice(0, 0)];
    while (suspects.length > (isShown ? 1 : 0)) {
      if (hasFailed) await before.rollBack();
      else before = await dialect.savepoint(transaction, 'rows');
      const half = suspects.slice(0, Math.max(suspects.length >> 1, 1));
      try {
        await write([...unwritten, ...half]);
        [hasFailed, isShown, unwritten] = [false, false, []];
      } catch (error) {
        if (kindOf(error) === undefined) throw error;
        [hasFailed, isShown, last] = [true, kindOf(error) === kindOf(failure), error];
        // Another error may come of the halving itself, as when that parts two rows that swap values.
        if (!isShown) unwritten = [...unwritten, ...half];
      }
      suspects = isShown ? half : suspects.slice(half.length);
    }
    // A statement's own trigger may refuse rows that it takes one by one.
    if (suspects[0]) throw new Located(last, suspects[0].place);
    throw new Located(failure, commonPlace(rows.map(({ place }) => place)));
  }
}

function faultOf([{ message, columns }, places]: [Invariant, Place[]]): Fault {
  const code = 'CHECK_VIOLATION';
  return {
    code,
    fields: [...new Set(places.flatMap((place) => fieldsAt(place, columns)))],
    describe: () => message,
    violation: { code, constraint: undefined, message },
    place: places[0],
  };
}
