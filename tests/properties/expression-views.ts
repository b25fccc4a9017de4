// Two ways to see a value of any type: whole in a response, and as one number that SQL can work out.
import * as bilevel from 'bilevel';
import { seconds } from './expression-calendar.ts';
import { type Any, fieldsOf, inCode, LEVELS, mapValues, typeOf } from './expression-types.ts';
import { tables } from './expression-world.ts';

const { each, if_, ifSome, literal } = bilevel as Any;

const PRIME = 9973;
const START = seconds('2025-01-01');

/** A number that depends on much of a value, and stays small. */
export function digest(type: string): { build: Any; run: Any } {
  if (type[0] === '?') {
    const { build, run } = digest(type.slice(1));
    return { build: (x) => ifSome(x, build, -1), run: (x) => (x === null ? -1 : run(x)) };
  }
  if (type[0] === '*') {
    const { build, run } = digest(type.slice(1));
    return reduced({
      build: (x) => x.sum(build).plus(x.take(1).sum(build).times(7)).plus(x.count().times(100)),
      run: (x) => x.reduce((sum, item, at) => sum + run(item) * (at ? 1 : 8) + 100, 0),
    });
  }
  if (tables[type]) {
    const [a, b = a] = tables[type].key;
    return { build: (x) => x[a].times(3).plus(x[b]), run: (x) => x[a] * 3 + x[b] };
  }
  const fields = fieldsOf(type);
  if (fields) {
    const parts = Object.entries(fields).map(([name, own]) => ({ name, ...briefly(own) }));
    return {
      build: (x) => parts.map((own) => own.build(x[own.name])).reduce((a, b) => a.times(2).plus(b)),
      run: (x) => parts.map((own) => own.run(x[own.name])).reduce((a, b) => a * 2 + b),
    };
  }
  const start = () => literal(inCode(type, START), typeOf(type));
  const time = reduced({ build: (x) => start().until(x, 'second'), run: (x) => x - START });
  const text = {
    build: (x) => x.length().plus(x.indexOf('😀').times(5)),
    run: (x) => [...x].length + [...x].indexOf('😀') * 5,
  };
  return {
    ...{ str: text, zone: text, instant: time, clock: time },
    int: { build: (x) => x, run: (x) => x },
    bool: { build: (x) => if_(x, 1, 0), run: Number },
    enum: {
      build: (x) => if_(x.eq('LOW'), 1, if_(x.eq('MID'), 2, 3)),
      run: (x) => LEVELS.indexOf(x) + 1,
    },
    date: { build: (x) => start().until(x, 'day'), run: (x) => (x - START) / 86_400 },
    span: reduced({ build: (x) => x.total('second').toInt(), run: (x) => x }),
  }[type] as Any;
}

/** A record's list is read once, or the expression would grow threefold with each level. */
function briefly(type: string) {
  if (type[0] !== '*') return digest(type);
  const { build, run } = digest(type.slice(1));
  return reduced({
    build: (x) => x.sum((item) => build(item).plus(3)),
    run: (x) => x.reduce((sum, item) => sum + run(item) + 3, 0),
  });
}

const reduced = ({ build, run }) => ({
  build: (x) => build(x).mod(PRIME).orElse(0),
  run: (x) => (run(x) % PRIME) + 0,
});

/** The fields to select, or undefined for a scalar. */
export type Selection = { readonly [name: string]: Selection } | undefined;

export interface Shown {
  /** `nodeOf` gives a table's node, which has the columns of its key. */
  build(handle: Any, nodeOf: (table: string) => Any): Any;
  run(value: Any): Any;
  readonly selection: Selection;
}

/** A row is shown by its key, and a span by its seconds: equal Intervals may be written differently. */
export function shown(type: string): Shown {
  const item = type.replace(/^[?*]+/, '');
  const { build, run, selection } = shownItem(item);
  const isWhole = build === itself || tables[item];
  const wrapped = (prefix: string, handle, nodeOf) => {
    if (prefix === '' || isWhole) return build(handle, nodeOf);
    return (prefix[0] === '?' ? ifSome : each)(handle, (x) => wrapped(prefix.slice(1), x, nodeOf));
  };
  const deep = (value) =>
    value === null ? null : Array.isArray(value) ? value.map(deep) : run(value);
  return {
    build: (handle, nodeOf) => wrapped(type.slice(0, -item.length), handle, nodeOf),
    run: deep,
    selection,
  };
}

const itself = (value) => value;

function shownItem(type: string): Shown {
  if (tables[type]) {
    const selection = Object.fromEntries(tables[type].key.map((name) => [name, undefined]));
    const run = (row) => selected(row, selection);
    return { build: (x, nodeOf) => nodeOf(type).from(x), run, selection };
  }
  if (type === 'span')
    return { build: (x) => x.total('second'), run: itself, selection: undefined };
  const fields = fieldsOf(type);
  if (!fields) return { build: itself, run: (x) => inCode(type, x), selection: undefined };
  const parts = mapValues(fields, shown);
  const rebuilt = (x, nodeOf) => mapValues(parts, (own, name) => own.build(x[name], nodeOf));
  return {
    build: type.includes('(') ? rebuilt : itself,
    run: (x) => mapValues(parts, (own, name) => own.run(x[name])),
    selection: mapValues(parts, (own) => own.selection),
  };
}

export function selected(value, selection: Selection) {
  if (value === null || !selection) return value;
  if (Array.isArray(value)) return value.map((item) => selected(item, selection));
  return mapValues(selection, (own, name) => selected(value[name], own));
}

export const printSelection = (selection: Selection): string =>
  selection
    ? `{ ${Object.entries(selection).map(([name, own]) => name + printSelection(own))} }`
    : '';
