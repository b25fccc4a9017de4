// List forms inside one another, and inside the filters and orders of other lists.
import { createService, each, highGraph, ifSome, literal, range, t } from 'bilevel';
import { expect, it } from 'vitest';
import * as words from '../../properties/plan-world.ts';
import { describeEachDatabase } from '../../support/databases.ts';
import { answerOf, expectEverywhere, plain, servicesOf, setup } from './world.ts';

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

  it('bounds a running count whose condition has a subquery', () => {
    const isParent = (task) => task.children.some((child) => child.hours.gt(0));
    const early = (tasks) =>
      tasks.positions().filter(({ soFar }) => soFar.filter(isParent).count().lt(3));
    return expectEverywhere(
      db,
      (root, own) => each(early(own(root.task)), ({ item }) => item.id),
      [1, 2],
    );
  });

  it('has no rows to read under a rule that is just false', async () => {
    const services = await servicesOf(db, (high, own) => {
      const Task = high.node('Task', 'task');
      Task.fields(({ id }) => ({ id }));
      Task.rule(() => literal(false));
      const hours = (team) => Task.visible(own(team.tasks)).sum((task) => task.hours.times(2));
      high.query((root) => ({
        idle: ids(root.team.filter((team) => team.id.gt(0)).filter((team) => hours(team).eq(0))),
      }));
    });
    for (const [way, service] of Object.entries(services))
      expect(await answerOf(service, '{ idle }'), way).toEqual({ idle: [1, 2, 3] });
  });
});

describeEachDatabase('nested list forms on text with a collation', words.setup, (db) => {
  it.each([
    [
      "compares a group's key as its column, with ne too",
      (all) =>
        all
          .groupBy((w) => w.mail)
          .filter(({ key }) => key.ne('ADA@x'))
          .flatMap(({ items }) => items),
      `where mail is distinct from 'ADA@x' order by mail, id`,
    ],
    [
      'finds the members of a null key in a column that is declared required',
      (all) =>
        each(
          all
            .positions()
            .groupBy(({ item }) => item.text)
            .flatMap(({ items }) => items),
          ({ item }) => item,
        ),
      'order by text, id',
    ],
    [
      'sorts joined text as plain text',
      (all) => all.orderBy((w) => each(w.peers, (peer) => peer.note).join('')),
      `order by coalesce((select string_agg(note, '' order by id) from word p where p.n = word.n), '')
        collate "default", id`,
    ],
  ])('%s', async (_, list, clauses) => {
    const expected = (await plain(db, `select id from word ${clauses}`)).map(({ id }) => id);
    for (const hasTwin of [true, false]) {
      const [high, third] = [highGraph(words.lowOf()), words.thirdOf(hasTwin)];
      const all = high.root.word.filter((w) => w.id.gt(0)).filter((w) => third(w.id).lt(3));
      high.query(() => ({ ids: ids(list(all)) }));
      const service = createService(high, { database: db.client });
      expect(await answerOf(service, '{ ids }'), `twin: ${hasTwin}`).toEqual({ ids: expected });
    }
  });
});
