// An error for a row that a rule hides would tell a client of that row.
import { createService, highGraph, if_, range, walk } from 'bilevel';
import { expect, it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { answerOf, low, setup } from './world.ts';

// Each holds for the tasks of up to 8 hours, and fails for task 6, which has 9.
const refusing = {
  padding: (hours) => hours.toText().padStart(hours.times(1200)).length().gt(0),
  range: (hours) => range(1, hours.times(1200)).count().gt(0),
  zone: (hours, root) =>
    root.task.some((x) => x.due.toDateTime(if_(hours.gt(8), 'Mars', 'UTC').slice(0)).isNotNull()),
  fraction: (hours, root) => root.team.percentile(hours.times(0.125), (x) => x.rate).isNotNull(),
};

describeEachDatabase('a filter that may refuse a value', setup, (db) => {
  it.each(Object.entries(refusing))('sees no hidden row: %s', async (_, passes) => {
    for (const strategy of ['folded', 'levels']) {
      const high = highGraph(low);
      const Task = high.node('Task', 'task');
      Task.rule((self) =>
        self.children
          .filter((child) => child.id.eq(self.id))
          .count()
          .eq(0),
      );
      Task.fields((self) => ({ id: self.id }));
      high.query((root) => {
        const tasks = Task.visible(root.task);
        const passing = (list, hours) => list.filter((x) => passes(hours(x), root)).count();
        return {
          plain: passing(tasks, (x) => x.hours),
          groups: passing(
            tasks.groupBy((x) => x.hours),
            (g) => g.key,
          ),
          distinct: passing(
            tasks.distinct((x) => x.hours),
            (x) => x.hours,
          ),
          joined: passing(
            root.team.flatMap((team) => Task.visible(team.tasks)),
            (x) => x.hours,
          ),
          walked: passing(
            root.task.take(1).flatMap((x) => walk(x, (y) => Task.visible(y.targets))),
            (step) => step.row.hours,
          ),
        };
      });
      const service = createService(high, { database: db.client, strategy });
      expect(await answerOf(service, '{ plain groups distinct joined walked }')).toEqual({
        plain: 8,
        groups: 7,
        distinct: 7,
        joined: 8,
        walked: 5,
      });
    }
  });
});
