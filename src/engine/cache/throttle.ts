/** Runs work in the order that it comes, with at most some weight of it under way at a time. */
export class Throttle {
  readonly #capacity: number;
  readonly #waiting: { readonly weight: number; readonly start: () => void }[] = [];
  #running = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Work that is heavier than the capacity runs alone. */
  async run<Result>(weight: number, work: () => Promise<Result>): Promise<Result> {
    if (this.#waiting.length === 0 && this.#fits(weight)) this.#running += weight;
    else await new Promise<void>((start) => this.#waiting.push({ weight, start }));
    try {
      return await work();
    } finally {
      this.#running -= weight;
      for (let next = this.#waiting[0]; next && this.#fits(next.weight); next = this.#waiting[0]) {
        this.#waiting.shift();
        this.#running += next.weight;
        next.start();
      }
    }
  }

  #fits(weight: number): boolean {
    return this.#running === 0 || this.#running + weight <= this.#capacity;
  }
}
