import type { MutationDeclaration } from '../../high/mutation/declarations.ts';
import { exceeded, type Limits } from '../limits/limits.ts';
import type { Given } from './input-values.ts';

/** What one mutation has done that a rollback takes back, besides its statements. */
export class Ledger {
  /** What is to run once its transaction has committed. */
  readonly callbacks: (() => unknown)[] = [];
  /** The mutations with an `onRaise` that have written rows, each with the input of its first. */
  readonly listeners = new Map<MutationDeclaration, Given>();
  readonly #limits: Limits;
  #rows = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Throws if the mutation may not write this many more rows. */
  checkRows(count: number): void {
    if (this.#rows + count > this.#limits.maxWrittenRows)
      throw exceeded(this.#limits, 'maxWrittenRows');
  }

  admitRows(count: number): void {
    this.checkRows(count);
    this.#rows += count;
  }

  listen(declaration: MutationDeclaration, input: Given): void {
    if (declaration.onRaise.size > 0 && !this.listeners.has(declaration))
      this.listeners.set(declaration, input);
  }

  /** Gives what takes it back to how it is now. */
  mark(): () => void {
    const [rows, callbacks, listeners] = [this.#rows, this.callbacks.length, this.listeners.size];
    return () => {
      this.#rows = rows;
      this.callbacks.splice(callbacks);
      for (const own of [...this.listeners.keys()].slice(listeners)) this.listeners.delete(own);
    };
  }

  /** Runs `work` on a ledger of its own, which is added to this one if it succeeds. */
  async apart<Result>(work: (ledger: Ledger) => Promise<Result>): Promise<Result> {
    const own = new Ledger(this.#limits);
    own.#rows = this.#rows;
    const result = await work(own);
    this.#rows = own.#rows;
    for (const callback of own.callbacks) this.callbacks.push(callback);
    for (const [declaration, input] of own.listeners) this.listen(declaration, input);
    return result;
  }
}
