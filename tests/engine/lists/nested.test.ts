// List forms inside one another, and inside the filters and orders of other lists.
import { each, ifSome, literal, range, t } from 'bilevel';
import { it } from 'vitest';
import { describeEachDatabase } from '../../support/databases.ts';
import { expectEverywhere, setup } from './world.ts';

const ids = (rows) => each(rows, (row) => row.id);

describeEachDatabase('nested list forms', setup, (db) => {
  it('filters by a range of dates that has one constant end', () => {
    const weeks = (task) => range(literal('2024-02-01', t.date), task.due, 'week');
    return expectEverywhere(
      db,
      (root, own) =>
        ids(
          own(root.task).filter((task) =>
            weeks(task)
              .sum(() => 1)
              .gt(4),
          ),
        ),
      [6, 8, 9],
    );
  });

  it("sorts by the members of a constant list's group, which read the row", () => {
    const odd = literal([1, 2, 3])
      .groupBy((n) => n.mod(2))
      .last();
    const key = (team) => ifSome(odd, (group) => group.items.sum((n) => n.minus(team.rate)));
    return expectEverywhere(db, (root, own) => ids(own(root.team).orderBy(key)), [3, 2, 1]);
  });
});
