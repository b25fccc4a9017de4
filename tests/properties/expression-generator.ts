// Makes well-typed expressions from a tape of choices. A shorter tape, or smaller numbers on it,
// give a simpler expression, which is how fast-check shrinks one.
import { if_, literal } from 'bilevel';
import './expression-forms.ts';
import './expression-values.ts';
import './expression-reuse.ts';
import { seconds, ZONES } from './expression-calendar.ts';
import { flatMap, groupBy, positions, walkFrom } from './expression-lists.ts';
import {
  combine,
  constant,
  type Form,
  forms,
  type Maker,
  recordOf,
  type Sample,
  type Scope,
  variable,
} from './expression-sample.ts';
import { type Any, fieldsOf, LEVELS, SCALARS, TIMES } from './expression-types.ts';
import { follow, links, membersOf, rows, tables } from './expression-world.ts';

export const request = {
  args: { two: 2, word: 'bb', nothing: null, numbers: [3, 1, 3] },
  argTypes: { two: 'int', word: 'str', nothing: '?int', numbers: '*int' },
  context: { viewer: 3, nickname: null, home: 'America/New_York' },
  contextTypes: { viewer: '?int', nickname: '?str', home: 'zone' },
  /** New York's clocks show half past one for the first time of two. */
  now: seconds('2025-11-02T05:30'),
};

const constants = {
  ...{ int: [1, 0, 2, 3], str: ['a', '', 'bb', '😀'], bool: [true, false], enum: LEVELS },
  zone: ZONES,
  instant: ['2025-03-09T07:00', '2025-03-30T00:59:59', '2025-11-02T04:30'].map(seconds),
  clock: ['2025-11-02T01:30', '2025-03-30T02:00', '2025-10-05T02:15'].map(seconds),
  date: ['2025-03-09', '2025-01-31', '2025-11-02'].map(seconds),
  span: [3600, 86_400, -1800],
};
const ITEMS = ['int', 'author', 'book', 'str', 'rec', 'book', 'shelf', 'enum', 'copy', 'bool'];
const KEYS = [...SCALARS, '?int', '?str', '?enum', '?date', '?bool', 'pair', 'pair', 'nest'];

/** The kinds of item, each as often as it is drawn. */
const KINDS = [
  ...Array(9).fill('plain'),
  'time',
  'time',
  'group',
  'group',
  'place',
  'place',
  'step',
];

export class Generator implements Maker {
  named = new Set<string>();
  opaque = false;
  /** The names of the forms in the expression. */
  drawn = new Set<string>();
  readonly declarations: Maker['declarations'] = [];
  #tape: readonly number[];
  #at = 0;
  #variables = 0;

  constructor(tape: readonly number[]) {
    this.#tape = tape;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[(this.#tape[this.#at++] ?? 0) % items.length];
  }

  #item(levels = 2): string {
    const kind = this.pick(KINDS);
    if (kind === 'time') return this.pick([...TIMES, 'event']);
    if (kind === 'plain' || levels === 0) return this.pick(ITEMS);
    if (kind === 'step') return `step(${this.pick(['author', 'book', 'author', 'book', 'shelf'])})`;
    const inner = this.pick(['', '', '', '', '', '', '?', '*']) + this.#item(levels - 1);
    return kind === 'place' ? `place(${inner})` : `group(${this.keyType()},${inner})`;
  }

  presentType(): string {
    const item = this.#item(1);
    return this.pick(['', '', '', '*']) + item;
  }

  anyType(): string {
    const item = this.#item();
    return this.pick(['', '*', '?', '*', '', '*', '?*', '*?', '**']) + item;
  }

  itemType(scope: Scope): string {
    const near = Object.values(scope)
      .flatMap((own) => [own, ...Object.values(fieldsOf(own) ?? {})])
      .filter((own) => own[0] === '*');
    if (near.length > 0 && this.pick([true, true, false]))
      return this.pick(near.reverse()).slice(1);
    const item = this.#item();
    return this.pick(['', '', '', '', '', '', '?', '*']) + item;
  }

  keyType(): string {
    return this.pick(KEYS);
  }

  of(type: string, scope: Scope, depth: number): Sample {
    if (depth <= 0) return this.leaf(type, scope);
    const form = this.pick([undefined, ...forms.filter(({ gives }) => gives(type))]);
    const before = { named: new Set(this.named), opaque: this.opaque, drawn: new Set(this.drawn) };
    const declared = this.declarations.length;
    try {
      if (form) return this.by(form, type, scope, depth);
    } catch (error) {
      if (!(error instanceof NoRow)) throw error;
      Object.assign(this, before);
      this.declarations.length = declared;
    }
    return this.leaf(type, scope);
  }

  /** A sample with this form at its top. */
  by(form: Form, type: string, scope: Scope, depth: number): Sample {
    this.drawn.add(form.name);
    return form.make(this, type, scope, depth - 1);
  }

  all(table: string): Sample {
    return {
      text: `root.${table}`,
      build: ({ root, whole, own }) => own(whole(root[table], table), table),
      run: () => rows[table],
    };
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
      build(handles) {
        const found = of.build(handles)[name];
        return link?.cardinality === 'many' ? handles.own(found, link.target) : found;
      },
      run: (values) => (link ? follow(of.run(values), link) : of.run(values)[name]),
    };
  }

  /** A variable or a member of one, the innermost most often, or else something constant. */
  leaf(type: string, scope: Scope): Sample {
    const near = Object.entries(scope)
      .reverse()
      .map(([name, own]) => this.#within(() => variable(name), own, type))
      .filter((choices) => choices.length > 0);
    const choices = this.pick([near[0], near[0], near[0], ...near, undefined]);
    return choices ? this.pick(choices)() : this.#far(type, scope);
  }

  /** The ways to a type from a value: itself, a member, or the like from a field of its record. */
  #within(value: () => Sample, own: string, type: string): (() => Sample)[] {
    const members = membersOf(own).flatMap(([name, found]) => {
      const member = () => this.member(value(), own, name);
      if (fieldsOf(own)) return this.#within(member, found, type);
      return found === type ? [member] : [];
    });
    return own === type ? [value, ...members] : members;
  }

  #far(type: string, scope: Scope): Sample {
    const given = Object.entries({ ...request.argTypes, ...request.contextTypes }).filter(
      ([, own]) => own === type,
    );
    if (given.length > 0 && this.pick([false, false, true])) return variable(this.pick(given)[0]);
    const inner = type.slice(1);
    if (constants[type]) return constant(this.pick(constants[type]), type);
    if (type === 'rec') return constant({ n: 1, s: null, xs: [2] }, type);
    if (fieldsOf(type)) return recordOf(type, (own) => this.leaf(own, scope));
    if (type[0] === '?') {
      if (inner.includes('(') || (tables[inner] && !Object.values(scope).includes(inner))) {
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
    if (type[0] === '*' && tables[inner]) return this.all(inner);
    if (/^\*\w+\(/.test(type)) return this.#madeList(inner, scope);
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

  /** The simplest groups, positions or walk. */
  #madeList(item: string, scope: Scope): Sample {
    const { key, items, soFar, row } = fieldsOf(item) as Any;
    const from = (own: string, to: string) => this.lambda(own, scope, (at) => this.leaf(to, at));
    if (key) return groupBy(key, this.leaf(items, scope), from(items.slice(1), key));
    if (soFar) return positions(this.leaf(soFar, scope));
    const start = Object.keys(scope).findLast((name) => scope[name] === row);
    const walk = (own: Sample) => walkFrom(row, own, from(row, `*${row}`));
    if (start) return walk(variable(start));
    return flatMap(
      this.leaf(`*${row}`, scope),
      this.lambda(row, scope, (_, own) => walk(own)),
    );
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
