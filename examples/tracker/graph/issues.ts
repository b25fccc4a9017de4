import { each, field, ifSome, t, text, walk } from 'bilevel';
import type { IssueRow } from '../low.ts';
import { viewer } from './access.ts';
import { high, Issue, Issues, Label, Member, Project, Team } from './nodes.ts';

Project.fields((self) => ({
  key: self.key,
  name: self.name,
  team: Team.from(self.team),
  issues: Issues.from(self.issues),
}));

export const { isDone } = Issue.fields((self) => ({
  version: self.version,
  title: self.title,
  body: self.body,
  status: self.status,
  isDone: self.status.eq('DONE'),
  priority: self.priority,
  points: self.points,
  createdAt: self.created_at,
  closedAt: self.closed_at,
  project: Project.from(self.project),
  assignee: Member.from(self.assignee),
}));

export const { key } = Issue.fields((self) => ({
  key: text`${self.project.key}-${self.number}`,
}));

// The rules would hide other tenants' rows anyway. To start from these saves reading them.
const projects = ifSome(viewer, (member) => member.organisation.projects, []);
export const issues = projects.flatMap((project) => project.issues);

const project = field({ args: { key: t.string } }, ({ key }) =>
  Project.from(projects.filter((project) => project.key.eq(key.upper())).first()),
);

// This makes the board live. The rules are a part of each result, so lost access shows at once.
high.subscription(() => ({ project }));

high.query(() => ({
  issues: Issues.from(issues),
  project,
  issue: field({ args: { key: t.string } }, ({ key }) => {
    const dash = key.indexOf('-');
    return Issue.from(
      projects
        .filter((project) => project.key.eq(key.slice(0, dash).upper()))
        .flatMap((project) => project.issues)
        .filter((issue) => issue.number.toText().eq(key.slice(dash.plus(1))))
        .first(),
    );
  }),
}));

export const { labelNames } = Issue.fields((self) => {
  const labels = Label.visible(self.labels).orderBy((label) => label.name);
  return {
    labels: Label.from(labels),
    labelNames: each(labels, (label) => label.name).join(', '),
  };
});

export const { ancestors } = Issue.fields((self) => ({
  parent: Issue.from(self.parent),
  subIssues: Issues.from(self.sub_issues),
  ancestors: field(
    { description: 'The issues above this one, from the top down.' },
    Issue.from(each(walk(self, (issue) => issue.parent).reverse(), (step) => step.row)),
  ),
}));

/** An issue and all the issues under it. */
export function treeOf(issue: IssueRow) {
  const below = walk(issue, (parent) => parent.sub_issues);
  return Issue.visible(each(below, (step) => step.row).concat([issue]));
}

export const { progress } = Issue.fields((self) => {
  const tree = treeOf(self);
  const done = tree.filter(isDone).sum((issue) => issue.points);
  return {
    progress: field(
      { description: "The share of its tree's points that are done. Null if there are none." },
      done.div(tree.sum((issue) => issue.points)),
    ),
  };
});

Issue.filterable(['key', 'status', 'priority', 'progress', 'assignee', 'labels']);
Issue.sortable(['priority', 'createdAt', 'progress']);
Member.filterable(['id', 'name']);
Label.filterable(['name']);
