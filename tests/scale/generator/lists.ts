// What an author makes of a filtered list: an aggregate, a slice, groups, positions and the like.
import { each, ifSome } from 'bilevel';
import type { TableName } from '../data.ts';
import { allOf, type Predicate, where } from '../sql.ts';
import { both, type Drawing, type Handle, type Scope, type Side } from './drawing.ts';
import { drawFilter } from './filters.ts';
import { drawOrder, orderBy, reversed } from './orders.ts';
import type { Subject } from './placements.ts';
import { tables } from './tables.ts';

/** The list's `from` and `where`, with a further condition if one is given. */
type From = (also?: Predicate) => string;

interface Form {
  readonly text: string;
  readonly selection?: string;
  build(list: Handle, scope: Scope): Handle;
  sql(from: From, side: Side): string | string[];
}

type DrawForm = (d: Drawing, table: TableName) => Form;

const column = (name: string) => (row: Handle) => row[name];
const plainColumn = (d: Drawing, table: TableName, kinds: readonly string[]): string =>
  d.pick(
    tables[table].columns.filter(({ kind, isNullable }) => !isNullable && kinds.includes(kind)),
  ).name;

const count: DrawForm = () => ({
  text: 'count',
  build: (list) => list.count(),
  sql: (from) => `select count(*) ${from()}`,
});

const sum: DrawForm = (_, table) => ({
  text: 'sum',
  build: (list) => list.sum(column(tables[table].measure)),
  sql: (from) => `select coalesce(sum(x.${tables[table].measure}), 0) ${from()}`,
});

const extreme: DrawForm = (d, table) => {
  const [method, name] = [d.pick(['min', 'max']), plainColumn(d, table, ['int', 'time', 'text'])];
  return {
    text: `${method} of ${name}`,
    build: (list) => list[method](column(name)),
    sql: (from) => `select ${method}(x.${name}) ${from()}`,
  };
};

const isEmpty: DrawForm = () => ({
  text: 'isEmpty',
  build: (list) => list.isEmpty(),
  sql: (from) => `select not exists (select ${from()})`,
});

const quantified: DrawForm = (d, table) => {
  const [isEvery, test] = [d.chance(0.5), drawFilter(d, table, d.pick([0, 0, 1]))];
  const method = isEvery ? 'every' : 'some';
  return {
    text: `${method}(${test.text})`,
    build: (list, scope) => list[method]((row: Handle) => test.build(row, scope)),
    sql: (from, side) =>
      `select ${isEvery ? 'not ' : ''}exists (select ${from(test.sql(side, 'x', isEvery))})`,
  };
};

const end: DrawForm = (d, table) => {
  const [order, { shown }] = [drawOrder(d, table, 0.7), tables[table]];
  const [text, pick, isLast, offset] = d.pick<[string, (list: Handle) => Handle, boolean, number]>([
    ['first', (list) => list.first(), false, 0],
    ['last', (list) => list.last(), true, 0],
    ['at(3)', (list) => list.at(3), false, 3],
    ['at(-2)', (list) => list.at(-2), true, 1],
  ]);
  const tail = `${orderBy(isLast ? reversed(order.keys) : order.keys)} limit 1 offset ${offset}`;
  return {
    text: `${order.text} ${text}`,
    build: (list) => ifSome(pick(order.sort(list)), column(shown)),
    sql: (from) => `select (select x.${shown} ${from()} ${tail})`,
  };
};

const slice: DrawForm = (d, table) => {
  const [order, { shown }, isReversed] = [drawOrder(d, table, 0.7), tables[table], d.chance(0.3)];
  const [skips, takes] = [both(() => d.pick([0, 0, 10, 200])), both(() => d.pick([3, 20]))];
  const [skip, take] = [d.argument('int', skips), d.argument('int', takes)];
  const sorted = orderBy(isReversed ? reversed(order.keys) : order.keys);
  return {
    text: `${order.text}${isReversed ? ' reverse' : ''} skip take`,
    build(list, { args }) {
      const all = isReversed ? order.sort(list).reverse() : order.sort(list);
      return each(all.skip(args[skip]).take(args[take]), column(shown));
    },
    sql: (from, side) =>
      `select x.${shown} ${from()} ${sorted} limit ${takes[side]} offset ${skips[side]}`,
  };
};

const groups: DrawForm = (d, table) => {
  const key = plainColumn(d, table, ['int', 'status']);
  const { measure } = tables[table];
  const [text, total, sql] = d.pick<[string, (items: Handle) => Handle, string]>([
    ['count', (items) => items.count(), 'count(*)'],
    ['sum', (items) => items.sum(column(measure)), `sum(x.${measure})`],
  ]);
  return {
    text: `groupBy ${key}, ${text}, take`,
    selection: '{ key total }',
    build: (list) =>
      each(list.groupBy(column(key)).take(5), (group: Handle) => ({
        key: group.key,
        total: total(group.items),
      })),
    sql: (from) => `select x.${key}, ${sql} ${from()} group by 1 order by 1 limit 5`,
  };
};

const oneGroup: DrawForm = (d, table) => {
  const key = plainColumn(d, table, ['int']);
  const values = both((side) => d.focus[side][table][key] ?? 0);
  const name = d.argument('int', values);
  return {
    text: `groupBy ${key}, filter on the key, count`,
    build: (list, { args }) =>
      each(
        list.groupBy(column(key)).filter((group: Handle) => group.key.eq(args[name])),
        (group: Handle) => group.items.count(),
      ),
    sql: (from, side) => `select count(*) ${from(`x.${key} = ${values[side]}`)} group by x.${key}`,
  };
};

const groupTops: DrawForm = (d, table) => {
  const [key, order] = [plainColumn(d, table, ['int']), drawOrder(d, table, 0.5)];
  const { shown } = tables[table];
  return {
    text: `groupBy ${key}, take, items ${order.text} take`,
    selection: '{ key top }',
    build: (list) =>
      each(list.groupBy(column(key)).take(3), (group: Handle) => ({
        key: group.key,
        top: each(order.sort(group.items).take(2), column(shown)),
      })),
    sql: (from) => [
      `select x.${key}, (array_agg(x.${shown} ${orderBy(order.keys)}))[1:2] ${from()} group by 1 order by 1 limit 3`,
      `select g.key, array(select x.${shown} ${from(`x.${key} = g.key`)} ${orderBy(order.keys)} limit 2)` +
        ` from (select distinct x.${key} as key ${from()} order by 1 limit 3) g order by 1`,
    ],
  };
};

const distinct: DrawForm = (d, table) => {
  const key = plainColumn(d, table, ['int']);
  return {
    text: `by ${key}, distinct, take`,
    build: (list) => each(list.orderBy(column(key)).distinct(column(key)).take(5), column(key)),
    sql: (from) => `select distinct x.${key} ${from()} order by 1 limit 5`,
  };
};

const positions: DrawForm = (d, table) => {
  const [order, { measure }] = [drawOrder(d, table, 0.6), tables[table]];
  const [text, value, sql] = d.pick<[string, (position: Handle) => Handle, string]>([
    ['index', (p) => p.index, 'row_number() over w - 1'],
    ['soFar.sum', (p) => p.soFar.sum(column(measure)), `sum(x.${measure}) over w`],
    ['previous', (p) => ifSome(p.previous, column(measure)), `lag(x.${measure}) over w`],
    ['next', (p) => ifSome(p.next, column(measure)), `lead(x.${measure}) over w`],
  ]);
  const sorted = orderBy(order.keys);
  return {
    text: `${order.text} positions, take, ${text}`,
    selection: '{ own value }',
    build: (list) =>
      each(order.sort(list).positions().take(10), (p: Handle) => ({
        own: p.item[measure],
        value: value(p),
      })),
    sql: (from) =>
      `select x.${measure}, ${sql} as value ${from()} window w as (${sorted} rows unbounded preceding) ${sorted} limit 10`,
  };
};

const concat: DrawForm = (d, table) => {
  const tests = both(() => drawFilter(d, table, 0));
  const [{ shown, key }, order] = [tables[table], drawOrder(d, table, 0)];
  return {
    text: `concat of ${tests[0].text} and ${tests[1].text}, take`,
    build(list, scope) {
      const [first, second] = tests.map((test) =>
        list.filter((row: Handle) => test.build(row, scope)),
      );
      return each(first.concat(second).take(10), column(shown));
    },
    sql(from, side) {
      const branches = tests.map(
        (test, at) =>
          `(select ${at} as list, ${key}, x.${shown} as shown ${from(test.sql(side, 'x'))} ${orderBy(order.keys)} limit 10)`,
      );
      return `select shown from (${branches.join(' union all ')}) x order by list, ${key} limit 10`;
    },
  };
};

const flatMap: DrawForm = (d, table) => {
  const link = tables[table].links.find(({ isMany }) => isMany);
  if (!link) return count(d, table);
  const [{ shown, key }, isCount] = [tables[link.to], d.chance(0.4)];
  const on = link.on('y', (name) => `x.${name}`);
  const joined = (from: From) => `from (select x.id ${from()}) x join ${link.to} y on ${on}`;
  return {
    text: `flatMap ${link.name}, ${isCount ? 'count' : 'take'}`,
    build(list) {
      const all = list.flatMap(column(link.name));
      return isCount ? all.count() : each(all.take(10), column(shown));
    },
    sql: (from) =>
      isCount
        ? `select count(*) ${joined(from)}`
        : `select y.${shown} ${joined(from)} order by x.id, ${key.map((name) => `y.${name}`)} limit 10`,
  };
};

/** Several aggregates of one list, which one pass may serve, or an index each. */
function summary(d: Drawing, table: TableName): Form {
  const [name, hasCount] = [plainColumn(d, table, ['int', 'time']), d.chance(0.4)];
  const columns = [`min(x.${name})`, `max(x.${name})`, ...(hasCount ? ['count(*)'] : [])];
  return {
    text: `min and max of ${name}${hasCount ? ', and count' : ''}`,
    selection: `{ least most ${hasCount ? 'count' : ''} }`,
    build: (list) => ({
      least: list.min(column(name)),
      most: list.max(column(name)),
      count: list.count(),
    }),
    sql: (from) => [
      `select ${columns.join(', ')} ${from()}`,
      `select ${columns.map((aggregate) => `(select ${aggregate} ${from()})`).join(', ')}`,
    ],
  };
}

const FORMS = [
  ...[count, count, sum, extreme, extreme, isEmpty, quantified, quantified, end, end, slice, slice],
  ...[groups, oneGroup, groupTops, distinct, positions, positions, concat, flatMap],
];

export function drawList(d: Drawing, table: TableName, isAtRoot: boolean): Subject {
  const filter = d.chance(isAtRoot ? 0.6 : 0.3)
    ? drawFilter(d, table, d.pick([0, 0, 1]))
    : undefined;
  const form = (d.chance(0.05, 'summary') ? summary : d.pick(FORMS))(d, table);
  return {
    text: [filter && `filter ${filter.text}`, form.text.trim()].filter(Boolean).join(', '),
    selection: form.selection ?? '',
    build(all, scope) {
      const list = d.rules[table] ? scope.graph.nodes[table].visible(all) : all;
      return form.build(
        filter ? list.filter((row: Handle) => filter.build(row, scope)) : list,
        scope,
      );
    },
    parts(side, belongs) {
      const kept = [belongs, d.visible(table, side, 'x'), filter?.sql(side, 'x') ?? true];
      const from: From = (also = true) => `from ${table} x${where(allOf(...kept, also))}`;
      return [{ forms: [form.sql(from, side)].flat() }];
    },
  };
}
