// Groups, positions, walks, ranges and statistics.
import * as bilevel from 'bilevel';
import { add } from './expression-calendar.ts';
import { apart } from './expression-calls.ts';
import {
  combine,
  constant,
  form,
  method,
  type Sample,
  signed,
  small,
} from './expression-sample.ts';
import { type Any, compare, fieldsOf, inCode } from './expression-types.ts';
import { digest } from './expression-views.ts';
import { membersOf, tables } from './expression-world.ts';

const { each, ifSome, range, walk } = bilevel as Any;

const unique = (list, isSame) =>
  list.filter((item, at) => list.findIndex((other) => isSame(item, other)) === at);

export const groupBy = (type: string, list: Sample, key: Sample) =>
  method('groupBy', [list, key], (items, of) => {
    const keys = items.map(of);
    return unique(keys, (a, b) => compare(type, a, b) === 0)
      .sort((a, b) => compare(type, a, b))
      .map((own) => ({
        key: own,
        items: items.filter((_, at) => compare(type, keys[at], own) === 0),
      }));
  });

export const positions = (list: Sample) =>
  method('positions', [list], (items) =>
    items.map((item, index) => ({
      ...{ item, index, previous: items[index - 1] ?? null, next: items[index + 1] ?? null },
      soFar: items.slice(0, index + 1),
    })),
  );

export function walkFrom(table: string, start: Sample, step: Sample, limit?: Sample): Sample {
  const byKey = (a, b) => tables[table].key.map((name) => a[name] - b[name]).find(Boolean) ?? 0;
  return combine(
    'walk',
    limit ? [start, step, limit] : [start, step],
    (row, next, maxDepth) => (limit ? walk(row, next, { maxDepth }) : walk(row, next)),
    (row, next, maxDepth = Infinity) => {
      const found = [{ row, depth: 0 }];
      for (const { row: from, depth } of found) {
        for (const to of depth < maxDepth ? [next(from)].flat() : []) {
          if (to && !found.some((own) => own.row === to)) found.push({ row: to, depth: depth + 1 });
        }
      }
      return found.slice(1).sort((a, b) => a.depth - b.depth || byKey(a.row, b.row));
    },
  );
}

export const flatMap = (list: Sample, to: Sample) =>
  method('flatMap', [list, to], (items, of) => items.flatMap(of));

// Groups

for (const [name, pattern] of Object.entries({
  groupBy: /^\*group\((?!\?|pair|nest)/,
  groupByOptional: /^\*group\(\?/,
  groupByRecord: /^\*group\((pair|nest)/,
  groupsOfGroups: /^\*group\([^,]*,group/,
})) {
  form(
    name,
    pattern,
    ({ inner, of, fn }) => {
      const { key, items } = fieldsOf(inner) as Any;
      return groupBy(key, of(items), fn(items.slice(1), key));
    },
    8,
  );
}

form('distinct', /^\*(\??\w+)$/, ({ type, inner, of, fn }) => {
  // A record that is optional, or has a list in it, is no key.
  if (inner.endsWith('rec') || inner === '?event')
    return distinctBy('int', of(type), fn(inner, 'int'));
  return distinct(inner, of(type));
});
form('distinctBy', /^\*/, ({ g, type, inner, of, fn }) => {
  const key = g.keyType();
  return distinctBy(key, of(type), fn(inner, key));
});

export function distinct(item: string, list: Sample): Sample {
  const isRow = tables[item.replace('?', '')];
  const isSame = (a, b) => (isRow ? a === b : compare(item, a, b) === 0);
  return method('distinct', [list], (items) => unique(items, isSame));
}

const distinctBy = (type: string, list: Sample, key: Sample) =>
  method('distinct', [list, key], (items, of) => {
    const keyed = items.map((item) => [of(item), item]);
    return unique(keyed, ([a], [b]) => compare(type, a, b) === 0).map(([, item]) => item);
  });

// Positions

form('positions', /^\*place/, ({ inner, of }) => positions(of(fieldsOf(inner)?.soFar as Any)), 8);

// Each part of a position or a group is read for certain, and then put to any use.
for (const part of ['index', 'previous', 'next', 'soFar', 'items']) {
  form(part, /^\*/, ({ g, inner, of, scope, depth }) => {
    const item = g.pick([inner, g.itemType(scope)]);
    const from = part === 'items' ? `group(${g.keyType()},${item})` : `place(${item})`;
    const own = fieldsOf(from)?.[part] as string;
    const list = of(`*${from}`);
    const body = g.lambda(from, scope, (at, x) => {
      const use = g.lambda(own, at, (inside) => g.of(inner, inside, depth));
      const apply = (value, to) => to(value);
      return combine('let', [g.member(x, from, part), use], apply, apply);
    });
    return combine('each', [list, body], each, (items, to) => items.map(to));
  });
}

form('movingSum', /^\*int$/, ({ g, of, fn, scope }) => {
  const [item, size] = [g.itemType(scope), g.pick([2, 1, 3, 0])];
  return combine(
    `movingSum[${size}]`,
    [of(`*place(${item})`), fn(item, 'int')],
    (list, value) => each(list, (own) => own.soFar.reverse().take(size).sum(value)),
    (list, value) =>
      list.map(({ soFar }) =>
        soFar
          .toReversed()
          .slice(0, size)
          .reduce((sum, own) => sum + value(own), 0),
      ),
  );
});

// Walks

const steps = {
  walkLink({ g, table, scope }) {
    const own = membersOf(table).filter(([, type]) => type.slice(1) === table);
    return g.lambda(table, scope, (_, row) => g.member(row, table, g.pick(own)[0]));
  },
  walkFiltered({ g, table, scope, depth }) {
    return g.lambda(table, scope, (at) => {
      const test = g.lambda(table, at, (inside) => g.of('bool', inside, depth));
      return method('filter', [g.leaf(`*${table}`, at), test], (list, own) => list.filter(own));
    });
  },
  walkBranching({ g, table, scope, depth }) {
    return g.lambda(table, scope, (at) =>
      combine(
        'if_',
        [g.of('bool', at, depth), g.leaf(`*${table}`, at), g.leaf(`*${table}`, at)],
        (bilevel as Any).if_,
        (test, yes, no) => (test ? yes : no),
      ),
    );
  },
  walk: ({ g, table, fn }) => fn(table, g.pick(['*', '?', '*', '', '*?']) + table),
};

for (const [name, stepOf] of Object.entries({ ...steps, maxDepth: steps.walkLink })) {
  const make = (parts) => {
    const { g, inner, of, scope } = parts;
    const table = fieldsOf(inner)?.row as string;
    const from = (start: Sample, at) => {
      const isLimited = name === 'maxDepth' || g.pick([false, false, true]);
      const limit = () =>
        g.pick([true, false])
          ? constant(g.pick([2, 1, 0]), 'int')
          : method('abs', [of('int')], Math.abs);
      return walkFrom(
        table,
        start,
        stepOf({ ...parts, table, scope: at }),
        isLimited ? limit() : undefined,
      );
    };
    if (Object.values(scope).includes(table) && g.pick([true, true, false]))
      return from(of(table), scope);
    return flatMap(
      of(`*${table}`),
      g.lambda(table, scope, (at, row) => from(row, at)),
    );
  };
  // Only these two tables have links to themselves.
  form(name, name === 'walk' ? /^\*step/ : /^\*step\((author|book)/, make, 3);
}

form(
  'walkedRows',
  /^\*(author|book|shelf)$/,
  ({ inner, of }) =>
    combine(
      'rowsOf',
      [of(`*step(${inner})`)],
      (list) => each(list, ({ row }) => row),
      (list) => list.map(({ row }) => row),
    ),
  2,
);

// Ranges

form('range', /^\*int$/, ({ of }) =>
  combine('range', [small(of('int'), 3), small(of('int'), 6)], range, (from, to) =>
    Array.from({ length: to - from + 1 }, (_, at) => from + at),
  ),
);
form(
  'rangeOfDates',
  /^\*date$/,
  ({ g, of }) => {
    const [unit, days] = g.pick([
      ['day', 1],
      ['week', 5],
      ['month', 29],
      ['quarter', 70],
      ['year', 200],
    ] as const);
    return combine(
      `range[${unit}]`,
      [of('date'), small(of('int'), 6)],
      (from, n) => range(from, from.add(n.times(days), 'day'), unit),
      (from, n) =>
        Array.from({ length: 9 }, (_, at) => add(from, at, unit)).filter(
          (date) => date <= add(from, n * days, 'day'),
        ),
    );
  },
  3,
);

// Statistics

/** A Float's first digits as an Int. No likely value is at the edge between two. */
export const digits = (sample: Sample) =>
  combine(
    'digits',
    [sample],
    (value) => ifSome(value, (x) => x.times(7).plus(0.123).floor().toInt()),
    (x) => (x === null ? null : Math.floor(x * 7 + 0.123)),
  );

function percentile(values: number[], fraction: number) {
  const sorted = values.toSorted((a, b) => a - b);
  const place = fraction * (values.length - 1);
  const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return values.length === 0 ? null : low + (high - low) * (place % 1);
}

function stddev(values: number[]) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  const squares = values.reduce((sum, value) => sum + (value - mean) ** 2, 0);
  return values.length < 2 ? null : Math.sqrt(squares / (values.length - 1));
}

for (const [name, run] of Object.entries({ median: (all) => percentile(all, 0.5), stddev })) {
  form(name, /^\?int$/, ({ g, of, fn, scope }) => {
    const from = g.itemType(scope);
    const parts = from === 'int' ? [of('*int')] : [of(`*${from}`), fn(from, 'int')];
    return digits(method(name, parts, (list, value) => run(value ? list.map(value) : list)));
  });
}
form('percentile', /^\?int$/, ({ g, of, fn, scope }) => {
  const from = g.itemType(scope);
  const quarters = combine(
    'quarters',
    [of('int')],
    (n) => n.abs().mod(5).orElse(0).times(0.25),
    (n) => (Math.abs(n) % 5) / 4,
  );
  const fraction = g.pick([quarters, { text: '0.9', build: () => 0.9, run: () => 0.9 }]);
  const parts = [of(`*${from}`), fraction, fn(from, 'int')];
  return digits(method('percentile', parts, (list, p, value) => percentile(list.map(value), p)));
});

// Any list

form(
  'join',
  /^str$/,
  ({ g, of }) => {
    const item = g.pick(['str', '?str', 'int', '?enum', 'bool', 'date']);
    const run = (list, separator) => inCode(`*${item}`, list).join(separator);
    return method('join', [of(`*${item}`), of('str')], run);
  },
  2,
);
form('at', /^\?/, ({ g, type, inner, of }) => {
  const index = g.pick([true, false]) ? constant(g.pick([1, -1, -2, 0]), 'int') : signed(of('int'));
  return method('at', [of(`*${g.pick([inner, type])}`), index], (list, at) => list.at(at) ?? null);
});
form('last', /^\?/, ({ g, type, inner, of }) =>
  method('last', [of(`*${g.pick([inner, type])}`)], (list) => list.at(-1) ?? null),
);
form('reverse', /^\*/, ({ type, of }) =>
  method('reverse', [of(type)], (list) => list.toReversed()),
);
form('isEmpty', /^bool$/, ({ g, of, scope }) =>
  method('isEmpty', [of(`*${g.itemType(scope)}`)], (list) => list.length === 0),
);
form('apart', /^\*/, ({ g, type, inner, of }) => {
  g.opaque = true;
  const list = of(type);
  const build = (handles) =>
    handles.inRule ? list.build(handles) : apart(list.build(handles), digest(inner).build);
  return { ...list, text: `apart(${list.text})`, build };
});
form(
  'digest',
  /^int$/,
  ({ g, of, scope }) => {
    const type = g.pick([g.anyType(), ...Object.values(scope).slice(-1)]);
    const { build, run } = digest(type);
    return combine('digest', [of(type)], build, run);
  },
  2,
);
