import { literal } from 'bilevel';
import { type Any, fieldsOf, inCode, typeOf } from './expression-types.ts';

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
  /** What its graph must declare first. Each gets a function for the handles, which its result joins. */
  readonly declarations: [name: string, declare: (handles: Any) => Any][];
  pick<Item>(items: readonly Item[]): Item;
  anyType(): string;
  /** A type that is not optional. */
  presentType(): string;
  /** Often that of a list which a variable in scope has. */
  itemType(scope: Scope): string;
  keyType(): string;
  /** A sample of the type, at most `depth` forms deep. */
  of(type: string, scope: Scope, depth: number): Sample;
  leaf(type: string, scope: Scope): Sample;
  /** All the rows of a table. */
  all(table: string): Sample;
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
  text: JSON.stringify(inCode(type, value)),
  build: () => (literal as Any)(inCode(type, value), typeOf(type)),
  run: () => value,
});

/** A record that is written out, with a sample for each of its fields. */
export function recordOf(type: string, of: (type: string) => Sample): Sample {
  const fields = Object.entries(fieldsOf(type) ?? {});
  const record = (...values) => Object.fromEntries(fields.map(([name], at) => [name, values[at]]));
  const parts = fields.map(([, own]) => of(own));
  return combine('record', parts, (...values) => literal(record(...values)), record);
}

export interface Form {
  readonly name: string;
  gives(type: string): boolean;
  make(g: Maker, type: string, scope: Scope, depth: number): Sample;
}

/** Makes the parts of a form: a sample of a type, or a function from one type to another. */
interface Parts {
  g: Maker;
  type: string;
  /** The type without its first `?` or `*`. */
  inner: string;
  of(type: string, scope?: Scope): Sample;
  fn(from: string, to: string): Sample;
  scope: Scope;
  depth: number;
}

/** Every form, in the order of their declarations. */
export const forms: Form[] = [];

/** Declares a form for the types that match, as many times over as its weight. */
export function form(name: string, pattern: RegExp, make: (parts: Parts) => Sample, weight = 1) {
  const entry: Form = {
    name,
    gives: (type) => pattern.test(type),
    make(g, type, scope, depth) {
      const of = (own, at = scope) => g.of(own, at, depth - g.pick([0, 0, 1]));
      const fn = (from, to) => g.lambda(from, scope, (at) => of(to, at));
      return make({ g, type, inner: type.slice(1), of, fn, scope, depth });
    },
  };
  forms.push(...Array(weight).fill(entry));
}

/** An Int's remainder, for where a large one would be out of range. */
export const small = (number: Sample, limit: number): Sample =>
  combine(
    `mod${limit}`,
    [number],
    (n) => n.mod(limit).orElse(0),
    (n) => (n % limit) + 0,
  );

/** A small Int that is often negative. */
export const signed = (number: Sample): Sample =>
  combine(
    'less2',
    [small(number, 6)],
    (n) => n.minus(2),
    (n) => n - 2,
  );
