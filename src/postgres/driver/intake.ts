import { constants } from 'node:buffer';
import { type Meter, SHORT_ANSWER } from '../../database/meter.ts';
import { Scale } from '../../types/scale.ts';
import { asJson, type CellParser } from './cells.ts';
import type { Wire } from './client.ts';

/** The weight of a byte of a small result, whose rows are not worth a look. */
const USUAL_WEIGHT = 4;

/** A row is also held as bytes and as text while it is read, and again as its cells are written. */
const COPIES = 3;

/** The intake that each socket's bytes count towards, if any. */
const gauges = new WeakMap<Wire, { intake: Intake | undefined }>();

/** Counts one batch's answer as it arrives, ahead of whatever parses it, and stops or pauses it. */
export class Intake {
  readonly #meter: Meter;
  readonly #refuse: (reason: Error) => void;
  #scale: Scale | undefined;
  #wire: Wire | undefined;
  /** What it has added to the meter. */
  #weight = 0;
  #bytes = 0;
  #rows = 0;
  /** The bytes since the last whole row, and the most that there have been. */
  #partial = 0;
  #longest = 0;
  #isPaused = false;
  #isStopped = false;

  constructor(meter: Meter, refuse: (reason: Error) => void) {
    this.#meter = meter;
    this.#refuse = refuse;
  }

  /** Whether parsers must come from `guard`, and rows be given to `weigh`. */
  get isWeighing(): boolean {
    return this.#meter.isLarge;
  }

  watch(wire: Wire): void {
    this.#wire = wire;
    (gauges.get(wire) ?? gaugeOn(wire)).intake = this;
  }

  /** It must be called before the connection has another use. */
  close(areRowsKept: boolean): void {
    if (!areRowsKept) this.#meter.add(-this.#weight, 0);
    this.#isStopped = true;
    const gauge = this.#wire && gauges.get(this.#wire);
    if (gauge?.intake === this) gauge.intake = undefined;
    this.#resume();
  }

  receive(bytes: number): void {
    this.#bytes += bytes;
    let weight = bytes * USUAL_WEIGHT;
    if (this.#meter.isLarge) {
      this.#partial += bytes;
      weight = Math.max(0, this.#partial - this.#longest) * COPIES;
      this.#longest = Math.max(this.#longest, this.#partial);
    }
    this.#weight += weight;
    this.#meter.add(weight, bytes);
    if (this.#bytes <= SHORT_ANSWER || !this.#check()) return;
    const stream = this.#wire?.stream;
    if (!stream?.pause || this.#isPaused) return;
    if (this.#meter.mustWait(() => this.#resume(), this.#weight)) {
      this.#isPaused = true;
      stream.pause();
    }
  }

  /** A parser that weighs a nested list before it makes one. */
  guard(parse: CellParser): CellParser {
    if (parse !== asJson) return parse;
    return (text) => {
      if (!this.isWeighing) return parse(text);
      this.#scale ??= new Scale();
      this.#scale.text(text, true);
      return this.#check() ? parse(text) : null;
    };
  }

  weigh(cells: readonly unknown[]): void {
    this.#rows += 1;
    this.#partial = 0;
    this.#scale ??= new Scale();
    this.#scale.row(cells.length);
    for (const cell of cells) if (typeof cell === 'string') this.#scale.text(cell);
  }

  /** For the rows of the last bytes. */
  finish(): void {
    if (this.#scale) this.#check();
  }

  /** Gives whether it may go on. */
  #check(): boolean {
    if (this.#isStopped) return false;
    if (this.#scale) {
      this.#weight += this.#scale.weight;
      this.#meter.take(this.#scale);
    }
    if (this.#bytes <= SHORT_ANSWER) return true;
    const reason = this.#meter.refusal(this.#rows) ?? this.#tooLong();
    if (!reason) return true;
    this.#isStopped = true;
    this.#refuse(reason);
    return false;
  }

  /** `pg` would throw where nothing can catch it, however large the heap. */
  #tooLong(): Error | undefined {
    if (this.#longest < constants.MAX_STRING_LENGTH * 0.9) return undefined;
    return new RangeError('A row is longer than a string can be.');
  }

  #resume(): void {
    if (this.#isPaused) this.#wire?.stream.resume?.();
    this.#isPaused = false;
  }
}

function gaugeOn(wire: Wire): { intake: Intake | undefined } {
  const gauge: { intake: Intake | undefined } = { intake: undefined };
  gauges.set(wire, gauge);
  wire.stream.prependListener('data', (chunk) => gauge.intake?.receive(chunk.length));
  return gauge;
}
