// Makes well-typed expressions from a tape of choices. A shorter tape, or smaller numbers on it,
// give a simpler expression, which is how fast-check shrinks one.
import { if_, literal } from 'bilevel';
import { forms } from './expression-forms.ts';
import {
  combine,
  constant,
  type Maker,
  type Sample,
  type Scope,
  variable,
} from './expression-sample.ts';
import { type Any, follow, LEVELS, links, membersOf, rows, tables } from './expression-world.ts';

export const request = {
  args: { two: 2, word: 'bb', nothing: null, numbers: [3, 1, 3] },
  argTypes: { two: 'int', word: 'str', nothing: '?int', numbers: '*int' },
  context: { viewer: 3, nickname: null },
  contextTypes: { viewer: '?int', nickname: '?str' },
};

const constants = { int: [1, 0, 2, 3], str: ['a', '', 'bb'], bool: [true, false], enum: LEVELS };
const ITEMS = ['int', 'author', 'book', 'str', 'rec', 'book', 'shelf', 'enum', 'copy', 'bool'];

export class Generator implements Maker {
  named = new Set<string>();
  opaque = false;
  #tape: readonly number[];
  #at = 0;
  #variables = 0;

  constructor(tape: readonly number[]) {
    this.#tape = tape;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[(this.#tape[this.#at++] ?? 0) % items.length];
  }

  presentType(): string {
    const item = this.pick(ITEMS);
    return this.pick(['', '', '', '*']) + item;
  }

  anyType(): string {
    const item = this.pick(ITEMS);
    return this.pick(['', '*', '?', '*', '', '*', '?*', '*?', '**']) + item;
  }

  itemType(): string {
    const item = this.pick(ITEMS);
    return this.pick(['', '', '', '', '', '', '?', '*']) + item;
  }

  of(type: string, scope: Scope, depth: number): Sample {
    if (depth <= 0) return this.leaf(type, scope);
    const form = this.pick([undefined, ...forms.filter(({ gives }) => gives(type))]);
    const [named, opaque] = [new Set(this.named), this.opaque];
    try {
      if (form) return form.make(this, type, scope, depth - 1);
    } catch (error) {
      if (!(error instanceof NoRow)) throw error;
      [this.named, this.opaque] = [named, opaque];
    }
    return this.leaf(type, scope);
  }

  lambda(
    parameter: string,
    scope: Scope,
    makeBody: (scope: Scope, item: Sample) => Sample,
  ): Sample {
    const name = `x${this.#variables++}`;
    const body = makeBody({ ...scope, [name]: parameter }, variable(name));
    return {
      text: `${name} => ${body.text}`,
      build: (handles) => (item) => body.build({ ...handles, [name]: item }),
      run: (values) => (item) => body.run({ ...values, [name]: item }),
    };
  }

  member(of: Sample, type: string, name: string): Sample {
    const link = links[type]?.[name];
    const joined = link ? Object.entries({ ...link.on, ...link.join?.on }).flat() : [name];
    for (const column of joined) this.named.add(column as string);
    return {
      text: `${of.text}.${name}`,
      build: (handles) => of.build(handles)[name],
      run: (values) => (link ? follow(of.run(values), link) : of.run(values)[name]),
    };
  }

  /** A variable or a member of one, the innermost most often, or else something constant. */
  leaf(type: string, scope: Scope): Sample {
    const near = Object.entries(scope)
      .reverse()
      .map(([name, own]) => [
        ...(own === type ? [() => variable(name)] : []),
        ...membersOf(own)
          .filter(([, found]) => found === type)
          .map(
            ([member]) =>
              () =>
                this.member(variable(name), own, member),
          ),
      ])
      .filter((choices) => choices.length > 0);
    const choices = this.pick([near[0], near[0], near[0], ...near, undefined]);
    return choices ? this.pick(choices)() : this.#far(type, scope);
  }

  #far(type: string, scope: Scope): Sample {
    const given = Object.entries({ ...request.argTypes, ...request.contextTypes }).filter(
      ([, own]) => own === type,
    );
    if (given.length > 0 && this.pick([false, false, true])) return variable(this.pick(given)[0]);
    const inner = type.slice(1);
    if (constants[type]) return constant(this.pick(constants[type]), type);
    if (type === 'rec') return constant({ n: 1, s: null, xs: [2] }, type);
    if (type[0] === '?') {
      if (tables[inner] && !Object.values(scope).includes(inner)) {
        const all = this.leaf(`*${inner}`, scope);
        return combine(
          'first',
          [all],
          (list) => list.first(),
          (list) => list[0] ?? null,
        );
      }
      const choose = (test, value) => (test ? value : null);
      const parts = [this.leaf('bool', scope), this.leaf(inner, scope)];
      return combine('maybe', parts, (test, value) => (if_ as Any)(test, value, null), choose);
    }
    if (tables[inner]) {
      return { text: `root.${inner}`, build: ({ root }) => root[inner], run: () => rows[inner] };
    }
    if (type[0] === '*') {
      if (constants[inner] && this.pick([false, true])) {
        return constant(constants[inner].slice(this.pick([0, 1, 9])), type);
      }
      return combine(
        'list',
        [this.leaf(inner, scope)],
        (x) => literal([x]),
        (x) => [x],
      );
    }
    return this.#someRow(type, scope);
  }

  /** Only a variable or a required link gives a row that is not optional. */
  #someRow(type: string, scope: Scope): Sample {
    const name = Object.keys(scope).findLast((own) => scope[own] === type);
    if (name) return variable(name);
    const [from, link] = { author: ['book', 'author'], book: ['copy', 'book'] }[type] ?? [];
    if (from) return this.member(this.#someRow(from, scope), from, link);
    if (type === 'shelf') return this.member(this.#someRow('copy', scope), 'copy', 'shelf');
    throw new NoRow();
  }
}

/** The tape asked for a row where none is in reach. */
export class NoRow extends Error {}
