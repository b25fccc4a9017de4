import { field, if_, ifSome, match, now } from 'bilevel';
import { isDone } from './issues.ts';
import { high, Issue } from './nodes.ts';

const today = now.toDate(high.context.zone);

export const { isOverdue } = Issue.fields((self) => ({
  dueOn: self.due_on,
  isOverdue: field(
    { description: "Whether it is still open after its due date, in the viewer's zone." },
    isDone(self)
      .not()
      .and(ifSome(self.due_on, (day) => day.lt(today), false)),
  ),
}));

export const { timeLeft } = Issue.fields((self) => {
  const hours = match(self.priority, { URGENT: 4, HIGH: 24, NORMAL: 7 * 24, LOW: 30 * 24 });
  return {
    timeLeft: field(
      { description: 'The time left on its service level. Negative if missed, and null if done.' },
      if_(isDone(self), null, now.until(self.created_at.add(hours, 'hour'))),
    ),
  };
});

Issue.filterable(['isOverdue', 'timeLeft']);
Issue.sortable(['dueOn', 'timeLeft']);
