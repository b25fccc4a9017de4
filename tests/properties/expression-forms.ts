// The basic forms of expression, each written twice: on handles, and on plain values.
import * as bilevel from 'bilevel';
import { combine, constant, form as declare, method, recordOf } from './expression-sample.ts';
import { type Any, compare, optional, RECORDS, SCALARS } from './expression-types.ts';
import { membersOf, tables } from './expression-world.ts';

const { asc, desc, each, if_, ifSome, literal, text } = bilevel as Any;

/** The names of these forms, of which nearly every case has some. */
export const basic = new Set<string>();

function form(...parts: Parameters<typeof declare>) {
  basic.add(parts[0]);
  declare(...parts);
}

const total = (numbers) => numbers.reduce((a, b) => a + b, 0);

// Any type

form('if_', /./, ({ type, of }) =>
  combine('if_', [of('bool'), of(type), of(type)], if_, (test, yes, no) => (test ? yes : no)),
);
form('ifSomeElse', /./, ({ g, type, of, fn }) => {
  const from = g.presentType();
  const run = (value, yes, no) => (value === null ? no : yes(value));
  return combine('ifSome', [of(`?${from}`), fn(from, type), of(type)], ifSome, run);
});
form('orElse', /./, ({ type, of }) =>
  method('orElse', [of(optional(type)), of(type)], (a, b) => a ?? b),
);
// One handle, used any number of times, and inside itself.
form('let', /./, ({ g, type, of, fn }) => {
  const shared = g.pick([type, g.anyType()]);
  const apply = (value, body) => body(value);
  return combine('let', [of(shared), fn(shared, type)], apply, apply);
});
form(
  'member',
  /./,
  ({ g, type, of, scope }) => {
    const found = [...RECORDS, ...Object.keys(tables), ...Object.values(scope)].flatMap((owner) =>
      membersOf(owner).flatMap(([name, own]) => (own === type ? [[owner, name]] : [])),
    );
    if (found.length === 0) return g.leaf(type, scope);
    const [owner, name] = g.pick(found);
    if (owner !== 'profile' && owner !== 'quote') return g.member(of(owner), owner, name);
    const read = g.lambda(owner, scope, (_, row) => g.member(row, owner, name));
    const run = (row, yes, no) => (row === null ? no : yes(row));
    return combine('ifSome', [of(`?${owner}`), read, of(type)], ifSome, run);
  },
  2,
);

// Optionals

form('ifSome', /^\?/, ({ g, type, inner, of, fn }) => {
  const from = g.presentType();
  const run = (value, yes) => (value === null ? null : yes(value));
  return combine('ifSome', [of(`?${from}`), fn(from, g.pick([inner, type]))], ifSome, run);
});
form(
  'first',
  /^\?/,
  ({ g, type, inner, of }) =>
    method('first', [of(`*${g.pick([inner, inner, type])}`)], (list) => list[0] ?? null),
  3,
);
form(
  'find',
  /^\?(author|book|profile|quote)$/,
  ({ g, inner, of }) => {
    const [key] = tables[inner].key;
    const find = (list, id) => list.find((row) => row[key] === id) ?? null;
    return method('find', [of(`*${inner}`), of(g.pick(['int', '?int']))], find);
  },
  2,
);
form(
  'findByRecord',
  /^\?shelf$/,
  ({ of }) =>
    combine(
      'find',
      [of('*shelf'), of('int'), of('int')],
      (list, s_room, s_row) => list.find({ s_room, s_row }),
      (list, room, row) => list.find((own) => own.s_room === room && own.s_row === row) ?? null,
    ),
  2,
);
form(
  'minMax',
  /^\?(int|str|enum|bool|instant|clock|date|span)$/,
  ({ g, inner, of, fn, scope }) => {
    const [from, name] = [g.itemType(scope), g.pick(['min', 'max'])];
    return method(name, [of(`*${from}`), fn(from, inner)], (list, value) => {
      const sorted = list.map((item) => value(item)).sort((a, b) => compare(inner, a, b));
      return sorted.at(name === 'min' ? 0 : -1) ?? null;
    });
  },
  3,
);
form(
  'avg',
  /^\?bool$/,
  ({ g, of, fn, scope }) => {
    const from = g.itemType(scope);
    return combine(
      'avgOver',
      [of(`*${from}`), fn(from, 'int'), of('int')],
      (list, value, bound) => ifSome(list.avg(value), (mean) => mean.gt(bound)),
      (list, value, bound) => (list.length ? total(list.map(value)) / list.length > bound : null),
    );
  },
  2,
);
form('mod', /^\?int$/, ({ of }) =>
  method('mod', [of('int'), of('int')], (a, b) => (b ? (a % b) + 0 : null)),
);

// Lists

form(
  'each',
  /^\*/,
  ({ g, inner, of, fn, scope }) => {
    const from = g.itemType(scope);
    return combine('each', [of(`*${from}`), fn(from, inner)], each, (list, to) => list.map(to));
  },
  2,
);
form('flatMap', /^\*/, ({ g, type, of, fn, scope }) => {
  const from = g.itemType(scope);
  return method('flatMap', [of(`*${from}`), fn(from, type)], (list, to) => list.flatMap(to));
});
form(
  'filter',
  /^\*/,
  ({ type, inner, of, fn }) =>
    method('filter', [of(type), fn(inner, 'bool')], (list, test) => list.filter(test)),
  2,
);
form('concat', /^\*/, ({ type, of }) =>
  method('concat', [of(type), of(type)], (a, b) => [...a, ...b]),
);
form('list', /^\*/, ({ inner, of }) =>
  combine(
    'list',
    [of(inner), of(inner)],
    (...items) => literal(items),
    (...items) => items,
  ),
);
form('longList', /^\*/, ({ inner, of }) => {
  const nine = (a, b) => [a, b, b, a, a, a, b, a, b];
  return combine('longList', [of(inner), of(inner)], (a, b) => literal(nine(a, b)), nine);
});
form('optionalFilters', /^\*/, ({ g, type, inner, of, fn }) => {
  const [list, test, other] = [of(type), fn(inner, 'bool'), fn(inner, 'bool')];
  return combine(
    'optionalFilters',
    [list, of('bool'), test, of(`?${g.presentType()}`), other],
    (all, flag, p, given, q) => {
      const some = if_(flag, all, all.filter(p));
      return ifSome(given, () => some.filter(q), some);
    },
    (all, flag, p, given, q) => all.filter((x) => (flag || p(x)) && (given === null || q(x))),
  );
});
form(
  'takeSkip',
  /^\*/,
  ({ g, type, of }) => {
    const name = g.pick(['take', 'skip']);
    const count = g.pick([true, false])
      ? constant(g.pick([1, 2, 0]), 'int')
      : method('abs', [of('int')], Math.abs);
    return method(name, [of(type), count], (list, n) =>
      name === 'take' ? list.slice(0, n) : list.slice(n),
    );
  },
  2,
);
form(
  'orderBy',
  /^\*/,
  ({ g, type, inner, of, fn }) => {
    const keys = Array.from({ length: g.pick([1, 2]) }, () => {
      const own = g.pick(['', '?']) + g.pick(SCALARS);
      const [sign, nulls] = [g.pick([1, -1]), g.pick([undefined, 'first', 'last'])];
      return { type: own, sign, nulls, key: fn(inner, own) };
    });
    const sorted = (list, ...reads) =>
      list.toSorted((left, right) => {
        for (const [at, { type, sign, nulls }] of keys.entries()) {
          const [a, b] = [reads[at](left), reads[at](right)];
          if (a === b) continue;
          if (a !== null && b !== null) return sign * compare(type, a, b);
          return (a === null ? 1 : -1) * (nulls ? (nulls === 'last' ? 1 : -1) : sign);
        }
        return 0;
      });
    return combine(
      `orderBy[${keys.map(({ sign, nulls }) => `${sign} ${nulls}`)}]`,
      [of(type), ...keys.map(({ key }) => key)],
      (list, ...reads) =>
        list.orderBy((item) =>
          keys.map(({ sign, nulls }, at) => (sign > 0 ? asc : desc)(reads[at](item), { nulls })),
        ),
      sorted,
    );
  },
  2,
);

form('optionalItems', /^\*/, ({ type, of }) =>
  combine(
    'optionalItems',
    [of(type), of('bool'), of(type)],
    (list, flag, more) => if_(flag, list.concat(more), list),
    (list, flag, more) => (flag ? [...list, ...more] : list),
  ),
);

// Records and scalars

form('record', /^(rec|event|pair|nest|group\(.*)$/, ({ type, of }) => recordOf(type, of), 3);
form(
  'count',
  /^int$/,
  ({ g, of, scope }) => method('count', [of(`*${g.itemType(scope)}`)], (list) => list.length),
  2,
);
form(
  'sum',
  /^int$/,
  ({ g, of, fn, scope }) => {
    const from = g.itemType(scope);
    return method('sum', [of(`*${from}`), fn(from, 'int')], (list, to) => total(list.map(to)));
  },
  2,
);
form('minus', /^int$/, ({ of }) => method('minus', [of('int'), of('int')], (a, b) => a - b));
form('reuse', /^int$/, ({ of }) =>
  combine(
    'reuse',
    [of('int'), of('bool')],
    (x, c) => if_(c, x.minus(1), x),
    (x, c) => (c ? x - 1 : x),
  ),
);
form('length', /^int$/, ({ of }) => method('length', [of('str')], (a) => [...a].length));
form('text', /^str$/, ({ of }) =>
  combine(
    'text',
    [of('str'), of('str')],
    (a, b) => text`${a}${b}`,
    (a, b) => a + b,
  ),
);
form(
  'someEvery',
  /^bool$/,
  ({ g, of, fn, scope }) => {
    const [from, name] = [g.itemType(scope), g.pick(['some', 'every'])];
    return method(name, [of(`*${from}`), fn(from, 'bool')], (list, test) => list[name](test));
  },
  2,
);
form(
  'eqNe',
  /^bool$/,
  ({ g, of }) => {
    const [type, name] = [g.pick(SCALARS), g.pick(['eq', 'ne'])];
    const [left, right] = g.pick([
      ['', ''],
      ['?', ''],
      ['', '?'],
    ]);
    return method(
      name,
      [of(left + type), of(right + type)],
      (a, b) => (a === b) === (name === 'eq'),
    );
  },
  2,
);
form(
  'lt',
  /^bool$/,
  ({ g, of }) => {
    const type = g.pick(SCALARS);
    return method('lt', [of(type), of(type)], (a, b) => compare(type, a, b) < 0);
  },
  2,
);
form(
  'in',
  /^bool$/,
  ({ g, of }) => {
    const type = g.pick(SCALARS);
    const [left, right] = g.pick([
      ['', '*'],
      ['?', '*'],
      ['', '*?'],
    ]);
    const parts = [of(left + type), of(right + type)];
    return method('in', parts, (value, list) => value !== null && list.includes(value));
  },
  2,
);
form('isNull', /^bool$/, ({ g, of }) =>
  method('isNull', [of(`?${g.presentType()}`)], (a) => a === null),
);
form('and', /^bool$/, ({ of }) => method('and', [of('bool'), of('bool')], (a, b) => a && b));
form('or', /^bool$/, ({ of }) => method('or', [of('bool'), of('bool')], (a, b) => a || b));
form('not', /^bool$/, ({ of }) => method('not', [of('bool')], (a) => !a));
