// A program adds its own fields after the automatic ones are declared. Where it takes a name that
// the automatic graph can do without, the automatic fields are declared again, without that name.

/** Calls `listener` after each call of a method, with the call's first argument. */
export function after(holder: object, method: string, listener: (given: unknown) => void): void {
  const original = Reflect.get(holder, method) as (...operands: unknown[]) => unknown;
  Reflect.set(holder, method, (...operands: unknown[]) => {
    const result = original(...operands);
    listener(operands[0]);
    return result;
  });
}

/** The automatic part of a list of declarations, which stays ahead of the program's own. */
export class AutomaticFields<Item extends { readonly name: string }> {
  /** The names of the program's own. */
  taken: ReadonlySet<string> = new Set();
  readonly #list: Item[];
  readonly #start: number;
  readonly #declare: (taken: ReadonlySet<string>) => void;
  #own: readonly Item[] = [];

  /** `declare` adds to `list` all the automatic fields that it has to, and any others that are free. */
  constructor(list: Item[], declare: (taken: ReadonlySet<string>) => void) {
    this.#list = list;
    this.#start = list.length;
    this.#declare = declare;
    this.redeclare();
  }

  /** To be called when the program has added to the list. It is true if there was a clash. */
  giveWay(): boolean {
    const added = this.#list.slice(this.#start + this.#own.length);
    this.taken = new Set(added.map(({ name }) => name));
    const clashes = this.#own.some(({ name }) => this.taken.has(name));
    if (clashes) this.redeclare();
    return clashes;
  }

  redeclare(): void {
    const theirs = this.#list.splice(this.#start).slice(this.#own.length);
    this.#declare(this.taken);
    this.#own = this.#list.slice(this.#start);
    this.#list.push(...theirs);
  }
}
