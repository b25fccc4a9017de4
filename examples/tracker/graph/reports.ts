import { type DateTime, each, field, ifSome, range, t } from 'bilevel';
import type { IssueRow } from '../low.ts';
import { high, Issue, Member, Project } from './nodes.ts';

const { zone } = high.context;

export const { board } = Project.fields((self) => ({
  board: each(
    Issue.visible(self.issues).groupBy((issue) => issue.status),
    ({ key, items }) => ({
      status: key,
      count: items.count(),
      top: Issue.from(items.orderBy((issue) => [issue.priority, issue.created_at]).take(3)),
    }),
  ),
}));

/** An issue adds its points on the day that it is made, and takes them off when it is closed. */
function changesOf(issue: IssueRow) {
  const opened = { day: issue.created_at.toDate(zone), points: issue.points };
  const closed = (at: DateTime) => ({ day: at.toDate(zone), points: issue.points.negate() });
  return ifSome(issue.closed_at, (at) => [opened, closed(at)], [opened]);
}

export const { burndown } = Project.fields((self) => ({
  burndown: field(
    {
      description: "The points that are open at the end of each day, in the viewer's zone.",
      args: { from: t.date, to: t.date },
    },
    ({ from, to }) => {
      const everyDay = each(range(from, to), (day) => ({ day, points: 0 }));
      const changes = Issue.visible(self.issues).flatMap(changesOf).concat(everyDay);
      const days = each(
        changes.groupBy((change) => change.day),
        ({ key, items }) => ({ day: key, net: items.sum((change) => change.points) }),
      );
      return each(
        days.positions().filter(({ item }) => item.day.between(from, to)),
        ({ item, soFar }) => ({ day: item.day, points: soFar.sum((day) => day.net) }),
      );
    },
  ),
}));

export const { medianHoursToClose } = Project.fields((self) => ({
  medianHoursToClose: Issue.visible(self.issues)
    .flatMap((issue) => ifSome(issue.closed_at, (at) => [issue.created_at.until(at)], []))
    .median((time) => time.total('hour')),
}));

export const { assignees } = Project.fields((self) => ({
  assignees: Member.from(
    Issue.visible(self.issues)
      .flatMap((issue) => ifSome(issue.assignee, (member) => [member], []))
      .distinct()
      .orderBy((member) => member.name),
  ),
}));
