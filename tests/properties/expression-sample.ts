import { literal } from 'bilevel';
import { type Any, typeOf } from './expression-world.ts';

/** An expression, and beside it its meaning in plain JavaScript. Both take variables by name. */
export interface Sample {
  readonly text: string;
  build(handles: Any): Any;
  run(values: Any): Any;
}

/** The types of the variables in scope, by name. */
export type Scope = Readonly<Record<string, string>>;

/** What a form makes its parts with. */
export interface Maker {
  /** Every column that the expression names, and those that its links join by. */
  named: Set<string>;
  /** Whether it calls a function that has no sql twin. */
  opaque: boolean;
  pick<Item>(items: readonly Item[]): Item;
  anyType(): string;
  /** A type that is not optional. */
  presentType(): string;
  itemType(): string;
  /** A sample of the type, at most `depth` forms deep. */
  of(type: string, scope: Scope, depth: number): Sample;
  leaf(type: string, scope: Scope): Sample;
  member(of: Sample, type: string, name: string): Sample;
  /** A function of one variable, as `build` and `run` each need it. */
  lambda(parameter: string, scope: Scope, body: (scope: Scope, item: Sample) => Sample): Sample;
}

/** Applies a function of handles, and its counterpart on values, to some samples. */
export function combine(name: string, parts: Sample[], build: Any, run: Any): Sample {
  return {
    text: `${name}(${parts.map(({ text }) => text).join(', ')})`,
    build: (handles) => build(...parts.map((part) => part.build(handles))),
    run: (values) => run(...parts.map((part) => part.run(values))),
  };
}

/** A method of the first part, which takes the rest. */
export const method = (name: string, parts: Sample[], run: Any): Sample =>
  combine(name, parts, (of, ...rest) => of[name](...rest), run);

export const variable = (name: string): Sample => ({
  text: name,
  build: (handles) => handles[name],
  run: (values) => values[name],
});

export const constant = (value, type: string): Sample => ({
  text: JSON.stringify(value),
  build: () => (literal as Any)(value, typeOf(type)),
  run: () => value,
});

export interface Form {
  gives(type: string): boolean;
  make(g: Maker, type: string, scope: Scope, depth: number): Sample;
}

/** Makes the parts of a form: a sample of a type, or a function from one type to another. */
interface Parts {
  g: Maker;
  type: string;
  /** The type without its first `?` or `*`. */
  inner: string;
  of(type: string): Sample;
  fn(from: string, to: string): Sample;
  scope: Scope;
  depth: number;
}

/** A form for the types that match, as many times over as its weight. */
export function formOf(pattern: RegExp, make: (parts: Parts) => Sample, weight = 1): Form[] {
  const entry: Form = {
    gives: (type) => pattern.test(type),
    make(g, type, scope, depth) {
      const of = (own, at = scope) => g.of(own, at, depth - g.pick([0, 0, 1]));
      const fn = (from, to) => g.lambda(from, scope, (at) => of(to, at));
      return make({ g, type, inner: type.slice(1), of, fn, scope, depth });
    },
  };
  return Array(weight).fill(entry);
}
