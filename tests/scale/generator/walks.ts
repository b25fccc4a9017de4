// Walks up or down the tree of tasks, from each of the first few tasks of a list.
import { each, walk } from 'bilevel';
import { allOf, where } from '../sql.ts';
import { both, type Drawing, type Handle } from './drawing.ts';
import { drawFilter } from './filters.ts';
import type { Subject } from './placements.ts';

export function drawWalk(d: Drawing): Subject {
  const [isDown, starts] = [d.chance(0.7), d.pick([1, 1, 5])];
  // Each hundred tasks are one tree, in order of depth.
  const firsts = both(
    (side) => Math.floor(Number(d.focus[side].task.id) / 100) * 100 + d.pick([1, 3, 60]),
  );
  const first = d.argument('int', firsts);
  const depths = d.chance(0.4) ? both(() => d.pick([1, 2, 9])) : undefined;
  const depth = depths && d.argument('int', depths);
  const filter = isDown && d.chance(0.4) ? drawFilter(d, 'task', 0) : undefined;
  const [text, result, sql] = d.pick<[string, (steps: Handle) => Handle, string]>([
    ['count', (steps) => steps.count(), '(select count(*) from w)'],
    ['isEmpty', (steps) => steps.isEmpty(), 'not exists (select from w)'],
    [
      'titles',
      (steps) => each(steps, (step: Handle) => step.row.title),
      'array(select title from w order by depth, id)',
    ],
  ]);
  return {
    text: [
      `walk ${isDown ? 'down' : 'up'} from ${starts}`,
      filter && `step ${filter.text}`,
      depth && 'maxDepth',
      text,
    ]
      .filter(Boolean)
      .join(', '),
    selection: '{ id result }',
    build(list, scope) {
      const step = (task: Handle) => {
        if (!isDown) return task.parent;
        return filter
          ? task.children.filter((row: Handle) => filter.build(row, scope))
          : task.children;
      };
      const options = depth ? { maxDepth: scope.args[depth] } : undefined;
      const tasks = list.filter((task: Handle) => task.id.gte(scope.args[first])).take(starts);
      return each(tasks, (task: Handle) => ({
        id: task.id,
        result: result(walk(task, step, options)),
      }));
    },
    parts(side, belongs) {
      const step = (from: string) =>
        allOf(
          isDown ? `y.parent_id = ${from}.id` : `y.id = ${from}.parent_id`,
          filter?.sql(side, 'y') ?? true,
        );
      const columns = 'select y.id, y.parent_id, y.title';
      const deeper = allOf(step('w'), depths ? `w.depth < ${depths[side]}` : true);
      const steps = `${columns}, 1 as depth from task y${where(step('x'))} union all ${columns}, w.depth + 1 from w, task y${where(deeper)}`;
      const tasks = `from task x${where(allOf(belongs, `x.id >= ${firsts[side]}`))} order by x.id limit ${starts}`;
      return [
        {
          forms: [`select x.id, (with recursive w as (${steps}) select ${sql}) as result ${tasks}`],
        },
      ];
    },
  };
}
