// The API. It starts with every column and link: remove what clients should not see.
import { field, highGraph, t, text } from 'bilevel';
import { low } from './low.ts';

export const high = highGraph(low);
const Node = high.nodeInterface();

export const ArchivePerson = high.node('ArchivePerson', 'archive_person', { implements: [Node] });
export const SightingLog = high.node('SightingLog', 'Sighting Log', { implements: [Node] });
export const ClearNight = high.node('ClearNight', 'clear_night');
export const Night = high.node('Night', 'night', { implements: [Node] });
export const NodeRow = high.node('NodeRow', 'node', { implements: [Node] });
export const Person = high.node('Person', 'person', { implements: [Node] });
export const PersonSite = high.node('PersonSite', 'person_site', { implements: [Node] });
export const Reading = high.node('Reading', 'reading');
export const Site = high.node(
  'Site',
  'site',
  { implements: [Node], description: 'Where telescopes stand. It\'s "high" */ and dry.' },
);
export const SitePermit = high.node('SitePermit', 'site_permit', { implements: [Node] });
export const SiteTotal = high.node('SiteTotal', 'site_total');

const ArchivePersonConnection = high.connection(ArchivePerson);
const SightingLogConnection = high.connection(SightingLog);
const ClearNightConnection = high.connection(ClearNight);
const NightConnection = high.connection(Night);
const NodeRowConnection = high.connection(NodeRow);
const PersonConnection = high.connection(Person);
const PersonSiteConnection = high.connection(PersonSite);
const ReadingConnection = high.connection(Reading);
const SiteConnection = high.connection(Site);
const SitePermitConnection = high.connection(SitePermit);
const SiteTotalConnection = high.connection(SiteTotal);

// A field is an expression. graph.test.ts tests this one, with no database.
ArchivePerson.fields((self) => ({ label: text`ArchivePerson #${self.id}` }));

ArchivePerson.fields((self) => ({
  rowId: self.id,
  grade: self.grade,
}));
ArchivePerson.filterable(['rowId', 'grade']);
ArchivePerson.sortable(['rowId', 'grade']);

SightingLog.fields((self) => ({
  rowId: self.id,
  siteId: self.site_id,
  day: self.day,
  brightness: self.brightness,
  seeing: self.seeing,
  azimuth: self.azimuth,
  seenAt: self.seen_at,
  localTime: self.local_time,
  exposure: self.exposure,
  plate: self.plate,
  extra: self.extra,
  filters: self.filters,
  grid: self.grid,
  skies: self.skies,
  camera: self.camera,
  night: Night.from(self.night),
}));
SightingLog.filterable([
  'rowId',
  'siteId',
  'day',
  'brightness',
  'seeing',
  'azimuth',
  'seenAt',
  'localTime',
  'exposure',
  'plate',
  'filters',
  'skies',
  'camera',
]);
SightingLog.sortable([
  'rowId',
  'siteId',
  'day',
  'brightness',
  'seeing',
  'azimuth',
  'seenAt',
  'localTime',
  'exposure',
  'plate',
  'camera',
]);

ClearNight.fields((self) => ({
  name: self.name,
  day: self.day,
}));
ClearNight.filterable(['name', 'day']);
ClearNight.sortable(['name', 'day']);

Night.fields((self) => ({
  siteId: self.site_id,
  day: self.day,
  sky: self.sky,
  site: Site.from(self.site),
  sightingLogConnection: SightingLogConnection.from(self['Sighting Log']),
}));
Night.filterable(['siteId', 'day', 'sky']);
Night.sortable(['siteId', 'day', 'sky']);

NodeRow.fields((self) => ({
  code: self.code,
  class: self.class,
}));
NodeRow.filterable(['code', 'class']);
NodeRow.sortable(['code', 'class']);

Person.fields((self) => ({
  rowId: self.id,
  userName: self.userName,
  user_name: self.user_name,
  prenom: self['prénom'],
  _2ndChoice: self['2nd choice'],
  u901A: self['通'],
  reportsTo: self.reports_to,
  homeSiteId: self.home_site_id,
  workSiteId: self.work_site_id,
  reportsToPerson: Person.from(self.reports_to_person),
  homeSite: Site.from(self.home_site),
  workSite: Site.from(self.work_site),
  personByReportsToConnection: PersonConnection.from(self.person_by_reports_to),
  personSiteConnection: PersonSiteConnection.from(self.person_site),
  siteConnection: SiteConnection.from(self.site),
}));
Person.filterable([
  'rowId',
  'userName',
  'user_name',
  'prenom',
  '_2ndChoice',
  'u901A',
  'reportsTo',
  'homeSiteId',
  'workSiteId',
]);
Person.sortable([
  'rowId',
  'userName',
  'prenom',
  '_2ndChoice',
  'u901A',
  'reportsTo',
  'homeSiteId',
  'workSiteId',
]);

PersonSite.fields((self) => ({
  personId: self.person_id,
  siteId: self.site_id,
  person: Person.from(self.person),
  site: Site.from(self.site),
}));
PersonSite.filterable(['personId', 'siteId']);
PersonSite.sortable(['personId', 'siteId']);

Reading.fields((self) => ({
  taken: self.taken,
  value: self.value,
}));
Reading.filterable(['taken', 'value']);
Reading.sortable(['taken', 'value']);

Site.fields((self) => ({
  rowId: self.id,
  name: self.name,
  shout: self.shout,
  altitude: field({ description: 'In metres.' }, self.altitude),
  place: self.place,
  opened: self.opened,
  nightConnection: NightConnection.from(self.night),
  personByHomeSiteConnection: PersonConnection.from(self.person_by_home_site),
  personByWorkSiteConnection: PersonConnection.from(self.person_by_work_site),
  personSiteConnection: PersonSiteConnection.from(self.person_site),
  sitePermit: SitePermit.from(self.site_permit),
  personConnection: PersonConnection.from(self.person),
}));
Site.filterable(['rowId', 'name', 'shout', 'altitude', 'place', 'opened']);
Site.sortable(['rowId', 'name', 'shout', 'altitude', 'place', 'opened']);

SitePermit.fields((self) => ({
  siteId: self.site_id,
  expires: self.expires,
  site: Site.from(self.site),
}));
SitePermit.filterable(['siteId', 'expires']);
SitePermit.sortable(['siteId', 'expires']);

SiteTotal.fields((self) => ({
  sites: self.sites,
}));
SiteTotal.filterable(['sites']);
SiteTotal.sortable(['sites']);

high.query((root) => ({
  archivePerson: field({ args: { rowId: t.int } }, (args) =>
    ArchivePerson.from(root.archive_person.find(args.rowId)),
  ),
  archivePersonConnection: ArchivePersonConnection.from(root.archive_person),
  sightingLog: field({ args: { rowId: t.bigInt } }, (args) =>
    SightingLog.from(root['Sighting Log'].find(args.rowId)),
  ),
  sightingLogConnection: SightingLogConnection.from(root['Sighting Log']),
  clearNightConnection: ClearNightConnection.from(root.clear_night),
  night: field({ args: { siteId: t.int, day: t.date } }, (args) =>
    Night.from(root.night.find({ site_id: args.siteId, day: args.day })),
  ),
  nightConnection: NightConnection.from(root.night),
  nodeRow: field({ args: { code: t.string } }, (args) =>
    NodeRow.from(root.node.find(args.code)),
  ),
  nodeRowConnection: NodeRowConnection.from(root.node),
  person: field({ args: { rowId: t.uuid } }, (args) =>
    Person.from(root.person.find(args.rowId)),
  ),
  personConnection: PersonConnection.from(root.person),
  personSite: field({ args: { personId: t.uuid, siteId: t.int } }, (args) =>
    PersonSite.from(root.person_site.find({ person_id: args.personId, site_id: args.siteId })),
  ),
  personSiteConnection: PersonSiteConnection.from(root.person_site),
  readingConnection: ReadingConnection.from(root.reading),
  site: field({ args: { rowId: t.int } }, (args) =>
    Site.from(root.site.find(args.rowId)),
  ),
  siteConnection: SiteConnection.from(root.site),
  sitePermit: field({ args: { siteId: t.int } }, (args) =>
    SitePermit.from(root.site_permit.find(args.siteId)),
  ),
  sitePermitConnection: SitePermitConnection.from(root.site_permit),
  siteTotalConnection: SiteTotalConnection.from(root.site_total),
}));
