// Puts a random expression into a graph, and says what the response must be.
import * as bilevel from 'bilevel';
import { Generator, request } from './expression-generator.ts';
import { combine, method, type Sample, type Scope } from './expression-sample.ts';
import { type Any, rows, tables, typeOf } from './expression-world.ts';

const { each, field, highGraph, if_, ifSome } = bilevel as Any;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** A number that depends on much of a value, so that a value made in SQL can be seen. */
function digest(type: string): { build: Any; run: Any } {
  if (type[0] === '?') {
    const { build, run } = digest(type.slice(1));
    return { build: (x) => ifSome(x, build, -1), run: (x) => (x === null ? -1 : run(x)) };
  }
  if (type[0] === '*') {
    const { build, run } = digest(type.slice(1));
    return {
      build: (x) => x.sum(build).plus(x.take(1).sum(build).times(7)).plus(x.count().times(100)),
      run: (x) => x.reduce((sum, item, at) => sum + run(item) * (at ? 1 : 8) + 100, 0),
    };
  }
  if (tables[type]) {
    const [a, b = a] = tables[type].key;
    return { build: (x) => x[a].times(3).plus(x[b]), run: (x) => x[a] * 3 + x[b] };
  }
  return {
    int: { build: (x) => x, run: (x) => x },
    str: { build: (x) => x.length(), run: (x) => x.length },
    bool: { build: (x) => if_(x, 1, 0), run: Number },
    enum: {
      build: (x) => if_(x.eq('LOW'), 1, if_(x.eq('MID'), 2, 3)),
      run: (x) => ({ LOW: 1, MID: 2, HIGH: 3 })[x],
    },
    rec: {
      build: (x) => x.n.plus(x.xs.count().times(3)).plus(if_(x.s.isNull(), 10, 0)),
      run: (x) => x.n + x.xs.length * 3 + (x.s === null ? 10 : 0),
    },
  }[type] as Any;
}

/** Where an expression goes. The last four have the database work it out for a whole table. */
const PLACES = ['root', 'field', 'repeated', 'field', 'filter', 'order', 'sum', 'max'] as const;

export function caseOf(tape: readonly number[], depth: number) {
  const g = new Generator(tape);
  const place = g.pick(PLACES);
  const over = g.pick(['book', 'author', 'copy', 'author', 'book', 'shelf']);
  const own = g.anyType();
  const make = (scope: Scope) => g.of(own, scope, depth);
  const all = { text: over, build: ({ root }) => root[over], run: () => rows[over] };
  const { build, run } = digest(own);
  const number = () => g.lambda(over, {}, (scope) => combine('digest', [make(scope)], build, run));
  let [sample, type]: [Sample, string] = [all, `*${over}`];
  if (place === 'root') [sample, type] = [make({}), own];
  else if (place === 'field' || place === 'repeated') [sample, type] = [make({ self: over }), own];
  else if (place === 'order') {
    sample = method('orderBy', [all, number()], (list, key) =>
      list.toSorted((a, b) => key(a) - key(b)),
    );
  } else if (place === 'filter') {
    const key = number();
    const values = { ...request.args, ...request.context };
    const wanted = key.run(values)(g.pick(rows[over]));
    sample = combine(
      `filter[${wanted}]`,
      [all, key],
      (list, of) => list.filter((row) => of(row).eq(wanted)),
      (list, of) => list.filter((row) => of(row) === wanted),
    );
  } else if (place === 'sum') {
    type = 'int';
    sample = method('sum', [all, number()], (list, of) => list.reduce((n, x) => n + of(x), 0));
  } else {
    // One row at a time, so that each row's own value shows.
    type = '*?int';
    const [key] = tables[over].key;
    const same = (x) => (y) => x[key] === y[key];
    sample = combine(
      'eachMax',
      [all, number()],
      (list, of) => each(list, (x) => list.filter((y) => y[key].eq(x[key])).max(of)),
      (list, of) => list.map((x) => Math.max(...list.filter(same(x)).map(of))),
    );
  }
  const parents = place === 'field' || place === 'repeated' ? parentsOf(place, over) : undefined;
  const item = type.replace(/[?*]/g, '');
  const selected = item === 'rec' ? ['n', 's', 'xs'] : tables[item]?.key;
  const shown = (value) => {
    if (value === null || !selected) return value;
    if (Array.isArray(value)) return value.map(shown);
    return Object.fromEntries(selected.map((name) => [name, value[name]]));
  };
  const expectedFor = (self?) => ({
    value: shown(sample.run({ ...request.args, ...request.context, self })),
  });
  const selection = `value(two: $two, word: "bb", numbers: $numbers) ${selected ? `{ ${selected} }` : ''}`;
  const body = parents ? `parents { ${selection} }` : selection;
  return {
    text: `${place} of ${over}: ${sample.text}`,
    named: g.named,
    opaque: g.opaque,
    request: {
      query: `query ($two: Int!, $numbers: [Int!]!) { ${body} }`,
      variables: { two: request.args.two, numbers: request.args.numbers },
      context: request.context,
    },
    expected: parents ? { parents: parents.run({}).map(expectedFor) } : expectedFor(),
    graph(low) {
      const high = highGraph(low, { context: mapValues(request.contextTypes, typeOf) });
      const { root } = high;
      const context = { viewer: high.context.viewer, nickname: high.context.nickname };
      const Item = tables[item] && high.node('Item', item);
      Item?.fields((self) => Object.fromEntries(selected.map((name) => [name, self[name]])));
      const value = (self?) =>
        field({ args: mapValues(request.argTypes, typeOf) }, ({ two, word, nothing, numbers }) => {
          const handle = sample.build({ two, word, nothing, numbers, ...context, root, self });
          return Item ? Item.from(handle) : handle;
        });
      if (parents) {
        const Parent = high.node('Parent', over);
        Parent.fields((self) => ({ value: value(self) }));
        high.query(() => ({ parents: Parent.from(parents.build({ root })) }));
      } else high.query(() => ({ value: value() }));
      return high;
    },
  };
}

/** The table's rows, once each or once for each profile. */
function parentsOf(place: string, over: string): Sample {
  return {
    text: over,
    build: ({ root }) => (place === 'field' ? root[over] : root.profile.flatMap(() => root[over])),
    run: () => (place === 'field' ? rows[over] : rows.profile.flatMap(() => rows[over])),
  };
}
