import { groupBy } from '../../derive/normal/groups.ts';
import { listFrom, listingOf } from '../../derive/normal/lists.ts';
import { get } from '../../derive/normal/tables.ts';
import { toTerm } from '../../derive/normal/to-term.ts';
import { choose, NOTHING, recordOf, type Value } from '../../derive/normal/value.ts';
import type { Direction, Nulls, SortKey } from '../../expr/expr.ts';
import type { DateUnit } from '../../expr/operators/dates.ts';
import { filter, order, skip, take } from '../../expr/term/rows.ts';
import type { Term } from '../../expr/term/term.ts';
import { native } from '../../expr/term/terms.ts';
import type { LowModel } from '../../low/model.ts';
import { ClientError } from '../../types/client-error.ts';
import { t } from '../../types/t.ts';
import type { RecordType, Type } from '../../types/type.ts';
import type { ArgumentValues, CallSite } from '../build/call-site.ts';
import { argumentsAt, argumentsOf, type Item, memberAt } from '../filter/choices.ts';
import { directionOf, type Order } from '../filter/orders.ts';
import { type Filter, readFilter } from '../filter/where.ts';
import { loadedCount } from '../relay/paging.ts';
import { type GroupKey, truncated, unitOf } from './group-keys.ts';

/** What a connection's `groups` are made with. `having` and `order` read a list of nodes. */
export interface Grouping {
  readonly low: LowModel;
  /** The input object for one item of `by`. */
  readonly by: RecordType;
  /** By the values of its `field`. */
  readonly keys: ReadonlyMap<string, GroupKey>;
  readonly having: Filter;
  readonly order: Order;
  readonly maxGroups: number;
}

/** All that the statement depends on in one item of `by`. */
interface KeyShape {
  readonly field: string;
  readonly direction: Direction;
  readonly nulls: Nulls;
  readonly unit: DateUnit | undefined;
  readonly hasZone: boolean;
  readonly hasArguments: boolean;
}

interface GroupsShape {
  readonly keys: readonly KeyShape[];
  readonly hasFirst: boolean;
  readonly hasSkip: boolean;
}

/**
 * The groups of some nodes, as records of `key`, by the fields' names, and `nodes`. Where an argument
 * is refused it is null, and its field fails.
 */
export function groupsOf(nodes: Value, site: CallSite, grouping: Grouping): Value {
  const { low, maxGroups } = grouping;
  const observed = site.observe(
    site.derive('groups', t.string, (args) => JSON.stringify(shapeOf(args, grouping))),
  );
  const conditions = readFilter(grouping.having, site, { path: ['having'] });
  const sorting = grouping.order.read(site);
  if (observed === undefined || !conditions || !sorting) return NOTHING;
  const shape = JSON.parse(observed) as GroupsShape;
  const keys = shape.keys.map((own, at) => chosenKey(own, at, site, grouping));
  const partTypes = keys.flatMap(({ key, names }) =>
    names.map((name, at) => [name, key.parts[at]]),
  );
  const type = t.record(Object.fromEntries(partTypes) as Record<string, Type>);
  const partsOf = (node: Value): Value => {
    const parts = keys.flatMap(({ names, read }) => read(node).map((own, at) => [names[at], own]));
    const record = recordOf(Object.fromEntries(parts));
    site.admit(
      'by',
      Object.entries(type.fields).map(([name, of]) => toTerm(get(record, name), of)),
    );
    return record;
  };
  const grouped = groupBy(nodes, { low, type, of: partsOf });
  const count = (name: string, read: (args: ArgumentValues) => unknown): Term =>
    site.derive(name, t.int, read);

  const groups = listFrom(() => {
    const listing = listingOf(grouped);
    const members = get(listing.item, 'items');
    const part = (name: string): Value => get(get(listing.item, 'key'), name);
    const byKeys = keys.flatMap(({ names, direction, nulls }) =>
      names.map((name) => ({
        key: toTerm(part(name), type.fields[name] as Type),
        direction,
        nulls,
      })),
    );
    let rows = conditions(members).reduce(filter, listing.rows);
    rows = order(rows, [...sorting.keys(members), ...(byKeys.every(isAscending) ? [] : byKeys)]);
    if (shape.hasSkip)
      rows = skip(
        rows,
        count('skip', (args) => args.value('skip')),
      );
    // One more than the most shows that there are too many.
    rows = take(
      rows,
      count('limit', (args) => args.value('first') ?? maxGroups + 1),
    );
    const field = (name: string): Value => {
      const own = keys.find(({ key }) => key.field.name === name);
      return own ? own.key.valueOf(own.names.map(part)) : NOTHING;
    };
    return { rows, item: recordOf({ key: { kind: 'record', field }, nodes: members }) };
  });
  if (shape.hasFirst) return groups;
  const most = count('most', () => maxGroups);
  return choose(native('fits', fits, [loadedCount(groups), most], t.boolean), groups, NOTHING);
}

/** Groups come so with no sort of their own. */
function isAscending({ direction, nulls }: SortKey<Term>): boolean {
  return direction === 'asc' && nulls === 'last';
}

/** A report that silently lacked some groups would look whole. */
function fits(count: number, most: number): true {
  if (count <= most) return true;
  throw new ClientError(
    `There are more than ${most} groups. Narrow the filter, or take some with "first" and "skip".`,
  );
}

function chosenKey(
  shape: KeyShape,
  at: number,
  site: CallSite,
  { by, keys }: Grouping,
): KeyShape & { key: GroupKey; names: string[]; read(node: Value): Value[] } {
  const key = keys.get(shape.field) as GroupKey;
  const { field } = key;
  const list = { name: 'by', item: by };
  const given = shape.hasArguments ? argumentsAt(site, list, at, field) : undefined;
  const zone = shape.hasZone ? memberAt(site, list, at, 'zone') : undefined;
  return {
    ...shape,
    key,
    names: key.parts.map((_, part) => `key${at}_${part}`),
    read(node) {
      const value = field.read(node, given);
      return key.partsOf(shape.unit ? truncated(value, field.type, shape.unit, zone) : value);
    },
  };
}

function shapeOf(args: ArgumentValues, { keys, maxGroups }: Grouping): GroupsShape {
  const items = (args.value('by') ?? []) as Item[];
  const [first, skipped] = [args.value('first'), args.value('skip')] as [
    number | null,
    number | null,
  ];
  if (items.length === 0)
    throw new ClientError('"by" needs a field. For all the items as one, select "aggregate".');
  if (first !== null && (first < 0 || first > maxGroups))
    throw new ClientError(`"first" must be from 0 to ${maxGroups}, but is ${first}.`);
  if (skipped !== null && skipped < 0)
    throw new ClientError(`"skip" must be 0 or more, but is ${skipped}.`);
  return {
    keys: items.map((item, at) => {
      const place = `by[${at}]`;
      if (items.findIndex(({ field }) => field === item.field) < at)
        throw new ClientError(`${place} has ${item.field} again, but a key has one value for it.`);
      return {
        field: item.field,
        ...directionOf(item),
        unit: unitOf(item, (keys.get(item.field) as GroupKey).field.type, place),
        hasZone: typeof item.zone === 'string',
        hasArguments: argumentsOf(item, keys, place) !== null,
      };
    }),
    hasFirst: first !== null,
    hasSkip: skipped !== null,
  };
}
