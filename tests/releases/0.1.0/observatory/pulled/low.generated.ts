// Written by `bilevel pull`, which replaces it. Your own links and types go in low.ts.

import { many, maybe, one, t, table } from 'bilevel';

export const Grade = t.enum('Grade', { A_U2B: 'A+', A_U2D: 'A-', B: 'B' });

export const Sky = t.enum(
  'Sky',
  {
    clear: 'clear',
    PARTLY_CLOUDY: 'partly cloudy',
    PG_13: 'PG-13',
    _3_WEEKS: '3 weeks',
    EMPTY: '',
  },
);

export const tables = {
  archive_person: table('person', { id: t.int, grade: Grade }, { key: 'id', schema: 'archive' }),
  'Sighting Log': table(
    'Sighting Log',
    {
      id: t.bigInt,
      site_id: t.int,
      day: t.date,
      brightness: t.decimal,
      seeing: t.optional(t.float),
      azimuth: t.optional(t.float),
      seen_at: t.dateTime,
      local_time: t.optional(t.time),
      exposure: t.optional(t.interval),
      plate: t.optional(t.bytes),
      extra: t.optional(t.json),
      filters: t.optional(t.list(t.optional(t.string))),
      grid: t.optional(t.list(t.list(t.optional(t.int)))),
      skies: t.optional(t.list(t.optional(Sky))),
      camera: t.optional(t.asText),
    },
    { key: 'id', defaults: ['brightness'] },
  ),
  clear_night: table('clear_night', { name: t.optional(t.string), day: t.optional(t.date) }),
  night: table(
    'night',
    { site_id: t.int, day: t.date, sky: Sky },
    { key: ['site_id', 'day'], defaults: ['sky'] },
  ),
  node: table(
    'node',
    { code: t.string, class: t.optional(t.string) },
    { key: 'code', rowSecurity: true },
  ),
  person: table(
    'person',
    {
      id: t.uuid,
      userName: t.string,
      user_name: t.optional(t.string),
      'prénom': t.optional(t.string),
      '2nd choice': t.optional(t.boolean),
      '通': t.optional(t.int),
      reports_to: t.optional(t.uuid),
      home_site_id: t.optional(t.int),
      work_site_id: t.int,
    },
    { key: 'id' },
  ),
  person_site: table(
    'person_site',
    { person_id: t.uuid, site_id: t.int },
    { key: ['person_id', 'site_id'] },
  ),
  reading: table('reading', { taken: t.date, value: t.optional(t.int) }),
  /** Where telescopes stand. It's "high" *\/ and dry. */
  site: table(
    'site',
    {
      id: t.int,
      name: t.string,
      shout: t.optional(t.string),
      /** In metres. */
      altitude: t.optional(t.int),
      place: t.optional(t.asText),
      opened: t.date,
    },
    { key: 'id', defaults: ['opened'], generated: ['id', 'shout'] },
  ),
  site_permit: table(
    'site_permit',
    { site_id: t.int, expires: t.localDateTime },
    { key: 'site_id' },
  ),
  site_total: table('site_total', { sites: t.optional(t.bigInt) }),
};

export const links = {
  archive_person: {},
  'Sighting Log': {
    night: one('night', { site_id: 'site_id', day: 'day' }),
  },
  clear_night: {},
  night: {
    site: one('site', { site_id: 'id' }),
    'Sighting Log': many('Sighting Log', { site_id: 'site_id', day: 'day' }),
  },
  node: {},
  person: {
    reports_to_person: one('person', { reports_to: 'id' }),
    home_site: one('site', { home_site_id: 'id' }),
    work_site: one('site', { work_site_id: 'id' }),
    person_by_reports_to: many('person', { id: 'reports_to' }),
    person_site: many('person_site', { id: 'person_id' }),
    site: many('site', { id: 'person_id' }, { through: 'person_site', on: { site_id: 'id' } }),
  },
  person_site: {
    person: one('person', { person_id: 'id' }),
    site: one('site', { site_id: 'id' }),
  },
  reading: {},
  site: {
    night: many('night', { id: 'site_id' }),
    person_by_home_site: many('person', { id: 'home_site_id' }),
    person_by_work_site: many('person', { id: 'work_site_id' }),
    person_site: many('person_site', { id: 'site_id' }),
    site_permit: maybe('site_permit', { id: 'site_id' }),
    person: many('person', { id: 'site_id' }, { through: 'person_site', on: { person_id: 'id' } }),
  },
  site_permit: {
    site: one('site', { site_id: 'id' }),
  },
  site_total: {},
};
