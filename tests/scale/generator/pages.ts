// A connection: filters, an order, a page on either side of a cursor, and what is selected of it.
import { cursorOf } from '../cursors.ts';
import type { TableName } from '../data.ts';
import type { Row } from '../samples.ts';
import { allOf, type Predicate, where } from '../sql.ts';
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
    const select = (columns: readonly string[], from: string) =>
      `select ${columns.map((name) => `x.${name}`).join(', ')} from ${from} ${tail}`;
    const within = (range: Predicate) => `${table} x${where(allOf(kept(side, belongs), range))}`;
    const sortable = [...new Set([...shown, ...keys.map(({ name }) => name)])];
    const row = rows[side];
    return {
      forms: (row ? rangesAfter(keys, row) : [[true]]).map((ranges) => {
        if (ranges.length === 1) return select(shown, within(ranges[0] as Predicate));
        const branches = ranges.map((range) => `(${select(sortable, within(range))})`);
        return select(shown, `(${branches.join(' union all ')}) x`);
      }),
      shape(found) {
        const nodes = found.slice(0, size);
        return [isBackward ? nodes.reverse() : nodes, hasFlag ? found.length > size : []];
      },
    };
  }

  const flag = hasFlag ? ` pageInfo { ${isBackward ? 'hasPreviousPage' : 'hasNextPage'} }` : '';
  return {
    text: [
      filter && `filter ${filter.text}`,
      client && `where ${client.text}`,
      order.text,
      `${isBackward ? 'last' : 'first'} ${size}${hasCursor ? ' from a cursor' : ''}`,
      hasTotal && 'totalCount',
    ]
      .filter(Boolean)
      .join(', '),
    args,
    selection: `{ nodes { ${shown.map(fieldOf).join(' ')} }${flag}${hasTotal ? ' totalCount' : ''} }`,
    build(list, scope) {
      const filtered = filter ? list.filter((row: Handle) => filter.build(row, scope)) : list;
      return scope.graph.pages[table].from(isClientOrder ? filtered : order.sort(filtered));
    },
    parts: (side, belongs) => [
      page(side, belongs),
      ...(hasTotal
        ? [{ forms: [`select count(*) from ${table} x${where(kept(side, belongs))}`] }]
        : []),
    ],
  };
}
