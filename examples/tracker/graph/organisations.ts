import { ifSome } from 'bilevel';
import { viewer } from './access.ts';
import { high, Issues, Label, Member, Organisation, Project, Team } from './nodes.ts';

Organisation.fields((self) => ({
  name: self.name,
  members: Member.from(self.members),
  teams: Team.from(self.teams),
  projects: Project.from(self.projects),
  labels: Label.from(self.labels),
}));

Member.fields((self) => ({
  name: self.name,
  role: self.role,
  teams: Team.from(self.teams),
  issues: Issues.from(self.issues),
}));

Team.fields((self) => ({
  name: self.name,
  parent: Team.from(self.parent),
  subTeams: Team.from(self.children),
  members: Member.from(self.members),
  projects: Project.from(self.projects),
}));

Label.fields((self) => ({ name: self.name }));

high.query(() => ({
  viewer: Member.from(viewer),
  organisation: Organisation.from(ifSome(viewer, (member) => member.organisation)),
}));
