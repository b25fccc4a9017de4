import type { Meter } from '../../database/meter.ts';
import type { Tuple } from '../../low/query.ts';
import { Scale } from '../../types/scale.ts';
import { OutOfRoom } from '../admit/overload.ts';
import { Allowance } from '../limits/allowance.ts';
import { NO_LIMITS } from '../limits/budget.ts';
import { heap } from '../limits/heap.ts';

/**
 * Counts a statement that several requests share. It never waits, and gives up early: each request
 * then runs its own, so a small one is neither held up nor failed by another's rows.
 */
export class SharedMeter extends Allowance {
  #total = 0;

  constructor() {
    super(NO_LIMITS);
  }

  override refusal(rows: number): Error | undefined {
    return this.weight > heap.share / 8 ? new OutOfRoom() : super.refusal(rows);
  }

  override mustWait(): boolean {
    return false;
  }

  override close(): void {
    this.#total = this.weight;
    super.close();
  }

  /** Once it is closed, charges a request for its own answers, out of those to `calls` calls in all. */
  passOn(own: readonly Tuple[][], calls: number, meter: Meter): void {
    if (this.isLarge) {
      const scale = new Scale();
      scale.value(own);
      meter.add(scale.weight, 0);
    } else {
      meter.add(Math.floor((this.#total * own.length) / calls), 0);
    }
  }
}
