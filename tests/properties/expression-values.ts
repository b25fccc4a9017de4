// Branches, logic, and the operators on text, numbers and times.
import * as bilevel from 'bilevel';
import { add, clockAt, instantAt, LENGTHS, truncate, until } from './expression-calendar.ts';
import { digits } from './expression-lists.ts';
import { combine, form, method, signed, small, variable } from './expression-sample.ts';
import { type Any, compare, LEVELS, SCALARS } from './expression-types.ts';

const { and, cond, greatest, ifSome, least, match, or } = bilevel as Any;

/** A method whose last operand is written out. */
const withWord = (name: string, parts, word, run) =>
  combine(
    `${name}[${word}]`,
    parts,
    (of, ...rest) => of[name](...rest, word),
    (...values) => run(...values, word),
  );

// Branches and logic

form('cond', /./, ({ type, of }) =>
  combine(
    'cond',
    [of('bool'), of(type), of('bool'), of(type), of(type)],
    (p, a, q, b, c) => cond([p, a], [q, b], c),
    (p, a, q, b, c) => (p ? a : q ? b : c),
  ),
);
form('match', /./, ({ g, type, of }) => {
  const [subject, names] = g.pick([
    ['enum', LEVELS],
    ['?enum', ['HIGH', 'LOW']],
    ['?str', ['a', '😀']],
  ] as const);
  const cases = (values) => Object.fromEntries(names.map((name, at) => [name, values[at]]));
  return combine(
    `match[${names}]`,
    [of(subject), of(type), of(type), of(type)],
    (value, ...all) => match(value, cases(all), ...all.slice(names.length)),
    (value, ...all) => all.at(names.indexOf(value)),
  );
});
form('ifSomeOfSeveral', /./, ({ g, type, of, scope, depth }) => {
  const [first, second] = [g.presentType(), g.presentType()];
  const body = g.lambda(first, scope, (at) =>
    g.lambda(second, at, (own) => g.of(type, own, depth)),
  );
  return combine(
    'ifSome2',
    [of(`?${first}`), of(`?${second}`), body, of(type)],
    (a, b, yes, no) => ifSome([a, b], (x, y) => yes(x)(y), no),
    (a, b, yes, no) => (a === null || b === null ? no : yes(a)(b)),
  );
});
for (const [name, build, how] of [
  ['allOf', and, 'every'],
  ['anyOf', or, 'some'],
]) {
  form(name, /^bool$/, ({ g, of }) => {
    const parts = Array.from({ length: g.pick([3, 2, 1, 0]) }, () => of('bool'));
    return combine(name, parts, build, (...tests) => tests[how](Boolean));
  });
}
for (const [name, build, end] of [
  ['least', least, 0],
  ['greatest', greatest, -1],
]) {
  form(name, /^\??(int|str|enum|instant|date|clock|span)$/, ({ g, type, of }) => {
    const parts = [of(type), of(g.pick([type, `?${type.replace('?', '')}`])), of(type)];
    const run = (...values) =>
      values
        .filter((value) => value !== null)
        .sort((a, b) => compare(type, a, b))
        .at(end) ?? null;
    return combine(name, parts, build, run);
  });
}
form('between', /^bool$/, ({ g, of }) => {
  const type = g.pick(SCALARS);
  const run = (value, low, high) =>
    compare(type, value, low) >= 0 && compare(type, value, high) <= 0;
  return method('between', [of(type), of(type), of(type)], run);
});
form('isNotNull', /^bool$/, ({ g, of }) =>
  method('isNotNull', [of(`?${g.presentType()}`)], (value) => value !== null),
);

// Text

const split = (text, separator) => (separator === '' ? [...text] : text.split(separator));

form('slice', /^str$/, ({ g, of }) => {
  const ends = Array.from({ length: g.pick([2, 1]) }, () => signed(of('int')));
  return method('slice', [of('str'), ...ends], (text, ...at) => [...text].slice(...at).join(''));
});
form('indexOf', /^int$/, ({ g, of }) => {
  const from = g.pick([false, true]) ? [signed(of('int'))] : [];
  return method('indexOf', [of('str'), of('str'), ...from], (text, part, start = 0) => {
    const found = text.indexOf(part, [...text].slice(0, Math.max(0, start)).join('').length);
    return found < 0 ? -1 : [...text.slice(0, found)].length;
  });
});
form('replaceAll', /^str$/, ({ of }) =>
  method('replaceAll', [of('str'), of('str'), of('str')], (text, part, other) =>
    (part === '' ? ['', ...text, ''] : text.split(part)).join(other),
  ),
);
form('split', /^\*str$/, ({ of }) => method('split', [of('str'), of('str')], split), 2);
for (const name of ['padStart', 'padEnd']) {
  form(name, /^str$/, ({ g, of }) => {
    const parts = [of('str'), small(of('int'), 7), ...(g.pick([true, false]) ? [of('str')] : [])];
    return method(name, parts, (text, length, filler = ' ') => {
      const missing = Math.max(0, length - [...text].length);
      const padding = [...filler.repeat(missing)].slice(0, missing).join('');
      return name === 'padStart' ? padding + text : text + padding;
    });
  });
}
form('matches', /^bool$/, ({ g, of }) => {
  const pattern = g.pick([/^.$/u, /^(a|B)+$/iu, /[😀-😎]\S/u, /^\P{L}*$/u, /\bb{2}/u]);
  return withWord('matches', [of('str')], pattern, (text) => pattern.test(text));
});

// Numbers

const real = (value: number) => (Number.isFinite(value) ? value : null);

form('sign', /^int$/, ({ of }) => method('sign', [signed(of('int'))], Math.sign));
form('pow', /^\?int$/, ({ of }) => {
  const halves = combine(
    'half',
    [signed(of('int'))],
    (n) => n.times(0.5),
    (n) => n / 2,
  );
  return digits(method('pow', [signed(of('int')), halves], (a, b) => real(a ** b)));
});
for (const [name, run] of Object.entries({ sqrt: Math.sqrt, ln: Math.log })) {
  form(name, /^\?int$/, ({ of }) => digits(method(name, [signed(of('int'))], (n) => real(run(n)))));
}
form('exp', /^int$/, ({ of }) =>
  combine(
    'exp',
    [signed(of('int'))],
    (n) => n.exp().plus(0.123).floor().toInt(),
    (n) => Math.floor(Math.exp(n) + 0.123),
  ),
);

// Times

const DATE_UNITS = ['day', 'month', 'week', 'quarter', 'year'];
const unitsOf = (type: string) =>
  type === 'date' ? DATE_UNITS : ['hour', 'minute', ...DATE_UNITS];
const MOMENTS = ['instant', 'clock', 'date'];

form('now', /^instant$/, () => variable('now'));
form(
  'toDate',
  /^date$/,
  ({ of }) =>
    method('toDate', [of('instant'), of('zone')], (at, zone) => truncate(clockAt(at, zone), 'day')),
  4,
);
form(
  'toLocalDateTime',
  /^clock$/,
  ({ of }) => method('toLocalDateTime', [of('instant'), of('zone')], clockAt),
  4,
);
form(
  'toDateTime',
  /^instant$/,
  ({ g, of }) =>
    method('toDateTime', [of(g.pick(['clock', 'date', 'clock'])), of('zone')], instantAt),
  4,
);
form('truncate', /^(instant|clock|date)$/, ({ g, type, of }) =>
  withWord('truncate', [of(type)], g.pick(unitsOf(type)), truncate),
);
// The zones' rules hold for some years back, so no unit is longer than a quarter.
form(
  'addUnits',
  /^(instant|clock|date)$/,
  ({ g, type, of }) =>
    withWord('add', [of(type), signed(of('int'))], g.pick(unitsOf(type).slice(0, -1)), add),
  2,
);
form('until', /^int$/, ({ g, of }) => {
  const type = g.pick(MOMENTS);
  return small(withWord('until', [of(type), of(type)], g.pick(unitsOf(type)), until), 1000);
});
form(
  'difference',
  /^span$/,
  ({ g, of }) => {
    const [type, name] = [g.pick(MOMENTS), g.pick(['until', 'minus'])];
    return method(name, [of(type), of(type)], (a, b) => (name === 'until' ? b - a : a - b));
  },
  3,
);
form(
  'plusInterval',
  /^(instant|clock|span)$/,
  ({ g, type, of }) => {
    const [from, name] = [
      type === 'clock' ? g.pick([type, 'date']) : type,
      g.pick(['plus', 'minus']),
    ];
    return method(name, [of(from), of('span')], (a, b) => (name === 'plus' ? a + b : a - b));
  },
  2,
);
form('plusMonths', /^(instant|clock)$/, ({ type, of }) =>
  withWord('plus', [of(type)], 'P1M1DT1H', (at) => add(at, 1, 'month') + 25 * LENGTHS.hour),
);
form('scaleInterval', /^span$/, ({ g, of }) => {
  if (g.pick([true, false])) return method('abs', [of('span')], Math.abs);
  return method('times', [of('span'), small(of('int'), 2)], (span, n) => span * n + 0);
});
form(
  'sumOfIntervals',
  /^span$/,
  ({ g, of, scope }) => {
    const from = g.itemType(scope);
    const value = g.lambda(from, scope, (at) => g.leaf('span', at));
    const run = (list, own) => list.reduce((sum, item) => sum + own(item), 0);
    return method('sum', [of(`*${from}`), value], run);
  },
  2,
);
form('total', /^int$/, ({ g, of }) => {
  const unit = g.pick(['hour', 'day', 'week']);
  return combine(
    `total[${unit}]`,
    [of('span')],
    (span) => span.total(unit).floor().toInt(),
    (span) => Math.floor(span / LENGTHS[unit]),
  );
});
