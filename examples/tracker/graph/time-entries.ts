import { desc, field } from 'bilevel';
import { treeOf } from './issues.ts';
import { high, Issue, Member, Project, TimeEntry } from './nodes.ts';

const TimeEntries = high.connection(TimeEntry);

const { hours } = TimeEntry.fields((self) => ({
  workedOn: self.worked_on,
  hours: self.duration.total('hour'),
  issue: Issue.from(self.issue),
  member: Member.from(self.member),
}));
TimeEntry.filterable(['workedOn']);
TimeEntries.fields((entries) => ({ hours: entries.sum(hours) }));

const { ownHours } = Issue.fields((self) => ({
  timeEntries: TimeEntries.from(self.time_entries),
  ownHours: TimeEntry.visible(self.time_entries).sum(hours),
}));

Issue.fields((self) => ({
  totalHours: field(
    { description: 'The hours spent on it and on all the issues under it.' },
    treeOf(self).sum(ownHours),
  ),
}));

Project.fields((self) => ({ totalHours: self.issues.sum(ownHours) }));

Member.fields((self) => ({
  timeEntries: TimeEntries.from(self.time_entries.orderBy((entry) => desc(entry.worked_on))),
}));
