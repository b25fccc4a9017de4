import type { Meter } from '../../database/meter.ts';
import type { Memory } from '../../expr/evaluate/evaluation.ts';
import type { ClientError } from '../../types/client-error.ts';
import type { Scale } from '../../types/scale.ts';
import { OutOfRoom } from '../admit/overload.ts';
import type { Output } from '../plan/output.ts';
import { type Heap, type Holder, heap as processHeap } from './heap.ts';
import { exceeded, LimitError, type Limits } from './limits.ts';
import { type Shown, shownBy } from './shown.ts';

/** Escapes, hex, keys, and the row that shows a next page make more on the wire than in a response. */
const WIRE_BYTES_PER_BYTE = 3;
const WIRE_BYTES_PER_ROW = 64;
const ROWS_PER_ITEM = 2;

/** What one request holds of the heap, from its first row until it ends. */
export class Allowance implements Meter, Memory, Holder {
  weight = 0;
  activeAt = 0;
  isLarge = false;
  /** Why it was stopped. It fails the whole operation, so no field may keep it as its own error. */
  overrun: ClientError | undefined = undefined;
  readonly #limits: Limits;
  readonly #heap: Heap;
  #bytes = 0;
  #rows = 0;
  #values = 0;
  #made = 0;
  #isClosed = false;
  #output: Output | undefined;
  #shown: Shown | undefined;
  #maxBytes = Infinity;

  constructor(limits: Limits, heap: Heap = processHeap) {
    this.#limits = limits;
    this.#heap = heap;
  }

  /** Says what the loads are for, so that they can be stopped once the response is sure to be refused. */
  expect(output: Output, isJson: boolean): void {
    this.#output = output;
    if (isJson) this.#maxBytes = this.#limits.maxResponseBytes;
  }

  add(weight: number, bytes: number): void {
    if (this.#isClosed) return;
    this.weight += weight;
    this.#bytes += bytes;
    this.#heap.total += weight;
    if (!this.isLarge && this.weight <= this.#heap.small) return;
    this.activeAt = performance.now();
    if (!this.isLarge) this.#heap.large.add(this);
    this.isLarge = true;
  }

  take(scale: Scale): void {
    this.add(scale.weight, 0);
    this.#rows += scale.rows;
    this.#values += scale.values;
    scale.weight = scale.rows = scale.values = 0;
  }

  refusal(rows: number): Error | undefined {
    if (this.#isClosed) return new OutOfRoom();
    if (this.isLarge) this.overrun ??= this.#pastResponse(rows) ?? this.#pastHeap(0);
    return this.overrun;
  }

  mustWait(resume: () => void, answer = Infinity): boolean {
    // A paused answer keeps its connection from the request whose turn it is, so a light one goes on.
    if (answer < this.#heap.small * 4) return false;
    if (!this.isLarge || this.#isClosed || this.overrun) return false;
    return this.#heap.mustWait(this, () => {
      this.activeAt = performance.now();
      resume();
    });
  }

  /** Resolves once it may go on. */
  turn(): Promise<void> {
    return new Promise((resume) => this.mustWait(resume) || resume());
  }

  hold(weight: number): void {
    this.add(weight, 0);
    this.admit();
  }

  borrow(weight: number): void {
    // Another server reads a payload once its mutation has been committed.
    if (this.#isClosed) return;
    if (this.weight + weight > this.#heap.small) this.overrun ??= this.#pastHeap(weight);
    if (this.overrun) throw this.overrun;
  }

  make(items: number): void {
    const { maxValues } = this.#limits;
    this.#made += items;
    if (this.#made <= maxValues) return;
    const what = "The request's ranges and running lists have more than # items";
    this.overrun ??= new LimitError('maxValues', maxValues, what);
    throw this.overrun;
  }

  /** Throws unless it may go on. A small request always may. */
  admit(): void {
    this.borrow(0);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#heap.total -= this.weight;
    this.weight = 0;
    if (this.isLarge) this.#heap.leave(this);
  }

  #pastResponse(rows: number): LimitError | undefined {
    if (!this.#output) return undefined;
    const limits = this.#limits;
    this.#shown ??= shownBy(this.#output);
    if (this.#shown === 'part') return undefined;
    const name = this.#shown === 'objects' ? 'maxObjects' : 'maxValues';
    if (rows > limits[name] * ROWS_PER_ITEM) return exceeded(limits, name);
    const most = this.#maxBytes * WIRE_BYTES_PER_BYTE + this.#rows * WIRE_BYTES_PER_ROW;
    return this.#bytes > most ? exceeded(limits, 'maxResponseBytes') : undefined;
  }

  #pastHeap(more: number): ClientError | undefined {
    const { share, free } = this.#heap;
    if (this.weight + more <= share) return more > free ? new OutOfRoom() : undefined;
    // A client knows best what to do about a limit of the response, so one is named if it can be.
    const counts = [
      ['maxObjects', this.#rows, 'rows'],
      ['maxResponseBytes', this.#bytes, 'bytes'],
      ['maxValues', this.#values, 'values'],
    ] as const;
    const passed = counts.find(([name, count]) => count > this.#limits[name]);
    if (!passed) return new LimitError('memory', share);
    const [name, , unit] = passed;
    const what = `The request has no memory left, having loaded more than # ${unit}`;
    return new LimitError(name, this.#limits[name], what);
  }
}
