// A connection at the root over a list that is made of others, and a page from the middle of it.
import { cursorOf } from '../cursors.ts';
import { allOf, type Predicate, where } from '../sql.ts';
import { both, type Drawing, type Handle, type Scope, type Side } from './drawing.ts';
import { drawFilter } from './filters.ts';
import type { Subject } from './placements.ts';

const SIZE = 20;

interface Combination {
  readonly text: string;
  build(events: Handle, scope: Scope): Handle;
  /** What the cursor of one of its rows holds. */
  cursor(side: Side): (number | null)[];
  sql(side: Side, hasCursor: boolean): string[];
}

/** The events of the projects that pass a filter. */
function flattened(d: Drawing): Combination {
  const filter = drawFilter(d, 'project', 0);
  const cursor = (side: Side) => [d.focus[side].project.id, d.focus[side].event.id].map(Number);
  return {
    cursor,
    text: `flatMap of projects that pass ${filter.text}`,
    build: (_, scope) =>
      scope.graph.high.root.project
        .filter((project: Handle) => filter.build(project, scope))
        .flatMap((project) => project.events),
    sql(side, hasCursor) {
      const after = !hasCursor || `(x.project_id, x.id) > (${cursor(side).join(', ')})`;
      const from = !hasCursor || `p.id >= ${cursor(side)[0]}`;
      const kept = where(allOf(filter.sql(side, 'p'), from, after));
      const join = 'project p join event x on x.project_id = p.id';
      return [`select x.id, x.amount from ${join}${kept} order by p.id, x.id limit ${SIZE + 1}`];
    },
  };
}

/** The events that pass one filter, and then those that pass another. */
function concatenated(d: Drawing): Combination {
  const filters = both(() => drawFilter(d, 'event', 0));
  const lists = both(() => d.pick([0, 1]));
  const idOf = (side: Side) => Number(d.focus[side].event.id);
  return {
    text: `concat of ${filters[0].text} and ${filters[1].text}`,
    build(events, scope) {
      const [first, second] = filters.map((filter) =>
        events.filter((row: Handle) => filter.build(row, scope)),
      );
      return first.concat(second);
    },
    cursor: (side) => [
      lists[side],
      ...filters.map((_, list) => (list === lists[side] ? idOf(side) : null)),
    ],
    sql(side, hasCursor) {
      const after = (list: number): Predicate =>
        !hasCursor || (list === lists[side] ? `x.id > ${idOf(side)}` : list > lists[side]);
      const branches = filters.map((filter, list) => {
        const kept = where(allOf(filter.sql(side, 'x'), after(list)));
        return `(select ${list} as list, x.id, x.amount from event x${kept} order by x.id limit ${SIZE + 1})`;
      });
      return [
        `select id, amount from (${branches.join(' union all ')}) x order by list, id limit ${SIZE + 1}`,
      ];
    },
  };
}

export function drawCombined(d: Drawing): Subject {
  const [list, hasCursor] = [d.pick([flattened, concatenated])(d), d.chance(0.6)];
  const cursors = both((side) => {
    const values = list.cursor(side);
    return cursorOf({ field: 'Query.it', order: '', directions: values.map(() => 'asc'), values });
  });
  return {
    text: `a page of a ${list.text}${hasCursor ? ', from a cursor' : ''}`,
    args: [
      `first: ${SIZE}`,
      ...(hasCursor ? [`after: ${d.variable('cursor', 'String', cursors)}`] : []),
    ],
    selection: '{ nodes { id amount } }',
    build: (events, scope) => scope.graph.pages.event.from(list.build(events, scope)),
    parts: (side) => [{ forms: list.sql(side, hasCursor), shape: (rows) => rows.slice(0, SIZE) }],
  };
}
