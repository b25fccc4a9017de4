// A connection: filters, an order, a page on either side of a cursor, and what is selected of it.
import { cursorOf } from '../cursors.ts';
import type { TableName } from '../data.ts';
import type { Row } from '../samples.ts';
import { allOf, anyOf, exists, type Predicate, where } from '../sql.ts';
import { both, type Drawing, forClient, type Handle, type Side } from './drawing.ts';
import { drawFilter } from './filters.ts';
import {
  directionOf,
  drawOrder,
  nullsOf,
  orderBy,
  rangesAfter,
  reversed,
  type SortKey,
} from './orders.ts';
import type { Part, Placement, Subject } from './placements.ts';
import { fieldOf, tables, typeOf } from './tables.ts';
import { drawWhere } from './where.ts';

/** A row of the list, as a client would have been given on an earlier page. Any row does for an empty list. */
async function cursorRow(d: Drawing, table: TableName, kept: Predicate): Promise<Row> {
  const [key] = tables[table].key as [string];
  const sample = d.sample()[table];
  for (const [operator, direction] of [
    ['>=', 'asc'],
    ['<', 'desc'],
  ]) {
    const test = where(allOf(kept, `x.${key} ${operator} ${sample[key]}`));
    const order = tables[table].key.map((name) => `x.${name} ${direction}`).join(', ');
    const [found] = await d.data.rows(
      `select to_json(x) as row from ${table} x${test} order by ${order} limit 1`,
    );
    if (found) return found.row as unknown as Row;
  }
  return sample;
}

function orderArgument(keys: readonly SortKey[]): string {
  const items = keys.map((key) => {
    const nulls = key.isNullable ? `, nulls: ${nullsOf(key).toUpperCase()}` : '';
    return `{ field: ${key.name.toUpperCase()}, direction: ${directionOf(key).toUpperCase()}${nulls} }`;
  });
  return `orderBy: [${items.join(', ')}]`;
}

export async function drawPage(
  d: Drawing,
  table: TableName,
  placement: Placement,
): Promise<Subject> {
  const filter = d.chance(0.3) ? drawFilter(d, table, d.pick([0, 1, 2])) : undefined;
  const client = d.chance(filter ? 0.15 : 0.65)
    ? drawWhere(d, table, d.pick([0, 1, 1, 2]))
    : undefined;
  const order = drawOrder(d, table, 0.55);
  const isClientOrder = order.asked.length > 0 && d.chance(0.7);
  const [size, isBackward, hasCursor] = [d.pick([5, 20, 20]), d.chance(0.2), d.chance(0.35)];
  const [hasTotal, hasFlag] = [d.chance(0.12), d.chance(0.3)];
  const looksBack = hasCursor && d.chance(0.35, 'other flag');
  const hasProject =
    (table === 'event' || table === 'task') && !d.rules.project && d.chance(0.2, 'project');
  const kept = (side: Side, belongs: Predicate) =>
    allOf(
      belongs,
      d.visible(table, side, 'x'),
      filter?.sql(side, 'x') ?? true,
      client?.sql(side, 'x') ?? true,
    );

  const args = [`${isBackward ? 'last' : 'first'}: ${size}`];
  if (client)
    args.push(`where: ${d.variable('where', `${typeOf(table)}Where`, both(client.input))}`);
  if (isClientOrder) args.push(orderArgument(order.asked));
  const rows: Row[] = [];
  if (hasCursor) {
    for (const side of [0, 1] as const)
      rows.push(await cursorRow(d, table, kept(side, placement.narrows(side))));
    const asked = order.asked.map(
      (key) => `${key.name.toUpperCase()} ${directionOf(key)} ${nullsOf(key)}`,
    );
    const cursors = both((side) =>
      cursorOf({
        field: `${placement.type}.it`,
        order: isClientOrder ? asked.join(',') : '',
        directions: order.keys.map(directionOf),
        values: order.keys.map(({ kind, name }) => forClient(kind, rows[side]?.[name] ?? null)),
      }),
    );
    args.push(`${isBackward ? 'before' : 'after'}: ${d.variable('cursor', 'String', cursors)}`);
  }

  const shown = [...tables[table].key, tables[table].shown];
  const keys = isBackward ? reversed(order.keys) : order.keys;
  const tail = `${orderBy(keys)} limit ${size + 1}`;
  function page(side: Side, belongs: Predicate): Part {
    const select = (columns: readonly string[], from: string, also = '') =>
      `select ${columns.map((name) => `x.${name}`).join(', ')}${also} from ${from} ${tail}`;
    const project = hasProject
      ? ', (select name from project where id = x.project_id) as project'
      : '';
    const within = (range: Predicate) => `${table} x${where(allOf(kept(side, belongs), range))}`;
    const sortable = [
      ...new Set([
        ...shown,
        ...keys.map(({ name }) => name),
        ...(hasProject ? ['project_id'] : []),
      ]),
    ];
    const row = rows[side];
    return {
      forms: (row ? rangesAfter(keys, row) : [[true]]).map((ranges) => {
        if (ranges.length === 1) return select(shown, within(ranges[0] as Predicate), project);
        const branches = ranges.map((range) => `(${select(sortable, within(range))})`);
        return select(shown, `(${branches.join(' union all ')}) x`, project);
      }),
      shape(found) {
        const nodes = found.slice(0, size);
        return [isBackward ? nodes.reverse() : nodes, hasFlag ? found.length > size : []];
      },
    };
  }

  /** Whether the list has a row at or behind the cursor: by a search there, or by its very first row. */
  function behind(side: Side, belongs: Predicate): Part {
    const [ranges] = rangesAfter(reversed(keys), rows[side] as Row, true) as [Predicate[]];
    const searches = ranges.map((range) => exists(`${table} x`, allOf(kept(side, belongs), range)));
    const first = `(select * from ${table} x${where(kept(side, belongs))} ${orderBy(keys)} limit 1) x`;
    return {
      forms: [anyOf(...searches), exists(first, anyOf(...ranges))].map((test) => `select ${test}`),
    };
  }

  const [ahead, back] = isBackward
    ? ['hasPreviousPage', 'hasNextPage']
    : ['hasNextPage', 'hasPreviousPage'];
  const flags = [hasFlag && ahead, looksBack && back].filter(Boolean).join(' ');
  const fields = [...shown.map(fieldOf), ...(hasProject ? ['project { name }'] : [])].join(' ');
  return {
    text: [
      filter && `filter ${filter.text}`,
      client && `where ${client.text}`,
      order.text,
      `${isBackward ? 'last' : 'first'} ${size}${hasCursor ? ' from a cursor' : ''}`,
      looksBack && back,
      hasProject && 'project',
      hasTotal && 'totalCount',
    ]
      .filter(Boolean)
      .join(', '),
    args,
    selection: `{ nodes { ${fields} }${flags && ` pageInfo { ${flags} }`}${hasTotal ? ' totalCount' : ''} }`,
    build(list, scope) {
      const filtered = filter ? list.filter((row: Handle) => filter.build(row, scope)) : list;
      return scope.graph.pages[table].from(isClientOrder ? filtered : order.sort(filtered));
    },
    parts: (side, belongs) => [
      page(side, belongs),
      ...(looksBack ? [behind(side, belongs)] : []),
      ...(hasTotal
        ? [{ forms: [`select count(*) from ${table} x${where(kept(side, belongs))}`] }]
        : []),
    ],
  };
}
